//! What is raced. Commands run in bash, in the directory of inputs, with `$OUT` naming an empty directory.
//!
//! They use no `<(…)`: nobody waits for such a process, so its CPU time would not be counted.

use crate::peers::GNU;

pub const ENGLISH: &str = "en_US.UTF-8";

/// One row of a table.
pub struct Workload {
    pub name: &'static str,
    pub command: &'static str,
    pub locale: &'static str,
    /// An input that is dropped from the page cache before each run.
    pub cold_input: Option<&'static str>,
    /// Whether it is also run on a busy and on a smaller machine.
    pub is_typical: bool,
    /// Whether it runs only when it is named, and so is not on the page.
    pub is_extra: bool,
    /// The job as others spell it. If GNU is among them, no other suite has the job.
    pub rivals: &'static [(&'static str, &'static str)],
}

const fn in_c(name: &'static str, command: &'static str) -> Workload {
    Workload { name, command, locale: "C", cold_input: None, is_typical: false, is_extra: false, rivals: &[] }
}

const fn in_english(name: &'static str, command: &'static str) -> Workload {
    Workload { locale: ENGLISH, ..in_c(name, command) }
}

impl Workload {
    const fn cold(self) -> Self {
        Self { cold_input: Some("log.cold"), ..self }
    }

    const fn typical(self) -> Self {
        Self { is_typical: true, ..self }
    }

