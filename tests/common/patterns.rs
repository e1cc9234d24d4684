//! Random regular expressions, and text in which they find something.

use std::ops::Range;

use fastrand::Rng;

use super::samples::{BROKEN, pick};

/// Groups of characters. The later ones have odd cases, contractions or scripts of their own.
const SCRIPTS: [&str; 6] = [
    "a|a|b|b|c|A|B|1|2| | |-|_|ab",
    "é|É|e|ß|s|S|²|ü",
    "м|М|и|я|Ж|ё|в",
    "i|I|ı|İ|ſ|k|σ|ς|Σ",
    "ch|h|aa|l·|l|å",
    "語|中|😀|\t|\u{a0}|\u{2003}|e\u{301}",
];
const SETS: [&str; 6] = [
    r".|.|[ab]|[^a]|[a-c]|[a-z]|[A-Z]|[0-9]|[^0-9]|[^ ]|[a-z0-9_]|\w|\W|\s|\S|[[:alpha:]]|[[:digit:]]|[[:upper:]]|[]a-]",
    r"[aé]|[^é]|[[:lower:]]|[[:punct:]]|[^[:alnum:]]|[ -~]|[[=e=]]|[à-ü]",
    "[а-я]|[А-Я]|[ми]|[^м]",
    "[iı]|[h-j]|[σ]",
    "[^x]|[c-i]",
    "[語😀]|[[:space:]]|[[:blank:]]|[[:print:]]",
];
const LOOKS: [&str; 8] = ["^", "$", "^", "$", r"\b", r"\<", r"\>", r"\B"];
const REPEATS: [&str; 10] = ["*", "*", "*", "+", "+", "?", "{2}", "{1,2}", "{,2}", "{2,}"];
/// What mistakes are made of.
const FRAGMENTS: &str = r"a b 1 , - : . * + ? | ( ) { } [ ] ^ $ \ \( \) \{ \} \| \+ \? \1 \2 \a \< \b {1} {2,1} [^ [[:a: [:alpha:] [. .] é";

/// The characters and sets that the patterns and the text of one case share.
pub struct Vocabulary {
    characters: Vec<&'static str>,
    /// Those of them that patterns have.
    literals: Vec<&'static str>,
    sets: Vec<&'static str>,
    /// Whether patterns may have what the C library gets wrong: `\B`, assertions in repetitions, and
    /// back-references to groups that may be empty or are repeated.
    pub is_unreliable: bool,
    /// Whether a pattern may match the empty string.
    pub allows_empty: bool,
}

impl Vocabulary {
    pub fn random(rng: &mut Rng) -> Self {
        let scripts = [0, pick(rng, &[0, 0, 0, 1, 2, 3, 4, 5]), pick(rng, &[0, 0, 0, 0, 1, 2, 3, 4, 5])];
        let words = |lists: [&'static str; 6]| {
            scripts.iter().flat_map(|&script| lists[script].split('|')).collect::<Vec<_>>()
        };
        let (all_characters, sets) = (words(SCRIPTS), words(SETS));
        // A few characters make matches likely.
        let characters: Vec<_> = (0..rng.usize(2..10)).map(|_| pick(rng, &all_characters)).collect();
        Self { literals: characters.clone(), characters, sets, is_unreliable: false, allows_empty: true }
    }

