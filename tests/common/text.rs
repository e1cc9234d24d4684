//! How the naive models take a text apart.

/// The lines without their ends. The last may lack one.
pub fn lines(text: &[u8], line_end: u8) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(move |&byte| byte == line_end)
        .map(move |line| line.strip_suffix(&[line_end]).unwrap_or(line))
}

/// A byte that is part of no character counts as one.
pub fn characters(text: &[u8], is_utf8: bool) -> Vec<&[u8]> {
    if !is_utf8 {
        return text.chunks(1).collect();
    }
    let valid = |text| str::split_inclusive(text, |_| true).map(str::as_bytes);
    text.utf8_chunks().flat_map(|chunk| valid(chunk.valid()).chain(chunk.invalid().chunks(1))).collect()
}
