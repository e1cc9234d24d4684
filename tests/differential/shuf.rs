//! Cases for shuf, which draws from the file `g`.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

const OPTIONS: &str =
    "-nSMALL;-nSMALL;-n7;-n500;-z;-r -nSMALL;-r -n300;-o new;-o f;-o directory;-nx;--rand=missing";
const OPERANDS: &[&str] =
    &["", "", "", "-", "f", "f", "f", "missing", "f f", "-e", "-e a", "-e a b c é f - a"];

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let takes_range = rng.usize(..4) == 0;
    let operands = if takes_range { &["", "", "", "", "", "", "f", "-e"] } else { OPERANDS };
    let mut case = Case::random(rng, "shuf", OPTIONS.split(';'), operands);
    case.arguments.insert(0, "--random-source=g".into());
    if takes_range {
        let low = pick(rng, &[0, 1, 1, 1000, 1 << 40]);
        let mut count = rng.u64(..600) >> rng.u32(..9);
        if rng.bool() {
            count = rng.u64(..1 << 56) >> rng.u32(..48);
            case.arguments.insert(0, format!("-n{}", rng.u8(..30)).into());
        }
        let range = match rng.usize(..20) {
            // 9.1 quoted only a part of a bad range.
            0 if oracle::is_exact() => {
                pick(rng, &["5-3", "5", "-5", "1-x", " 1-+2", "1-18446744073709551616"]).into()
            }
            _ => format!("{}-{}", low + 1, low + count),
        };
        case.arguments.insert(0, format!("-i{range}").into());
    }
    let (len, highest) = (pick(rng, &[0, 3, 40, 20_000, 20_000, 20_000, 20_000]), pick(rng, &[0, 0, 0, 250]));
    case.other_input = (0..len).map(|_| rng.u8(highest..)).collect();
    // Where the source runs out, GNU shuf has already emptied the file.
    let loses_input = case.has("-r") && case.has("-o") && case.has("f");
    (!loses_input).then_some(case)
}
