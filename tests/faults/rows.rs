//! What the failures are tried on: each applet, in each of its ways of working.

use Oracle::{Model, Namesake, Script};
use Pace::{AtEnd, Lagging, LineByLine};
use Work::{Chunks, Passing, Serial, Threads};

use crate::common::hexdump::canonical;

/// Arguments, as bash reads them, that make the applet read all of standard input and print something.
pub const SUBJECTS: &[Subject] = &[
    row("b2sum", "", AtEnd, Serial),
    row("base32", "", Lagging, Chunks),
    row("base64", "", Lagging, Chunks),
    row("basenc", "--base16 -w0", LineByLine, Chunks),
    row("cat", "", LineByLine, Passing),
    row("cat", "-nA", LineByLine, Chunks),
    Subject { names_write_errors: false, ..row("cksum", "", AtEnd, Chunks) },
    row("comm", "--nocheck-order - /dev/null", LineByLine, Serial),
    row("cp", "/proc/self/fd/0 /proc/self/fd/1", LineByLine, Serial),
    row("cut", "-d' ' -f2", LineByLine, Chunks),
    row("cut", "-c2-", LineByLine, Chunks),
    row("cut", "--csv -d' ' --pick=-1,1", LineByLine, Chunks).checked_by(Script("awk '{ print $2, $1 }'")),
    row("expand", "", LineByLine, Chunks),
    row("fmt", "-s -w6", Lagging, Serial).checked_by(Script("awk 'length > 6 { sub(/ /, \"\\n\") } 1'")),
    row("fold", "-s -w6", LineByLine, Chunks),
    Subject { failure_status: 2, ..row("grep", "-n 1", LineByLine, Chunks) },
    Subject { failure_status: 2, ..row("grep", "-A1 1", LineByLine, Serial) },
    row("hal", "", LineByLine, Serial)
        .checked_by(Script(r#"awk '{ print int($1 / 16) "\t" ($2 >= 2048) }'"#)),
    row("head", "-n 99999999", LineByLine, Chunks),
    row("head", "-n -1", AtEnd, Passing),
    row("hexdump", "-C", Lagging, Chunks).checked_by(Model(canonical)),
    row("join", "--nocheck-order -a2 /dev/null -", LineByLine, Serial),
    row("line", "--all", LineByLine, Passing).checked_by(Script("cat")),
    row("line", "--all --number --text", LineByLine, Serial).checked_by(Script("grep -n ^")),
    row("md5sum", "", AtEnd, Serial),
    row("nl", "", LineByLine, Chunks),
    row("nl", "-bp1", LineByLine, Serial),
    row("numfmt", "--field=2 --to=iec", LineByLine, Threads),
    row("od", "-Ad -tx1z", Lagging, Chunks),
    row("paste", "- /dev/null", LineByLine, Threads),
    row("paste", "/proc/self/fd/0", LineByLine, Threads),
    row("paste", "-sd,:", Lagging, Chunks),
    row("pr", "-t -n", LineByLine, Serial),
    row("rev", "", LineByLine, Threads).checked_by(Script("perl -lpe '$_ = reverse'")),
    Subject { failure_status: 4, ..row("sed", "'s/1 */x/g'", LineByLine, Threads) },
    Subject { failure_status: 4, ..row("sed", "-n '/1/,/2/p;h'", LineByLine, Serial) },
    Subject { reads_input: false, ..row("seq", "500000", AtEnd, Serial) },
    row("sha1sum", "", AtEnd, Serial),
    row("sha224sum", "", AtEnd, Serial),
    row("sha256sum", "", AtEnd, Serial),
    row("sha384sum", "", AtEnd, Serial),
    row("sha512sum", "", AtEnd, Serial),
    row("shuf", "--random-source=/dev/zero", AtEnd, Threads),
    Subject { failure_status: 2, ..row("sort", "-rn", AtEnd, Threads) },
    Subject { failure_status: 2, ..row("sort", "-m", AtEnd, Threads) },
    row("split", "-n r/1/1", LineByLine, Serial),
    row("split", "-n l/2/2", AtEnd, Passing),
    Subject { names_write_errors: false, ..row("sum", "", AtEnd, Serial) },
    row("tac", "", AtEnd, Threads),
    row("tac", "-s ' 1'", AtEnd, Serial),
    row("tail", "-n +2", Lagging, Passing),
    row("tail", "-n 200000", AtEnd, Passing),
    row("tee", "/dev/null", LineByLine, Serial),
    row("tr", "-s 0-4 a-e", LineByLine, Chunks),
    row("unexpand", "-t2", LineByLine, Chunks),
    row("uniq", "", LineByLine, Chunks),
    row("uniq", "-c -f1", Lagging, Chunks),
    row("uniq", "--unsorted", LineByLine, Chunks).checked_by(Script("awk '!seen[$0]++'")),
    row("wc", "--total=only", AtEnd, Chunks)
        .checked_by(Script("awk '{ words += NF; bytes += length + 1 } END { print NR, words, bytes }'")),
];

/// These print none of their input, or cannot take that of the table, so
/// `files.rs` tries them instead.
const WITHOUT_STREAMS: [&str; 4] = ["cmp", "csplit", "truncate", "tsort"];

/// When an applet's output follows its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pace {
    /// Once it has seen the end, or by a plan made from the size at the start.
    AtEnd,
    /// As it reads, but a line may have to wait for the next.
    Lagging,
    LineByLine,
}

/// How an applet works through a large file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// On one thread.
    Serial,
    /// Workers map or read its chunks.
    Chunks,
    /// On threads, but with no mapping.
    Threads,
    /// It splices the bytes into a pipe, and has a second thread write them to a file.
    Passing,
}

/// What gives a row's right output. It is never an applet.
#[derive(Clone, Copy, Debug)]
pub enum Oracle {
    /// The system's tool of the same name, with the same arguments.
    Namesake,
    /// A command of the system's that reads standard input.
    Script(&'static str),
    Model(fn(&[u8]) -> String),
}

#[derive(Debug)]
pub struct Subject {
    pub applet: &'static str,
    pub arguments: &'static str,
    pub pace: Pace,
    pub work: Work,
    pub oracle: Oracle,
    pub reads_input: bool,
    pub failure_status: i32,
    /// Whether it says why a write failed. If not, it does so only for a failed close.
    pub names_write_errors: bool,
}

const fn row(applet: &'static str, arguments: &'static str, pace: Pace, work: Work) -> Subject {
    Subject {
        applet,
        arguments,
        pace,
        work,
        oracle: Namesake,
        reads_input: true,
        failure_status: 1,
        names_write_errors: true,
    }
}

impl Subject {
    const fn checked_by(self, oracle: Oracle) -> Self {
        Self { oracle, ..self }
    }
}

#[test]
fn every_applet_has_a_row() {
    let rows = SUBJECTS.iter().map(|subject| subject.applet).chain(WITHOUT_STREAMS);
    crate::common::expect_every_applet(rows);
}
