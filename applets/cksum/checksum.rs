//! The checksum of one input, by any algorithm.

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;
use sha2::Digest;

use super::algorithm::{Algorithm, Function};
use super::crc::Crc;

/// What is known of an input that has been read to its end.
pub struct Checksum {
    /// A legacy algorithm's number has its high byte first.
    pub digest: Vec<u8>,
    pub size: u64,
}

/// Reads all of `input`. This may wait, so flush the output first.
pub fn compute(
    function: Function,
    input: &mut Input<'_>,
    may_use_threads: bool,
) -> Result<Checksum, IoError> {
    let mut crc = |crc: Crc| {
        let (value, size) = crc.of(input, may_use_threads)?;
        Ok(Checksum { digest: value.to_be_bytes().into(), size })
    };
    let mut checksum = match (function.algorithm, 8 * function.len) {
        (Algorithm::Crc, _) => crc(Crc::Posix),
        (Algorithm::Crc32b, _) => crc(Crc::Gzip),
        (Algorithm::Bsd, _) => fold(input, 0, add_bsd, |sum| sum.to_be_bytes().into()),
        (Algorithm::Sysv, _) => fold(input, 0, add_sysv, |sum| finish_sysv(sum).to_be_bytes().into()),
        (Algorithm::Md5, _) => hash::<md5::Md5>(input),
        (Algorithm::Sha1, _) => hash::<sha1::Sha1>(input),
        (Algorithm::Sha224, _) | (Algorithm::Sha2, 224) => hash::<sha2::Sha224>(input),
        (Algorithm::Sha256, _) | (Algorithm::Sha2, 256) => hash::<sha2::Sha256>(input),
        (Algorithm::Sha384, _) | (Algorithm::Sha2, 384) => hash::<sha2::Sha384>(input),
        (Algorithm::Sha512 | Algorithm::Sha2, _) => hash::<sha2::Sha512>(input),
        (Algorithm::Sha3, 224) => hash::<sha3::Sha3_224>(input),
        (Algorithm::Sha3, 256) => hash::<sha3::Sha3_256>(input),
        (Algorithm::Sha3, 384) => hash::<sha3::Sha3_384>(input),
        (Algorithm::Sha3, _) => hash::<sha3::Sha3_512>(input),
        (Algorithm::Sm3, _) => hash::<sm3::Sm3>(input),
        (Algorithm::Blake2b, _) => {
            let state = blake2b_simd::Params::new().hash_length(function.len).to_state();
            fold(
                input,
                state,
                |state, bytes| _ = state.update(bytes),
                |state| state.finalize().as_bytes().into(),
            )
        }
    }?;
    checksum.digest.truncate(function.len);
    Ok(checksum)
}

fn hash<D: Digest>(input: &mut Input<'_>) -> Result<Checksum, IoError> {
    fold(input, D::new(), |state, bytes| state.update(bytes), |state| state.finalize().to_vec())
}

/// Has `update` take all of `input` into `state`, and `finish` make the digest of that.
fn fold<State>(
    input: &mut Input<'_>,
    mut state: State,
    update: fn(&mut State, &[u8]),
    finish: fn(State) -> Vec<u8>,
) -> Result<Checksum, IoError> {
    let mut size = 0;
    while let len @ 1.. = input.fill(&mut Output::in_memory(0))?.len() {
        update(&mut state, input.buffered());
        input.consume(len);
        size += len as u64;
    }
    Ok(Checksum { digest: finish(state), size })
}

fn add_bsd(sum: &mut u16, bytes: &[u8]) {
    *sum = bytes.iter().fold(*sum, |sum, &byte| sum.rotate_right(1).wrapping_add(byte.into()));
}

/// The sum of 256 bytes fits 16 bits, of which a vector holds twice as many.
fn add_sysv(sum: &mut u32, bytes: &[u8]) {
    for run in bytes.chunks(256) {
        *sum = sum.wrapping_add(run.iter().map(|&byte| u16::from(byte)).sum::<u16>().into());
    }
}

/// Adds the two halves, and then the carry of that.
fn finish_sysv(sum: u32) -> u16 {
    let (folded, carries) = (sum as u16).overflowing_add((sum >> 16) as u16);
    folded + u16::from(carries)
}
