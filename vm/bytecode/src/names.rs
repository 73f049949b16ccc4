//! How the names of modules appear in links and in paths, on which a compiler and a host must agree.

/// Parts the name of an import, or of a host's type, from that of its module: `Audio.play`.
pub fn split_module(name: &str) -> (Option<&str>, &str) {
    match name.split_once('.') {
        Some((module, rest)) if module.starts_with(char::is_uppercase) => (Some(module), rest),
        _ => (None, name),
    }
}

/// `geo/big_shapes` for `Geo/BigShapes`.
pub fn module_path(module: &str, keeps_acronyms: bool) -> String {
    Vec::from_iter(module.split('/').map(|part| snake_case(part, keeps_acronyms))).join("/")
}

fn snake_case(name: &str, keeps_acronyms: bool) -> String {
    let letters = Vec::from_iter(name.chars());
    let mut snake = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        if letter.is_uppercase() && at > 0 && letters[at - 1] != '_' {
            let starts_word = !letters[at - 1].is_uppercase()
                || letters.get(at + 1).is_some_and(|next| next.is_lowercase());
            if starts_word || !keeps_acronyms {
                snake.push('_');
            }
        }
        snake.extend(letter.to_lowercase());
    }
    snake
}
