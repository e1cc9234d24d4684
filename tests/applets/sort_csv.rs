//! `sort --csv`, `--by` and `--progress`.

use assert_cmd::assert::Assert;
use fastrand::Rng;
use predicates::str::contains;

use crate::common::samples::pick;
use crate::common::{self, terminal};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["sort"], text)
}

/// A record: the values of its text, its number and its note, and how it is written without its line end.
struct Row {
    values: [Vec<u8>; 3],
    written: Vec<u8>,
    ending: &'static str,
}

fn random_row(rng: &mut Rng, delimiter: u8, ending: &'static str) -> Row {
    const PIECES: [&[u8]; 12] =
        [b"a", b"b", b"abcdefgh", b" ", b",", b";", b"\"", b"\n", b"\r\n", b"\xff", b"\xfe", b"\xfd"];
    let text = |rng: &mut Rng| -> Vec<u8> {
        let longest = pick(rng, &[2, 3, 40]);
        (0..rng.usize(..longest)).flat_map(|_| pick(rng, &PIECES)).copied().collect()
    };
    let values = [text(rng), rng.i32(-20..20).to_string().into(), text(rng)];
    let fields = values.iter().map(|value| {
        let may_be_bare = !value.iter().any(|byte| [delimiter, b'\r', b'\n'].contains(byte))
            && !value.trim_ascii().starts_with(b"\"");
        match may_be_bare && rng.bool() {
            true => value.clone(),
            false => [b"\"", &bstr::ByteSlice::replace(&value[..], "\"", "\"\"")[..], b"\""].concat(),
        }
    });
    let written = fields.collect::<Vec<_>>().join(&delimiter);
    Row {
        values,
        written,
        ending: if rng.usize(..9) == 0 { pick(rng, &["\n", "\r\n", "\r"]) } else { ending },
    }
}

#[test]
fn records_come_out_whole_in_the_order_of_their_values() {
    common::for_seeds(150, |rng| {
        let (delimiter, option) = pick(rng, &[(b',', "-t,"), (b';', "-t;")]);
        let ending = pick(rng, &["\n", "\r\n", "\r\r\n", "\r"]);
        let mut rows: Vec<Row> =
            (0..pick(rng, &[1, 5, 200])).map(|_| random_row(rng, delimiter, ending)).collect();
        let lacks_end = rng.bool();
        rows.last_mut().unwrap().ending = ending;
        let header = [&["text", "n", "note"].map(str::as_bytes).join(&delimiter), ending.as_bytes()].concat();
        let table = |rows: &[Row]| -> Vec<u8> {
            let records = rows.iter().flat_map(|row| [&row.written[..], row.ending.as_bytes()]);
            header.iter().chain(records.flatten()).copied().collect()
        };
        let mut input = table(&rows);
        input.truncate(input.len() - if lacks_end { ending.len() } else { 0 });

        let keys = pick(
            rng,
            &["--by=text", "--by=n:nr --by=note", "--header -k2n -k1,1", "--header -k1.2,1.3b", "--header"],
        );
        let key = |row: &Row| {
            let [text, number, note] = &row.values;
            let value: i32 = str::from_utf8(number).unwrap().parse().unwrap();
            let joined = row.values.join(&delimiter);
            match keys {
                "--by=text" => (0, text.clone()),
                "--by=n:nr --by=note" => (-value, note.clone()),
                "--header -k2n -k1,1" => (value, text.clone()),
                "--header" => (0, joined),
                _ => {
                    let blanks = joined.iter().take_while(|byte| b" \n".contains(byte)).count();
                    (0, joined[1..joined.len().min(blanks + 3)].to_vec())
                }
            }
        };
        let way = pick(rng, &["--parallel=2", "-S0", "--top=3", "-s", "-u"]);
        rows.sort_by_key(|row| (key(row), (!matches!(way, "-s" | "-u")).then(|| row.written.clone())));
        rows.dedup_by(|later, earlier| way == "-u" && key(later) == key(earlier));
        rows.truncate(if way == "--top=3" { 3 } else { usize::MAX });
        let expected = table(&rows);
        let words: Vec<&str> = ["sort", "--csv", option, way].into_iter().chain(keys.split(' ')).collect();
        expect_on_any_path(rng, &words, "C", &input, &expected);
        expect_on_any_path(rng, &[&words[..], &["-m"]].concat(), "C", &expected, &expected);
        if way != "--top=3" {
            expect_on_any_path(rng, &[&words[..], &["-c"]].concat(), "C", &expected, b"");
        }
    });
}

#[test]
fn the_preamble_stays_first_and_names_the_delimiter() {
    run_script(r"printf '\xef\xbb\xbfsep=;\r\nb,1;2\r\nc;1' | sort --csv -k2,2")
        .success()
        .stdout("\u{feff}sep=;\r\nc;1\r\nb,1;2\r\n");
    run_script(r"printf 'k;n\nb;1\na;2\n' | sort --csv --by=k").success().stdout("k;n\na;2\nb;1\n");
    run_script(r"printf 'a;b, c\nd;2,5\n' | sort --csv").code(2).stderr(contains("choose with -t';' or -t,"));
}