    const fn extra(self) -> Self {
        Self { is_extra: true, ..self }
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

/// Whole jobs, in which every stage but `xargs` is the contestant's.
#[rustfmt::skip]
pub const PIPELINES: &[Workload] = &[
    in_english("pipe-top-hosts", "cut -d' ' -f1 log.250k | sort | uniq -c | sort -rn | head"),
    in_english("pipe-missing-pages", "grep ' 404 ' log.1m | cut -d' ' -f5 | sort | uniq -c | sort -rn | head -n 20"),
    in_c("pipe-statuses", "cut -d' ' -f7 log.1m | sort | uniq -c"),
    in_english("pipe-per-minute", "cut -dT -f2 log.1m | cut -c1-5 | uniq -c"),
    in_english("pipe-largest", "grep -v ' 304 ' log.250k | sort -k8,8nr | head | cut -d' ' -f5,8 | numfmt --field=2 --to=iec"),
    in_english("pipe-visitors", r"grep -oE '^[0-9]+(\.[0-9]+){3}' log.250k | sort -u | wc -l"),
    in_english("pipe-anonymise", r"grep -v POST log.250k | sed -E 's/^([0-9]+\.[0-9]+)[0-9.]+/\1.0.0/' >$OUT/log"),
    in_english("pipe-last-errors", "cat log | grep -F ' 500 ' | tail -n 100 | tac"),
    in_english("pipe-word-counts", r"tr -cs A-Za-z '\n' <prose | tr A-Z a-z | sort | uniq -c | sort -rn | head"),
    in_c("pipe-word-pairs", r"tr -s ' ' '\n' <prose >$OUT/w; tail -n +2 $OUT/w | paste $OUT/w - | sort | uniq -c | sort -rn | head"),
    in_english("pipe-spelling", r"tr -s ' ,.' '\n' <prose | tr A-Z a-z | sort -u | comm -23 - dictionary"),
    in_english("pipe-code-lines", r"sed 's/^[[:space:]]*//' source.16 | grep -v '^$' | wc -l"),
    in_english("pipe-towns", "cut -d, -f3 table | sort | uniq -c | sort -k1,1nr -k2 | head"),
    in_english("pipe-best-per-town", "grep ,2025-0[1-6]- table | sort -t, -k5,5nr | sort -t, -k3,3 -su"),
    in_english("pipe-export", r"grep ,2025-0[1-3]- table | sed -E 's/([0-9]{4})-(..)-(..)/\3.\2.\1/' | tr , '\t'"),
    in_c("pipe-join", "sort -t, -k1,1 orders >$OUT/o; sort -t, -k1,1 table | join -t, - $OUT/o | cut -d, -f2,6"),
    in_english("pipe-new-keys", "sort -u keys.old >$OUT/old; sort -u keys.new | comm -13 $OUT/old - | wc -l"),
    in_c("pipe-unlisted-keys", "grep -vxFf keys.old keys.new | sort | uniq -d"),
    in_c("pipe-equal-files", "xargs -0 md5sum <tree.list | sort | uniq -w32 -D"),
    in_english("pipe-search-tree", "grep -rn 'ab.*qz' tree | cut -d: -f1 | sort | uniq -c | sort -rn | head"),
];

/// Older versions of GNU fmt keep a line shorter than the width, and so get one more.
const GNU_FMT: &str = "fmt -w$((74 + $(echo a b | fmt -w3 | wc -l))) -g70 source.16";

/// One applet at a time. A name starts with its applet's.
#[rustfmt::skip]
pub const APPLETS: &[Workload] = &[
    in_c("sort-log", "sort log.1m"),
    in_english("sort-locale", "sort -t, -k2,2 table"),
    in_c("sort-numbers", "sort -n numbers"),
    in_c("sort-spill", "sort -S 16M -T $OUT log.1m").extra(),
    in_c("sort-words", "sort words").extra(),
    in_c("sort-keys", "sort -t, -k3,3 -k5,5nr table").extra(),
    in_english("sort-locale-log", "sort log.250k").extra(),
    in_c("sort-merge", "sort -m left right").extra(),
    in_c("sort-top", "sort -k8,8nr --top=10 log.1m").against(&[(GNU, "sort -k8,8nr log.1m | head")]).extra(),
    in_english("grep-rare", "grep T03:14:15 log").against(&[("rg", "rg T03:14:15 log")]),
    in_english("grep-word", "grep -inw post log.1m").against(&[("rg", "rg -inw post log.1m")]).typical(),
    in_english("grep-tree", "grep -rl 'ab.*qz' tree | /usr/bin/sort").against(&[("rg", "rg -uuul 'ab.*qz' tree | /usr/bin/sort")]),
    in_english("grep-common", "grep ' 200 ' log").against(&[("rg", "rg ' 200 ' log")]).extra(),
    in_english("grep-blank", r"grep -v '^\s*$' source").against(&[("rg", r"rg -v '^\s*$' source")]).extra(),
    in_english("grep-only", r"grep -oE '[0-9]+(\.[0-9]+){3}' log.1m").against(&[("rg", r"rg -o '[0-9]+(\.[0-9]+){3}' log.1m")]).extra(),
    in_english("sed-all", "sed s/a/b/g log.1m"),
    in_c("sed-state", r"sed -n '/^a/,/z$/{N;s/\n/ /;p}' source"),
    in_english("sed-groups", r"sed 's/\([^ ]*\) \([^ ]*\)/\2 \1/' log.250k").extra(),
    in_english("sed-trim", r"sed -E 's/^\s+//; s/\s+$//; /^$/d' source.16").extra(),
    in_english("sed-print", "sed -n '/ 404 /p' log").extra(),
    in_c("uniq-source", "uniq -c source"),
    in_c("uniq-distinct", "uniq log").extra(),
    in_c("uniq-count", "uniq -c words.sorted").extra(),
    in_c("uniq-pipe", "/usr/bin/cat words.sorted | uniq -c").extra(),
    in_c("uniq-keys", "uniq -i -f 2 log.1m").extra(),
    in_c("uniq-unsorted", "uniq --unsorted words").against(&[(GNU, "awk '!seen[$0]++' words"), ("huniq", "huniq <words")]).extra(),
    in_c("uniq-many-keys", "uniq --unsorted keys").against(&[(GNU, "awk '!seen[$0]++' keys"), ("huniq", "huniq <keys")]).extra(),
    in_c("cut-fields", "cut -d' ' -f1,5 log.1m").typical(),
    in_c("cut-chars", "cut -c 10-30 source").extra(),
    in_c("tr-words", r"tr -cs A-Za-z '\n' <source"),
    in_c("tr-case", "tr a-z A-Z <source").extra(),
    in_c("cat-through", "/usr/bin/cat log | cat | cat"),
    in_c("cat-number", "cat -n source"),
    in_c("cat-pipe", "cat log").extra(),
    in_c("cat-file", "cat log >$OUT/f").extra(),
    in_c("cat-show", "cat -A source").extra(),
    in_c("cat-many", "xargs -0 cat <tree.list").extra(),
    in_c("cat-cold", "cat log.cold").cold().extra(),
    in_c("wc-lines", "wc -l <log").typical(),
    in_c("wc-cold", "wc -l log.cold").cold(),
    in_english("wc-all", "wc <log.1m").extra(),
    in_c("head", "head -n 3000000 log"),
    in_c("tail", "tail -n +3000000 log"),
    in_c("line", "line -n 3000000 log").against(&[(GNU, "sed -n '3000000{p;q}' log")]),
    in_c("tac", "tac source"),
    in_c("rev", "rev source.16"),
    in_c("nl", "nl source"),
    in_c("paste", "paste log.1m table"),
    in_c("join", "join -t, left right"),
    in_c("comm", "comm -12 left right"),
    in_english("comm-locale", "comm -12 left.en right.en").extra(),
    in_c("cmp", "/usr/bin/cat log.1m | cmp log.1m -"),
    in_c("tee", "/usr/bin/cat log.1m | tee $OUT/f"),
    in_c("split", "split -l 100000 log.1m $OUT/"),
    in_c("csplit", "csplit -f $OUT/ log.1m '/:00:00Z/+60' '{*}'"),
    in_c("seq", "seq 10000000").typical(),
    in_c("shuf", "shuf --random-source=binary log.1m"),
    in_c("tsort", "tsort pairs"),
    in_c("fold", "fold -s -w 40 source.16"),
    in_c("expand", "expand source.16"),
    in_c("unexpand", "unexpand -a source.16").extra(),
    in_c("fmt", "fmt -w75 -g70 source.16").against(&[(GNU, GNU_FMT)]),
    in_c("pr", "pr -2 -Dx source.16"),
    in_c("numfmt", "numfmt --to=iec <numbers"),
    in_c("sha256sum-file", "sha256sum <log.1m"),
    in_c("sha256sum-many", "xargs -0 sha256sum <tree.list").extra(),
    in_c("md5sum-file", "md5sum <log.1m"),
    in_c("md5sum-many", "xargs -0 md5sum <tree.list").extra(),
    in_c("cksum", "cksum <log").extra(),
    in_c("base64-encode", "base64 source"),
    in_c("base64-decode", "base64 -d encoded").extra(),
    in_c("od", "od -An -v -tx1 binary"),
    in_c("hexdump-canonical", "hexdump -C binary"),
    in_c("hexdump-floats", r#"hexdump -v -e '4/4 "%12.4f " "\n"' binary"#).extra(),
    in_c("cp-tree", "cp -r tree $OUT/t").against(&[("cpz", "cpz tree $OUT/t")]),
    in_c("cp-file", "cp log $OUT/f").extra(),
    in_c("cp-archive", "cp -a tree $OUT/t").extra(),
    in_c("truncate", "for i in {1..100}; do truncate -s +1K $OUT/f; done"),
    in_english("start-locale", "for i in {1..40}; do cat tiny; cut -c1 tiny; sort tiny; done"),
    in_c("start", "for i in {1..150}; do cat tiny; uniq tiny; done").extra(),
];

/// Inputs that defeat the fast paths.
#[rustfmt::skip]
pub const SHAPES: &[Workload] = &[
    in_english("comm-equal-files", "comm left.en left.en"),
    in_english("sort-punctuation", "sort twins"),
    in_english("sort-thai", "sort thai"),
    in_c("sort-long-line", "sort -m long-line left"),
    in_c("wc-binary", "wc -L binary"),
    in_english("grep-thai", r"grep -cE '\w+ \w+ก$' thai").against(&[("rg", r"rg -c '\w+ \w+ก$' thai")]),
];

/// No other program does its job.
pub const HAL: &str = "hal <readings";

/// Each is given the first bytes of `source`, at every one of `SIZES`.
pub const BY_SIZE: &[&str] = &["sort", "cut -c2-9", "cat", "wc -l"];
/// The same, but only when `sizes` is named.
pub const EXTRA_BY_SIZE: &[&str] = &["cat -n", "uniq", "wc", "tail -n +2", "hexdump -C", "cp -t $OUT"];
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
