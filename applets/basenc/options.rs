//! The options of base32, base64 and basenc.

use clap::Command;

use super::encoding::Encoding;
use crate::common::cli::{Args, Exit, OptionSet, integer, operands, quote};

/// Declares a set of options: those that all three applets have, and then each that names an [`Encoding`].
macro_rules! options_with_encodings {
    ($name:ident { $($(#[doc = $help:expr])* $encoding:ident = $spelling:literal,)* }) => {
        options! {
            pub enum $name {
                /// Decode, and do not encode
                Decode = "-d --decode",
                /// Put N symbols on a line, by default 76; 0 is no limit
                Wrap(Value) = "-w --wrap=N",
                /// With -d, skip the bytes that are no symbols
                IgnoreGarbage = "-i --ignore-garbage",
                $($(#[doc = $help])* $encoding = $spelling,)*
            }
        }

        impl<'a> $name<'a> {
            /// `encoding` is the applet's own, if it has one.
            pub fn read(args: Args<'a>, encoding: Option<Encoding>) -> Result<Options<'a>, Exit> {
                let mut given =
                    Given { encoding, decodes: false, ignores_garbage: false, width: 76, names: Vec::new() };
                for option in Self::parse(args) {
                    match option? {
                        Self::Decode => given.decodes = true,
                        Self::Wrap(text) => given.width = width(text)?,
                        Self::IgnoreGarbage => given.ignores_garbage = true,
                        $(Self::$encoding => given.encoding = Some(Encoding::$encoding),)*
                        Self::Operand(name) => given.names.push(name),
                    }
                }
                given.checked()
            }
        }
    };
}

options_with_encodings!(FixedOpt {});
options_with_encodings!(BasencOpt {
    /// Use base 64, as base64 does
    Base64 = "--base64",
    /// Use base 64 with - and _, which suit URLs
    Base64Url = "--base64url",
    /// Use base 58, which has no look-alike symbols
    Base58 = "--base58",
    /// Use base 32, as base32 does
    Base32 = "--base32",
    /// Use base 32 with the symbols 0-9 and A-V
    Base32Hex = "--base32hex",
    /// Use hexadecimal
    Base16 = "--base16",
    /// Use bits, each byte's highest first
    Base2Msbf = "--base2msbf",
    /// Use bits, each byte's lowest first
    Base2Lsbf = "--base2lsbf",
    /// Use ZeroMQ's base 85, for whole groups of 4 bytes
    Z85 = "--z85",
});

pub fn base32() -> Command {
    let example = "head -c 20 /dev/urandom | base32    A key for one-time passwords";
    described(FixedOpt::command("base32"), "Encode or decode base 32", example)
}

pub fn base64() -> Command {
    let example = "base64 -w0 logo.png    A picture as one line of text";
    described(FixedOpt::command("base64"), "Encode or decode base 64", example)
}

pub fn basenc() -> Command {
    let example = "echo c0:ff:ee | basenc --base16 -di    Three bytes from their hex digits";
    described(BasencOpt::command("basenc"), "Encode or decode in the base that an option names", example)
}

fn described(command: Command, about: &'static str, example: &'static str) -> Command {
    command
        .arg(operands::file("FILE", "File to read; - or none is standard input"))
        .about(about)
        .after_help(format!("Decoding always skips newlines.\n\nExample:\n  {example}"))
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub encoding: Encoding,
    pub direction: Direction,
    pub name: &'a [u8],
}

/// Which way the applet converts.
#[derive(Clone, Copy)]
pub enum Direction {
    /// Into lines of `width` symbols. With 0, no newline is written at all.
    Encode {
        width: u64,
    },
    Decode {
        ignores_garbage: bool,
    },
}

/// The arguments as they were given.
struct Given<'a> {
    encoding: Option<Encoding>,
    decodes: bool,
    ignores_garbage: bool,
    width: u64,
    names: Vec<&'a [u8]>,
}

impl<'a> Given<'a> {
    fn checked(self) -> Result<Options<'a>, Exit> {
        let Self { encoding, decodes, ignores_garbage, width, names } = self;
        let encoding = encoding.ok_or_else(|| usage!("missing encoding type"))?;
        if let Some(extra) = names.get(1) {
            return Err(usage!("extra operand ", quote::value(extra)));
        }
        let direction =
            if decodes { Direction::Decode { ignores_garbage } } else { Direction::Encode { width } };
        Ok(Options { encoding, direction, name: operands::or_standard_input(&names)[0] })
    }
}

/// GNU takes a width of 2^63 or more for no limit.
fn width(text: &[u8]) -> Result<u64, Exit> {
    match integer::whole(text) {
        Some(width @ 0..) => Ok(i64::try_from(width).map_or(0, i64::unsigned_abs)),
        _ => Err(fatal!("invalid wrap size: ", quote::value(text))),
    }
}
