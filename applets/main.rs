//! The pipebox binary: dispatch on the name that it was called by.

#![cfg_attr(not(test), no_main)]

#[macro_use]
mod common;
mod table;

mod basenc;
mod cat;
mod cksum;
mod cmp;
mod comm;
mod cp;
mod csplit;
mod cut;
mod expand;
mod fmt;
mod fold;
mod grep;
mod hal;
mod head;
mod hexdump;
mod join;
mod line;
mod nl;
mod numfmt;
mod od;
mod paste;
mod pr;
mod rev;
mod sed;
mod seq;
mod shuf;
mod sort;
mod split;
mod tac;
mod tail;
mod tee;
mod tr;
mod truncate;
mod tsort;
mod unexpand;
mod uniq;
mod wc;

use common::cli::{Applet, base_name};
use common::suite::{self, ALIASES};
use pipebox::fs::path::MOST_LINKS;
use pipebox::sys::process;
use table::APPLETS;

pipebox::entry_point!(dispatch);

fn dispatch(arguments: &[&'static [u8]]) -> ! {
    let (&called_as, arguments) = arguments.split_first().unwrap_or((&&b"pipebox"[..], &[]));
    let name = base_name(called_as);
    run_if_known(name, called_as, arguments);
    if !name.starts_with(b"pipebox") {
        let mut links = links_to_program().peekable();
        // Whoever made a link expects some tool by that name, while a renamed copy is still pipebox.
        let is_link = links.peek().is_some();
        links.for_each(|path| run_if_known(base_name(&path), called_as, arguments));
        if is_link {
            suite::unknown(name, APPLETS).report();
            process::exit(1);
        }
    }
    if let [name, rest @ ..] = arguments {
        run_if_known(name, name, rest);
    }
    suite::main(APPLETS, arguments)
}

/// Where each symbolic link leads, from the path that was executed (AT_EXECFN) to the program's file.
fn links_to_program() -> impl Iterator<Item = Vec<u8>> {
    let follow = |path: &Vec<u8>| {
        let target = rustix::fs::readlink(&path[..], Vec::new()).ok()?.into_bytes();
        let directory = if target.starts_with(b"/") { 0 } else { path.len() - base_name(path).len() };
        Some([&path[..directory], &target].concat())
    };
    let executed = process::executed_path().to_vec();
    // Links may have changed into a loop since the kernel followed them.
    std::iter::successors(Some(executed), follow).skip(1).take(MOST_LINKS)
}

/// Returns only if `name` is neither an applet's nor an alias.
fn run_if_known(name: &[u8], called_as: &'static [u8], arguments: &[&[u8]]) {
    if let Some(applet) = Applet::find(APPLETS, name) {
        applet.main(called_as, arguments);
    }
    if let Some((_, [name, options @ ..])) = ALIASES.iter().find(|(alias, _)| alias.as_bytes() == name) {
        run_if_known(name, called_as, &[options, arguments].concat());
    }
}
