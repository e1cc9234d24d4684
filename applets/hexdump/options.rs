//! hexdump's options, and the formats that its built-in displays stand for.

use std::io::Read;

use bstr::ByteSlice;
use clap::Command;
use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::OFlags;

use super::dump::{self, Settings};
use super::files::Window;
use super::format::Format;
use super::size;
use super::terminal::When;
use crate::common::cli::number::without_leading_space;
use crate::common::cli::values::choose;
use crate::common::cli::{Args, Exit, OptionSet, completes, operands};

const LARGEST_FORMAT_FILE: u64 = 4 << 20;

const EXAMPLES: &str = r#"A format is a list of units: ITERATIONS/BYTES "TEXT", where TEXT has printf conversions, and
%_ad %_ao %_ax (offset), %_Ad %_Ao %_Ax (final offset), and %_c %_p %_u (characters).
A size may start with 0x or 0, and end in K, M, G, T, P or E (powers of 1024) or KB, MB... (of 1000).

A dump's dialect is named from its first rows. It is one of hexdump, xxd, od, od-hex, gdb, tcpdump,
wireshark, typed, plain, joined and source. Only --from chooses xxd-decimal and od-decimal.

Environment: -C is coloured on a terminal, unless NO_COLOR is set or TERM is dumb.

Examples:
  hexdump -C -s 1K -n 64 disk.img                 Show 64 bytes, from offset 1024
  hexdump -v -e '16/1 "%02x" "\n"' key.bin        Print plain hex, 16 bytes a line
  echo '1fe  55 aa' | hexdump --patch disk.img    Change two bytes in place
  hexdump --reverse --rebase gdb.txt >out         Turn a dump of memory into a file"#;

options! {
    enum Opt {
        /// Show each byte in octal
        OneByteOctal = "-b --one-byte-octal",
        /// Show each byte in hex
        OneByteHex = "-X --one-byte-hex",
        /// Show each byte as a character, an escape or octal
        OneByteChar = "-c --one-byte-char",
        /// Show each byte in hex, with a column of text
        Canonical = "-C --canonical",
        /// Show each 16-bit word in decimal
        TwoBytesDecimal = "-d --two-bytes-decimal",
        /// Show each 16-bit word in octal
        TwoBytesOctal = "-o --two-bytes-octal",
        /// Show each 16-bit word in hex, widely spaced
        TwoBytesHex = "-x --two-bytes-hex",
        /// Show each block in this format
        Format(Value) = "-e --format=FORMAT",
        /// Take formats from FILE, one a line
        FormatFile(Value) = "-f --format-file=FILE",
        /// Obey the _L[...] colours in formats: auto, always or never
        Color(OptionalValue) = "-L --color[=WHEN]" => completes::words(&When::NAMES),
        /// Stop after this many bytes
        Length(Value) = "-n --length=SIZE",
        /// Start this many bytes into the input
        Skip(Value) = "-s --skip=SIZE",
        /// Show repeated blocks, in place of one * for each run
        NoSqueezing = "-v --no-squeezing",
        /// Turn a dump from hexdump, xxd, od, gdb, tcpdump or Wireshark back into bytes
        Reverse = "--reverse (own)",
        /// Write a dump's rows at their offsets into the existing FILE
        Patch(Value) = "--patch=FILE (own)",
        /// Read the dump as this dialect, whatever it looks like
        From(Value) = "--from=DIALECT (own)" => completes::words(&dump::dialects()),
        /// Take the dump's first offset as 0
        Rebase = "--rebase (own)",
        /// Colour -C by class of byte: auto (the default), always or never
        Highlight(OptionalValue) = "--highlight[=WHEN] (own)" => completes::words(&When::NAMES),
    }
    help = "-h --help", version = "-V --version"
}

impl Opt<'_> {
    /// The option's name, if it would promise something that reading a dump does not do.
    fn only_for_dumping(self) -> Option<&'static str> {
        match self {
            Self::OneByteOctal => Some("--one-byte-octal"),
            Self::OneByteChar => Some("--one-byte-char"),
            Self::TwoBytesDecimal => Some("--two-bytes-decimal"),
            Self::TwoBytesOctal => Some("--two-bytes-octal"),
            Self::Format(_) => Some("--format"),
            Self::FormatFile(_) => Some("--format-file"),
            Self::Length(_) => Some("--length"),
            Self::Skip(_) => Some("--skip"),
            Self::OneByteHex | Self::Canonical | Self::TwoBytesHex | Self::NoSqueezing => None,
            Self::Color(_) | Self::Highlight(_) => None,
            Self::Reverse | Self::Patch(_) | Self::From(_) | Self::Rebase | Self::Operand(_) => None,
        }
    }
}

pub fn command() -> Command {
    Opt::command("hexdump")
        .arg(operands::files("FILE", "Files to read as one stream; none is standard input"))
        .about("Show the bytes of files in hex or any other format, or turn a dump back into bytes")
        .after_help(EXAMPLES)
}

