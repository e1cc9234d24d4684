//! Imports go one way: no file in `applets/` leads back to itself through the files that it names.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each file's text by its module's path, such as `crate::cp::walk`.
type Sources = BTreeMap<String, String>;

fn read_modules(directory: &Path, module: &str, sources: &mut Sources) {
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = match path.file_stem().unwrap().to_str().unwrap() {
            "mod" | "main" => module.to_owned(),
            stem => format!("{module}::{stem}"),
        };
        if path.is_dir() {
            read_modules(&path, &name, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(name, fs::read_to_string(path).unwrap());
        }
    }
}

/// Every path outside comments and unit tests, with `a::{b, c}` spelled out as `a::b` and `a::c`.
fn paths(source: &str) -> Vec<String> {
    // A macro's paths are followed from where it is used.
    let lines =
        source.lines().take_while(|line| *line != "mod tests {").filter(|line| !line.contains("$crate"));
    let code: String = lines.flat_map(|line| [line.split("//").next().unwrap(), " "]).collect();
    let (mut found, mut prefixes) = (Vec::new(), Vec::new());
    let ends_path = |character: char| !character.is_alphanumeric() && !matches!(character, '_' | ':');
    for piece in code.split_inclusive(ends_path) {
        let word = piece.trim_end_matches(ends_path);
        if piece.ends_with("::{") {
            prefixes.push(word);
        } else if word.contains("::") || !prefixes.is_empty() && !word.is_empty() {
            found.push(prefixes.concat() + word);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    found
}

/// The other modules in whose files the paths of `module` end.
fn imports(module: &str, sources: &Sources) -> BTreeSet<String> {
    let follow = |path: String| {
        let mut reached = module.to_owned();
        for segment in path.split("::") {
            reached = match (segment, format!("{reached}::{segment}")) {
                ("crate", _) => "crate".into(),
                ("super", _) => reached.rsplit_once("::").unwrap().0.into(),
                ("self", _) => reached,
                (_, child) if sources.contains_key(&child) => child,
                _ => break,
            };
        }
        reached
    };
    paths(&sources[module]).into_iter().map(follow).filter(|other| other != module).collect()
}

/// What is left once all that imports nothing, or that nothing imports, has been taken away again and again.
fn in_circles(sources: &Sources) -> Vec<&str> {
    let mut left: BTreeMap<&str, _> = sources.keys().map(|name| (&**name, imports(name, sources))).collect();
    while let Some(end) = left.keys().copied().find(|&name| {
        !left[name].iter().any(|other| left.contains_key(&**other))
            || !left.values().any(|imported| imported.contains(name))
    }) {
        left.remove(end);
    }
    left.into_keys().collect()
}

#[test]
fn no_files_import_each_other() {
    let mut sources = Sources::new();
    read_modules(Path::new("applets"), "crate", &mut sources);
    assert!(imports("crate::table", &sources).contains("crate::cp"));
    assert_eq!(in_circles(&sources), [""; 0]);
}

#[test]
fn a_circle_is_found_however_it_is_spelled() {
    let with = |back: &str| {
        let files = [("crate::a", "mod b; fn f() { b::g() }"), ("crate::a::b", "use super::{c::X, d};")];
        let files = files.into_iter().chain([("crate::a::c", back), ("crate::a::d", "")]);
        in_circles(&files.map(|(name, text)| (name.into(), text.into())).collect()).len()
    };
    assert_eq!(with("use super::d::Y; // use super::b;"), 0);
    assert_eq!(with("use crate::a::{d,\n    b::{self, Y}};"), 2);
    assert_eq!(with("fn h() -> super::b::Y {}"), 2);
    assert_eq!(with("use super::f;"), 3);
}
