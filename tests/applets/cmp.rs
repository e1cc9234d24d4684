use std::fs;

use crate::common::samples::{self, ASCII};
use crate::{common, expect_status_on_any_path};

#[test]
fn every_path_finds_the_first_difference() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(100, |rng| {
        let input = [b"ab", &samples::lines(rng, ASCII)[..]].concat();
        let file = tempfile::NamedTempFile::new().unwrap();
        let index = rng.usize(..input.len());
        let limit = rng.usize(..2 * input.len());
        let name = file.path().to_str().unwrap();
        let line = input[..index].split(|&byte| byte == b'\n').count();
        fs::write(&file, [b"###", &input[..index], b"!", &input[index + 1..]].concat()).unwrap();
        let differs = index < limit;
        let expected = if differs {
            format!("- {name} differ: char {}, line {line}\n", index + 1)
        } else {
            String::new()
        };
        let words = ["cmp", "-n", &limit.to_string(), "-i", "0:3", "-", name];
        expect_status_on_any_path(rng, &words, "C", &input, expected.as_bytes(), i32::from(differs));
    });
}
