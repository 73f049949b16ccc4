//! Where a name that is not in scope can be found. A standard module that the program does not
//! mention has not been parsed, so this reads the modules' text.

use super::Namespace;

/// The standard modules that export this value, method, type or trait.
pub fn standard_homes(namespace: Namespace, name: &str) -> Vec<&'static str> {
    let keyword = match namespace {
        Namespace::Value => "val",
        Namespace::Type => "type",
        Namespace::Trait => "trait",
        Namespace::Ctor | Namespace::Field => return Vec::new(),
    };
    let declaration = format!("{keyword} {name} ");
    let exports = |text: &str| {
        let list = text.split_once("\nexport (").and_then(|(_, rest)| rest.split("\n\n").next());
        let mut listed = list.unwrap_or_default().split(|c: char| !c.is_alphanumeric() && c != '_');
        let is_listed = listed.any(|word| word == name);
        // A method is indented, and is exported with its trait.
        text.lines().any(|line| {
            line.trim_start().starts_with(&declaration) && (is_listed || line.starts_with(' '))
        })
    };
    gneiss_stdlib::MODULES.iter().filter(|(_, text)| exports(text)).map(|it| it.0).collect()
}
