//! Seeded inputs, the same on every machine.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::peers::SYSTEM_PATH;
use crate::workloads::{ENGLISH, SIZES};

const MIB: usize = 1 << 20;
const TREE_FILES: usize = 10_000;
const TABLE_ROWS: usize = 400_000;
/// Made last. A new name has the inputs made anew.
const READY: &str = "ready-4";
const DERIVED: &str = "
    head -n 1000000 log >log.1m; head -n 250000 log >log.250k; head -c 16M source >source.16
    # A copy, so that dropping it from the cache does not change how the log lies there.
    cp --reflink=never log.1m log.cold
    head -n 250000 keys >keys.old; tail -n 250000 keys >keys.new
    find tree -type f -print0 | sort -z >tree.list
    base64 source >encoded
    awk 'NR % 3' table | sort >left; awk 'NR % 5' table | sort >right
    { head -c 3M source | tr -c a-z 0; echo; tail -n 100000 right; } >long-line
    head -n 40000 prose | sed 'p; s/$/./' >twins
    for f in left right; do LC_ALL=$ENGLISH sort $f >$f.en; done
    LC_ALL=$ENGLISH sort -u -o dictionary dictionary";

/// Words whose frequencies fall off as those of a language do.
struct Vocabulary(Vec<String>);

impl Vocabulary {
    fn new(rng: &mut Rng) -> Self {
        let word = |rank: u32| (0..2 + rng.u32(..=rank.ilog2() / 2 + 2)).map(|_| rng.lowercase()).collect();
        Self((1..100_000).map(word).collect())
    }

    fn rank(&self, rng: &mut Rng) -> usize {
        (self.0.len() as f64).powf(rng.f64().powf(1.3)) as usize - 1
    }

    fn word(&self, rng: &mut Rng) -> &str {
        &self.0[self.rank(rng)]
    }
}

pub fn make(directory: &Path) -> io::Result<()> {
    if directory.join(READY).exists() {
        return Ok(());
    }
    if directory.exists() {
        fs::remove_dir_all(directory)?;
    }
    fs::create_dir_all(directory)?;
    let rng = &mut Rng::with_seed(1);
    let vocabulary = Vocabulary::new(rng);
    let source = source(rng, &vocabulary);
    fs::write(directory.join("source"), &source)?;
    for (name, size) in SIZES {
        fs::write(directory.join(name), &source[..size])?;
    }
    fs::write(directory.join("binary"), binary(rng))?;
    fs::write(directory.join("tiny"), "a\na\nb\n")?;
    fs::write(directory.join("prose"), prose(rng, &vocabulary))?;
    write_lines(&directory.join("dictionary"), 60_000, |index| vocabulary.0[index].clone())?;
    write_lines(&directory.join("thai"), 30_000, |_| thai_line(rng, &vocabulary))?;
    write_words(directory, rng, &vocabulary)?;
    write_log(&directory.join("log"), rng, &vocabulary)?;
    write_tree(&directory.join("tree"), rng, &source)?;
    write_lines(&directory.join("numbers"), 1_000_000, |_| (rng.u64(..) >> rng.u32(24..=56)).to_string())?;
    write_lines(&directory.join("keys"), 2_000_000, |_| {
        format!("user-{:x}", (5e5 * rng.f64().powi(2)) as u32)
    })?;
    write_lines(&directory.join("readings"), 1_000_000, |_| {
        format!("{} {}", rng.u32(..4096), rng.u32(..4096))
    })?;
    write_lines(&directory.join("table"), TABLE_ROWS, |index| table_row(index, rng, &vocabulary))?;
    write_lines(&directory.join("orders"), TABLE_ROWS, |_| {
        format!("{},{}", row_number(rng.usize(..TABLE_ROWS)), vocabulary.word(rng))
    })?;
    // Each pair leads to a higher number, so there is no loop.
    write_lines(&directory.join("pairs"), 250_000, |_| {
        let first = rng.u32(..100_000);
        format!("task{first} task{}", first + rng.u32(1..1000))
    })?;
    let mut derive = Command::new("/bin/bash");
    derive
        .args(["-ec", DERIVED])
        .current_dir(directory)
        .env_clear()
        .envs([("PATH", SYSTEM_PATH), ("ENGLISH", ENGLISH)]);
    if !derive.status()?.success() {
        return Err(io::Error::other("the system's tools could not cut and sort the inputs"));
    }
    rustix::fs::sync();
    fs::write(directory.join(READY), "")
}

fn write_lines(path: &Path, count: usize, line: impl FnMut(usize) -> String) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    (0..count).map(line).try_for_each(|line| writeln!(file, "{line}"))?;
    file.flush()
}

/// A number, a name that may have an accent, one of 300 towns, a date and an amount.
fn table_row(index: usize, rng: &mut Rng, vocabulary: &Vocabulary) -> String {
    let mut name = || capitalised(&vocabulary.0[rng.usize(..30_000)]);
    let (first, last, town) = (name(), name(), &vocabulary.0[1000 + rng.usize(..300)]);
    let (month, day, amount) = (rng.u8(1..=12), rng.u8(1..=28), (rng.f64() * 9.0).exp());
    format!("{},{first} {last},{town},2025-{month:02}-{day:02},{amount:.2}", row_number(index))
}

