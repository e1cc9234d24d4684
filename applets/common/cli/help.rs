//! Fits the help that clap has rendered into 80 columns.
//!
//! The declarations hold no line breaks for this, since the manual pages and the completions are made of them too.

const WIDTH: usize = 80;
/// A table's descriptions go below their tags if they would have to be wrapped further right than this.
const LAST_COLUMN: usize = 40;
const INDENT_BELOW_TAG: usize = 6;

/// `help`, with only those paragraphs and tables changed that have too wide a line.
pub fn wrap(help: &str) -> String {
    let is_indented = |line: &str| line.starts_with(' ');
    let belong_together = |line: &&str, next: &&str| match (is_indented(line), is_indented(next)) {
        (false, false) => !line.is_empty() && !next.is_empty() && !line.ends_with(['.', ':']),
        (one, other) => one == other,
    };
    let lines: Vec<_> = help.lines().collect();
    let mut wrapped = String::new();
    for run in lines.chunk_by(belong_together) {
        if run.iter().all(|line| width(line) <= WIDTH) {
            run.iter().for_each(|line| wrapped.extend([line, "\n"]));
        } else if is_indented(run[0]) {
            wrap_table(run, &mut wrapped);
        } else {
            fill("", &run.join(" "), &mut wrapped);
        }
    }
    wrapped
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// A tag, such as an option or an example's command, is never broken.
fn wrap_table(lines: &[&str], wrapped: &mut String) {
    let rows: Vec<_> = lines.iter().map(|line| line.split_at(description_start(line))).collect();
    let is_stacked = rows.iter().any(|(tag, _)| width(tag) > LAST_COLUMN);
    for (tag, description) in rows {
        if is_stacked && !tag.trim_ascii().is_empty() {
            wrapped.extend([tag.trim_ascii_end(), "\n"]);
            fill(&" ".repeat(INDENT_BELOW_TAG), description, wrapped);
        } else {
            fill(tag, description, wrapped);
        }
    }
}

/// Where a row goes on after its widest gap, or after its indent if it has none of two spaces.
pub fn description_start(line: &str) -> usize {
    let indent = line.len() - line.trim_ascii_start().len();
    let (mut start, mut widest, mut gap) = (indent, 2, 0);
    for (index, byte) in line.bytes().enumerate().skip(indent) {
        if byte != b' ' && gap >= widest {
            (start, widest) = (index, gap);
        }
        gap = if byte == b' ' { gap + 1 } else { 0 };
    }
    start
}

/// Appends `text` after `start`, and goes on in lines that are indented as far.
pub fn fill(start: &str, text: &str, wrapped: &mut String) {
    let indent = width(start);
    *wrapped += start;
    let mut column = indent;
    for (index, word) in text.split(' ').enumerate() {
        if index > 0 && column + 1 + width(word) > WIDTH {
            wrapped.extend(["\n", &" ".repeat(indent)]);
            column = indent;
        } else if index > 0 {
            wrapped.push(' ');
            column += 1;
        }
        *wrapped += word;
        column += width(word);
    }
    wrapped.push('\n');
}

#[cfg(test)]
mod tests {
    use super::wrap;

    fn words(count: usize) -> String {
        vec!["wörd"; count].join(" ")
    }

    #[test]
    fn a_sentence_is_refilled_and_the_next_keeps_its_line() {
        let help = format!("{}\n{}.\nNext: a\nand b\n\nLast\n", words(20), words(2));
        assert_eq!(wrap(&help), format!("{}\n{}.\nNext: a\nand b\n\nLast\n", words(16), words(6)));
    }

    #[test]
    fn a_description_goes_on_in_its_column() {
        let help =
            format!("Options:\n  -a  b    {}\n  -c       Short\n  -d\n      {}\n", words(15), words(16));
        let expected = format!(
            "Options:\n  -a  b    {}\n           wörd\n  -c       Short\n  -d\n      {}\n      wörd\n",
            words(14),
            words(15)
        );
        assert_eq!(wrap(&help), expected);
    }

    #[test]
    fn the_descriptions_of_wide_tags_go_below_them() {
        let help = format!("  {}    {}\n  {:53}Short\n", words(10), words(8), "a  b");
        assert_eq!(wrap(&help), format!("  {}\n      {}\n  a  b\n      Short\n", words(10), words(8)));
    }
}
