//! Manual pages, in the man(7) language.

use std::time::SystemTime;

use pipebox::sys::process;

use super::outline::{OptionOutline, Outline, is_long};
use crate::common::cli::options::OWN_OPTIONS;
use crate::common::cli::{help, number};

const SUITE: &str = "pipebox";
/// What linters allow a line of a page's source.
const WIDEST_LINE: usize = 78;

/// Paragraphs of the help that start so have a section of their own.
const EXIT_STATUS: &str = "Exit status:";
const ENVIRONMENT: &str = "Environment:";
const EXAMPLES: [&str; 2] = ["Example:", "Examples:"];

const VARIABLES: [(&str, &str); 4] = [
    ("LC_ALL, LC_*, LANG", "The locale. Messages are always in English."),
    ("POSIXLY_CORRECT", "If set, the first operand ends the options."),
    ("PIPEBOX_THREADS", "The most threads to use on a large input. It never changes the result."),
    (
        "PIPEBOX_CPU",
        "The vector instructions to use: portable, avx2, avx512 or neon. It never changes the result.",
    ),
];

/// Under these names the pages can stand beside the system's own.
pub fn title(program: &Outline) -> String {
    if program.name == SUITE { SUITE.into() } else { format!("{SUITE}-{}", program.name) }
}

pub fn page(program: &Outline, applets: &[Outline]) -> String {
    let title = title(program);
    let version = env!("CARGO_PKG_VERSION");
    let mut page = Page(format!(".TH {} 1 {} \"{SUITE} {version}\"\n", title.to_uppercase(), date()));
    // An option or a name must never be broken, nor spread out.
    page.0 += ".nh\n.ad l\n";
    page.section("NAME");
    let (initial, rest) = program.about.split_at_checked(1).unwrap_or_default();
    page.text(&format!("{title} - {}{rest}", initial.to_lowercase()));
    page.section("SYNOPSIS");
    let usages: Vec<_> = program.usages.iter().map(|usage| styled_usage(usage)).collect();
    page.0 += &usages.join(".br\n");
    describe(program, applets, &mut page);
    page.section("OPTIONS");
    let (own, usual): (Vec<_>, Vec<_>) = program.options.iter().partition(|option| option.is_own);
    usual.iter().for_each(|option| page.item(&styled_option(option), &option.help));
    if !own.is_empty() {
        page.0 += &format!(".SS {}\n", escaped(OWN_OPTIONS));
        own.iter().for_each(|option| page.item(&styled_option(option), &option.help));
    }
    page.section("EXIT STATUS");
    let usual_status = format!("0 on success, and {} after an error.", program.failure_status);
    page.paragraph(&paragraph_after(program, EXIT_STATUS).map_or(usual_status, capitalised));
    page.section("ENVIRONMENT");
    if let Some(text) = paragraph_after(program, ENVIRONMENT) {
        page.paragraph(&capitalised(text));
    }
    VARIABLES.iter().for_each(|(name, meaning)| page.item(&bold(name), meaning));
    page.section("EXAMPLES");
    EXAMPLES
        .iter()
        .filter_map(|start| paragraph_after(program, start))
        .flat_map(str::lines)
        .for_each(|line| page.example(line));
    page.section("SEE ALSO");
    let others: Vec<_> = match applets {
        [] if program.compatible_with.is_some() => vec![program.name.clone(), SUITE.into()],
        [] => vec![SUITE.into()],
        _ => applets.iter().map(self::title).collect(),
    };
    let references: Vec<_> = others.iter().map(|name| format!(r".BR \%{} (1)", escaped(name))).collect();
    page.0 + &references.join(",\n") + "\n"
}

fn describe(program: &Outline, applets: &[Outline], page: &mut Page) {
    page.section("DESCRIPTION");
    page.paragraph(&format!("{}.", program.about));
    if let Some(package) = program.compatible_with {
        page.text(&format!("It is compatible with {} from {package}.", program.name));
    }
    program.operands.iter().for_each(|(name, help)| page.item(&italic(name), help));
    applets.iter().for_each(|applet| page.item(&bold(&applet.name), &applet.about));
    // The help's bare list of applets would only repeat those.
    let is_elsewhere = |text: &str| {
        [EXIT_STATUS, ENVIRONMENT, "Applets:"].iter().chain(&EXAMPLES).any(|start| text.starts_with(start))
    };
    program.paragraphs.iter().filter(|text| !is_elsewhere(text)).for_each(|text| page.paragraph(text));
}

fn paragraph_after<'a>(program: &'a Outline, start: &str) -> Option<&'a str> {
    program.paragraphs.iter().find_map(|text| text.strip_prefix(start))
}

fn capitalised(text: &str) -> String {
    let (initial, rest) = text.trim_start_matches(' ').split_at_checked(1).unwrap_or(("", text));
    initial.to_uppercase() + rest
}

