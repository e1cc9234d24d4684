//! `--generate`: manual pages and shell completions, from the clap declarations.

mod bash;
mod fish;
mod manual;
mod outline;
mod zsh;

use std::fs;
use std::path::Path;

use clap::Command;

use super::folder::{self, quoted};
use crate::common::cli::{Applet, Failure};
use outline::Outline;

/// Writes the files for `suite` and for each of the `applets`.
pub fn write_all(folder: &Path, suite: &Command, applets: &[&Applet]) -> Result<(), Failure> {
    let outlines: Vec<_> = applets.iter().map(|applet| Outline::of_applet(applet)).collect();
    write_files(folder, &Outline::of_suite(suite, applets), &outlines)?;
    outlines.iter().try_for_each(|applet| write_files(folder, applet, &[]))
}

/// The first argument of the `program` may name one of the `applets`.
fn write_files(folder: &Path, program: &Outline, applets: &[Outline]) -> Result<(), Failure> {
    let name = &program.name;
    for (subfolder, file, text) in [
        ("man1", manual::title(program) + ".1", manual::page(program, applets)),
        ("bash", format!("{name}.bash"), bash::script(program, applets)),
        ("zsh", format!("_{name}"), zsh::script(program, applets)),
        ("fish", format!("{name}.fish"), fish::script(program, applets)),
    ] {
        folder::create(&folder.join(subfolder))?;
        let path = folder.join(subfolder).join(file);
        fs::write(&path, text).map_err(|error| fatal!("cannot write ", quoted(&path), ": ", error))?;
    }
    Ok(())
}
