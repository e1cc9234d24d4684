//! hexdump's options, and the formats that its built-in displays stand for.

use std::io::Read;

use bstr::ByteSlice;
use clap::{Command, ValueHint};
use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::OFlags;

use super::dump::{self, Settings};
use super::format::Format;
use super::size;
use super::stream::Window;
use super::terminal::When;
use crate::common::cli::declare::{self, among, files, flag, optionally_valued, own, valued};
use crate::common::cli::number::without_leading_space;
use crate::common::cli::values::choose;
use crate::common::cli::{Args, Exit, Token};

const LARGEST_FORMAT_FILE: u64 = 4 << 20;

const EXAMPLES: &str = r#"A format is a list of units: ITERATIONS/BYTES "TEXT", where TEXT has printf conversions, and
%_ad %_ao %_ax (offset), %_Ad %_Ao %_Ax (final offset), and %_c %_p %_u (characters).
A size may start with 0x or 0, and end in K, M, G, T, P or E (powers of 1024) or KB, MB... (of 1000).

A dump's dialect is named from its first rows. It is one of hexdump, xxd, od, od-hex, gdb, tcpdump,
wireshark, typed and plain. Only --from chooses xxd-decimal and od-decimal.

Environment: -C is coloured on a terminal, unless NO_COLOR is set or TERM is dumb.

Examples:
  hexdump -C -s 1K -n 64 disk.img                 Show 64 bytes, from offset 1024
  hexdump -v -e '16/1 "%02x" "\n"' key.bin        Print plain hex, 16 bytes a line
  echo '1fe  55 aa' | hexdump --patch disk.img    Change two bytes in place
  hexdump --reverse --rebase gdb.txt >out         Turn a dump of memory into a file"#;

pub fn command() -> Command {
    let options = [
        files("FILE", "Files to read as one stream; none is standard input"),
        flag("one-byte-octal", "Show each byte in octal").short('b'),
        flag("one-byte-hex", "Show each byte in hex").short('X'),
        flag("one-byte-char", "Show each byte as a character, an escape or octal").short('c'),
        flag("canonical", "Show each byte in hex, with a column of text").short('C'),
        flag("two-bytes-decimal", "Show each 16-bit word in decimal").short('d'),
        flag("two-bytes-octal", "Show each 16-bit word in octal").short('o'),
        flag("two-bytes-hex", "Show each 16-bit word in hex, widely spaced").short('x'),
        valued("format", "FORMAT", "Show each block in this format").short('e'),
        valued("format-file", "FILE", "Take formats from FILE, one a line")
            .short('f')
            .value_hint(ValueHint::FilePath),
        among(
            optionally_valued("color", "WHEN", "Obey the _L[...] colours in formats: auto, always or never"),
            &When::NAMES,
        )
        .short('L'),
        valued("length", "SIZE", "Stop after this many bytes").short('n'),
        valued("skip", "SIZE", "Start this many bytes into the input").short('s'),
        flag("no-squeezing", "Show repeated blocks, in place of one * for each run").short('v'),
        declare::help().short('h'),
        declare::version().short('V'),
        own(flag("reverse", "Turn a dump from hexdump, xxd, od, gdb, tcpdump or Wireshark back into bytes")),
        own(valued("patch", "FILE", "Write a dump's rows at their offsets into the existing FILE")
            .value_hint(ValueHint::FilePath)),
        own(among(
            valued("from", "DIALECT", "Read the dump as this dialect, whatever it looks like"),
            &dump::dialects(),
        )),
        own(flag("rebase", "Take the dump's first offset as 0")),
        own(among(
            optionally_valued(
                "highlight",
                "WHEN",
                "Colour -C by class of byte: auto (the default), always or never",
            ),
            &When::NAMES,
        )),
    ];
    declare::bare_command("hexdump")
        .args(options)
        .about("Show the bytes of files in hex or any other format, or turn a dump back into bytes")
        .after_help(EXAMPLES)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode<'a> {
    Dump,
    Reverse,
    Patch(&'a [u8]),
}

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
        for token in args {
            let token = token?;
            options.apply(token)?;
            if let Token::Flag(id) | Token::Value(id, _) = token
                && ONLY_FOR_DUMPING.contains(&id)
            {
                only_for_dumping = Some(id);
            }
        }
        if let Some(id) = only_for_dumping.filter(|_| options.mode != Mode::Dump) {
            return Err(usage!("--", id, " cannot be used with --reverse or --patch"));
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

    fn apply(&mut self, token: Token<'a>) -> Result<(), Exit> {
        match token {
            Token::Flag("one-byte-octal") => self.add_display(r#"16/1 "%03o ""#)?,
            Token::Flag("one-byte-hex") => self.add_display(r#"16/1 " %02x ""#)?,
            Token::Flag("one-byte-char") => self.add_display(r#"16/1 "%3_c ""#)?,
            Token::Flag("two-bytes-decimal") => self.add_display(r#"8/2 "  %05u ""#)?,
            Token::Flag("two-bytes-octal") => self.add_display(r#"8/2 " %06o ""#)?,
            Token::Flag("two-bytes-hex") => self.add_display(r#"8/2 "   %04x ""#)?,
            Token::Flag("canonical") => self.add_canonical()?,
            Token::Value("format", format) => self.add(format)?,
            Token::Value("format-file", name) => self.add_file(name)?,
            Token::Flag("color") => self.color = When::Auto,
            Token::Value("color", when) => self.color = color_mode(when)?,
            Token::Flag("highlight") => self.highlight = Some(When::Auto),
            Token::Value("highlight", when) => {
                self.highlight = Some(choose("--highlight", when, &When::NAMES)?)
            }
            Token::Value("length", text) => self.window.length = size::parse("length", text)?,
            Token::Value("skip", text) => self.window.skip = size::parse("offset", text)?,
            Token::Flag("no-squeezing") => self.squeezes = false,
            Token::Flag("reverse") if self.mode == Mode::Dump => self.mode = Mode::Reverse,
            Token::Value("patch", _) if matches!(self.mode, Mode::Patch(_)) => {
                return Err(usage!("--patch takes only one file"));
            }
            Token::Value("patch", name) => self.mode = Mode::Patch(name),
            Token::Value("from", name) => {
                self.reading.dialect = Some(choose("--from", name, &dump::dialects())?)
            }
            Token::Flag("rebase") => self.reading.rebases = true,
            Token::Operand(name) => self.names.push(name),
            _ => {}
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

/// These would promise something that reading a dump does not do.
const ONLY_FOR_DUMPING: [&str; 8] = [
    "one-byte-octal",
    "one-byte-char",
    "two-bytes-decimal",
    "two-bytes-octal",
    "format",
    "format-file",
    "length",
    "skip",
];

fn color_mode(text: &[u8]) -> Result<When, Exit> {
    let text = text.strip_prefix(b"=").unwrap_or(text);
    let named = When::NAMES.into_iter().find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(text));
    named.map(|(_, when)| when).ok_or_else(|| fatal!("unsupported color mode: ", text))
}
