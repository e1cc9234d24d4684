//! What is raced. Commands run in bash, in the directory of inputs, with `$OUT` naming an empty directory.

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
    pub locale: &'static str,
    /// Whether it stands for its applet in the tables for a busy and for a smaller machine.
    pub is_typical: bool,
    /// The job as peers spell it. If `system` is among them, no other suite has the job.
    pub rivals: &'static [(&'static str, &'static str)],
}

const fn job(name: &'static str, command: &'static str, floor: Floor) -> Workload {
    Workload { name, command, floor, locale: "C", is_typical: false, rivals: &[] }
}

const fn filter(name: &'static str, command: &'static str, input: &'static str) -> Workload {
    job(name, command, Floor::Filter(input, 1.0))
}

impl Workload {
    const fn typical(self) -> Self {
        Self { is_typical: true, ..self }
    }

    const fn in_english(self) -> Self {
        Self { locale: ENGLISH, ..self }
    }

    const fn against(self, rivals: &'static [(&'static str, &'static str)]) -> Self {
        Self { rivals, ..self }
    }

    /// The program that a suite must have to take part.
    pub fn applet(&self) -> &'static str {
        match self.name.split('-').next() {
            Some("start" | "pipe") | None => "cat",
            Some(applet) => applet,
        }
    }
}

pub const ENGLISH: &str = "en_US.UTF-8";

