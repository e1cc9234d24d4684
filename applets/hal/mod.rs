//! hal: its place in the applet table.

use crate::cli::{Applet, declare};

pub const APPLET: Applet = Applet {
    name: "hal",
    command: || declare::command("hal", []),
    run: |_, _| Err(fatal!("not available yet")),
};
