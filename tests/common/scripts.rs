//! Random sed scripts, all of which end, and lines on which they do something.

use fastrand::Rng;

use super::patterns::Vocabulary;
use super::samples::pick;

const PLAIN_PATTERNS: [&str; 12] = ["a", "b", "1", "^$", "^a", "b$", ".", r"\n", "^", "$", " *", "[12]"];
const REPLACEMENTS: &str = r"X X - - é & & [&] \1 \1 \2 \& \n \t \\ \U \L \u \l \E \x41";
const TEXTS: [&str; 5] = [" text", r"\  two\nlines", "\\\nx\\\n y", r" a\tb", "\\\n"];
const SIMPLE: &str = "p p p d d P = l l5 z";
const STATEFUL: &str = "n n N N $!N $!N h H g G x x q Q q3 F";
const WITH_FILES: [&str; 8] =
    ["r g", "R g", "R g", "w out", "W out", "w /dev/stdout", "r missing", "w /dev/stderr"];
/// What mistakes are made of. There is no `w`, `e` or label, so that such a script does no harm, and ends.
const FRAGMENTS: &str = r"s/ s/a/ s, / / , y/ a i c \ \ \n \1 \c \x4 \d1 & [ ] [^ [: :] \( \) ( ) { } \{ * ^ $ 0 1 2 ~ + ! ; # p g q l = n I M k é v b";

/// What a script may have.
#[derive(Clone, Copy)]
pub struct Features {
    pub is_extended: bool,
    /// Whether it may keep state between lines. Without that, it takes the quickest paths.
    pub has_state: bool,
    /// Whether it may read the file `g`, and write others.
    pub has_files: bool,
    /// Whether it may have patterns from the vocabulary, and not only plain ones.
    pub has_patterns: bool,
}

impl Features {
    pub fn random(rng: &mut Rng) -> Self {
        let has_state = rng.bool();
        Self {
            is_extended: rng.bool(),
            has_state,
            has_files: has_state && rng.usize(..3) == 0,
            has_patterns: rng.bool(),
        }
    }
}

pub fn script(rng: &mut Rng, vocabulary: &Vocabulary, features: Features) -> String {
    let mut writer = Writer { rng, vocabulary, features, labels: 0 };
    let count = pick(writer.rng, &[1, 1, 1, 2, 2, 3, 5]);
    let mut script = writer.commands(count, 0);
    // What goes through the hold space and back may double with each line.
    let has_any = |letters: &[&str]| letters.iter().any(|letter| script.contains(letter));
    if has_any(&["g\n", "G\n", "x\n"]) && has_any(&["h\n", "H\n", "x\n"]) {
        return format!("7q\n{script}");
    }
    // These loops end, since each round takes a line or a character.
    match rng.usize(..if features.has_state { 30 } else { 200 }) {
        0 => script.insert_str(0, ":top\n$!{N;btop\n}\n"),
        1 => script = "$!N;/b/s/a/X/;P;D".into(),
        2 => script.insert_str(0, ":top\ns/a//;ttop\n"),
        _ => {}
    }
    script
}

/// Pieces of commands in any order, which mostly make a mistake.
pub fn jumble(rng: &mut Rng) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split(' ').chain([" ", "\n"]).collect();
    (0..rng.usize(1..8)).map(|_| pick(rng, &fragments)).collect()
}

fn pick_word(rng: &mut Rng, words: &'static str) -> &'static str {
    pick(rng, &words.split(' ').collect::<Vec<_>>())
}

struct Writer<'a> {
    rng: &'a mut Rng,
    vocabulary: &'a Vocabulary,
    features: Features,
    labels: usize,
}

impl Writer<'_> {
    fn commands(&mut self, count: usize, depth: usize) -> String {
        (0..count).map(|_| self.command(depth) + "\n").collect()
    }

    fn command(&mut self, depth: usize) -> String {
        let (selector, is_range) = self.selector();
        let action = match self.rng.usize(..20) {
            0 if depth < 2 => {
                let count = self.rng.usize(..4);
                format!("{{{}}}", self.commands(count, depth + 1))
            }
            1 if depth < 2 => {
                self.labels += 1;
                let label = format!("to{}", self.labels);
                format!("{} {label}\n{}:{label}", pick_word(self.rng, "b t T"), self.commands(1, depth + 1))
            }
            2 => pick_word(self.rng, "b t T y/ab/ba/ y/a1/é\\n/ y/b/B/").into(),
            3 => format!("{}{}", pick_word(self.rng, "a i c"), pick(self.rng, &TEXTS)),
            4..8 => pick_word(self.rng, SIMPLE).into(),
            8..13 if self.features.has_state => match pick_word(self.rng, STATEFUL) {
                action if action.starts_with('$') || (is_range && action.starts_with(['q', 'Q'])) => {
                    return action.into();
                }
                action => action.into(),
            },
            13..16 if self.features.has_files => pick(self.rng, &WITH_FILES).into(),
            _ => self.substitution(),
        };
        selector + &action
    }

    /// Also returns whether it is a range.
    fn selector(&mut self) -> (String, bool) {
        let negation = if self.rng.usize(..5) == 0 { "!" } else { "" };
        match self.rng.usize(..10) {
            0..5 => (String::new(), false),
            5..8 => (self.address() + negation, false),
            _ if !self.features.has_state => {
                (pick_word(self.rng, "1,2 2,$ 2,+1").to_string() + negation, true)
            }
            _ if self.rng.usize(..8) == 0 => (format!("0,/{}/{negation}", self.pattern()), true),
            _ => {
                let start = self.address();
                let end = if self.rng.bool() {
                    self.address()
                } else {
                    pick_word(self.rng, "+0 +1 +2 ~2 ~3 $").into()
                };
                (format!("{start},{end}{negation}"), true)
            }
        }
    }

    fn address(&mut self) -> String {
        match self.rng.usize(..10) {
            0..3 => pick_word(self.rng, "1 1 2 3 5 9 $ $").into(),
            3 if self.features.has_state => pick_word(self.rng, "0~2 1~3 2~0 7~4").into(),
            _ => format!("/{}/{}", self.pattern(), pick(self.rng, &["", "", "", "", "", "I", "M"])),
        }
    }

    fn pattern(&mut self) -> String {
        if self.features.has_patterns && self.rng.usize(..4) != 0 {
            self.vocabulary.pattern(self.rng, self.features.is_extended)
        } else {
            pick(self.rng, &PLAIN_PATTERNS).into()
        }
    }

    fn substitution(&mut self) -> String {
        let pattern = if self.rng.usize(..40) == 0 { String::new() } else { self.pattern() };
        let groups = pattern.matches('(').count();
        let parts = (0..self.rng.usize(..4)).map(|_| pick_word(self.rng, REPLACEMENTS));
        let is_valid = |part: &&str| !matches!((*part, groups), (r"\1", 0) | (r"\2", 0 | 1));
        let replacement: String = parts.filter(is_valid).collect();
        let flags = pick(self.rng, &["", "", "", "g", "g", "g", "2", "2g", "p", "gp", "I", "Ig", "Mg"]);
        format!("s/{pattern}/{replacement}/{flags}")
    }
}
