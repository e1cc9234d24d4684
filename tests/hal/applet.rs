//! The `hal` applet, through the binary.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::thread;

use assert_cmd::assert::Assert;
use predicates::prelude::*;
use predicates::str::{contains, starts_with};

use crate::common::samples::{utf16be, utf16le};
use crate::common::{self, PATIENCE, for_seeds, ours, ours_raw};

fn run_script(text: &str) -> Assert {
    common::run_script(&["hal"], text)
}

fn hal(args: &[&str], input: impl Into<Vec<u8>>) -> Assert {
    ours("hal").args(args).write_stdin(input).assert()
}

#[test]
fn random_boards_follow_the_rules_of_their_channels() {
    for_seeds(30, |rng| {
        let thresholds: Vec<_> = (0..rng.usize(1..12)).map(|_| rng.bool().then(|| rng.u16(..4096))).collect();
        let mut input = String::new();
        let mut expected = String::new();
        for _ in 0..rng.usize(..3000) {
            let (readings, outputs): (Vec<_>, Vec<_>) = thresholds
                .iter()
                .map(|&threshold| {
                    let reading = threshold.filter(|_| rng.bool()).unwrap_or_else(|| rng.u16(..4096));
                    let output = threshold.map_or(reading / 16, |threshold| (reading >= threshold).into());
                    (reading.to_string(), output.to_string())
                })
                .unzip();
            input += &readings.join(rng.choice([" ", "\t", ",", ";", " , ", "  "]).unwrap());
            input += rng.choice(["\n", "\r\n", " \n\n"]).unwrap();
            expected += &(outputs.join("\t") + "\n");
        }
        let options = thresholds.iter().map(|threshold| match threshold {
            Some(threshold) => format!("--channel=digital:{threshold}"),
            None => "--channel=analog".into(),
        });
        ours("hal").args(options).write_stdin(input).assert().success().stdout(expected).stderr("");
    });
}

#[test]
fn files_are_read_as_people_and_spreadsheets_save_them() {
    let inputs: [Vec<u8>; _] = [
        "160 2048\n320 2047".into(),
        "\u{feff}light;door\r\n\r\n160;3000\r\n 320 ; 7 \r\n".into(),
        "160,3000\r320,7\r".into(),
        "# light door\n1.60E+02 3.000000e+03\n3.2e+02 7.0e+00\n".into(),
        "ch 1,ch 2\n160,3000,\n,,\n320,7,\n".into(),
        "Bench run 7,\n\nlight,door\n160,3000\n320,7\n".into(),
        "# Exported today\n#Board A, rev=2\nlight,door\n160,3000\n# a pause\n320,7\n".into(),
        "####\n## Run 7\n#,light,door\n160,3000\n# 5\n## 1 2\n#### ---\n320,7\n".into(),
        ",light level,door\n,160,3000\n,320,7\n".into(),
        "160,0;3000,00\n3,20E+02\t7,0\n".into(),
        "\t160 3000\n\t320,\t7\n".into(),
        "sep=;\nlight;door\n160;3000\n320;7\n".into(),
        "A0 D1\n+160.0\u{a0}3000.00\n0320 7\n\x1a".into(),
        "\"light\",\"door\"\n\"160\",\"3000\"\n\"320\",\"7\"\n".into(),
        b"Helligkeit;T\xfcr\n160;3000\n320;7\n".into(),
        utf16le("\u{feff}light\tdoor\r\n160\t3000\r\n320\t7\r\n"),
        utf16be("160,3000\n320,7\n"),
    ];
    for input in inputs {
        hal(&[], input).success().stdout("10\t1\n20\t0\n").stderr("");
    }
    hal(&[], "").success().stdout("");
    hal(&[], "light door\n").success().stdout("");
}

#[test]
fn a_bad_line_is_named_after_the_output_before_it() {
    for (line, problem) in [
        ("4096 1", "invalid reading '4096': expected a whole number from 0 to 4095"),
        ("1 -1", "invalid reading '-1'"),
        ("1 65536", "invalid reading '65536'"),
        ("1.5 1", "invalid reading '1.5'"),
        ("1.000;1", "invalid reading '1.000'"),
        ("1.65E+01 1", "invalid reading '1.65E+01'"),
        ("#N/A,1", "invalid reading '#N/A'"),
        ("####,1", "invalid reading '####': expected a whole number from 0 to 4095; widen the spreadsheet's"),
        ("#;1", "invalid reading '#'"),
        ("###\t###", "invalid reading '###'"),
        ("#### 1", "invalid reading '####'"),
        ("1,####", "invalid reading '####'"),
        ("light door", "invalid reading 'light'"),
        ("1 \x1b[m", "invalid reading '\\033[m'"),
        (&"9".repeat(5000), &format!("invalid reading '{}'...: ", "9".repeat(32))),
        ("1,,1", "reading 2 is empty"),
        ("1,", "expected 2 readings, one for each channel, but found 1"),
        (",1,1", "reading 1 is empty"),
        ("\t1\t1", "reading 1 is empty"),
        ("1\t\t1", "reading 2 is empty"),
        ("1,5;2,5", "invalid reading '1,5': expected a whole number from 0 to 4095, with no decimal comma"),
        ("1,5 2,5", "invalid reading '1,5'"),
        ("1,5;", "invalid reading '1,5'"),
        ("\"1,024\",2", "invalid reading '\"1,024\"'"),
        ("1,5,2,5", "expected 2 readings, one for each channel, but found 4; a decimal comma counts as"),
    ] {
        let input = format!("a b\r\n\r\n16 0\r\n{line}\r\n32 0\r\n");
        hal(&[], input).code(1).stdout("1\t0\n").stderr(starts_with(format!("hal: line 4: {problem}")));
    }
}

