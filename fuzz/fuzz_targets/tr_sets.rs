//! tr's sets. The input is a byte of options, and then one set or two, separated by NUL.
//!
//! A translation is held to one between the sets spelled out in full.

#![no_main]

use pipebox_fuzz::tr::plan::{Change, Options, Plan};
use pipebox_fuzz::tr::set::{self, Kind, Set};

/// `None` if it is long. `[c*]` stands for `filler` copies.
fn spell_out(set: &Set, filler: usize) -> Option<Vec<u8>> {
    set.length().ok().filter(|&length| length < 5000)?;
    let runs = set.0.iter().flat_map(|element| {
        let times = if element.kind == Kind::Filler { filler } else { element.times as usize };
        element.bytes.iter().map(move |&byte| vec![byte; times])
    });
    Some(runs.flatten().collect())
}

fn naive_images(options: Options, first: &Set, second: &Set) -> Option<[u8; 256]> {
    let mut from = spell_out(first, 0)?;
    if options.complement {
        from = (0..=u8::MAX).filter(|byte| !from.contains(byte)).collect();
    }
    let to = spell_out(second, from.len().saturating_sub(spell_out(second, 0)?.len()))?;
    let padding = to.last().filter(|_| !options.truncate).into_iter().cycle();
    let mut images = std::array::from_fn(|byte| byte as u8);
    from.iter().zip(to.iter().chain(padding)).for_each(|(&byte, &image)| images[usize::from(byte)] = image);
    Some(images)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&flags, texts)) = input.split_first() else { return };
    let [complement, delete, squeeze, truncate, ascii_classes] = [1, 2, 4, 8, 16].map(|bit| flags & bit != 0);
    let options = Options { complement, delete, squeeze, truncate, ascii_classes };
    let mut sets =
        texts.split(|&byte| byte == 0).map(|text| Set::parse(&set::unescape(text).0, ascii_classes));
    let (Some(Ok(first)), Ok(second)) = (sets.next(), sets.next().transpose()) else { return };
    let plan = Plan::new(options, first.clone(), second.clone());
    // A class that is paired with itself undoes no earlier pair.
    let pairs_alike = |second: &Set| {
        [Kind::Upper, Kind::Lower].into_iter().any(|kind| first.count(kind) > 0 && second.count(kind) > 0)
    };
    if let (Ok(Plan { change: Change::Translate(images), .. }), Some(second)) = (plan, second)
        && !pairs_alike(&second)
    {
        assert!(naive_images(options, &first, &second).is_none_or(|naive| naive == images));
    }
});