#[rustfmt::skip]
pub const MAIN: &[Workload] = &[
    filter("pipe-words", r"cat source.64 | tr -cs A-Za-z '\n' | tr A-Z a-z | sort | uniq -c | sort -rn | head", "source.64").in_english(),
    filter("pipe-log", "cut -d' ' -f1,6 log | sort | uniq -c | sort -rn | head", "log").in_english(),
    filter("pipe-chain", "cat -n source | uniq -f1 | cat -E | wc -l", "source").typical(),
    filter("sort-log", "sort log.1m", "log.1m").typical(),
    filter("sort-words", "sort words.32", "words.32"),
    filter("sort-numbers", "sort -n numbers", "numbers"),
    filter("sort-keys", "sort -t, -k3,3 -k5,5nr table", "table"),
    filter("sort-locale", "sort log.1m", "log.1m").in_english(),
    filter("sort-locale-names", "sort -t, -k2,2 table", "table").in_english(),
    filter("sort-spill", "sort -S 32M -T $OUT log", "log"),
    filter("sort-merge", "sort -m left right", "left"),
    filter("sort-top", "sort -k7,7nr --top=10 log.1m", "log.1m").against(&[("system", "sort -k7,7nr log.1m | head")]),
    filter("grep-rare", "grep T03:14:15 log", "log").in_english().against(&[("rg", "rg T03:14:15 log")]),
    filter("grep-common", "grep ' 404 ' log", "log").in_english().against(&[("rg", "rg ' 404 ' log")]).typical(),
    filter("grep-blank", r"grep -v '^\s*$' source.64", "source.64").in_english().against(&[("rg", r"rg -v '^\s*$' source.64")]),
    filter("grep-word", "grep -inw get log", "log").in_english().against(&[("rg", "rg -inw get log")]),
    filter("grep-only", r"grep -oE '[0-9]+(\.[0-9]+){3}' log.1m", "log.1m").in_english().against(&[("rg", r"rg -o '[0-9]+(\.[0-9]+){3}' log.1m")]),
    filter("grep-tree", "grep -rl 'ab.*qz' tree | /usr/bin/sort", "log.1m").in_english().against(&[("rg", "rg -uuul 'ab.*qz' tree | /usr/bin/sort")]),
    filter("sed-all", "sed s/a/b/g log.1m", "log.1m").in_english(),
    filter("sed-groups", r"sed 's/\([^ ]*\) \([^ ]*\)/\2 \1/' log.1m", "log.1m").in_english().typical(),
    filter("sed-trim", r"sed -E 's/^\s+//; s/\s+$//; /^$/d' source.64", "source.64").in_english(),
    filter("sed-print", "sed -n '/ 404 /p' log", "log").in_english(),
    filter("sed-state", r"sed -n '/{/,/}/{N;s/\n/ /;p}' source.64", "source.64"),
    filter("uniq-distinct", "uniq log", "log").typical(),
    filter("uniq-count", "uniq -c words.sorted", "words.sorted"),
    filter("uniq-source", "uniq -c source", "source"),
    filter("uniq-pipe", "/usr/bin/cat words.sorted | uniq -c", "words.sorted"),
    filter("uniq-keys", "uniq -i -f 2 log", "log"),
    filter("uniq-unsorted", "uniq --unsorted words", "words").against(&[("system", "awk '!seen[$0]++' words"), ("huniq", "huniq <words")]),
    filter("uniq-many-keys", "uniq --unsorted keys", "keys").against(&[("system", "awk '!seen[$0]++' keys"), ("huniq", "huniq <keys")]),
    filter("cut-fields", "cut -d' ' -f1,5 log", "log").typical(),
    filter("cut-chars", "cut -c 10-30 source", "source"),
    filter("tr-case", "tr a-z A-Z <source", "source"),
    filter("tr-words", r"tr -cs A-Za-z '\n' <source", "source").typical(),
    filter("paste", "paste log.1m table", "log.1m").typical(),
    job("tee", "/usr/bin/cat log | tee $OUT/f", Floor::WriteLog).typical(),
    filter("tac", "tac source", "source").typical(),
    filter("fmt", "fmt -w75 -g70 source.64", "source.64").against(&[("system", "fmt -w76 -g70 source.64")]).typical(),
    filter("numfmt", "numfmt --to=iec <numbers", "numbers").typical(),
    filter("pr", "pr -2 -Dx source.64", "source.64").typical(),
    filter("rev", "rev source.64", "source.64").typical(),
    filter("nl", "nl source.64", "source.64").typical(),
    job("seq", "seq 30000000", Floor::Filter("tiny", 0.0)).typical(),
    filter("comm", "comm -12 left right", "left").typical(),
    filter("comm-locale", "comm -12 left.en right.en", "left.en").in_english(),
    filter("join", "join -t, left right", "left").typical(),
    filter("cmp", "cmp words.sorted <(/usr/bin/cat words.sorted)", "words.sorted").typical(),
    job("split", "split -l 500000 log $OUT/", Floor::WriteLog).typical(),
    job("truncate", "for i in {1..200}; do truncate -s +1K $OUT/f; done", Floor::Start(200)),
    filter("fold", "fold -s -w 40 source.64", "source.64").typical(),
    filter("expand", "expand source.64", "source.64").typical(),
    filter("unexpand", "unexpand -a source.64", "source.64").typical(),
    job("cat-pipe", "cat log", Floor::Filter("log", 0.0)),
    job("cat-through", "/usr/bin/cat log | cat | cat", Floor::Filter("log", 1.0)),
    job("cat-file", "cat log >$OUT/f", Floor::WriteLog),
    filter("cat-number", "cat -n source", "source").typical(),
    filter("cat-show", "cat -A source", "source"),
    job("cat-many", "xargs -0 cat <tree.list", Floor::ReadTree),
    filter("cksum", "cksum <log", "log"),
    filter("sha256sum-file", "sha256sum <log", "log"),
    job("sha256sum-many", "xargs -0 sha256sum <tree.list", Floor::ReadTree),
    job("md5sum-many", "xargs -0 md5sum <tree.list", Floor::ReadTree),
    filter("base64-encode", "base64 source", "source"),
    filter("base64-decode", "base64 -d encoded", "encoded"),
    filter("hexdump-canonical", "hexdump -C binary", "binary"),
    job("hexdump-floats", r#"hexdump -v -n 8M -e '4/4 "%12.4f " "\n"' binary"#, Floor::Filter("binary", 0.25)).typical(),
    filter("od", "od -An -v -tx1 binary", "binary").typical(),
    filter("shuf", "shuf --random-source=binary log.1m", "log.1m").typical(),
    job("cp-file", "cp log $OUT/f", Floor::WriteLog),
    job("cp-tree", "cp -r tree $OUT/t", Floor::WriteTree).against(&[("cpz", "cpz tree $OUT/t")]).typical(),
    job("cp-archive", "cp -a tree $OUT/t", Floor::WriteTree),
    job("line-nth", "line -n 3000000 log", Floor::Filter("log", 0.75)).against(&[("system", "sed -n '3000000{p;q}' log")]).typical(),
    filter("wc-lines", "wc -l <log", "log").typical(),
    filter("wc-all", "wc <log", "log").in_english(),
    job("head-lines", "head -n 3000000 log", Floor::Filter("log", 0.75)).typical(),
    job("tail-from", "tail -n +3000000 log", Floor::Filter("log", 0.75)).typical(),
    job("start", "for i in {1..150}; do cat tiny; uniq tiny; done", Floor::Start(300)),
    job("start-locale", "for i in {1..100}; do cat tiny; cut -c1 tiny; sort tiny; done", Floor::Start(300)).in_english(),
];

/// No other program does its job.
pub const HAL: &str = "hal <readings";

/// Each is given the first bytes of `source`, at every one of `SIZES`.
pub const BY_SIZE: &[&str] =
    &["sort", "cut -c2-9", "cat", "cat -n", "uniq", "wc -l", "wc", "tail -n +2", "hexdump -C", "cp -t $OUT"];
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
