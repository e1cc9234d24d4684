//! The pipebox binary: the applet table, and dispatch on the name that it was called by.

#![cfg_attr(not(test), no_main)]

#[macro_use]
mod cli;
mod cat;
mod cp;
mod decimal;
mod decode;
mod excerpt;
mod hal;
mod head;
mod hexdump;
mod line;
mod suite;
mod tail;
mod uniq;
mod wc;

use cli::Applet;

/// Drives dispatch, `--list`, `--install`, the manual pages and the completions.
const APPLETS: &[Applet] = &[
    cat::APPLET,
    cp::APPLET,
    hal::APPLET,
    head::APPLET,
    hexdump::APPLET,
    line::APPLET,
    tail::APPLET,
    uniq::APPLET,
    wc::APPLET,
];

pipebox::entry_point!(dispatch);

fn find(name: &[u8]) -> Option<&'static Applet> {
    APPLETS.iter().find(|applet| applet.name.as_bytes() == name)
}

fn dispatch(arguments: &[&'static [u8]]) -> ! {
    let (&path, arguments) = arguments.split_first().unwrap_or((&&b"pipebox"[..], &[]));
    let name = cli::base_name(path);
    if let Some(applet) = find(name) {
        applet.main(path, arguments);
    }
    // A copy may be named `pipebox-0.1`. Any other name is a link that someone expects to be a tool.
    if !name.starts_with(b"pipebox") {
        suite::unknown(name).report();
        pipebox::sys::process::exit(1);
    }
    match arguments.split_first().and_then(|(&name, rest)| Some((find(name)?, name, rest))) {
        Some((applet, name, rest)) => applet.main(name, rest),
        None => suite::SUITE.main(b"pipebox", arguments),
    }
}
