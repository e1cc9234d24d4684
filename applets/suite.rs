//! `pipebox` under its own name: listing the applets.

use clap::Command;

use crate::APPLETS;
use crate::cli::declare::{self, flag};
use crate::cli::{Applet, Args, Context, Failure, Token, quote};

pub const SUITE: Applet = Applet { name: "pipebox", command, run };

fn command() -> Command {
    declare::command("pipebox", [flag("list", "Print the applets' names")])
        .about("Fast drop-in text utilities")
}

fn run(mut args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let names = || APPLETS.iter().map(|applet| applet.name);
    match args.next().transpose()? {
        Some(Token::Operand(name)) => Err(usage!(
            "no applet is named ",
            quote::value(name),
            "\nThe applets are: ",
            bstr::join(" ", names())
        )),
        Some(_) => Ok(context.out.write(&message!(bstr::join("\n", names()), "\n"))?),
        None => Err(usage!("missing applet name\nThe applets are: ", bstr::join(" ", names()))),
    }
}
