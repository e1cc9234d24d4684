//! cp: its place in the applet table.

use crate::cli::{Applet, declare};

pub const APPLET: Applet = Applet {
    name: "cp",
    command: || declare::command("cp", []),
    run: |_, _| Err(fatal!("not available yet")),
};
