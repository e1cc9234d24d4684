//! Cases for cmp, split and truncate.

use fastrand::Rng;

use crate::case::Case;
use crate::common::samples::pick;
use crate::oracle;

pub fn cmp(rng: &mut Rng) -> Option<Case> {
    let options = "-b;-l;-l;-s;-bl;-c;-n COUNT;-i SMALL;-i SMALL:SMALL;-i 0x10;-n 010k;--bytes=1x;-i 1:;--q";
    let operands = [
        "f g",
        "f g",
        "g f",
        "g",
        "- g",
        "g -",
        "f g 2",
        "g f 1 1",
        "f f 0 1",
        "f",
        "directory g",
        "f missing",
    ];
    let mut case = Case::random(rng, "cmp", options.split(';'), &operands);
    let other = &mut case.other_input;
    other.clone_from(&case.input);
    for _ in 0..pick(rng, &[0, 0, 1, 1, 30]).min(other.len()) {
        let place = rng.usize(..other.len());
        other[place] = rng.u8(..);
    }
    let shorter = rng.usize(..=other.len());
    other.resize(pick(rng, &[other.len(), other.len(), shorter, other.len() + 1]), b'\n');
    // How far it reads past a difference is not defined.
    Some(Case { compares_offset: false, ..case })
}

pub fn split(rng: &mut Rng) -> Option<Case> {
    let naming = "-d;-x;-a3;-a1;--numeric-suffixes=7;--numeric-suffixes=95;--hex-suffixes=8;--additional-suffix=.t;\
        --verbose;-e;-u;-t a;-t \\0;-t ab;--filter=cat>$FILE.out";
    let mut case = Case::random(
        rng,
        "split",
        naming.split(';'),
        &["", "f", "f", "f p-", "- g", "missing", "f no/x", "f x y"],
    );
    let (count, len) = (rng.usize(1..12), case.input.len());
    // A filter is slow to start, and so is a file.
    let (size, lines) =
        (len / count + rng.usize(1..3), case.input.iter().filter(|&&byte| byte == b'\n').count());
    let (only, lines) =
        (rng.usize(1..=count), if case.has("a") || case.has("\\0") { size } else { lines / count + 1 });
    let method = match rng.usize(..8) {
        0 => format!("-l{lines}"),
        1 => format!("-b{size}"),
        2 | 3 => format!("-C{size}"),
        4 => format!("-nr/{count}"),
        5 => format!("-nr/{only}/{count}"),
        _ => {
            if !oracle::is_exact() {
                // 9.1 gave the last share all the remainder, and took no pipe.
                case.input.truncate(len - len % count);
                if case.input.is_empty() || !case.has("f") {
                    return None;
                }
            } else if len < count {
                // GNU split may make parts without end.
                return None;
            }
            format!("-n{}{}{count}", pick(rng, &["", "l/"]), pick(rng, &["", &format!("{only}/")]))
        }
    };
    // Filters that run side by side would mix their complaints.
    if method.starts_with("-nr/") && case.has("--filter=cat>$FILE.out") && case.has("no/x") {
        return None;
    }
    // 9.1 wrote "stdout" for "standard output".
    let is_reworded = method.contains(&format!("{only}/")) && case.has("--filter=cat>$FILE.out");
    // How far it reads past the share that it prints is not defined.
    case.compares_offset = !method.contains(&format!("{only}/"));
    case.arguments.insert(0, method.into());
    (oracle::is_exact() || !is_reworded).then_some(case)
}

pub fn truncate(rng: &mut Rng) -> Option<Case> {
    let options = "-s COUNT;-s COUNT;-s SMALL;-s <SMALL;-s >COUNT;-s /SMALL;-s %SMALL;-s %1kB;-s k;-s -k;-s 1b;-s 8E;\
        -s\t+2;-c;-o;-r g;-r missing;-r /dev/null";
    let mut case = Case::random(
        rng,
        "truncate",
        options.split(';'),
        &["f", "f", "f g", "new f", "directory f", "no/new", ""],
    );
    case.other_input = vec![b'g'; rng.usize(..100)];
    Some(case)
}