/// Different for each index, and in no order.
fn row_number(index: usize) -> usize {
    index * 7919 % 1_000_003
}

/// Sentences with capitals, commas and a few accents, on lines of about 70 bytes.
fn prose(rng: &mut Rng, vocabulary: &Vocabulary) -> String {
    let (mut text, mut line_start) = (String::new(), 0);
    while text.len() < 3 * MIB {
        let last = rng.usize(3..25);
        for index in 0..=last {
            let word = vocabulary.word(rng);
            text += &if index == 0 { capitalised(word) } else { word.replace("eq", "é") };
            text += if index == last { "." } else { [",", ""][rng.usize(..12).min(1)] };
            if text.len() - line_start < 66 {
                text.push(' ');
            } else {
                text.push('\n');
                line_start = text.len();
            }
        }
    }
    text + "\n"
}

/// With an accent on the first `e` that follows.
fn capitalised(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..].replacen('e', "é", 1)
}

/// Words in Thai letters. Some are vowels that are written before their consonant, and sorted after it.
fn thai_line(rng: &mut Rng, vocabulary: &Vocabulary) -> String {
    let letters: Vec<char> = "ากขคเงจดแตนบมยโรลวสอไหปผพช".chars().collect();
    let spell = |word: &str| word.bytes().map(|byte| letters[usize::from(byte - b'a')]).collect::<String>();
    (0..rng.usize(1..12)).map(|_| spell(vocabulary.word(rng))).collect::<Vec<_>>().join(" ")
}

/// Indented lines of uneven length, with empty and repeated ones, like program text.
fn source(rng: &mut Rng, vocabulary: &Vocabulary) -> Vec<u8> {
    let (mut text, mut line) = (Vec::new(), Vec::new());
    while text.len() < 64 * MIB {
        if rng.usize(..50) > 0 {
            line.clear();
            for index in 0..rng.usize(..14).saturating_sub(1) {
                line.extend(if index > 0 { &b" "[..] } else { [&b""[..], b"\t", b"    "][rng.usize(..3)] });
                line.extend(vocabulary.word(rng).bytes());
            }
        }
        text.extend(line.iter().chain(b"\n"));
    }
    text
}

/// Noise with stretches of zeros.
fn binary(rng: &mut Rng) -> Vec<u8> {
    let mut bytes = vec![0; 4 * MIB];
    for page in bytes.chunks_mut(4096) {
        let noisy = rng.usize(3600..=page.len());
        rng.fill(&mut page[..noisy]);
    }
    bytes
}

fn write_words(directory: &Path, rng: &mut Rng, vocabulary: &Vocabulary) -> io::Result<()> {
    let (mut words, mut counts) = (Vec::new(), vec![0; vocabulary.0.len()]);
    while words.len() < 16 * MIB {
        let rank = vocabulary.rank(rng);
        counts[rank] += 1;
        writeln!(words, "{}", vocabulary.0[rank])?;
    }
    fs::write(directory.join("words"), words)?;
    let mut counted: Vec<_> = vocabulary.0.iter().zip(counts).collect();
    counted.sort();
    let sorted: String = counted.iter().map(|(word, count)| format!("{word}\n").repeat(*count)).collect();
    fs::write(directory.join("words.sorted"), sorted)
}

/// Written a little at a time, as a server writes, which leaves it in small pages of the page cache.
fn write_log(path: &Path, rng: &mut Rng, vocabulary: &Vocabulary) -> io::Result<()> {
    let mut log = BufWriter::new(File::create(path)?);
    for tick in 0..4_000_000 {
        let time = format!("{:02}:{:02}:{:02}", tick / 216_000, tick / 3600 % 60, tick / 60 % 60);
        let page: Vec<&str> = (0..rng.usize(2..7)).map(|_| vocabulary.word(rng)).collect();
        let [_, network, subnet, host] = (vocabulary.rank(rng) as u32 * 151).to_be_bytes();
        let method = if rng.usize(..10) == 0 { "POST" } else { "GET" };
        let status = match rng.usize(..100) {
            0 => 500,
            1..8 => 404,
            8..25 => 304,
            _ => 200,
        };
        let (page, size) = (page.join("/"), (rng.f64() * 14.0).exp() as u32);
        let request = format!("\"{method} /{page} HTTP/1.1\"");
        writeln!(log, "10.{network}.{subnet}.{host} - [2025-03-01T{time}Z] {request} {status} {size}")?;
    }
    log.flush()
}

/// Mostly small files and a few large ones, in directories of very unequal size. One in a hundred has a twin.
fn write_tree(root: &Path, rng: &mut Rng, source: &[u8]) -> io::Result<()> {
    let mut text = &source[..0];
    for index in 0..TREE_FILES {
        let directory_number = 400f64.powf(rng.f64().powi(2)) as usize;
        let directory = root.join(format!("{}/{directory_number}", directory_number % 20));
        let len = if rng.usize(..200) == 0 { rng.usize(..MIB / 2) } else { rng.usize(300..8000) };
        if index % 100 != 99 {
            text = &source[rng.usize(..source.len() - len)..][..len];
        }
        fs::create_dir_all(&directory)?;
        fs::write(directory.join(format!("{index}.html")), text)?;
    }
    Ok(())
}
