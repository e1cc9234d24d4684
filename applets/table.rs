//! The applet table. It drives dispatch, `--list`, `--install`, the manual pages and the completions.

use crate::common::cli::Applet;

pub const APPLETS: &[Applet] = &[
    crate::cat::APPLET,
    crate::cmp::APPLET,
    crate::comm::APPLET,
    crate::cp::APPLET,
    crate::cut::APPLET,
    crate::expand::APPLET,
    crate::fmt::APPLET,
    crate::fold::APPLET,
    crate::grep::APPLET,
    crate::hal::APPLET,
    crate::head::APPLET,
    crate::hexdump::APPLET,
    crate::join::APPLET,
    crate::line::APPLET,
    crate::nl::APPLET,
    crate::numfmt::APPLET,
    crate::paste::APPLET,
    crate::pr::APPLET,
    crate::rev::APPLET,
    crate::seq::APPLET,
    crate::sort::APPLET,
    crate::split::APPLET,
    crate::tac::APPLET,
    crate::tail::APPLET,
    crate::tee::APPLET,
    crate::tr::APPLET,
    crate::truncate::APPLET,
    crate::unexpand::APPLET,
    crate::uniq::APPLET,
    crate::wc::APPLET,
];

/// Other names, each with the words that it stands for. They are neither listed nor installed.
pub const ALIASES: &[(&str, &[&[u8]])] =
    &[("egrep", &[b"grep", b"-E"]), ("fgrep", &[b"grep", b"-F"]), ("hd", &[b"hexdump", b"-C"])];
