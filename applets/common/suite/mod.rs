//! `pipebox` under its own name: listing, installing and documenting the applets.

mod directory;
mod generate;
mod links;

use std::path::Path;

use clap::Command;

use crate::common::cli::{self, Applet, Args, Context, Exit, OptionSet, quote};

const USAGE: &str = "pipebox APPLET [ARGUMENT]...
       pipebox --install DIR [--force] [APPLET]...
       pipebox --uninstall DIR [APPLET]...
       pipebox --generate DIR [APPLET]...
       pipebox --list
       pipebox help [APPLET]";

/// Other names, each with the words that it stands for. They are installed, but not listed.
pub const ALIASES: &[(&str, &[&[u8]])] =
    &[("egrep", &[b"grep", b"-E"]), ("fgrep", &[b"grep", b"-F"]), ("hd", &[b"hexdump", b"-C"])];

pub fn main(table: &[Applet], arguments: &[&[u8]]) -> ! {
    cli::run_and_exit(&|| command(table), None, arguments, &|args, context| run(table, args, context))
}

options! {
    enum Opt {
        /// Print the applets' names
        List = "--list",
        /// Make a symlink in DIR for each APPLET, or for all and for egrep, fgrep and hd
        Install(Value) = "--install=DIR",
        /// Let --install replace files that are not pipebox's links
        Force = "--force",
        /// Remove pipebox's links from DIR, and nothing else
        Uninstall(Value) = "--uninstall=DIR",
        /// Write manual pages and bash, zsh and fish completions under DIR
        Generate(Value) = "--generate=DIR",
    }
    help = "-h --help", version = "-V --version"
}

fn command(table: &[Applet]) -> Command {
    Opt::command("pipebox")
        .about("Fast drop-in text utilities in one binary, which acts as the applet that it is linked as")
        .override_usage(USAGE)
        .after_help(format!(
            "{}\n\nExample:\n  pipebox --install ~/.local/pipebox    Make the links, in a directory to put first on PATH",
            applet_list(table)
        ))
}

/// What pipebox is asked to do, and in which directory.
enum Action<'a> {
    List,
    Install(&'a [u8]),
    Uninstall(&'a [u8]),
    Generate(&'a [u8]),
}

fn run(table: &[Applet], args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let parser = Opt::parse(args);
    match parser.remaining() {
        [b"help"] => return Err(Exit::Help),
        [b"help", name] => {
            let applet = Applet::find(table, name).ok_or_else(|| unknown(name, table))?;
            return Ok(context.out.write(&cli::describe(&Exit::Help, &(applet.command)(), None))?);
        }
        _ => {}
    }
    let mut actions = Vec::new();
    let mut force = false;
    let mut operands = Vec::new();
    for option in parser {
        match option? {
            Opt::List => actions.push(Action::List),
            Opt::Install(name) => actions.push(Action::Install(check_directory("--install", name)?)),
            Opt::Force => force = true,
            Opt::Uninstall(name) => actions.push(Action::Uninstall(check_directory("--uninstall", name)?)),
            Opt::Generate(name) => actions.push(Action::Generate(check_directory("--generate", name)?)),
            Opt::Operand(name) if link_names(table).any(|known| known.as_bytes() == name) => {
                operands.push(name)
            }
            Opt::Operand(name) => return Err(unknown(name, table)),
        }
    }
    let names: Vec<_> =
        link_names(table).filter(|name| operands.is_empty() || operands.contains(&name.as_bytes())).collect();
    let applets = || {
        let find = |name: &&[u8]| Applet::find(table, name).ok_or_else(|| unknown(name, table));
        if operands.is_empty() {
            Ok(table.iter().collect())
        } else {
            operands.iter().map(find).collect::<Result<Vec<_>, _>>()
        }
    };
    match actions[..] {
        [Action::Install(name)] => match make_directory(name, table, context) {
            Ok(directory) => links::install(directory, &names, force, context),
            Err(Exit::Error(problem)) => Err(fatal!(problem, "; made no link")),
            Err(exit) => Err(exit),
        },
        [_] if force => Err(usage!("--force goes only with --install")),
        [Action::Uninstall(name)] => links::uninstall(directory::as_path(name), &names, context),
        [Action::Generate(name)] => {
            let applets = applets()?;
            generate::write_all(make_directory(name, table, context)?, &command(table), &applets)
        }
        [Action::List] => {
            applets()?.iter().try_for_each(|applet| Ok(context.out.write(&message!(applet.name, "\n"))?))
        }
        [] => Err(usage!("the first argument must name an applet\n", applet_list(table))),
        _ => Err(usage!("give only one of --list, --install, --uninstall and --generate")),
    }
}

/// The names of all applets and aliases.
fn link_names(table: &[Applet]) -> impl Iterator<Item = &'static str> {
    table.iter().map(|applet| applet.name).chain(ALIASES.iter().map(|(alias, _)| *alias))
}

/// Returns `name`, the value of `option`, unless it looks like a mistake.
fn check_directory<'a>(option: &str, name: &'a [u8]) -> Result<&'a [u8], Exit> {
    match name {
        // That is usually an unset variable, and must not mean the current directory.
        [] => Err(usage!(option, " needs a directory, but its name is empty")),
        [b'-', ..] => Err(usage!(
            option,
            " needs a directory; for one named ",
            quote::always(name),
            ", put ./ before it"
        )),
        _ => Ok(name),
    }
}

/// Creates the directory, with a note if it has an applet's name: whoever types `--install cat uniq` has
/// probably left it out.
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
    let names: Vec<_> = table.iter().map(|applet| applet.name).collect();
    let mut list = String::new();
    cli::help::fill("Applets: ", &names.join(", "), &mut list);
    list.trim_end().into()
}