#[test]
fn a_lone_run_of_hashes_is_a_cell_unless_it_is_as_long_as_a_rule() {
    let run = hal(&["--channel=analog"], "####################\n#\n160\n####\n");
    run.code(1).stdout("10\n").stderr(starts_with("hal: line 4: invalid reading '####'"));
}

#[test]
fn a_bad_first_tick_does_not_pass_for_a_header() {
    for (input, line) in [
        ("l00 200\n", 1),
        ("about 1,2\n", 1),
        ("about 1 2\n", 1),
        ("12x y\n", 1),
        ("-1 -1\n", 1),
        ("NaN NaN\n300 400\n", 1),
        ("#N/A,#DIV/0!\n", 1),
        ("####,3000\n", 1),
        ("null;-\n", 1),
        ("light=160 door=3000\n", 1),
        ("light: 160, door: 3000\n", 1),
        ("light 160 door 3000\n", 1),
        ("{\"light\":160,\"door\":3000}\n", 1),
        ("Run A\ninf,nan\n", 2),
        ("a b\nc d\n", 2),
        ("a,b\nc,d\n", 2),
    ] {
        hal(&[], input).code(1).stderr(starts_with(format!("hal: line {line}: invalid reading")));
    }
}

#[test]
fn bad_arguments_are_refused() {
    for (args, problem) in [
        (&["--pool=lots"][..], "invalid pool size 'lots'"),
        (&["--pool=-1"], "invalid pool size '-1'"),
        (&["--pool=99999999999999999999999"], "the limit is 1G"),
        (&["--pool=0"], "pool exhausted: 8 bytes needed, 0 free"),
        (&["--channel=analog:5"], "invalid channel 'analog:5'"),
        (&["--channel=digital:"], "invalid threshold ''"),
        (&["--channel=digital:4096"], "invalid threshold '4096'"),
        (&["--channel=digital:65537"], "invalid threshold '65537'"),
        (&["one", "two"], "extra operand 'two'"),
        (&["--demo", "one"], "extra operand 'one'"),
    ] {
        hal(args, "").code(1).stdout("").stderr(contains(problem));
    }
}

#[test]
fn failures_to_read_and_write_give_status_1() {
    for (command, message) in [
        ("hal missing", "hal: missing: No such file or directory\n"),
        ("hal .", "hal: .: Is a directory\n"),
        ("hal <&-", "hal: -: Bad file descriptor\n"),
        ("hal /dev/zero", "hal: line 1: longer than the limit of 1048576 bytes\n"),
        ("yes 1 1 | hal >/dev/full", "hal: write error: No space left on device\n"),
        ("hal --demo >/dev/full", "hal: write error: No space left on device\n"),
        ("hal --report </dev/null 2>/dev/full", ""),
    ] {
        run_script(command).code(1).stdout("").stderr(message);
    }
}

#[test]
fn a_tick_is_answered_while_the_next_is_still_arriving() {
    let mut child = ours_raw("hal").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    for (typed, answer) in [("16 0\n", "1\t0"), ("32 0\r\n\r\n4", "2\t0"), ("8 4095\n", "3\t1")] {
        input.write_all(typed.as_bytes()).unwrap();
        assert_eq!(lines.recv_timeout(PATIENCE).unwrap(), answer);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_report_maps_the_pool_and_its_high_water_mark_is_the_least_that_works() {
    let report = "\
pool: 128 bytes, 72 in use, high-water mark 72
[wwwwhhhhhhhhAAAAAAAAAAAADDDDDDDDDDDD............................]
offset   bytes  contents
   120       8  w simulated wires
   104      16  h interface handles
    80      24  A channel 1, analog
    56      24  D channel 2, digital:2048
     0      56  . free
";
    hal(&["--pool=128", "--report"], "").success().stdout("").stderr(report);
    hal(&["--pool=128", "--report"], "1 1\n".repeat(10_000)).success().stderr(report);
    hal(&["--pool=72"], "16 0\n").success().stdout("1\t0\n");
    hal(&["--pool=71"], "")
        .code(1)
        .stderr("hal: pool exhausted: 24 bytes needed, 16 free; --pool=72 is enough for these channels\n");
}

#[test]
fn only_the_pool_limits_the_number_of_channels() {
    let mut args = vec!["--channel=analog"; 500];
    hal(&args, "").code(1).stderr(contains("pool exhausted").and(contains("--pool=18000 is enough")));
    args.push("--pool=18000");
    hal(&args, "32 ".repeat(500)).success().stdout(["2"; 500].join("\t") + "\n");
}

#[test]
fn the_demo_draws_each_channel_and_the_map() {
    let always_high = format!("channel 2, digital:0: pin level\n   1 |{}\n   0 |\n", "-".repeat(73));
    hal(&["--demo", "--channel=analog", "--channel=digital:0"], "not read")
        .success()
        .stdout(contains("channel 1, analog: PWM duty\n 255 | ").and(contains(always_high)))
        .stdout(contains("pool: 1024 bytes").and(contains("\x1b").not()))
        .stderr("");
    run_script("LC_ALL=C.UTF-8 hal --demo").success().stdout(contains("█").and(contains("─┘")));
}
