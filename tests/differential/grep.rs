//! Cases for grep, in every locale.

use fastrand::Rng;

use crate::case::Case;
use crate::common::LOCALES;
use crate::common::patterns::{self, Vocabulary};
use crate::common::samples::{self, pick};
use crate::oracle;

const OPTIONS: &str = "-i -i -i -w -w -x -v -v -o -o -o -c -n -b -l -L -q -m1 -m3 -A1 -B2 -C1 -0 --color=always --color=always \
    -z -a -I -H -h -T -Z -s --label=in --no-group-separator";
const OPERANDS: &[&str] = &["", "", "", "f", "f", "f g", "- g", "f missing g", "directory f"];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let vocabulary = Vocabulary::random(rng);
    let dialect = pick(rng, &["-G", "-G", "-E", "-E", "-E", "-F"]);
    let choices: Vec<&str> = OPTIONS.split(' ').collect();
    let options: Vec<&str> = (0..rng.usize(..4)).map(|_| pick(rng, &choices)).collect();
    let mut arguments: Vec<String> =
        options.iter().chain([&dialect]).map(|option| option.to_string()).collect();
    // Older versions warn of less.
    let is_jumbled = oracle::is_exact() && rng.usize(..8) == 0;
    let is_list = rng.usize(..30) == 0;
    for _ in 0..if is_list { 300 } else { pick(rng, &[1, 1, 1, 1, 2, 3]) } {
        let pattern = match dialect {
            _ if is_list => vocabulary.string(rng, 3..9),
            _ if is_jumbled => patterns::jumble(rng),
            "-F" => vocabulary.string(rng, 0..4),
            _ => vocabulary.pattern(rng, dialect == "-E"),
        };
        arguments.extend(["-e".into(), pattern]);
    }
    arguments.extend(pick(rng, OPERANDS).split_whitespace().map(String::from));
    let is_broken = rng.usize(..6) == 0;
    let [mut input, other_input] = [(); 2].map(|()| vocabulary.text(rng, is_broken));
    if is_jumbled {
        (0..20).for_each(|_| input.extend(patterns::jumble(rng).bytes().chain(*b"\n")));
    }
    if rng.usize(..20) == 0 {
        input.insert(rng.usize(..input.len()), 0);
    }
    input.truncate(input.len() - usize::from(rng.usize(..8) == 0));
    if options.contains(&"-z") {
        samples::swap_newline_and_nul(&mut input);
    }
    let locale = if rng.bool() { pick(rng, &LOCALES) } else { "en_US.UTF-8" };
    let case = Case::new("grep", arguments.into_iter().map(Vec::from).collect(), locale, input);
    Some(Case { other_input, ..case })
}