#[test]
fn several_tables_must_agree() {
    let files = r#"printf 'k,n\nc,1\n' >f; printf '\xef\xbb\xbf"k","n"\r\n"b\n",2' >g; printf 'k;n\na;3\n' >h; : >empty"#;
    for way in ["", "-m", "--top=5"] {
        run_script(&format!("{files}; sort --csv --by=k {way} empty - g <f"))
            .success()
            .stdout("k,n\n\"b\n\",2\r\nc,1\n");
        run_script(&format!("{files}; sort --csv {way} f h"))
            .code(2)
            .stderr(contains("the delimiter of 'h' differs"));
    }
    run_script(r"printf 'n\r\nb\r\n' >f; printf '\xef\xbb\xbfn\na\n' >g; sort --header f g")
        .success()
        .stdout("n\r\na\nb\r\n");
}

#[test]
fn a_name_is_found_in_any_kind_of_header() {
    run_script(r"printf ' PID  USER\n  10   bob\n   9 alice\n' >f; sort --by=USER f; sort --by=PID -nr f")
        .success()
        .stdout(" PID  USER\n   9 alice\n  10   bob\n PID  USER\n  10   bob\n   9 alice\n");
    run_script(r"printf 'Sales\nx,x:n\n1,9\n2,10\n' | sort -t, --header=2 --by=x:n")
        .success()
        .stdout("Sales\nx,x:n\n2,10\n1,9\n");
    run_script(r"printf 'a,b\n' | sort --csv --by=c:n")
        .code(2)
        .stderr("sort: no column is named 'c'; the names are 'a', 'b'\n");
    run_script("sort --csv --by=c </dev/null").success().stdout("");
}

#[test]
fn names_between_tabs_may_hold_spaces() {
    run_script(r"printf 'Full name\tprice\tn\nRed oak\t100\t1\nAsh\t50\t2\n' | sort --by=price:n")
        .success()
        .stdout("Full name\tprice\tn\nAsh\t50\t2\nRed oak\t100\t1\n");
}

#[test]
fn a_missing_name_comes_with_what_to_type() {
    let files = r"printf 'a,b\n1,2\n' >f; printf 'Title\n\na,b\n' >titled; printf 'caf\xe9,b\n' >latin";
    for (arguments, advice) in [
        ("--by=b:n f", "separated by commas: use --csv or -t,"),
        ("--csv --by=b:n titled", "use --header=3"),
        ("--csv --by=a:n,b f", "a --by of its own"),
        ("--csv --by=b:desc f", "letters of -k"),
        ("--csv --by=2 f", "use -k2,2"),
        ("--csv -k b f", "write --by=b"),
        ("--csv --by=café latin", "--text=windows-1252"),
    ] {
        run_script(&format!("{files}; sort {arguments}")).code(2).stdout("").stderr(contains(advice));
    }
}

#[test]
fn faults_name_their_line_and_leave_the_output_file_whole() {
    let table = r#"printf 'k\n"a\nb"\n"c\n' >f; echo old >o; cp f copy"#;
    for way in ["-o o", "-o f", "-m -o o", "-m -o f", "--top=1 -o o", "-c"] {
        run_script(&format!("{table}; sort --csv --header {way} f; echo $?; cat o; cmp f copy"))
            .stdout("2\nold\n")
            .stderr(contains("sort: f: line 4: a quote is not closed"));
    }
    run_script(r#"printf 'k\n"b\n1"\n"a\n2"\n' | sort --csv --by=k -c"#)
        .code(1)
        .stderr("sort: -:4: disorder: \"a\n2\"\n");
    for option in ["--csv", "--header"] {
        run_script(&format!(r"printf '\xff\xfea\0\n\0' | sort {option}"))
            .code(2)
            .stderr(contains("iconv -f UTF-16"));
    }
}

#[test]
fn progress_shows_each_stage_on_a_terminal_only() {
    run_script("seq 3 | TERM=xterm sort --progress").success().stdout("1\n2\n3\n").stderr("");
    let directory = tempfile::tempdir().unwrap();
    let frames = |script, awaited| terminal::frames(&["sort"], directory.path(), 80, script, awaited);
    // Each waits in one stage, until that has been drawn.
    frames("{ seq 99999; cat; } | sort --progress -S64k -o f", "reading, 575.08 KiB/?, ");
    frames("exec 3<&0; sort --progress f | { cat <&3; cat >g; }", "sorting, ");
    let merged = frames("exec 3<&0; sort --progress -S64k f | { cat <&3; cat >g; }", "merging, ");
    assert!(merged.iter().all(|line| line.len() <= 80), "{merged:?}");
    let last = merged.last().unwrap();
    assert!(last.starts_with("sorted: 575.08 KiB, ") && last.contains(" runs, took "), "{last}");
    let failed = frames("! sort --progress missing", "");
    assert!(failed[0].starts_with("finished with errors: ") && failed[1].contains("missing"), "{failed:?}");
}
