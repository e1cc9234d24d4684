//! `--install` and `--uninstall`: the symlinks that give the applets their names.

use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::directory::quoted;
use crate::common::cli::{Applet, Context, Exit, quote};

pub fn install(
    directory: &Path,
    applets: &[&Applet],
    force: bool,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let binary = own_binary()?;
    for applet in applets {
        let link = directory.join(applet.name);
        let linked = match symlink(&binary, &link) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            Err(_) if fs::read_link(&link).is_ok_and(|target| target == binary) => Ok(()),
            Err(_) if force || is_ours(&link, &binary) => replace(&link, &binary),
            Err(_) => Err(io::Error::other("it exists and is not pipebox's; --force replaces it")),
            Ok(()) => Ok(()),
        };
        if let Err(error) = linked {
            context.error(&message!("cannot link ", quoted(&link), ": ", error))?;
        }
    }
    if !is_ahead_on_path(directory, applets) {
        let absolute = std::path::absolute(directory).unwrap_or_else(|_| directory.into());
        let advice =
            message!("\n  export PATH=", quote::if_needed(absolute.as_os_str().as_bytes()), ":\"$PATH\"");
        context.note(&message!(
            quoted(directory),
            " is not ahead of the system's tools on PATH; to put it there:",
            advice
        ))?;
    }
    Ok(())
}

pub fn uninstall(directory: &Path, applets: &[&Applet], context: &mut Context<'_>) -> Result<(), Exit> {
    let binary = own_binary()?;
    fs::metadata(directory.join("."))
        .map_err(|error| fatal!("cannot access ", quoted(directory), ": ", error))?;
    for link in applets.iter().map(|applet| directory.join(applet.name)).filter(|link| is_ours(link, &binary))
    {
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

fn is_ahead_on_path(directory: &Path, applets: &[&Applet]) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    let shadows = |entry: &Path| {
        applets.iter().any(|applet| {
            entry.join(applet.name).exists()
                && !same_file(&entry.join(applet.name), &directory.join(applet.name))
        })
    };
    let mut entries = env::split_paths(&path).map(|entry| entry.join("."));
    entries
        .find(|entry| same_file(entry, directory) || shadows(entry))
        .is_some_and(|entry| same_file(&entry, directory))
}
