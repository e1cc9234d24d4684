//! Whether to use colours.

use bstr::ByteSlice;
use pipebox::sys::process::env;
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
            Self::Auto => color_terminal().is_some(),
            Self::Unspecified => color_terminal().is_some_and(|terminal| !is_disabled(&terminal)),
        }
    }
}

/// The type of the terminal on standard output, if there is one and it should get colours.
fn color_terminal() -> Option<Vec<u8>> {
    if !rustix::termios::isatty(rustix::stdio::stdout())
        || env("NO_COLOR").is_some_and(|value| !value.is_empty())
    {
        return None;
    }
    env("TERM").filter(|name| !name.is_empty() && name != b"dumb" && !name.starts_with_str("vt"))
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
