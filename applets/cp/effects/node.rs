//! Copies that have no content: hard links, symbolic links, FIFOs, sockets and devices.

use std::os::fd::AsFd;

use pipebox::fs::replace::create_node;
use pipebox::fs::{Handle, Origin, PathAt, REPLACED, Status, TreePath};
use rustix::fs::{FileType, Mode, mknodat, symlinkat};
use rustix::io::Errno;

use super::atomic::TEMPORARY_PREFIX;
use super::attributes::{Attributes, PendingFile};
use super::task::Task;
use crate::common::cli::quote;
use crate::cp::decide::modes;
use crate::cp::options::{Options, Product, Update};
use crate::cp::problem::{Problem, failed, problem, reason};
use crate::cp::report::Report;

/// With `overwrite`, it replaces whatever is there.
pub fn make(
    options: &Options,
    report: &Report,
    task: &Task<'_>,
    status: &Status,
    overwrite: bool,
) -> Result<(), Problem> {
    let Task { source, dest, .. } = task;
    let symlink = |target: &[u8]| {
        create_node(dest, TEMPORARY_PREFIX, overwrite || options.force, |new| {
            symlinkat(target, new.directory, new.name)
        })
    };
    let kind = if options.product == Product::Symlink { FileType::Symlink } else { status.kind() };
    match options.product {
        Product::HardLink => {
            let replace = overwrite || options.force || options.ask;
            let follow = options.follows(source.is_operand());
            let linked = create_node(dest, TEMPORARY_PREFIX, replace, |new| new.link_to(source, follow));
            return linked.map(drop).map_err(cannot_link("hard", dest, source));
        }
        Product::Symlink => {
            let target = source.path();
            if !target.starts_with(b"/")
                && let Some(current) = PathAt::operand(b".").id(true)
                && let Some(parent) = dest.parent_id()
                && current != parent
            {
                let name = quote::if_needed(&dest.path());
                return Err(problem!(name, ": can make relative symbolic links only in current directory"));
            }
            symlink(&target).map_err(cannot_link("symbolic", dest, source))?;
        }
        Product::Copy if status.is_symlink() => {
            let target = source.read_link().map_err(failed("cannot read symbolic link", source))?;
            if let Err(error) = symlink(&target)
                && !(options.update == Update::Older && dest.read_link() == Ok(target))
            {
                return Err(failed("cannot create symbolic link", dest)(error));
            }
        }
        Product::Copy => {
            let mode = Mode::from_raw_mode(modes::initial(&options.preserve, status, kind));
            let what =
                if kind == FileType::Fifo { "cannot create fifo" } else { "cannot create special file" };
            create_node(dest, TEMPORARY_PREFIX, overwrite, |new| {
                mknodat(new.directory, new.name, kind, mode, status.special_device)
            })
            .map_err(failed(what, dest))?;
        }
    }
    if options.preserve.is_nothing() {
        return Ok(());
    }
    let made = dest.status(false).map_err(failed("cannot stat", dest))?;
    if made.kind() != kind {
        return Err(failed("cannot set the attributes of", dest)(REPLACED));
    }
    let mut attributes = Attributes::read(report, options.preserve, status, Handle::Named(*source), source);
    if options.product == Product::Symlink {
        // The link is no copy of the source, and so stays its maker's.
        attributes.status.owner = made.owner;
    }
    attributes.apply(report, PendingFile::new(Handle::Named(*dest), *dest, made, task.may_inherit_acl))
}

/// Makes the destination another name of the copy at `first`, and says whether that replaced a file.
/// Within a tree, a symbolic link is never followed.
pub fn link_to_copy(options: &Options, task: &Task<'_>, first: &TreePath) -> Result<bool, Problem> {
    let link = |new: &PathAt<'_>| match (&first.parent, new.origin) {
        (None, _) => new.link_to(&PathAt::operand(&first.name), options.follows(task.source.is_operand())),
        (Some(there), Origin::Within(here)) if here.id == there.id => {
            new.link_to(&new.with_name(&first.name), false)
        }
        (Some(there), _) => {
            new.link_to(&PathAt { directory: there.reopen()?.as_fd(), ..PathAt::label(first) }, false)
        }
    };
    create_node(&task.dest, TEMPORARY_PREFIX, true, link).map_err(cannot_link(
        "hard",
        &task.dest,
        &PathAt::label(first),
    ))
}

fn cannot_link(kind: &str, link: &PathAt<'_>, target: &PathAt<'_>) -> impl FnOnce(Errno) -> Problem {
    move |error| problem!("cannot create ", kind, " link ", link, " to ", target, ": ", reason(error))
}
