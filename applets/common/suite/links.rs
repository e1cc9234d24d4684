//! `--install` and `--uninstall`: the symlinks that give the applets their names.

use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::directory::quoted;
use crate::common::cli::{Context, Exit, quote};

/// Links each of `names`. Its last line says what it did, and what it did not.
pub fn install(directory: &Path, names: &[&str], force: bool, context: &mut Context<'_>) -> Result<(), Exit> {
    let binary = own_binary()?;
    let mut kept = 0;
    let mut failed = Vec::new();
    for &name in names {
        let link = directory.join(name);
        let linked = match symlink(&binary, &link) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            Err(_) if fs::read_link(&link).is_ok_and(|target| target == binary) => {
                kept += 1;
                Ok(())
            }
            Err(_) if force || is_ours(&link, &binary) => replace(&link, &binary),
            Err(_) => Err(io::Error::other("it exists and is not pipebox's; --force replaces it")),
            Ok(()) => Ok(()),
        };
        if let Err(error) = linked {
            context.error(&message!("cannot link ", quoted(&link), ": ", error))?;
            failed.push(name);
        }
    }
    if failed.len() < names.len() && !is_ahead_on_path(directory, names) {
        let absolute = std::path::absolute(directory).unwrap_or_else(|_| directory.into());
        let advice =
            message!("\n  export PATH=", quote::if_needed(absolute.as_os_str().as_bytes()), ":\"$PATH\"");
        context.note(&message!(
            quoted(directory),
            " is not ahead of the system's tools on PATH; to put it there:",
            advice
        ))?;
    }
    context.note(&summary(directory, names.len() - kept - failed.len(), kept, &failed))
}

fn summary(directory: &Path, made: usize, kept: usize, failed: &[&str]) -> Vec<u8> {
    let mut summary =
        message!("made ", made, if made == 1 { " link in " } else { " links in " }, quoted(directory));
    if kept > 0 {
        summary.extend(message!(", which had ", kept, " already"));
    }
    if !failed.is_empty() {
        summary.extend(message!("; did not link ", failed.join(", ")));
    }
    summary
}

pub fn uninstall(directory: &Path, names: &[&str], context: &mut Context<'_>) -> Result<(), Exit> {
    let binary = own_binary()?;
    fs::metadata(directory.join("."))
        .map_err(|error| fatal!("cannot access ", quoted(directory), ": ", error))?;
    for link in names.iter().map(|name| directory.join(name)).filter(|link| is_ours(link, &binary)) {
        if let Err(error) = fs::remove_file(&link) {
            context.error(&message!("cannot remove ", quoted(&link), ": ", error))?;
        }
    }
    Ok(())
}

fn own_binary() -> Result<PathBuf, Exit> {
    env::current_exe().map_err(|error| fatal!("cannot find the pipebox binary: ", error))
}

/// A symlink to this binary, or to another `pipebox`, which may since have been moved.
fn is_ours(link: &Path, binary: &Path) -> bool {
    fs::read_link(link).is_ok_and(|target| target.ends_with("pipebox") || same_file(link, binary))
}

fn same_file(one: &Path, other: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|metadata| (metadata.dev(), metadata.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// Replaces `link` by `rename`, so that a running script never finds the name missing.
fn replace(link: &Path, binary: &Path) -> io::Result<()> {
    if fs::canonicalize(link).is_ok_and(|file| file == binary) && !link.is_symlink() {
        return Err(io::Error::other("it is the pipebox binary itself"));
    }
    let temporary = link.with_file_name(format!(".pipebox-link-{}", std::process::id()));
    symlink(binary, &temporary)?;
    fs::rename(&temporary, link).inspect_err(|_| _ = fs::remove_file(&temporary))
}

fn is_ahead_on_path(directory: &Path, names: &[&str]) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    let shadows = |entry: &Path| {
        names
            .iter()
            .any(|name| entry.join(name).exists() && !same_file(&entry.join(name), &directory.join(name)))
    };
    let mut entries = env::split_paths(&path).map(|entry| entry.join("."));
    entries
        .find(|entry| same_file(entry, directory) || shadows(entry))
        .is_some_and(|entry| same_file(&entry, directory))
}
