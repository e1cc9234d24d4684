//! The options that each applet of the family takes, and its help.

use clap::Command;

use super::algorithm::{ALGORITHMS, Algorithm};
use super::options::{Given, Options, Verbosity};
use crate::common::cli::{Args, Exit, OptionSet, completes, operands, values};

/// Declares a set of options: those that all the applets but sum have, with more `before` and `after` them.
/// The last part has the arms of a `match` on those others.
macro_rules! options_with_check {
    ($name:ident, before { $($before:tt)* } after { $($after:tt)* } |$given:ident| { $($arms:tt)* }) => {
        options! {
            pub enum $name {
                $($before)*
                /// Verify the checksums that each FILE lists
                Check = "-c --check",
                /// With -c, pass over files that do not exist
                IgnoreMissing = "--ignore-missing",
                /// With -c, print nothing for a file that matches
                Quiet = "--quiet",
                /// With -c, answer by the exit status alone
                Status = "--status",
                /// With -c, name each line that is malformed
                Warn = "-w --warn",
                /// With -c, fail if a line is malformed
                Strict = "--strict",
                /// Print lines as ALGORITHM (FILE) = DIGEST
                Tag = "--tag",
                /// End lines in NUL, and escape no names
                Zero = "-z --zero",
                $($after)*
                /// Mark each name with *; the checksum is the same
                Binary = "-b --binary",
                /// Mark each name with a space, which is the default
                Text = "-t --text",
            }
        }

        impl<'a> $name<'a> {
            /// `algorithm` is the applet's own. cksum has none.
            pub fn read(args: Args<'a>, algorithm: Option<Algorithm>) -> Result<Options<'a>, Exit> {
                let mut $given = Given { is_cksum: algorithm.is_none(), algorithm, ..Given::default() };
                for option in Self::parse(args) {
                    match option? {
                        Self::Check => $given.check = true,
                        Self::IgnoreMissing => $given.ignore_missing = true,
                        Self::Quiet => $given.verbosity = Verbosity::Quiet,
                        Self::Status => $given.verbosity = Verbosity::Status,
                        Self::Warn => $given.verbosity = Verbosity::Warn,
                        Self::Strict => $given.strict = true,
                        Self::Tag => $given.is_tagged = Some(true),
                        Self::Zero => $given.zero = true,
                        Self::Binary => $given.is_binary = Some(true),
                        Self::Text => $given.is_binary = Some(false),
                        Self::Operand(name) => $given.names.push(name),
                        $($arms)*
                    }
                }
                $given.checked()
            }
        }
    };
}

options_with_check!(StandaloneOpt, before {} after {} |given| {});

options_with_check! {
    B2sumOpt,
    before {
        /// Make digests of BITS bits: a multiple of 8, up to 512
        Length(Value) = "-l --length=BITS",
    }
    after {}
    |given| {
        Self::Length(text) => given.set_length(text)?,
    }
}

options_with_check! {
    CksumOpt,
    before {
        /// Make digests of BITS bits, for sha2, sha3 or blake2b
        Length(Value) = "-l --length=BITS",
    }
    after {
        /// Use this algorithm, and not crc
        Algorithm(Value) = "-a --algorithm=NAME" => completes::words(&ALGORITHMS),
        /// Print digests in base 64, and not in hex
        Base64 = "--base64",
        /// Say which instructions compute a CRC
        Debug = "--debug",
        /// Print only the bytes of one file's digest
        Raw = "--raw",
        /// Print lines as DIGEST  FILE, as md5sum does
        Untagged = "--untagged",
    }
    |given| {
        Self::Length(text) => given.set_length(text)?,
        Self::Algorithm(name) => given.algorithm = Some(values::choose_exactly("--algorithm", name, &ALGORITHMS)?),
        Self::Base64 => given.base64 = true,
        Self::Debug => given.debug = true,
        Self::Raw => given.raw = true,
        Self::Untagged => given.is_tagged = Some(false),
    }
}

options! {
    pub enum SumOpt {
        /// Use BSD's algorithm and blocks of 1024 bytes, the default
        Bsd = "-r",
        /// Use System V's algorithm and blocks of 512 bytes
        Sysv = "-s --sysv",
    }
}

impl<'a> SumOpt<'a> {
    pub fn read(args: Args<'a>, algorithm: Option<Algorithm>) -> Result<Options<'a>, Exit> {
        let mut given = Given { algorithm, ..Given::default() };
        for option in Self::parse(args) {
            match option? {
                Self::Bsd => given.algorithm = Some(Algorithm::Bsd),
                Self::Sysv => given.algorithm = Some(Algorithm::Sysv),
                Self::Operand(name) => given.names.push(name),
            }
        }
        given.checked()
    }
}

/// Adds the operands and the description to the options of the applet with this `algorithm`.
pub fn described(command: Command, algorithm: Option<Algorithm>) -> Command {
    let name = command.get_name();
    let (about, notes) = match algorithm {
        None => (
            "Print or verify checksums by any algorithm".into(),
            "The algorithms bsd, sysv, crc and crc32b print a number and a size, which -c\n\
             cannot read. The others are md5, sha1, sha224, sha256, sha384, sha512, sm3,\n\
             blake2b, and sha2 and sha3, which need -l with 224, 256, 384 or 512.\n\n\
             Example:\n  cksum -a sha3 -l 256 *.iso >SUMS; cksum -c SUMS    Record, and verify later"
                .into(),
        ),
        Some(Algorithm::Bsd) => (
            "Print the 16-bit checksum and the blocks of each file".into(),
            "Example:\n  sum -s tape.img    The checksum as System V gives it".into(),
        ),
        Some(algorithm) => (
            format!("Print or verify {} checksums", algorithm.tag()),
            format!("Example:\n  {name} -c --ignore-missing SUMS    Verify those listed files that are here"),
        ),
    };
    command
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about(about)
        .after_help(notes)
}
