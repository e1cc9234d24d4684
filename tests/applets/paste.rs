//! paste against a naive model, and on pipes.

use std::fs;

use assert_cmd::assert::Assert;

use crate::common::samples::{self, ASCII, BROKEN, WIDE, pick};
use crate::common::{self, text};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["paste"], text)
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    let directory = tempfile::tempdir().unwrap();
    let pieces = [ASCII, WIDE, BROKEN].concat();
    let path = directory.path().join("other");
    common::for_seeds(100, |rng| {
        let texts = [samples::lines(rng, &pieces), samples::lines(rng, &pieces)];
        fs::write(&path, &texts[1]).unwrap();
        let delimiters: Vec<_> = (0..rng.usize(1..4)).map(|_| pick(rng, &[",", "\\0", "é", "😀"])).collect();
        let list = delimiters.concat();
        let join = |cells: Vec<&[u8]>| {
            let before = [""]
                .into_iter()
                .chain(delimiters.iter().map(|it| if *it == "\\0" { "" } else { it }).cycle());
            let row = before.zip(cells).flat_map(|(before, cell)| [before.as_bytes(), cell]);
            row.chain([&b"\n"[..]]).collect::<Vec<_>>().concat()
        };
        let names: Vec<_> = (0..rng.usize(1..5)).map(|_| pick(rng, &["-", path.to_str().unwrap()])).collect();
        // Every `-` reads from the first.
        let mut sources: Vec<_> =
            (0..=names.len()).map(|index| text::lines(&texts[index.min(1)], b'\n')).collect();
        let columns: Vec<_> =
            (1..).zip(&names).map(|(own, &name)| if name == "-" { 0 } else { own }).collect();

        let option = pick(rng, &["-d", "-sd"]);
        let mut expected = Vec::new();
        if option == "-sd" {
            columns.iter().for_each(|&source| expected.extend(join(sources[source].by_ref().collect())));
        }
        while let cells = columns.iter().map(|&source| sources[source].next()).collect::<Vec<_>>()
            && cells.iter().any(Option::is_some)
        {
            expected.extend(join(cells.into_iter().map(Option::unwrap_or_default).collect()));
        }
        let words = [&["paste", option, &list], &names[..]].concat();
        expect_on_any_path(rng, &words, "C.UTF-8", &texts[0], &expected);
    });
}

#[test]
fn pipes_that_one_program_feeds_do_not_deadlock() {
    run_script(
        "mkfifo a b; seq 200000 >f; /usr/bin/paste f f >both
        tee a <f | paste - a | cmp - both && { tee b a <f >/dev/null & paste a b | cmp - both; } &&
        { { cat f >b; cat f >a; } & paste a b | cmp - both; }",
    )
    .success();
}

#[test]
fn no_line_is_held() {
    run_script("ulimit -v 30000; for how in '- <(echo a)' -s; do head -c 40M /dev/zero | eval paste $how | wc -c; done")
        .success()
        .stdout("41943043\n41943041\n");
}
