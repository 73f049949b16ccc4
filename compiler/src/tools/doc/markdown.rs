//! Lays out a page.

use super::interface::{Entry, Interface};

pub fn page(module: &str, interface: &Interface) -> String {
    let mut blocks = vec![format!("# {module}"), interface.doc.clone()];
    let declared = |entry: &Entry| format!("```gneiss fragment\n{}\n```", entry.declaration);
    section(&mut blocks, "Types", &interface.types, declared);
    section(&mut blocks, "Traits", &interface.traits, declared);
    section(&mut blocks, "Effects", &interface.effects, declared);
    section(&mut blocks, "Values", &interface.values, |entry| format!("`{}`", entry.declaration));
    if !interface.instances.is_empty() {
        blocks.push("## Instances".to_owned());
        blocks.push(list(interface.instances.iter().map(|instance| format!("`{instance}`"))));
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

fn section(
    blocks: &mut Vec<String>,
    title: &str,
    entries: &[Entry],
    code: impl Fn(&Entry) -> String,
) {
    if !entries.is_empty() {
        blocks.push(format!("## {title}"));
    }
    for entry in entries {
        let members = entry.members.iter().map(|(name, doc)| format!("`{name}`: {doc}"));
        blocks.extend([
            format!("### `{}`", entry.name),
            code(entry),
            entry.doc.clone(),
            list(members),
        ]);
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(items.map(|item| format!("- {}", item.replace('\n', "\n  ")))).join("\n")
}

pub fn first_sentence(doc: &str) -> String {
    let paragraph = doc.split("\n\n").next().unwrap_or_default().replace('\n', " ");
    paragraph.split_once(". ").map_or(paragraph.clone(), |(first, _)| format!("{first}."))
}
