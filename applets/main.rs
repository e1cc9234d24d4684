//! The pipebox binary: the applet table, and dispatch on the name that it was called by.

#![cfg_attr(not(test), no_main)]

#[macro_use]
mod cli;
mod cat;
mod cp;
mod decimal;
mod decode;
mod hal;
mod hexdump;
mod suite;

use cli::Applet;

/// Drives dispatch, `--list`, `--install`, the manual pages and the completions.
const APPLETS: &[Applet] = &[cat::APPLET, cp::APPLET, hal::APPLET, hexdump::APPLET];

pipebox::entry_point!(dispatch);

fn dispatch(arguments: &[&'static [u8]]) -> ! {
    let find = |path: &[u8]| APPLETS.iter().find(|applet| applet.name.as_bytes() == cli::base_name(path));
    for (index, name) in arguments.iter().enumerate().take(2) {
        if let Some(applet) = find(name) {
            applet.main(name, &arguments[index + 1..]);
        }
    }
    suite::SUITE.main(b"pipebox", arguments.get(1..).unwrap_or_default())
}