/// The source of a manual page, as far as it has been written.
struct Page(String);

impl Page {
    fn section(&mut self, heading: &str) {
        self.0 += &format!(".SH {heading}\n");
    }

    fn start_paragraph(&mut self) {
        if !self.0.lines().next_back().is_some_and(|last| last.starts_with(".SH")) {
            self.0 += ".PP\n";
        }
    }

    /// Indented lines are a table, and keep their layout.
    fn paragraph(&mut self, text: &str) {
        self.start_paragraph();
        let lines: Vec<_> = text.lines().filter(|line| !line.is_empty()).collect();
        for run in lines.chunk_by(|one, next| one.starts_with(' ') == next.starts_with(' ')) {
            if run[0].starts_with(' ') { self.verbatim(run) } else { self.text(&run.join(" ")) }
        }
    }

    fn item(&mut self, styled_tag: &str, text: &str) {
        self.0 += &format!(".TP\n{styled_tag}\n");
        self.text(text);
    }

    /// A command, several spaces, and what it does.
    fn example(&mut self, line: &str) {
        let line = line.trim();
        let (command, meaning) = match help::description_start(line) {
            0 => (line, ""),
            start => line.split_at(start),
        };
        if !meaning.is_empty() {
            self.paragraph(&format!("{meaning}:"));
        }
        if !command.is_empty() {
            self.verbatim(&[&format!("    {}", command.trim_end())]);
        }
    }

    fn verbatim(&mut self, lines: &[&str]) {
        self.0 += ".EX\n";
        lines.iter().for_each(|line| self.0 += &format!("{}\n", escaped(line.trim_end())));
        self.0 += ".EE\n";
    }

    fn text(&mut self, text: &str) {
        let mut line = String::new();
        for word in text.split_whitespace().map(escaped) {
            if !line.is_empty() {
                line.push(if line.len() - line.rfind('\n').unwrap_or(0) + word.len() < WIDEST_LINE {
                    ' '
                } else {
                    '\n'
                });
            }
            line += &word;
        }
        self.0 += &format!("{line}\n");
    }
}

/// One word to a line, with options in bold and placeholders in italics. `\&` says that `...` ends no sentence.
fn styled_usage(usage: &str) -> String {
    let is_name = |character: char| character.is_ascii_alphanumeric() || matches!(character, '-' | '_');
    let style = |part: &[u8]| match String::from_utf8_lossy(part) {
        part if !part.starts_with(is_name) => escaped(&part),
        part if part.starts_with(char::is_uppercase) => italic(&part),
        part => bold(&part),
    };
    let parts = |word: &str| {
        word.as_bytes()
            .chunk_by(|&one, &next| is_name(one.into()) == is_name(next.into()))
            .map(style)
            .collect::<String>()
    };
    usage.split_whitespace().map(|word| parts(word) + "\\&\n").collect()
}

fn styled_option(option: &OptionOutline) -> String {
    let with_value = |name: &String| {
        let value = option.value.as_ref().map(|value| {
            match (is_long(name), value.is_optional, italic(&value.name)) {
                (true, true, value) => format!("[={value}]"),
                (true, false, value) => format!("={value}"),
                (false, true, value) => format!("[{value}]"),
                (false, false, value) => format!(" {value}"),
            }
        });
        bold(name) + &value.unwrap_or_default()
    };
    option.names.iter().map(with_value).collect::<Vec<_>>().join(", ")
}

fn bold(text: &str) -> String {
    format!(r"\fB{}\fR", escaped(text))
}

fn italic(text: &str) -> String {
    format!(r"\fI{}\fR", escaped(text))
}

/// Left as they are, these would be taken for markup, or typeset so that a command cannot be pasted.
fn escaped(text: &str) -> String {
    let escape = |character| match character {
        '\\' => r"\e".into(),
        '-' => r"\-".into(),
        '\'' => r"\(aq".into(),
        '`' => r"\(ga".into(),
        '^' => r"\(ha".into(),
        '~' => r"\(ti".into(),
        ' '..='}' => character.to_string(),
        _ => format!(r"\[u{:04X}]", u32::from(character)),
    };
    let guard = if text.starts_with('.') { r"\&" } else { "" };
    guard.to_owned() + &text.chars().map(escape).collect::<String>()
}

/// Today's, or that of `SOURCE_DATE_EPOCH` for a build that must be repeatable.
fn date() -> String {
    let now = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs());
    let seconds = process::env("SOURCE_DATE_EPOCH").and_then(|text| number::count(&text)).unwrap_or_else(now);
    let mut year = 1970_u64;
    let mut month = 0;
    let mut day = seconds.min(1 << 37) / (24 * 60 * 60);
    loop {
        let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let days = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
        if day < days {
            return format!("{year}-{:02}-{:02}", month + 1, day + 1);
        }
        day -= days;
        month += 1;
        if month == 12 {
            month = 0;
            year += 1;
        }
    }
}
