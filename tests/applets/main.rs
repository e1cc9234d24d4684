//! The binary, driven as users drive it. cp, hexdump and hal have test programs of their own.

mod basenc;
mod cat;
mod cksum;
mod cmp;
mod columns;
#[path = "../common/mod.rs"]
mod common;
mod csplit;
mod cut;
mod fast_paths;
mod follow;
mod generated;
mod grep;
mod line;
mod nl;
mod od;
mod paste;
mod recorded;
mod sed;
mod seq;
mod shuf;
mod sort;
mod sort_csv;
mod sort_resources;
mod sorted;
mod split;
mod suite;
mod tac;
mod tee;
mod tr;
mod tsort;
mod uniq;
mod wc;

use bstr::ByteSlice;
use common::samples::Feed;
use fastrand::Rng;

/// Runs `words` on `input` along a random path, and expects success and `stdout`. Returns how much of a file
/// was consumed.
fn expect_on_any_path(
    rng: &mut Rng,
    words: &[&str],
    locale: &str,
    input: &[u8],
    stdout: &[u8],
) -> Option<u64> {
    expect_status_on_any_path(rng, words, locale, input, stdout, 0)
}

fn expect_status_on_any_path(
    rng: &mut Rng,
    words: &[&str],
    locale: &str,
    input: &[u8],
    stdout: &[u8],
    status: i32,
) -> Option<u64> {
    let (directory, feed, tuning) =
        (tempfile::tempdir().unwrap(), Feed::random(rng), common::random_tuning(rng));
    let mut command = common::ours_raw(words[0]);
    command.args(&words[1..]).env("LC_ALL", locale).envs(tuning.clone());
    let (output, consumed) = feed.run(command, input, directory.path());
    assert_eq!(
        (output.status.code(), output.stderr.as_bstr(), output.stdout.as_bstr()),
        (Some(status), "".into(), stdout.as_bstr()),
        "\n{words:?} {locale} {feed:?} {tuning:?}\n{:?}",
        input.as_bstr()
    );
    consumed
}
