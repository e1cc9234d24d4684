//! cut against naive models.

mod csv_model;
mod headings;
mod model;
mod tables;

use assert_cmd::assert::Assert;
use bstr::ByteSlice;
use fastrand::Rng;

use crate::common::samples::{self, ASCII, BROKEN, WIDE, WIDE_SPACES, pick};
use crate::common::{self, text};
use crate::expect_on_any_path;
use csv_model::Record;
use model::{List, Picks};

fn run_script(text: &str) -> Assert {
    common::run_script(&["cut"], text)
}

/// A command line, with the options that all ways of cutting share.
struct Invocation {
    words: Vec<String>,
    is_utf8: bool,
    terminator: u8,
    output_delimiter: Option<&'static str>,
}

impl Invocation {
    fn random(rng: &mut Rng) -> Self {
        let terminator = pick(rng, b"\n\n\n\0");
        let output_delimiter = pick(rng, &[None, None, Some("+"), Some("<→>")]);
        let mut invocation =
            Self { words: vec!["cut".into()], is_utf8: rng.usize(..4) > 0, terminator, output_delimiter };
        invocation.add_if(terminator == 0, "-z");
        invocation.words.extend(output_delimiter.map(|text| format!("-O{text}")));
        invocation
    }

    fn add_if(&mut self, is_wanted: bool, word: &str) -> bool {
        self.words.extend(is_wanted.then(|| word.into()));
        is_wanted
    }

    fn locale(&self) -> &'static str {
        if self.is_utf8 { "C.UTF-8" } else { "C" }
    }

    fn text(&self, rng: &mut Rng) -> Vec<u8> {
        let kinds = [ASCII, WIDE, WIDE_SPACES, &[b"\0", "\u{10ffff}".as_bytes()], BROKEN];
        self.with_terminators(samples::lines_of_first_kinds(rng, &kinds))
    }

    fn with_terminators(&self, mut text: Vec<u8>) -> Vec<u8> {
        if self.terminator == 0 {
            samples::swap_newline_and_nul(&mut text);
        }
        text
    }

    /// Adds `-f` or `--pick`, and gives what they print of `records`.
    fn choose_fields(&mut self, rng: &mut Rng, picks: bool, records: &[Record<'_>], usual: &str) -> Vec<u8> {
        let list = List::random(rng);
        let picked = Picks::random(rng);
        self.words.push(if picks {
            format!("--pick={}", picked.text())
        } else {
            format!("-f{}", list.text())
        });
        self.add_if(if picks { picked.complement } else { list.complement }, "--complement");
        let only_delimited = self.add_if(rng.usize(..3) == 0, "-s");
        let print = |record: &Record<'_>| {
            let chosen = if picks { picked.choose(record.0.len()) } else { list.choose(record.0.len()) };
            model::print(record, chosen, self.output_delimiter.unwrap_or(usual), self.terminator)
        };
        records.iter().filter(|record| !only_delimited || record.0.len() > 1).flat_map(print).collect()
    }

    fn expect(&self, rng: &mut Rng, input: &[u8], output: &[u8]) {
        let words: Vec<_> = self.words.iter().map(String::as_str).collect();
        expect_on_any_path(rng, &words, self.locale(), input, output);
    }
}

#[test]
fn bytes_and_characters_match_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(80, |rng| {
        let mut invocation = Invocation::random(rng);
        let list = List::random(rng);
        let option = pick(rng, &["-b", "-c", "-nb"]);
        invocation.words.extend([option.into(), list.text()]);
        invocation.add_if(list.complement, "--complement");
        let input = invocation.text(rng);
        let mut expected = Vec::new();
        for line in text::lines(&input, invocation.terminator) {
            let units = text::characters(line, invocation.is_utf8 && option != "-b");
            let width = if option == "-c" { |_: &[u8]| 1 } else { <[u8]>::len };
            expected.extend(list.cut_columns(&units, width, invocation.output_delimiter.unwrap_or_default()));
            expected.push(invocation.terminator);
        }
        invocation.expect(rng, &input, &expected);
    });
}

#[test]
fn fields_and_picks_match_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(130, |rng| {
        let mut invocation = Invocation::random(rng);
        let picks = rng.bool();
        let ways = ["-d ", "-da", "-w", "--whitespace-delimited=trimmed", "-dé", "-d語", "-d😀"];
        let how = pick(rng, &ways[..if invocation.is_utf8 { ways.len() } else { 4 }]);
        invocation.words.push(how.into());
        let input = invocation.text(rng);
        let split = |line: &[u8]| {
            let mut fields = model::fields(&text::characters(line, invocation.is_utf8), how);
            let mut ending = Vec::new();
            if picks && invocation.terminator == b'\n' && line.ends_with(b"\r") {
                ending.extend(std::iter::from_fn(|| fields.last_mut()?.pop_if(|byte| *byte == b'\r')));
                ending.push(b'\n');
            }
            (fields, ending)
        };
        let owned: Vec<_> = text::lines(&input, invocation.terminator).map(split).collect();
        let records: Vec<Record<'_>> = owned
            .iter()
            .map(|(fields, ending)| (fields.iter().map(Vec::as_slice).collect(), &ending[..]))
            .collect();
        let expected = invocation.choose_fields(rng, picks, &records, how.strip_prefix("-d").unwrap_or("\t"));
        invocation.expect(rng, &input, &expected);
    });
}

