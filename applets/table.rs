//! The applet table. It drives dispatch, `--list`, `--install`, the manual pages and the completions.

use crate::common::cli::Applet;

pub const APPLETS: &[Applet] = &[
    crate::cksum::B2SUM,
    crate::basenc::BASE32,
    crate::basenc::BASE64,
    crate::basenc::BASENC,
    crate::cat::APPLET,
    crate::cksum::CKSUM,
    crate::cmp::APPLET,
    crate::comm::APPLET,
    crate::cp::APPLET,
    crate::csplit::APPLET,
    crate::cut::APPLET,
    crate::expand::APPLET,
    crate::fold::APPLET,
    crate::grep::APPLET,
    crate::hal::APPLET,
    crate::head::APPLET,
    crate::hexdump::APPLET,
    crate::join::APPLET,
    crate::line::APPLET,
    crate::cksum::MD5SUM,
    crate::nl::APPLET,
    crate::od::APPLET,
    crate::paste::APPLET,
    crate::rev::APPLET,
    crate::sed::APPLET,
    crate::seq::APPLET,
    crate::cksum::SHA1SUM,
    crate::cksum::SHA224SUM,
    crate::cksum::SHA256SUM,
    crate::cksum::SHA384SUM,
    crate::cksum::SHA512SUM,
    crate::shuf::APPLET,
    crate::sort::APPLET,
    crate::split::APPLET,
    crate::cksum::SUM,
    crate::tac::APPLET,
    crate::tail::APPLET,
    crate::tee::APPLET,
    crate::tr::APPLET,
    crate::truncate::APPLET,
    crate::tsort::APPLET,
    crate::unexpand::APPLET,
    crate::uniq::APPLET,
    crate::wc::APPLET,
];

/// Other names, each with the words that it stands for. They are neither listed nor installed.
pub const ALIASES: &[(&str, &[&[u8]])] =
    &[("egrep", &[b"grep", b"-E"]), ("fgrep", &[b"grep", b"-F"]), ("hd", &[b"hexdump", b"-C"])];
