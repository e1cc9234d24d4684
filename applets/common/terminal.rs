//! Whether standard output gets colours.

use pipebox::sys::process::env;

/// The type of the terminal on standard output, if there is one and it should get colours.
pub fn color_type() -> Option<Vec<u8>> {
    if !rustix::termios::isatty(rustix::stdio::stdout())
        || env("NO_COLOR").is_some_and(|value| !value.is_empty())
    {
        return None;
    }
    env("TERM").filter(|name| !name.is_empty() && name != b"dumb" && !name.starts_with(b"vt"))
}
