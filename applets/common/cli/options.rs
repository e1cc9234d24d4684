//! Declaring an applet's options once, as an enum that the compiler checks.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use clap::{Arg, ArgAction, Command};

use super::exit::Exit;
use super::getopt::{Args, Getopt, Spelling, Takes, Token};

/// The heading in the help of the options that are pipebox's own.
pub const OWN_OPTIONS: &str = "pipebox's own options";

/// Declares an enum with a variant for each option, and `Operand(&[u8])` for each argument that is none.
///
/// ```ignore
/// options! {
///     enum Opt {
///         /// Count bytes, and not columns
///         Bytes = "-b --bytes",
///         /// Break lines at N columns
///         Width(Value) = "-w --width=N",
///         /// Colour the output always or never
///         Color(OptionalValue) = "--color[=WHEN]" => completes::words(&WHENS),
///         /// Print only the first N lines
///         Top(Value) = "--top=N (own)",
///         Obsolete(Digit) = "-0..9",
///     }
/// }
/// ```
///
/// - The doc comment is the option's help. An option without one is left out of the help.
/// - The string lists the option's names. Those after a `|` are left out of the help. `=NAME` after the last
///   says that it takes a value, also if that name is a letter, and `[=NAME]` that it may.
/// - `(own)` marks an option that the original tool lacks. It then cannot be abbreviated.
/// - The variant holds a `Value` (`&[u8]`), an `OptionalValue` (`Option<&[u8]>`) or a `Digit` (`u8`, in ASCII).
///   It does not compile unless that agrees with the string.
/// - What follows `=>` adjusts the option's `clap::Arg`, as the functions in `completes` do.
/// - Declare long options in the order of the original's table, since "is ambiguous" lists them in order.
/// - `--help` and `--version` are added. To give them letters, put `help = "-h --help", version = "-V --version"`
///   after the enum.
///
/// The enum implements [`OptionSet`], which gives the parser and the `clap::Command`.
macro_rules! options {
    ($visibility:vis enum $name:ident { $($variants:tt)* }) => {
        options! { $visibility enum $name { $($variants)* } help = "--help", version = "--version" }
    };
    (
        $visibility:vis enum $name:ident {
            $($(#[doc = $text:expr])* $variant:ident $(($payload:ident))? = $spelling:literal $(=> $adjust:expr)?,)*
        }
        help = $help:literal, version = $version:literal
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name<'a> {
            $($variant $(($crate::common::cli::options::payloads::$payload<'a>))?,)*
            Operand(&'a [u8]),
        }

        const _: () = {
            use $crate::common::cli::getopt::{Spelling, Takes};
            use $crate::common::cli::options::OptionSet;

            $(assert!(
                Spelling($spelling).takes() as u8 == [$(Takes::$payload,)? Takes::Nothing][0] as u8,
                concat!("the variant ", stringify!($variant), " does not hold what ", $spelling, " takes"),
            );)*

            /// Numbers the options as their spellings are numbered.
            enum Index {
                $($variant,)*
                HelpOption,
            }

            impl<'a> OptionSet<'a> for $name<'a> {
                const SPELLINGS: &'static str = concat!($($spelling, "\n",)* $help, "\n", $version, "\n");

                fn option(index: usize, _value: Option<&'a [u8]>) -> Result<Self, $crate::common::cli::Exit> {
                    $(if index == Index::$variant as usize {
                        return Ok(Self::$variant $((
                            <$crate::common::cli::options::payloads::$payload<'a>
                                as $crate::common::cli::options::Payload<'a>>::from_value(_value)
                        ))?);
                    })*
                    let is_help = index == Index::HelpOption as usize;
                    Err(if is_help { $crate::common::cli::Exit::Help } else { $crate::common::cli::Exit::Version })
                }

                fn operand(operand: &'a [u8]) -> Self {
                    Self::Operand(operand)
                }

                fn declarations() -> Vec<clap::Arg> {
                    use $crate::common::cli::options::declaration;
                    vec![
                        $({
                            let option = declaration(Spelling($spelling), concat!($($text),*));
                            $(let option = ($adjust)(option);)?
                            option
                        },)*
                        declaration(Spelling($help), "Print this help").action(clap::ArgAction::Help),
                        declaration(Spelling($version), "Print the version").action(clap::ArgAction::Version),
                    ]
                }
            }
        };
    };
}

/// The types that a variant may hold.
pub mod payloads {
    /// The value that an option requires.
    pub type Value<'a> = &'a [u8];
    /// The value that an option allows, if it was given.
    pub type OptionalValue<'a> = Option<&'a [u8]>;
    /// The ASCII digit that was given as an option.
    pub type Digit<'a> = u8;
}

/// One of the [`payloads`].
pub trait Payload<'a> {
    fn from_value(value: Option<&'a [u8]>) -> Self;
}

impl<'a> Payload<'a> for &'a [u8] {
    fn from_value(value: Option<&'a [u8]>) -> Self {
        value.unwrap_or_default()
    }
}

impl<'a> Payload<'a> for Option<&'a [u8]> {
    fn from_value(value: Option<&'a [u8]>) -> Self {
        value
    }
}

impl Payload<'_> for u8 {
    fn from_value(value: Option<&[u8]>) -> Self {
        value.map_or(b'0', |digit| digit[0])
    }
}

/// An applet's options, as `options!` declares them. An applet calls only `parse` and `command`.
pub trait OptionSet<'a>: Sized {
    /// A line for each option, and then those of `--help` and `--version`.
    const SPELLINGS: &'static str;

    /// The option with this index among the spellings. `--help` and `--version` give those exits.
    fn option(index: usize, value: Option<&'a [u8]>) -> Result<Self, Exit>;

    fn operand(operand: &'a [u8]) -> Self;

    fn declarations() -> Vec<Arg>;

    /// The options and operands in `args`, in the order in which they were given.
    fn parse(args: Args<'a>) -> Parser<'a, Self> {
        Parser { getopt: Getopt::new(Self::SPELLINGS, args), options: PhantomData }
    }

    /// The applet for clap, which gives the help, the manual page and the completions. Add its operands and its
    /// description.
    fn command(name: &'static str) -> Command {
        let command = Command::new(name).version(env!("CARGO_PKG_VERSION"));
        command.disable_help_flag(true).disable_version_flag(true).args(Self::declarations())
    }
}

/// An iterator over options and operands. A mistake, `--help` and `--version` come as errors, to pass on with `?`.
///
/// It dereferences to [`Getopt`], whose methods serve obsolete forms such as `head -5`.
pub struct Parser<'a, Options> {
    getopt: Getopt<'a>,
    options: PhantomData<Options>,
}

impl<'a, Options: OptionSet<'a>> Iterator for Parser<'a, Options> {
    type Item = Result<Options, Exit>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.getopt.next_token()?.and_then(|token| match token {
            Token::Option(index, value) => Options::option(index, value),
            Token::Operand(operand) => Ok(Options::operand(operand)),
        }))
    }
}

