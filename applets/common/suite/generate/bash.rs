//! Completions for bash. They do not need the bash-completion package.

use super::outline::{Offer, OptionOutline, Outline, is_long};

pub fn script(program: &Outline, applets: &[Outline]) -> String {
    let functions: String = applets.iter().map(|applet| function(applet, &[])).collect();
    let shared = include_str!("shared.bash");
    let own = function(program, applets);
    let name = &program.name;
    format!("{shared}{functions}{own}\ncomplete -o default -o bashdefault -F _pipebox_{name} {name}\n")
}

fn function(program: &Outline, applets: &[Outline]) -> String {
    let mut text = format!("\n_pipebox_{}() {{\n    local word=$2 option=\n    COMPREPLY=()\n", program.name);
    if !applets.is_empty() {
        let names: Vec<_> = applets.iter().map(|applet| applet.name.as_str()).collect();
        text += &format!(
            "    case ${{COMP_WORDS[1]}} in {})\n        \
                     ((COMP_CWORD == 1)) || {{ \"_pipebox_${{COMP_WORDS[1]}}\" \"$@\"; return; }}\n    \
                 esac\n",
            names.join(" | ")
        );
    }
    let flags = program.options.iter().filter(|option| option.value.is_none()).flat_map(|flag| &flag.names);
    let letters: String = flags.filter(|name| !is_long(name)).map(|name| &name[1..]).collect();
    // A digit keeps the set of letters from being empty.
    text += &format!("    _pipebox_find_option 0{letters}\n    case $option in\n");
    for option in &program.options {
        if let (Some(value), patterns @ [_, ..]) = (&option.value, &before_value(option)[..]) {
            text += &format!("        {}) {} ;;\n", patterns.join(" | "), command(&value.offer));
        }
    }
    let options = command(&Offer::Words(program.options.iter().flat_map(to_type).collect()));
    let operands = command(&program.for_operands);
    let nothing = command(&Offer::Nothing);
    text + &format!(
        "        --) {operands} ;;\n        *=) {nothing} ;;\n        \
                 *) if [[ $word == -* ]]; then {options}; else {operands}; fi ;;\n    esac\n}}\n"
    )
}

/// What `_pipebox_find_option` gives while the option's value is typed.
fn before_value(option: &OptionOutline) -> Vec<String> {
    let attached = option.names.iter().filter(|name| is_long(name)).map(|name| format!("{name}="));
    let is_required = option.value.as_ref().is_some_and(|value| !value.is_optional);
    let detached = if is_required { &option.names[..] } else { &[] };
    detached.iter().cloned().chain(attached).collect()
}

/// The ways in which the option may start.
fn to_type(option: &OptionOutline) -> impl Iterator<Item = String> {
    option.names.iter().flat_map(|name| match &option.value {
        Some(value) if is_long(name) && value.is_optional => vec![name.clone(), format!("{name}=")],
        Some(_) if is_long(name) => vec![format!("{name}=")],
        _ => vec![name.clone()],
    })
}

fn command(offer: &Offer) -> String {
    match offer {
        Offer::Nothing => "_pipebox_offer -W ''".into(),
        Offer::Files => ":".into(),
        Offer::Directories => "compopt +o default -o dirnames".into(),
        Offer::Commands => "_pipebox_offer -c".into(),
        Offer::Words(words) => format!("_pipebox_offer -W '{}'", words.join(" ")),
    }
}
