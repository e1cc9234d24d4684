//! base32, base64 and basenc: encode bytes as text, and decode them again.

mod base58;
mod decode;
mod encode;
mod encoding;
mod options;
mod values;
mod wrap;

use std::io;

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Applet, COREUTILS, Context, Exit};
use encoding::Encoding;
use options::{BasencOpt, Direction, FixedOpt, Options};

pub const BASE32: Applet = Applet::new("base32", options::base32, |args, context| {
    run(FixedOpt::read(args, Some(Encoding::Base32))?, context)
})
.like(COREUTILS);
pub const BASE64: Applet = Applet::new("base64", options::base64, |args, context| {
    run(FixedOpt::read(args, Some(Encoding::Base64))?, context)
})
.like(COREUTILS);
pub const BASENC: Applet =
    Applet::new("basenc", options::basenc, |args, context| run(BasencOpt::read(args, None)?, context))
        .like(COREUTILS);

fn run(Options { encoding, direction, name }: Options<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    operands::for_each(&[name], context, on_error, |input, _, context| match (direction, encoding) {
        (Direction::Encode { width }, Encoding::Base58) => base58::encode(width, input, &mut context.out),
        (Direction::Encode { width }, _) => encode::run(encoding, width, input, context),
        (Direction::Decode { ignores_garbage }, Encoding::Base58) => {
            base58::decode(ignores_garbage, input, &mut context.out)
        }
        (Direction::Decode { ignores_garbage }, _) => decode::run(encoding, ignores_garbage, input, context),
    })
}

fn on_error(step: Step, name: &[u8], error: &io::Error) -> Reaction {
    match step {
        Step::Open => operands::name_and_reason(step, name, error),
        Step::Read => Reaction::Stop(fatal!("read error: ", error)),
    }
}
