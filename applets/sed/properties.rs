//! Checks that hold for any script, for the tests and the fuzzer.

use pipebox::regex::Conformance;

use super::debug::Tracer;
use super::script::{self, Action, Script, Settings};

/// Parses `text` in the way that the bits of `choice` say. Every jump of a program that is accepted must land in
/// it, and the program must be printable. Returns whether it is accepted.
pub fn check_parser(choice: u8, text: &[u8]) -> bool {
    let conformance = [Conformance::Gnu, Conformance::Gnu, Conformance::PosixlyCorrect, Conformance::Posix];
    let settings = Settings {
        is_extended: choice & 1 != 0,
        terminator: if choice & 2 != 0 { 0 } else { b'\n' },
        conformance: conformance[usize::from(choice >> 2 & 3)],
        ..Settings::default()
    };
    let scripts: Vec<Script<'_>> =
        text.split(|&byte| byte == 1).map(|text| Script { text: text.into(), file: None }).collect();
    let Ok(program) = script::parse(&scripts, settings, &|_| {}) else { return false };
    for command in &program.commands {
        match command.action {
            Action::Block(end) => assert!(matches!(program.commands[end].action, Action::EndOfBlock)),
            Action::Jump { target, .. } => {
                assert!(program.commands.get(target).is_none_or(|at| matches!(at.action, Action::Label(_))));
            }
            _ => {}
        }
    }
    assert_eq!(Tracer::program(&program).count(), program.commands.len() + 1);
    true
}

#[test]
fn every_start_of_a_script_is_parsed_or_refused() {
    let text =
        b"1,/a[]/[:alpha:]]/I!{s/\\(b\\)\\x41/\\u\\1\\cA/2gp;y/a\\n/b\\t/;ta;:a;};$a\\\x01x\\\n y\n0~3q5";
    assert!(check_parser(0, text));
    let accepted =
        (0..16).flat_map(|choice| (0..text.len()).filter(move |&len| check_parser(choice, &text[..len])));
    assert!(accepted.count() > 16);
}
