//! What is raced. Commands run in bash, in the folder of inputs, with `$OUT` naming an empty folder.

/// What no implementation can avoid.
#[derive(Clone, Copy)]
pub enum Floor {
    /// Looking at this share of a file, and the pipe's reader taking the output.
    Filter(&'static str, f64),
    /// Filling a file in `$OUT` as long as the log.
    WriteLog,
    ReadTree,
    WriteTree,
    /// Starting this many processes.
    Start(usize),
}

pub struct Workload {
    pub name: &'static str,
    pub command: &'static str,
    pub floor: Floor,
    pub is_compute_bound: bool,
    /// The job as peers spell it. If `system` is among them, no other suite has the job.
    pub rivals: &'static [(&'static str, &'static str)],
}

const fn computing(name: &'static str, command: &'static str, input: &'static str) -> Workload {
    Workload { name, command, floor: Floor::Filter(input, 1.0), is_compute_bound: true, rivals: &[] }
}

const fn moving(name: &'static str, command: &'static str, floor: Floor) -> Workload {
    Workload { name, command, floor, is_compute_bound: false, rivals: &[] }
}

pub const MAIN: &[Workload] = &[
    computing("uniq-distinct", "uniq log", "log"),
    computing("uniq-runs", "uniq words.sorted", "words.sorted"),
    computing("uniq-count", "uniq -c words.sorted", "words.sorted"),
    computing("uniq-source", "uniq -c source", "source"),
    computing("uniq-pipe", "/usr/bin/cat words.sorted | uniq -c", "words.sorted"),
    computing("uniq-keys", "uniq -i -f 2 log", "log"),
    Workload {
        rivals: &[("system", "awk '!seen[$0]++' words"), ("huniq", "huniq <words")],
        ..computing("uniq-unsorted", "uniq --unsorted words", "words")
    },
    moving("cat-pipe", "cat log", Floor::Filter("log", 0.0)),
    moving("cat-file", "cat log >$OUT/f", Floor::WriteLog),
    computing("cat-number", "cat -n source", "source"),
    computing("cat-show", "cat -A source", "source"),
    moving("cat-many", "find tree -type f -print0 | sort -z | xargs -0 cat", Floor::ReadTree),
    computing("hexdump-canonical", "hexdump -C binary", "binary"),
    computing("hexdump-default", "hexdump binary", "binary"),
    computing("hexdump-format", r#"hexdump -v -e '16/1 "%02x" "\n"' binary"#, "binary"),
    moving("cp-file", "cp log $OUT/f", Floor::WriteLog),
    Workload {
        rivals: &[("cpz", "cpz tree $OUT/t")],
        ..moving("cp-tree", "cp -r tree $OUT/t", Floor::WriteTree)
    },
    moving("cp-archive", "cp -a tree $OUT/t", Floor::WriteTree),
    Workload {
        rivals: &[("system", "sed -n '3000000{p;q}' log")],
        floor: Floor::Filter("log", 0.75),
        ..computing("line-nth", "line -n 3000000 log", "log")
    },
    moving("wc-lines", "wc -l <log", Floor::Filter("log", 1.0)),
    computing("wc-all", "LC_ALL=C.UTF-8 wc <log", "log"),
    moving("head-lines", "head -n 3000000 log", Floor::Filter("log", 0.75)),
    moving("tail-from", "tail -n +3000000 log", Floor::Filter("log", 0.75)),
    moving("start", "for i in {1..500}; do cat tiny; uniq tiny; done", Floor::Start(1000)),
];

/// Each is given the first bytes of `source`, at every one of `SIZES`.
pub const BY_SIZE: &[&str] =
    &["cat", "cat -n", "uniq", "wc -l", "wc", "head -n -1", "tail -n +2", "hexdump -C", "cp -t $OUT"];
pub const SIZES: [(&str, usize); 9] = [
    ("1K", 1 << 10),
    ("16K", 16 << 10),
    ("128K", 128 << 10),
    ("600K", 600 << 10),
    ("1.5M", 3 << 19),
    ("3M", 3 << 20),
    ("7M", 7 << 20),
    ("10M", 10 << 20),
    ("14M", 14 << 20),
];

/// Each is given `log`, just dropped from the page cache.
pub const COLD: &[&str] = &["wc -l", "uniq", "cat"];
