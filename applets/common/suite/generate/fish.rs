//! Completions for fish.

use super::outline::{Offer, Outline};

/// Gives the first argument, once it has been typed in full.
const FIRST_ARGUMENT: &str =
    "function __pipebox_first\n    set -l words (commandline -opc)\n    echo $words[2]\nend\n";

pub fn script(program: &Outline, applets: &[Outline]) -> String {
    let start = format!("complete -c {}", program.name);
    if applets.is_empty() {
        return rules(&start, program);
    }
    let names: Vec<_> = applets.iter().map(|applet| applet.name.as_str()).collect();
    let own = rules(&format!("{start} -n 'not contains -- (__pipebox_first) {}'", names.join(" ")), program);
    let of_applet = |applet: &Outline| {
        rules(&format!("{start} -n 'contains -- (__pipebox_first) {}'", applet.name), applet)
    };
    FIRST_ARGUMENT.to_owned() + &own + &applets.iter().map(of_applet).collect::<String>()
}

/// Lines that each have this `start`.
fn rules(start: &str, program: &Outline) -> String {
    let mut text = String::new();
    if program.for_operands != Offer::Files {
        text += &format!("{start} {}\n", arguments(&program.for_operands));
    }
    for option in &program.options {
        text += start;
        for name in &option.names {
            text +=
                &name.strip_prefix("--").map_or(format!(" -s {}", &name[1..]), |long| format!(" -l {long}"));
        }
        if let Some(value) = &option.value {
            text += &format!("{} {}", if value.is_optional { "" } else { " -r" }, arguments(&value.offer));
        }
        text +=
            &format!(" -d '{}'\n", option.help.replace('\n', " ").replace('\\', r"\\").replace('\'', r"\'"));
    }
    text
}

fn arguments(offer: &Offer) -> String {
    match offer {
        Offer::Nothing => "-f".into(),
        Offer::Files => "-F".into(),
        Offer::Directories => "-f -a '(__fish_complete_directories)'".into(),
        Offer::Commands => "-f -a '(__fish_complete_command)'".into(),
        Offer::Words(words) => format!("-f -a '{}'", words.join(" ")),
    }
}
