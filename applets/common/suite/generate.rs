//! `--generate`: manual pages and shell completions, from the clap declarations.

use std::fs;
use std::path::Path;

use clap::Command;
use clap_complete::aot::{Generator, Shell};
use clap_mangen::Man;

use super::links::{as_path, create_folder, quoted};
use crate::common::cli::{Applet, Failure};

pub fn write_all(folder: &[u8], suite: Command, applets: &[&Applet]) -> Result<(), Failure> {
    let folder = as_path(folder);
    create_folder(folder)?;
    let commands = || applets.iter().map(|applet| (applet.command)());
    let suite = suite.subcommands(commands()).disable_help_subcommand(true);
    write_page(folder, "pipebox", suite.clone())?;
    write_completions(folder, suite)?;
    for command in commands() {
        // Under these names the pages can stand beside the system's own.
        write_page(folder, &format!("pipebox-{}", command.get_name()), command.clone())?;
        write_completions(folder, command)?;
    }
    Ok(())
}

fn write_page(folder: &Path, title: &str, command: Command) -> Result<(), Failure> {
    let page =
        Man::new(command).title(title.to_uppercase()).source(concat!("pipebox ", env!("CARGO_PKG_VERSION")));
    let mut text = Vec::new();
    page.render(&mut text).map_err(|error| fatal!("cannot render the page for ", title, ": ", error))?;
    write_file(&folder.join("man1"), &format!("{title}.1"), &text)
}

fn write_completions(folder: &Path, mut command: Command) -> Result<(), Failure> {
    let name = command.get_name().to_owned();
    for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
        let mut text = Vec::new();
        clap_complete::generate(shell, &mut command, &name, &mut text);
        write_file(&folder.join(shell.to_string()), &shell.file_name(&name), &text)?;
    }
    Ok(())
}

fn write_file(folder: &Path, name: &str, text: &[u8]) -> Result<(), Failure> {
    create_folder(folder)?;
    let path = folder.join(name);
    fs::write(&path, text).map_err(|error| fatal!("cannot write ", quoted(&path), ": ", error))
}
