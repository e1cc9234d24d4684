//! `pipebox` under its own name: listing, installing and documenting the applets.

mod generate;
mod links;

use clap::{Arg, Command, ValueHint};

use crate::common::cli::declare::{self, flag, valued};
use crate::common::cli::{self, Applet, Args, Context, Failure, Token, quote};

pub fn main(table: &[Applet], arguments: &[&[u8]]) -> ! {
    cli::run_and_exit(&command(table), None, arguments, &|args, context| run(table, args, context))
}

fn command(table: &[Applet]) -> Command {
    let folder = |long, help| valued(long, "DIR", help).value_hint(ValueHint::DirPath);
    let options: [Arg; _] = [
        flag("list", "Print the applets' names"),
        folder("install", "Make a symlink in DIR for each APPLET, or for all"),
        flag("force", "Let --install replace files that are not pipebox's links"),
        folder("uninstall", "Remove pipebox's links from DIR, and nothing else"),
        folder("generate", "Write manual pages and bash, zsh and fish completions under DIR"),
    ];
    declare::command("pipebox", options)
        .about("Fast drop-in text utilities in one binary, which acts as the applet that it is linked as")
        .override_usage("pipebox APPLET [ARGUMENT]...\n       pipebox --install DIR [--force] [APPLET]...\n       pipebox --uninstall DIR [APPLET]...")
        .after_help(format!(
            "{}\n\nExample:\n  pipebox --install ~/.local/pipebox    Then put that folder first on PATH",
            applet_list(table)
        ))
}

enum Action<'a> {
    List,
    Install(&'a [u8]),
    Uninstall(&'a [u8]),
    Generate(&'a [u8]),
}

fn run(table: &[Applet], args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let (mut actions, mut force, mut chosen) = (Vec::new(), false, Vec::new());
    for token in args {
        match token? {
            Token::Flag("list") => actions.push(Action::List),
            Token::Flag("force") => force = true,
            Token::Value(option, folder @ [b'-', ..]) => {
                return Err(usage!(
                    "--",
                    option,
                    " needs a folder; for one named ",
                    quote::always(folder),
                    ", put ./ before it"
                ));
            }
            Token::Value("install", folder) => actions.push(Action::Install(folder)),
            Token::Value("uninstall", folder) => actions.push(Action::Uninstall(folder)),
            Token::Value("generate", folder) => actions.push(Action::Generate(folder)),
            Token::Operand(name) => {
                chosen.push(Applet::find(table, name).ok_or_else(|| unknown(name, table))?)
            }
            _ => {}
        }
    }
    if chosen.is_empty() {
        chosen.extend(table);
    }
    match actions[..] {
        [Action::Install(folder)] => links::install(folder, &chosen, force, context),
        [_] if force => Err(usage!("--force goes only with --install")),
        [Action::Uninstall(folder)] => links::uninstall(folder, &chosen, context),
        [Action::Generate(folder)] => generate::write_all(folder, command(table), &chosen),
        [Action::List] => {
            chosen.iter().try_for_each(|applet| Ok(context.out.write(&message!(applet.name, "\n"))?))
        }
        [] => Err(usage!("the first argument must name an applet\n", applet_list(table))),
        _ => Err(usage!("give only one of --list, --install, --uninstall and --generate")),
    }
}

pub fn unknown(name: &[u8], table: &[Applet]) -> Failure {
    usage!("unknown applet ", quote::value(name), "\n", applet_list(table))
}

fn applet_list(table: &[Applet]) -> String {
    format!("Applets: {}", table.iter().map(|applet| applet.name).collect::<Vec<_>>().join(", "))
}
