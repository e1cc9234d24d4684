//! hexdump: its place in the applet table.

use crate::cli::{Applet, declare};

pub const APPLET: Applet = Applet {
    name: "hexdump",
    command: || declare::command("hexdump", []),
    run: |_, _| Err(fatal!("not available yet")),
};