/// What hexdump does: show bytes, restore them from a dump, or patch the named file from one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode<'a> {
    Dump,
    Reverse,
    Patch(&'a [u8]),
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub mode: Mode<'a>,
    pub formats: Vec<Format>,
    pub window: Window,
    pub squeezes: bool,
    pub color: When,
    pub reading: Settings,
    pub names: Vec<&'a [u8]>,
    highlight: Option<When>,
    /// The indexes in `formats` of those that `-C` added.
    canonical_formats: Vec<usize>,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self {
            mode: Mode::Dump,
            formats: Vec::new(),
            window: Window::ALL,
            squeezes: true,
            color: When::Unspecified,
            reading: Settings::default(),
            names: Vec::new(),
            highlight: None,
            canonical_formats: Vec::new(),
        };
        let mut only_for_dumping = None;
        for option in Opt::parse(args) {
            let option = option?;
            options.apply(option)?;
            only_for_dumping = option.only_for_dumping().or(only_for_dumping);
        }
        if options.mode != Mode::Dump
            && let Some(name) = only_for_dumping
        {
            return Err(usage!(name, " cannot be used with --reverse or --patch"));
        }
        if options.mode == Mode::Dump && (options.reading.dialect.is_some() || options.reading.rebases) {
            return Err(usage!("--from and --rebase go only with --reverse or --patch"));
        }
        if options.formats.is_empty() {
            options.add_display(r#"8/2 "%04x ""#)?;
        }
        options.highlight_if_wanted();
        Ok(options)
    }

    /// `--color=never` turns the highlighting off too, but `--color=always` must not change a piped `-C`.
    fn highlight_if_wanted(&mut self) {
        let when = self.highlight.unwrap_or(if self.color == When::Always { When::Auto } else { self.color });
        if !self.canonical_formats.is_empty() && when.is_now() {
            self.canonical_formats.iter().for_each(|&index| self.formats[index].highlight());
        }
    }

    fn apply(&mut self, option: Opt<'a>) -> Result<(), Exit> {
        match option {
            Opt::OneByteOctal => self.add_display(r#"16/1 "%03o ""#)?,
            Opt::OneByteHex => self.add_display(r#"16/1 " %02x ""#)?,
            Opt::OneByteChar => self.add_display(r#"16/1 "%3_c ""#)?,
            Opt::TwoBytesDecimal => self.add_display(r#"8/2 "  %05u ""#)?,
            Opt::TwoBytesOctal => self.add_display(r#"8/2 " %06o ""#)?,
            Opt::TwoBytesHex => self.add_display(r#"8/2 "   %04x ""#)?,
            Opt::Canonical => self.add_canonical()?,
            Opt::Format(format) => self.add(format)?,
            Opt::FormatFile(name) => self.add_file(name)?,
            Opt::Color(None) => self.color = When::Auto,
            Opt::Color(Some(when)) => self.color = color_mode(when)?,
            Opt::Highlight(None) => self.highlight = Some(When::Auto),
            Opt::Highlight(Some(when)) => self.highlight = Some(choose("--highlight", when, &When::NAMES)?),
            Opt::Length(text) => self.window.length = size::parse("length", text)?,
            Opt::Skip(text) => self.window.skip = size::parse("offset", text)?,
            Opt::NoSqueezing => self.squeezes = false,
            Opt::Reverse if self.mode == Mode::Dump => self.mode = Mode::Reverse,
            // --patch wins, in either order.
            Opt::Reverse => {}
            Opt::Patch(_) if matches!(self.mode, Mode::Patch(_)) => {
                return Err(usage!("--patch takes only one file"));
            }
            Opt::Patch(name) => self.mode = Mode::Patch(name),
            Opt::From(name) => self.reading.dialect = Some(choose("--from", name, &dump::dialects())?),
            Opt::Rebase => self.reading.rebases = true,
            Opt::Operand(name) => self.names.push(name),
        }
        Ok(())
    }

    fn add(&mut self, format: &[u8]) -> Result<(), Exit> {
        self.formats.push(Format::parse(format)?);
        Ok(())
    }

    /// Adds rows of an offset and this unit, and a closing offset.
    fn add_display(&mut self, unit: &str) -> Result<(), Exit> {
        self.add(br#""%07.7_Ax\n""#)?;
        self.add(&message!(r#""%07.7_ax " "#, unit, r#" "\n""#))
    }

    fn add_canonical(&mut self) -> Result<(), Exit> {
        self.add(br#""%08.8_Ax\n""#)?;
        self.canonical_formats.extend([self.formats.len(), self.formats.len() + 1]);
        self.add(br#""%08.8_ax  " 8/1 "%02x " "  " 8/1 "%02x ""#)?;
        self.add(br#""  |" 16/1 "%_p" "|\n""#)
    }

    fn add_file(&mut self, name: &[u8]) -> Result<(), Exit> {
        let mut text = Vec::new();
        fd::open(name, OFlags::RDONLY)
            .and_then(|file| Descriptor::Opened(file).take(LARGEST_FORMAT_FILE + 1).read_to_end(&mut text))
            .map_err(|error| fatal!("can't read ", name, ": ", error))?;
        if text.len() as u64 > LARGEST_FORMAT_FILE {
            return Err(fatal!("can't read ", name, ": a format file may hold at most 4 MiB"));
        }
        let mut lines = text.lines_with_terminator().map(without_leading_space);
        lines.try_for_each(|line| if matches!(line, [] | [b'#', ..]) { Ok(()) } else { self.add(line) })
    }
}

fn color_mode(text: &[u8]) -> Result<When, Exit> {
    let text = text.strip_prefix(b"=").unwrap_or(text);
    let named = When::NAMES.into_iter().find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(text));
    named.map(|(_, when)| when).ok_or_else(|| fatal!("unsupported color mode: ", text))
}
