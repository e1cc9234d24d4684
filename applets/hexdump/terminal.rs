//! Whether to use colours.

use pipebox::sys::process::env;

use crate::common::terminal;
use rustix::fs::{self, Access};

/// The value of `--color` or `--highlight`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Auto,
    Always,
    Never,
    /// Like `Auto`, unless terminal-colors.d(5) turns colours off.
    Unspecified,
}

impl When {
    pub const NAMES: [(&str, Self); 3] =
        [("auto", Self::Auto), ("always", Self::Always), ("never", Self::Never)];

    pub fn is_now(self) -> bool {
        match self {
            Self::Always => true,
            Self::Never => false,
            Self::Auto => terminal::color_type().is_some(),
            Self::Unspecified => terminal::color_type().is_some_and(|terminal| !is_disabled(&terminal)),
        }
    }
}

/// The user's directory comes before the system's, and in each the most specific file decides.
fn is_disabled(terminal: &[u8]) -> bool {
    let own = env("XDG_CONFIG_HOME").or_else(|| Some(message!(env("HOME")?, "/.config")));
    let scopes =
        [message!("hexdump@", terminal, "."), message!("hexdump."), message!("@", terminal, "."), Vec::new()];
    for directory in own.into_iter().chain([message!("/etc")]) {
        for scope in &scopes {
            let exists = |kind: &str| {
                fs::access(message!(directory, "/terminal-colors.d/", scope, kind), Access::EXISTS).is_ok()
            };
            if let Some(kind) = ["enable", "disable"].into_iter().find(|kind| exists(kind)) {
                return kind == "disable";
            }
        }
    }
    false
}
