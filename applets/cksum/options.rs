//! What the arguments ask for, and the mixes of them that are refused.

use rustix::io::Errno;

use super::algorithm::{Algorithm, Function};
use super::format::{Format, Layout};
use super::parse::{Grammar, Notation};
use crate::common::cli::{Exit, integer, message, quote};

/// What the arguments ask for.
pub struct Options<'a> {
    pub task: Task,
    pub debug: bool,
    pub names: Vec<&'a [u8]>,
}

/// What is done with the operands.
pub enum Task {
    Print(Box<Format>),
    Check(Checking),
}

/// The options of `--check`.
pub struct Checking {
    pub grammar: Grammar,
    pub verbosity: Verbosity,
    pub ignores_missing: bool,
    pub is_strict: bool,
}

/// How much `--check` says, from least to most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Status,
    Quiet,
    #[default]
    Usual,
    Warn,
}

/// The arguments as they were given. Of two options that contradict each other, the last is kept.
#[derive(Default)]
pub struct Given<'a> {
    /// Whether the applet is cksum, and not one for a single algorithm.
    pub is_cksum: bool,
    pub algorithm: Option<Algorithm>,
    /// In bits, and as it was typed.
    pub length: Option<(u128, &'a [u8])>,
    pub is_tagged: Option<bool>,
    pub is_binary: Option<bool>,
    pub verbosity: Verbosity,
    pub check: bool,
    pub ignore_missing: bool,
    pub strict: bool,
    pub zero: bool,
    pub base64: bool,
    pub raw: bool,
    pub debug: bool,
    pub names: Vec<&'a [u8]>,
}

impl<'a> Given<'a> {
    pub fn set_length(&mut self, text: &'a [u8]) -> Result<(), Exit> {
        let bits = integer::whole(text).ok_or_else(|| fatal!(invalid_length(text)))?;
        let bits = u128::try_from(bits).map_err(|_| fatal!(invalid_length(text), ": ", Errno::OVERFLOW))?;
        self.length = Some((bits, text));
        Ok(())
    }

    pub fn checked(self) -> Result<Options<'a>, Exit> {
        let function = self.function()?;
        if self.check && self.algorithm.is_some_and(Algorithm::is_legacy) {
            return Err(fatal!("--check is not supported with --algorithm={bsd,sysv,crc,crc32b}"));
        }
        if let Some(conflict) = self.conflict() {
            return Err(usage!(conflict));
        }
        if self.raw && self.names.len() > 1 {
            return Err(fatal!("the --raw option is not supported with multiple files"));
        }
        let task = if self.check {
            let grammar = if self.is_cksum {
                Grammar::Cksum(self.algorithm)
            } else {
                Grammar::Standalone(function.algorithm)
            };
            let Self { verbosity, ignore_missing, strict, .. } = self;
            Task::Check(Checking { grammar, verbosity, ignores_missing: ignore_missing, is_strict: strict })
        } else {
            let notation = if self.base64 { Notation::Base64 } else { Notation::Hex };
            let terminator = if self.zero { 0 } else { b'\n' };
            Task::Print(Box::new(Format::new(function, self.layout(function), notation, terminator)))
        };
        Ok(Options { task, debug: self.debug, names: self.names })
    }

    fn function(&self) -> Result<Function, Exit> {
        const SHA_LENGTHS: &str = "224, 256, 384, or 512";
        let algorithm = self.algorithm.unwrap_or(Algorithm::Crc);
        let needs_length = matches!(algorithm, Algorithm::Sha2 | Algorithm::Sha3);
        let (bits, text) = match self.length {
            None if needs_length && !self.check => {
                let name = algorithm.tag().to_ascii_lowercase();
                return Err(fatal!("--algorithm=", name, " requires specifying --length ", SHA_LENGTHS));
            }
            Some((bits, text)) if bits > 0 || needs_length => (bits, text),
            _ => return Ok(algorithm.in_full()),
        };
        if !algorithm.has_many_lengths() {
            return Err(fatal!("--length is only supported with --algorithm blake2b, sha2, or sha3"));
        }
        algorithm.with_bits(bits).ok_or_else(|| {
            message::print(&invalid_length(text));
            let tag = quote::value(algorithm.tag().as_bytes());
            match bits {
                _ if needs_length => fatal!("digest length for ", tag, " must be ", SHA_LENGTHS),
                513.. => fatal!("maximum digest length for ", tag, " is 512 bits"),
                _ => fatal!("length is not a multiple of 8"),
            }
        })
    }

    /// The first complaint that GNU has about the mix of options.
    fn conflict(&self) -> Option<Vec<u8>> {
        let for_checking = match self.verbosity {
            _ if self.ignore_missing => Some("ignore-missing"),
            Verbosity::Status => Some("status"),
            Verbosity::Quiet => Some("quiet"),
            Verbosity::Warn => Some("warn"),
            Verbosity::Usual => self.strict.then_some("strict"),
        };
        let tags_text = self.is_tagged.unwrap_or(self.is_cksum) && self.is_binary == Some(false);
        Some(match (self.check, for_checking) {
            _ if self.base64 && self.raw => message!("--base64 and --raw are mutually exclusive"),
            (true, _) if self.zero => message!("the --zero option is not supported when verifying checksums"),
            (true, _) if self.is_tagged == Some(true) => {
                message!("the --tag option is meaningless when verifying checksums")
            }
            (true, _) if self.is_binary.is_some() => {
                message!("the --binary and --text options are meaningless when verifying checksums")
            }
            (false, Some(option)) => {
                message!("the --", option, " option is meaningful only when verifying checksums")
            }
            _ if tags_text && self.is_cksum => message!("--text mode is only supported with --untagged"),
            _ if tags_text => message!("--tag does not support --text mode"),
            _ => return None,
        })
    }

    fn layout(&self, function: Function) -> Layout {
        if self.raw {
            Layout::Raw
        } else if function.algorithm.is_legacy() {
            Layout::Legacy { shows_name: !self.names.is_empty() }
        } else if self.is_tagged.unwrap_or(self.is_cksum) {
            Layout::Tagged
        } else {
            Layout::Untagged { is_binary: self.is_binary == Some(true) }
        }
    }
}

fn invalid_length(text: &[u8]) -> Vec<u8> {
    message!("invalid length: ", quote::value(text))
}
