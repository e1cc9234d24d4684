//! What tr's options and sets ask for, byte by byte.

use pipebox::sys::locale::Locale;

use super::set::{Element, Kind, Set};
use crate::common::cli::Exit;

/// tr's flags.
#[derive(Clone, Copy, Default)]
pub struct Options {
    pub complement: bool,
    pub delete: bool,
    pub squeeze: bool,
    pub truncate: bool,
    pub ascii_classes: bool,
}

/// What happens to a byte before any squeezing.
pub enum Change {
    None,
    Delete([bool; 256]),
    Translate([u8; 256]),
}

/// What tr does to each byte: a change, and then perhaps squeezing.
pub struct Plan {
    pub change: Change,
    pub squeezed: Option<[bool; 256]>,
}

impl Plan {
    pub fn new(options: Options, mut first: Set, second: Option<Set>) -> Result<Self, Exit> {
        let has_class = first.0.iter().any(Element::is_class);
        let has_filler = first.count(Kind::Filler) > 0;
        // This fails for a set that is too long to count.
        first.length()?;
        if has_filler {
            return Err(fatal!("the [c*] repeat construct may not appear in string1"));
        }
        if options.complement {
            let members = first.members();
            let others = (0..=u8::MAX).filter(|&byte| !members[usize::from(byte)]).collect();
            first = Set(vec![Element::once(Kind::Listed, others)]);
        }
        let second = match second {
            Some(second) => Some(fill(second, first.length()?)?),
            None => None,
        };
        let change = match &second {
            Some(second) if options.delete && second.count(Kind::Filler) > 0 => {
                return Err(fatal!("the [c*] construct may appear in string2 only when translating"));
            }
            _ if options.delete => Change::Delete(first.members()),
            None => Change::None,
            Some(second) => {
                check_kinds(second)?;
                let images = pair_up(options, &first, second)?;
                if options.complement && has_class {
                    check_single_image(options, &first, second)?;
                }
                Change::Translate(images)
            }
        };
        Ok(Self { change, squeezed: options.squeeze.then(|| second.unwrap_or(first).members()) })
    }
}

/// Gives `[c*]` the count that makes the set `wanted` long.
fn fill(mut set: Set, wanted: u64) -> Result<Set, Exit> {
    let missing = wanted.saturating_sub(set.length()?);
    if set.count(Kind::Filler) > 1 {
        return Err(fatal!("only one [c*] repeat construct may appear in string2"));
    }
    set.0.iter_mut().filter(|element| element.kind == Kind::Filler).for_each(|filler| filler.times = missing);
    Ok(set)
}

fn check_kinds(second: &Set) -> Result<(), Exit> {
    if second.count(Kind::Equivalence) > 0 {
        return Err(fatal!("[=c=] expressions may not appear in string2 when translating"));
    }
    if second.count(Kind::OtherClass) > 0 {
        return Err(fatal!(
            "when translating, the only character classes that may appear in\nstring2 are 'upper' and 'lower'"
        ));
    }
    Ok(())
}

/// How many bytes lie outside a class depends on the locale, so they may not be told apart.
fn check_single_image(options: Options, first: &Set, second: &Set) -> Result<(), Exit> {
    let needed = first.length()?;
    let given = second.length()?;
    let is_as_long = given == needed || (given < needed && !options.truncate);
    if is_as_long && second.members().iter().filter(|&&is_member| is_member).count() == 1 {
        return Ok(());
    }
    Err(fatal!(
        "when translating with complemented character classes,\nstring2 must map all characters in the domain to one"
    ))
}

/// Each byte's image. A later pair wins over an earlier one.
fn pair_up(options: Options, first: &Set, second: &Set) -> Result<[u8; 256], Exit> {
    let mut images = std::array::from_fn(|byte| byte as u8);
    let mut from = Cursor::new(first);
    let mut to = Cursor::new(second);
    loop {
        if !options.complement
            && let Some(case) = to.case_class()
        {
            let class =
                from.case_class().ok_or_else(|| fatal!("misaligned [:upper:] and/or [:lower:] construct"))?;
            let changed = in_case(case.kind, options.ascii_classes);
            // The two classes need not be equally long. A class onto itself sets only its first byte.
            for &byte in class.bytes.iter().take(if class.kind == case.kind { 1 } else { usize::MAX }) {
                images[usize::from(byte)] = changed[usize::from(byte)];
            }
            from.skip_element();
            to.skip_element();
            continue;
        }
        let Some((byte, run)) = from.run() else { return Ok(images) };
        let (image, image_run) = match to.run() {
            Some(run) => run,
            None if options.truncate => return Ok(images),
            None => (padding(second)?, u64::MAX),
        };
        images[usize::from(byte)] = image;
        from.advance(run.min(image_run));
        to.advance(run.min(image_run));
    }
}

fn in_case(case: Kind, only_ascii: bool) -> [u8; 256] {
    match (case, only_ascii) {
        (Kind::Upper, true) => std::array::from_fn(|byte| (byte as u8).to_ascii_uppercase()),
        (Kind::Upper, false) => Locale::get().upper_case(),
        (_, true) => std::array::from_fn(|byte| (byte as u8).to_ascii_lowercase()),
        (_, false) => Locale::get().lower_case(),
    }
}

/// The byte that stands for all that the second set lacks.
fn padding(second: &Set) -> Result<u8, Exit> {
    match second.0.last() {
        Some(last) if !last.is_class() => Ok(last.bytes[last.bytes.len() - 1]),
        Some(_) => Err(fatal!(
            "when translating with string1 longer than string2,\nthe latter string must not end with a character class"
        )),
        None => Err(fatal!("when not truncating set1, string2 must be non-empty")),
    }
}

/// A position in a set. It moves by runs of one byte, since a repeat may be billions long.
struct Cursor<'set> {
    /// The first has something left.
    elements: &'set [Element],
    /// How much of the first has been passed.
    passed: u64,
}

impl<'set> Cursor<'set> {
    fn new(set: &'set Set) -> Self {
        let mut cursor = Self { elements: &set.0, passed: 0 };
        cursor.advance(0);
        cursor
    }

    /// The `[:upper:]` or `[:lower:]` that starts here.
    fn case_class(&self) -> Option<&'set Element> {
        self.elements
            .first()
            .filter(|first| self.passed == 0 && matches!(first.kind, Kind::Upper | Kind::Lower))
    }

    /// The next byte, and how many times it comes.
    fn run(&self) -> Option<(u8, u64)> {
        let Element { bytes, times, .. } = self.elements.first()?;
        Some((bytes[(self.passed / times) as usize], times - self.passed % times))
    }

    /// Moves on by at most one run.
    fn advance(&mut self, count: u64) {
        self.passed += count;
        while let [first, rest @ ..] = self.elements
            && self.passed == first.bytes.len() as u64 * first.times
        {
            self.elements = rest;
            self.passed = 0;
        }
    }

    fn skip_element(&mut self) {
        self.elements = &self.elements[1..];
        self.passed = 0;
        self.advance(0);
    }
}
