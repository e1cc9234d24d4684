//! Completions for zsh.

use super::outline::{Offer, OptionOutline, Outline, is_long};

pub fn script(program: &Outline, applets: &[Outline]) -> String {
    let mut text = format!("#compdef {}\n", program.name);
    for applet in applets {
        text += &format!(
            "\nif ((CURRENT > 2)) && [[ $words[2] == {} ]]; then\nshift words\n((CURRENT--))\n{}return\nfi\n",
            applet.name,
            arguments(applet)
        );
    }
    text + "\n" + &arguments(program)
}

fn arguments(program: &Outline) -> String {
    let options =
        program.options.iter().flat_map(|option| option.names.iter().map(|name| specification(name, option)));
    let operands = format!("*:operand:{}", action(&program.for_operands));
    let quoted = options.chain([operands]).map(|word| format!(" \\\n    '{}'", word.replace('\'', r"'\''")));
    format!("_arguments -s -S :{}\n", quoted.collect::<String>())
}

fn specification(name: &str, option: &OptionOutline) -> String {
    let help = escaped(&option.help);
    let Some(value) = &option.value else { return format!("*{name}[{help}]") };
    let (joint, colons) = match (is_long(name), value.is_optional) {
        (true, true) => ("=-", "::"),
        (true, false) => ("=", ":"),
        (false, true) => ("-", "::"),
        (false, false) => ("+", ":"),
    };
    format!("*{name}{joint}[{help}]{colons}{}:{}", escaped(&value.name), action(&value.offer))
}

fn escaped(text: &str) -> String {
    ['\\', '[', ']', ':']
        .into_iter()
        .fold(text.replace('\n', " "), |text, special| text.replace(special, &format!("\\{special}")))
}

fn action(offer: &Offer) -> String {
    match offer {
        // A blank action would show a message, and keep an option from being inserted.
        Offer::Nothing => "()".into(),
        Offer::Files => "_files".into(),
        Offer::Directories => "_files -/".into(),
        Offer::Commands => "_command_names -e".into(),
        Offer::Words(words) => format!("({})", words.join(" ")),
    }
}