/// Fields that are mostly well quoted, with every line ending.
fn csv(rng: &mut Rng, delimiter: &str) -> Vec<u8> {
    let mut text = String::new();
    let slips = pick(rng, &[10, 200, usize::MAX]);
    let endings = pick(rng, &[&["\n"][..], &["\r\n"], &["\r"], &["\r\r\n"], &["\n", "\r\n", "\r"]]);
    for _ in 0..pick(rng, &[1, 4, 30, 600]) {
        let is_quoted = rng.usize(..3) == 0;
        let pieces = ["a", "é", "some words", "5\" disk", "1+1", "<→>", delimiter, "\n", "\r\n", "\r"];
        let pieces = &pieces[..if is_quoted { pieces.len() } else { 6 }];
        let field: String = (0..pick(rng, &[0, 1, 1, 2, 3, 20])).map(|_| pick(rng, pieces)).collect();
        text += pick(rng, &["", "", "", " ", "   "]);
        text += &if is_quoted { format!("\"{}\"", field.replace('"', "\"\"")) } else { field };
        text += if rng.usize(..slips) == 0 { pick(rng, &["\"", "x", "\n\"", " \""]) } else { "" };
        text += if rng.usize(..4) == 0 { pick(rng, endings) } else { delimiter };
    }
    text.truncate(text.trim_end_matches(pick(rng, &[delimiter, "\n", "?"])).len());
    text.into()
}

#[test]
fn csv_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(130, |rng| {
        let mut invocation = Invocation::random(rng);
        let picks = rng.bool();
        let delimiter = pick(rng, &[",", "\t", " ", if invocation.is_utf8 { "→" } else { ";" }]);
        invocation.words.extend(["--csv".into(), format!("-d{delimiter}")]);
        let text = invocation.with_terminators(csv(rng, delimiter));
        let (records, unclosed) = csv_model::records(&text, delimiter.as_bytes(), invocation.terminator);
        let new_delimiter = invocation.output_delimiter.filter(|&new| new != delimiter);
        let requote = |field: &&[u8]| csv_model::protected(field, new_delimiter.map(str::as_bytes));
        let fields: Vec<Vec<_>> =
            records.iter().map(|record| record.0.iter().map(requote).collect()).collect();
        let records: Vec<Record<'_>> = fields
            .iter()
            .zip(&records)
            .map(|(fields, record)| (fields.iter().map(Vec::as_slice).collect(), record.1))
            .collect();
        let expected = invocation.choose_fields(rng, picks, &records, delimiter);
        let input = [pick(rng, &["", "", "\u{feff}"]).as_bytes(), &text].concat();
        let Some(line) = unclosed else { return invocation.expect(rng, &input, &expected) };

        let mut command = common::ours_raw("cut");
        command
            .args(&invocation.words[1..])
            .env("LC_ALL", invocation.locale())
            .envs(common::random_tuning(rng));
        let (output, _) =
            samples::Feed::random(rng).run(command, &input, tempfile::tempdir().unwrap().path());
        let complaint = format!("cut: -: line {line}: {}\n", tables::UNCLOSED);
        assert_eq!((output.status.code(), output.stderr.as_bstr()), (Some(1), complaint.as_str().into()));
        // Only -f prints a record before it has seen its end.
        assert!(if picks { output.stdout == expected } else { output.stdout.starts_with(&expected) });
    });
}

#[test]
fn positions_far_into_a_line_are_found() {
    run_script(
        "seq -s, 200000 >f; cut -d, -f2,65535-65538,199999- f; cut -d, --pick=-1,70000 f; cut -b1288889- f",
    )
    .success()
    .stdout("2,65535,65536,65537,65538,199999,200000\n200000,70000\n200000\n");
}

#[test]
fn a_line_is_held_only_if_the_answer_depends_on_it() {
    run_script(
        r#"ulimit -v 30000; line() { printf "$1"; head -c 40M /dev/zero | tr '\0' x; printf "$2"; }
        line | cut -c2- | wc -c; line | cut -f1 | wc -c; line 'a b' | cut -w -f2 | wc -c
        line '"' '",b' | cut --csv -sf2; line | cut -f2"#,
    )
    .code(1)
    .stdout("41943040\n41943041\n41943042\nb\n")
    .stderr("cut: memory exhausted\n");
}

#[test]
fn with_no_field_left_each_line_is_judged_alone() {
    run_script(r"for how in -d: '-d: -s' -w; do printf 'a\nb: c\nd' | cut $how -f1- --complement; done")
        .success()
        .stdout("a\n\nd\n\na\n\nd\n");
}

#[test]
#[ignore = "needs the sources of locales"]
fn a_second_byte_in_gbk_is_no_delimiter() {
    run_script(
        r"localedef -i C -f GBK ./gbk; printf '\x81|a|\x81\x81|b\n' >f
        for chunk in 1 262144; do
            for how in '-d| -f2' -c2-4 '-d| --pick=3,1'; do
                env LOCPATH=. LC_ALL=gbk PIPEBOX_TEST_CHUNK=$chunk cut $how f
            done
        done",
    )
    .success()
    .stdout(b"\x81\x81\na|\x81\x81\nb|\x81|a\n".repeat(2));
}