impl<'a, Options> Deref for Parser<'a, Options> {
    type Target = Getopt<'a>;

    fn deref(&self) -> &Getopt<'a> {
        &self.getopt
    }
}

impl<Options> DerefMut for Parser<'_, Options> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.getopt
    }
}

/// One option for clap. `help` is its doc comment, and empty for an option that the help leaves out.
pub fn declaration(spelling: Spelling, help: &'static str) -> Arg {
    let mut option = Arg::new(spelling.0).help(help.trim_start()).hide(help.is_empty());
    if help.is_empty() {
        // Nothing shows it, and clap would refuse a name such as `---presume-input-pipe`.
        return option.long(spelling.0.trim_start_matches('-')).action(ArgAction::SetTrue);
    }
    for word in spelling.words().take_while(|&word| word != "|") {
        let letter = word.chars().nth(1);
        option = match word.strip_prefix("--") {
            Some(long) if option.get_long().is_some() => option.visible_alias(long),
            Some(long) => option.long(long),
            None if option.get_short().is_some() => option.visible_short_alias(letter),
            None => option.short(letter),
        };
    }
    if spelling.is_own() {
        option = option.help_heading(OWN_OPTIONS);
    }
    let Some(value_name) = spelling.value_name() else { return option.action(ArgAction::SetTrue) };
    option = option.value_name(value_name).action(ArgAction::Append);
    if spelling.takes() == Takes::OptionalValue {
        option.num_args(0..=1).require_equals(true)
    } else {
        option
    }
}
