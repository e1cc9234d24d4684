//! A naive model of hexdump.

use std::fmt::Write;

/// `hexdump -C`, written plainly.
pub fn canonical(bytes: &[u8]) -> String {
    let mut dump = String::new();
    let rows = bytes.chunks(16).collect::<Vec<_>>();
    let digits: Vec<_> = (0..=u8::MAX).map(|byte| format!("{byte:02x}")).collect();
    for (index, &row) in rows.iter().enumerate() {
        if index > 0 && rows[index - 1] == row {
            dump += if dump.ends_with("*\n") { "" } else { "*\n" };
            continue;
        }
        let cells: [&str; 16] =
            std::array::from_fn(|at| row.get(at).map_or("  ", |&byte| &digits[usize::from(byte)]));
        let text: String =
            row.iter().map(|&byte| if (32..127).contains(&byte) { byte as char } else { '.' }).collect();
        writeln!(dump, "{:08x}  {}  {}  |{text}|", index * 16, cells[..8].join(" "), cells[8..].join(" "))
            .unwrap();
    }
    if bytes.is_empty() { dump } else { format!("{dump}{:08x}\n", bytes.len()) }
}
