//! The command `l`: a text with every byte visible.

use pipebox::output::Output;
use pipebox::sys::IoError;
use pipebox::text::escapes;

/// Writes `text` with escapes and a final `$`, in lines of less than `width` columns before their backslash.
/// A width of 0 is no limit.
pub fn write(text: &[u8], width: u64, terminator: u8, out: &mut Output<'_>) -> Result<(), IoError> {
    let mut column = 0;
    for piece in text.chunks(4 << 10) {
        let buffer = out.buffer()?;
        for &byte in piece {
            let (shown, len) = match (byte, escapes::letter(byte)) {
                (b'\\', _) => ([byte; 4], 2),
                (b' '..=b'~', _) => ([byte; 4], 1),
                (_, 0) => {
                    let [high, middle, low] = escapes::octal(byte);
                    ([b'\\', high, middle, low], 4)
                }
                (_, letter) => ([b'\\', letter, 0, 0], 2),
            };
            if width > 0 && column + len >= width {
                buffer.append(&[b'\\', terminator]);
                column = 0;
            }
            buffer.spare(shown.len())[..shown.len()].copy_from_slice(&shown);
            buffer.advance(len as usize);
            column += len;
        }
    }
    out.write(&[b'$', terminator])
}
