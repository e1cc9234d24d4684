//! What the table cannot try: comm reads two files, cmp prints only when they differ, tsort takes no text with
//! loops, and csplit, split and truncate write to files.

use std::fs;

use crate::common::{self, paths};
use crate::subjects::LARGE;

/// Runs each script on `applet`, with `LARGE` in `input`, and in `other` with one more line before its last.
/// A script is followed by its status and its messages.
fn expect(applet: &str, rows: &[(&str, i32, &str)]) {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("input"), [&LARGE[..], b"end\n"].concat()).unwrap();
    fs::write(directory.path().join("other"), [&LARGE[..], b"odd\nend\n"].concat()).unwrap();
    for &(script, status, messages) in rows {
        let mut command = common::script(&[applet], directory.path(), &format!("rm -f x*; {script}"));
        command.envs([("PIPEBOX_THREADS", "3"), ("PIPEBOX_TEST_CHUNK", "8192")]);
        command.assert().append_context("script", script.to_owned()).code(status).stderr(messages.to_owned());
    }
}

#[test]
fn cmp_tells_trouble_from_a_difference() {
    expect(
        "cmp",
        &[
            ("cmp input other >/dev/full", 2, "cmp: standard output: No space left on device\n"),
            ("cmp -l input /dev/zero >/dev/full", 2, "cmp: standard output: No space left on device\n"),
            (
                "trap '' PIPE; cmp -l input /dev/zero | true; exit $PIPESTATUS",
                2,
                "cmp: standard output: Broken pipe\n",
            ),
            ("cmp -l input /dev/zero | true; exit $PIPESTATUS", 141, ""),
            ("cmp input other >&-", 1, ""),
            ("cmp input <&-", 2, "cmp: -: Bad file descriptor\n"),
            ("cmp input <.", 2, "cmp: -: Is a directory\n"),
            ("cmp input /proc/self/mem", 2, "cmp: /proc/self/mem: Input/output error\n"),
            ("ulimit -n 6 -v 20000; cmp input other >x; grep -q \"char $(($(wc -c <input) - 3)),\" x", 0, ""),
            ("truncate -s 5G x; cat input >>x; cmp x input 5G && cmp input x 0 5G", 0, ""),
        ],
    );
}

#[test]
fn comm_reports_one_failure_from_its_threads() {
    let comm = "seq -w 99999 >x1; seq -w 2 2 99999 >x2; comm x1 x2";
    expect(
        "comm",
        &[
            (&format!("{comm} >/dev/full"), 1, "comm: write error: No space left on device\n"),
            (&format!("ulimit -v 20000; {comm} | tr -d '\\t' | cmp x1"), 0, ""),
        ],
    );
    // Those end before a thread starts, or have no room for one.
    let _paths = paths::expect(&[paths::READ, paths::THREAD]);
    let limited = format!("trap '' XFSZ; ulimit -f 600; {comm} >x");
    expect("comm", &[(&limited, 1, "comm: write error: File too large\n")]);
}

#[test]
fn csplit_removes_its_pieces_unless_they_are_whole() {
    let gone = "status=$?; ls x* 2>&- && exit 9; exit $status";
    let whole = "cat x* | cmp input";
    expect(
        "csplit",
        &[
            (
                &format!("ln -s /dev/full xx01; csplit input 9; {gone}"),
                1,
                "csplit: xx01: No space left on device\n",
            ),
            (
                &format!("trap '' XFSZ; ulimit -f 100; csplit input /^9/; {gone}"),
                1,
                "csplit: xx00: File too large\n",
            ),
            (&format!("csplit - 9 <&-; {gone}"), 1, "csplit: read error: Bad file descriptor\n"),
            (&format!("csplit . /a/; {gone}"), 1, "csplit: read error: Is a directory\n"),
            (&format!("(ulimit -v 20000; csplit /dev/zero /a/); {gone}"), 1, "csplit: memory exhausted\n"),
            (
                &format!("cat input | csplit - 9 >/dev/full; {whole}"),
                0,
                "csplit: write error: No space left on device\n",
            ),
            (&format!("csplit input 9 >&-; {whole}"), 0, "csplit: write error: Bad file descriptor\n"),
            (&format!("(ulimit -n 5 -v 20000; csplit -n3 input 9 '/ 0$/-1' '{{*}}'); {whole}"), 0, ""),
        ],
    );
}

