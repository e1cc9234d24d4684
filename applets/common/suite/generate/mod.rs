//! `--generate`: manual pages and shell completions, from the clap declarations.

mod bash;
mod fish;
mod manual;
mod outline;
mod zsh;

use std::fs;
use std::path::Path;

use clap::Command;

use super::directory::{self, quoted};
use crate::common::cli::{Applet, Exit};
use outline::Outline;

/// Writes the files for `suite` and for each of the `applets`.
pub fn write_all(directory: &Path, suite: &Command, applets: &[&Applet]) -> Result<(), Exit> {
    let outlines: Vec<_> = applets.iter().map(|applet| Outline::of_applet(applet)).collect();
    write_files(directory, &Outline::of_suite(suite, applets), &outlines)?;
    outlines.iter().try_for_each(|applet| write_files(directory, applet, &[]))
}

/// The first argument of the `program` may name one of the `applets`.
fn write_files(directory: &Path, program: &Outline, applets: &[Outline]) -> Result<(), Exit> {
    let name = &program.name;
    for (subdirectory, file, text) in [
        ("man1", manual::title(program) + ".1", manual::page(program, applets)),
        ("bash", format!("{name}.bash"), bash::script(program, applets)),
        ("zsh", format!("_{name}"), zsh::script(program, applets)),
        ("fish", format!("{name}.fish"), fish::script(program, applets)),
    ] {
        directory::create(&directory.join(subdirectory))?;
        let path = directory.join(subdirectory).join(file);
        fs::write(&path, text).map_err(|error| fatal!("cannot write ", quoted(&path), ": ", error))?;
    }
    Ok(())
}
