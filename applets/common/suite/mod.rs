//! `pipebox` under its own name: listing, installing and documenting the applets.

mod directory;
mod generate;
mod links;

use std::path::Path;

use clap::{Arg, Command, ValueHint};

use crate::common::cli::declare::{self, flag, valued};
use crate::common::cli::{self, Applet, Args, Context, Exit, Token, quote};

const USAGE: &str = "pipebox APPLET [ARGUMENT]...
       pipebox --install DIR [--force] [APPLET]...
       pipebox --uninstall DIR [APPLET]...
       pipebox --generate DIR [APPLET]...
       pipebox --list
       pipebox help [APPLET]";

pub fn main(table: &[Applet], arguments: &[&[u8]]) -> ! {
    cli::run_and_exit(&&command(table), None, arguments, &|args, context| run(table, args, context))
}

fn command(table: &[Applet]) -> Command {
    let directory = |long, help| valued(long, "DIR", help).value_hint(ValueHint::DirPath);
    let options: [Arg; _] = [
        flag("list", "Print the applets' names"),
        directory("install", "Make a symlink in DIR for each APPLET, or for all"),
        flag("force", "Let --install replace files that are not pipebox's links"),
        directory("uninstall", "Remove pipebox's links from DIR, and nothing else"),
        directory("generate", "Write manual pages and bash, zsh and fish completions under DIR"),
    ];
    declare::bare_command("pipebox")
        .args(options)
        .args([declare::help().short('h'), declare::version().short('V')])
        .about("Fast drop-in text utilities in one binary, which acts as the applet that it is linked as")
        .override_usage(USAGE)
        .after_help(format!(
            "{}\n\nExample:\n  pipebox --install ~/.local/pipebox    Make the links, in a directory to put first on PATH",
            applet_list(table)
        ))
}

enum Action<'a> {
    List,
    Install(&'a [u8]),
    Uninstall(&'a [u8]),
    Generate(&'a [u8]),
}

fn run(table: &[Applet], args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    match args.remaining() {
        [b"help"] => return Err(Exit::Help),
        [b"help", name] => {
            let applet = Applet::find(table, name).ok_or_else(|| unknown(name, table))?;
            return Ok(context.out.write(&cli::describe(&Exit::Help, &(applet.command)(), None))?);
        }
        _ => {}
    }
    let (mut actions, mut force, mut chosen) = (Vec::new(), false, Vec::new());
    for token in args {
        match token? {
            Token::Flag("list") => actions.push(Action::List),
            Token::Flag("force") => force = true,
            // That is usually an unset variable, and must not mean the current directory.
            Token::Value(option, b"") => {
                return Err(usage!("--", option, " needs a directory, but its name is empty"));
            }
            Token::Value(option, directory @ [b'-', ..]) => {
                return Err(usage!(
                    "--",
                    option,
                    " needs a directory; for one named ",
                    quote::always(directory),
                    ", put ./ before it"
                ));
            }
            Token::Value("install", directory) => actions.push(Action::Install(directory)),
            Token::Value("uninstall", directory) => actions.push(Action::Uninstall(directory)),
            Token::Value("generate", directory) => actions.push(Action::Generate(directory)),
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
        [Action::Install(name)] => {
            links::install(make_directory(name, table, context)?, &chosen, force, context)
        }
        [_] if force => Err(usage!("--force goes only with --install")),
        [Action::Uninstall(name)] => links::uninstall(directory::as_path(name), &chosen, context),
        [Action::Generate(name)] => {
            generate::write_all(make_directory(name, table, context)?, &command(table), &chosen)
        }
        [Action::List] => {
            chosen.iter().try_for_each(|applet| Ok(context.out.write(&message!(applet.name, "\n"))?))
        }
        [] => Err(usage!("the first argument must name an applet\n", applet_list(table))),
        _ => Err(usage!("give only one of --list, --install, --uninstall and --generate")),
    }
}

/// Whoever types `--install cat uniq` has probably left the directory out.
fn make_directory<'a>(name: &'a [u8], table: &[Applet], context: &mut Context<'_>) -> Result<&'a Path, Exit> {
    let path = directory::as_path(name);
    let is_surprising = Applet::find(table, name).is_some() && !path.exists();
    directory::create(path)?;
    if is_surprising {
        let advice = "; the directory comes first, and then the applets";
        context.note(&message!("made a directory named ", quote::always(name), advice))?;
    }
    Ok(path)
}

pub fn unknown(name: &[u8], table: &[Applet]) -> Exit {
    usage!("unknown applet ", quote::value(name), "\n", applet_list(table))
}

fn applet_list(table: &[Applet]) -> String {
    const PER_LINE: usize = 10;
    let line = |applets: &[Applet]| applets.iter().map(|applet| applet.name).collect::<Vec<_>>().join(", ");
    format!("Applets: {}", table.chunks(PER_LINE).map(line).collect::<Vec<_>>().join(",\n         "))
}