    /// Leaves patterns nothing to match but ASCII's letters and digits. The text stays as varied.
    pub fn keep_to_words(&mut self) {
        self.literals.retain(|text| text.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        self.literals.push("a");
        self.sets = vec!["[ab]", "[[:digit:]]", "[[:alpha:]]", r"\w"];
    }

    /// A fixed string to search for.
    pub fn string(&self, rng: &mut Rng, lens: Range<usize>) -> String {
        (0..rng.usize(lens)).map(|_| pick(rng, &self.literals)).collect()
    }

    fn line(&self, rng: &mut Rng, lens: Range<usize>) -> String {
        (0..rng.usize(lens)).map(|_| pick(rng, &self.characters)).collect()
    }

    /// Lines, of which a few are long. With `is_broken`, some have bytes that are part of no character.
    pub fn text(&self, rng: &mut Rng, is_broken: bool) -> Vec<u8> {
        let mut text = Vec::new();
        let most_lines = pick(rng, &[3, 12, 12, 60]);
        for _ in 0..rng.usize(1..most_lines) {
            let most = pick(rng, &[3, 5, 5, 9, 9, 9, 40]);
            text.extend(self.line(rng, 0..most).bytes());
            if is_broken && rng.usize(..4) == 0 {
                text.extend(pick(rng, BROKEN));
                text.extend(self.line(rng, 0..4).bytes());
            }
            text.push(b'\n');
        }
        text
    }

    /// A well-formed pattern, in the extended syntax or the basic one.
    pub fn pattern(&self, rng: &mut Rng, is_extended: bool) -> String {
        // A whole line of one set has an engine of its own.
        if rng.usize(..30) == 0 {
            let once_or_more = if is_extended { "+" } else { r"\+" };
            let repeat = if self.allows_empty && rng.bool() { "*" } else { once_or_more };
            return format!("^{}{repeat}$", pick(rng, &self.sets));
        }
        let mut writer = Writer {
            vocabulary: self,
            rng,
            is_extended,
            text: String::new(),
            groups: 0,
            referable: Vec::new(),
        };
        let may_be_empty = writer.alternation(0, false);
        let text = writer.text;
        if may_be_empty && !self.allows_empty { self.pattern(rng, is_extended) } else { text }
    }
}

/// Operators in any order, which mostly make a mistake.
pub fn jumble(rng: &mut Rng) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split(' ').collect();
    (0..rng.usize(1..6)).map(|_| pick(rng, &fragments)).collect()
}

struct Writer<'a> {
    vocabulary: &'a Vocabulary,
    rng: &'a mut Rng,
    is_extended: bool,
    text: String,
    groups: usize,
    /// The groups that a back-reference may name here.
    referable: Vec<usize>,
}

impl Writer<'_> {
    fn operator(&mut self, extended: &str) {
        for character in extended.chars() {
            if !self.is_extended && "(){}|+?".contains(character) {
                self.text.push('\\');
            }
            self.text.push(character);
        }
    }

    /// Returns whether it may be empty.
    fn alternation(&mut self, depth: usize, is_repeated: bool) -> bool {
        let before = self.referable.clone();
        let mut may_be_empty = self.branch(depth, is_repeated);
        while self.rng.usize(..6) == 0 {
            self.operator("|");
            self.referable.clone_from(&before);
            may_be_empty |= self.branch(depth, is_repeated);
        }
        may_be_empty
    }

    fn branch(&mut self, depth: usize, is_repeated: bool) -> bool {
        let mut may_be_empty = true;
        let count = if self.rng.usize(..40) == 0 { 0 } else { self.rng.usize(1..=4 - depth) };
        for index in 0..=count {
            let is_at_an_end = index == 0 || index == count;
            let looks = if self.vocabulary.is_unreliable { &LOOKS[..] } else { &LOOKS[..7] };
            if self.rng.usize(..if is_at_an_end { 8 } else { 40 }) == 0
                && (!is_repeated || self.vocabulary.is_unreliable)
            {
                self.text += pick(self.rng, looks);
            }
            if index < count {
                may_be_empty &= self.piece(depth, is_repeated);
            }
        }
        may_be_empty
    }

    fn piece(&mut self, depth: usize, is_in_repeat: bool) -> bool {
        let repeat = (self.rng.usize(..4) == 0).then(|| pick(self.rng, &REPEATS));
        let is_repeated = is_in_repeat || repeat.is_some();
        let may_refer = !self.referable.is_empty() && (!is_repeated || self.vocabulary.is_unreliable);
        let mut may_be_empty = false;
        match self.rng.usize(..12) {
            0..2 if depth < 2 => {
                self.groups += 1;
                let number = self.groups;
                self.operator("(");
                may_be_empty = self.alternation(depth + 1, is_repeated);
                self.operator(")");
                if number <= 9 && (self.vocabulary.is_unreliable || !(may_be_empty || is_repeated)) {
                    self.referable.push(number);
                }
            }
            2..5 if may_refer => {
                self.text += &format!("\\{}", pick(self.rng, &self.referable));
                may_be_empty = self.vocabulary.is_unreliable;
            }
            2..7 => self.text += pick(self.rng, &self.vocabulary.sets),
            _ => self.text.extend(pick(self.rng, &self.vocabulary.literals).chars().take(1)),
        }
        self.operator(repeat.unwrap_or_default());
        may_be_empty || matches!(repeat, Some("*" | "?" | "{,2}"))
    }
}