#[test]
fn split_reports_a_part_that_it_cannot_write() {
    for how in ["-b1M", "-C1M", "-l100000", "-n2", "-nl/2", "-nr/2"] {
        expect(
            "split",
            &[
                (
                    &format!("ln -s /dev/full xab; split {how} input"),
                    1,
                    "split: xab: No space left on device\n",
                ),
                (
                    &format!("trap '' XFSZ; ulimit -f 100; split {how} input"),
                    1,
                    "split: xaa: File too large\n",
                ),
                (
                    &format!(
                        "ulimit -n 5 -v 20000; split {how} input && [ $(cat x* | wc -c) = $(wc -c <input) ]"
                    ),
                    0,
                    "",
                ),
            ],
        );
    }
    let message = "split: -: cannot determine file size: File too large\n";
    expect("split", &[("cat input 2>&- | (trap '' XFSZ; ulimit -f 100; split -n2)", 1, message)]);
}

#[test]
fn split_loses_nothing_when_a_second_thread_writes() {
    let _paths = paths::expect(&[paths::THREAD]);
    expect("split", &[("split -l100000 input && cat x* | cmp input && [ $(wc -l <xab) = 100000 ]", 0, "")]);
}

#[test]
fn truncate_reports_each_file_and_goes_on() {
    expect(
        "truncate",
        &[
            (
                "trap '' XFSZ; ulimit -f 1; truncate -s 1M x",
                1,
                "truncate: failed to truncate 'x' at 1048576 bytes: File too large\n",
            ),
            (
                "truncate -s1 . x; [ $? = 1 -a -s x ]",
                0,
                "truncate: cannot open '.' for writing: Is a directory\n",
            ),
            ("truncate -s1 x . <&- >&- 2>&-; [ $? = 1 ] && printf '\\0' | cmp x", 0, ""),
            ("ulimit -n 5; truncate -s1 x{1..9}", 0, ""),
        ],
    );
}

#[test]
fn tsort_reports_what_it_cannot_read_write_or_hold() {
    let tsort = "seq 99999 >x; seq 2 100000 | paste x - >x1; tsort x1";
    expect(
        "tsort",
        &[
            (&format!("{tsort} >/dev/full"), 1, "tsort: write error: No space left on device\n"),
            (&format!("{tsort} >&-"), 1, "tsort: write error: Bad file descriptor\n"),
            (&format!("{tsort} | true; exit $PIPESTATUS"), 141, ""),
            (&format!("{tsort} | head -n -1 | cmp x"), 0, ""),
            ("tsort <&-", 1, "tsort: -: read error: Bad file descriptor\n"),
            ("tsort /proc/self/mem", 1, "tsort: /proc/self/mem: read error: Input/output error\n"),
            ("ulimit -n 4 -v 20000; tsort /dev/zero", 1, "tsort: memory exhausted\n"),
        ],
    );
}

#[test]
#[ignore = "needs strace"]
fn refused_and_interrupted_calls_lose_nothing() {
    let inject = |what: &str, script: &str| format!("{} {script}", common::injecting(&[what]));
    // The first few reads are the dynamic loader's, which does not repeat them.
    let reads = "read,pread64:error=EINTR:when=4+2";
    let writes = "write,copy_file_range,sendfile:error=EINTR:when=1+2";
    let on_threads: &[_] = &[reads, writes, "clone,clone3:error=ENOSYS"];
    let by_the_kernel: &[_] =
        &[reads, writes, "copy_file_range:error=ENOSYS", "copy_file_range,sendfile:retval=0"];
    for (how, faults) in
        [("-b1M", by_the_kernel), ("-C1M", by_the_kernel), ("-nl/3", by_the_kernel), ("-l100000", on_threads)]
    {
        for what in faults {
            expect("split", &[(&inject(what, &format!("split {how} input && cat x* | cmp input")), 0, "")]);
        }
    }
    for what in on_threads {
        let script = inject(what, "cmp input other >x; [ $? = 1 ] && grep -q \"line $(wc -l <input)$\" x");
        expect("cmp", &[(&script, 0, "")]);
    }
    let closing = |script| inject("close:error=EDQUOT -P \"$PWD/xaa\"", script);
    expect("split", &[(&closing("split input"), 1, "split: xaa: Disk quota exceeded\n")]);
    expect(
        "truncate",
        &[
            (&closing("truncate -s1 xaa"), 1, "truncate: failed to close 'xaa': Disk quota exceeded\n"),
            (&inject("ftruncate:error=EINTR:when=1", "truncate -s1 x && [ -s x ]"), 0, ""),
        ],
    );
}
