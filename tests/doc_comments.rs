//! Every module and every type in `src/` and `applets/` says what it is, in a doc comment.

use std::fs;
use std::path::{Path, PathBuf};

fn rust_files(directory: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files.sort();
    files
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// The keyword that an item starts with, after its visibility and `unsafe`.
fn keyword(line: &str) -> &str {
    let is_qualifier = |word: &str| word == "pub" || word.starts_with("pub(") || word == "unsafe";
    line.split_whitespace().find(|word| !is_qualifier(word)).unwrap_or_default().split('<').next().unwrap()
}

/// The attributes and comments that stand directly above a line, given the lines `before` it.
fn preamble<'a>(before: &[&'a str]) -> Vec<&'a str> {
    let ends_item =
        |line: &str| line.is_empty() || !line.starts_with("//") && line.ends_with([';', '{', '}']);
    before.iter().rev().map(|line| line.trim()).take_while(|line| !ends_item(line)).collect()
}

/// The indexes of the lines whose blocks enclose the line at `index`, the innermost first.
fn enclosing(lines: &[&str], index: usize) -> Vec<usize> {
    let mut depth = indentation(lines[index]);
    let mut openers = Vec::new();
    for (earlier, line) in lines[..index].iter().enumerate().rev() {
        // These continue a header that is too long for one line.
        let continues = matches!(line.trim(), "" | "{" | "where") || line.trim().starts_with([')', '>']);
        if !continues && indentation(line) < depth {
            depth = indentation(line);
            openers.push(earlier);
        }
    }
    openers
}

fn is_for_tests(lines: &[&str], index: usize) -> bool {
    preamble(&lines[..index]).iter().any(|&line| line == "#[cfg(test)]" || line == "#[test]")
}

/// The numbers of the lines that declare a type without a doc comment. It relies on rustfmt's layout.
fn undocumented_types(source: &str) -> Vec<usize> {
    let lines: Vec<&str> = source.lines().collect();
    let lacks_comment = |&index: &usize| {
        let declared = keyword(lines[index]);
        if !matches!(declared, "struct" | "enum" | "trait" | "type") {
            return false;
        }
        let openers = enclosing(&lines, index);
        let is_exempt = match openers.first().map(|&opener| keyword(lines[opener])) {
            // An associated type is no alias.
            Some("impl" | "trait") => declared == "type",
            // The macro takes doc comments only on the options, as their help.
            Some("options!") => true,
            _ => false,
        };
        let is_test_code = openers.iter().chain([&index]).any(|&line| is_for_tests(&lines, line));
        !is_exempt && !is_test_code && !preamble(&lines[..index]).iter().any(|line| line.starts_with("///"))
    };
    (0..lines.len()).filter(lacks_comment).map(|index| index + 1).collect()
}

/// Whether the file is a module that its directory's `mod.rs` declares under `#[cfg(test)]`.
fn is_test_module(file: &Path) -> bool {
    let parent = fs::read_to_string(file.with_file_name("mod.rs")).unwrap_or_default();
    parent.contains(&format!("#[cfg(test)]\nmod {};", file.file_stem().unwrap().display()))
}

#[test]
fn every_module_and_type_has_a_doc_comment() {
    let files = [rust_files(Path::new("src")), rust_files(Path::new("applets"))].concat();
    assert!(files.contains(&"src/job/traits.rs".into()));
    let mut missing = Vec::new();
    for file in files {
        let source = fs::read_to_string(&file).unwrap();
        if !source.starts_with("//!") {
            missing.push(format!("{}:1: the module", file.display()));
        }
        if is_test_module(&file) {
            continue;
        }
        for number in undocumented_types(&source) {
            let line = source.lines().nth(number - 1).unwrap();
            missing.push(format!("{}:{number}: {}", file.display(), line.trim()));
        }
    }
    assert!(missing.is_empty(), "these have no doc comment:\n{}", missing.join("\n"));
}

#[test]
fn a_bare_type_is_found_wherever_it_stands() {
    for (source, expected) in [
        ("/// A.\n#[derive(Debug)]\npub struct A;\n#[derive(Debug)]\npub(super) enum B {}", &[5][..]),
        ("// Not a doc comment.\npub unsafe trait A {}\n\ntype B = u8;", &[2, 4]),
        ("/// A function.\nfn a() {\n    struct B;\n}", &[3]),
        ("impl<T> A for B<T>\nwhere\n    T: C,\n{\n    type D = T;\n}", &[]),
        ("options! {\n    enum Opt {}\n}", &[]),
        ("#[cfg(test)]\nmod tests {\n    struct A;\n}\n\nstruct B;", &[6]),
    ] {
        assert_eq!(undocumented_types(source), expected, "{source}");
    }
}
