//! Cases for tee.

use fastrand::Rng;

use crate::case::Case;

pub fn draw(rng: &mut Rng) -> Option<Case> {
    let options = "-a -a -i -p --app --output-error --output-error=warn --output-error=exit \
        --output-error=exit-nopipe --output-error=warn- --output-error=e -x";
    let operands = [
        "",
        "new",
        "f",
        "-",
        "f new",
        "new directory f",
        "missing/new new",
        "/dev/full new",
        "new /dev/full",
    ];
    let case = Case::random(rng, "tee", options.split(' '), &operands);
    // How much is copied before an early exit depends on the size of a read.
    let exits_early =
        case.has("/dev/full") && case.arguments.iter().any(|given| given.starts_with(b"--output-error=exit"));
    (!exits_early).then_some(case)
}
