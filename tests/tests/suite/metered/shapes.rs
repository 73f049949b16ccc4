//! Reads the templates of large programs in `tests/shapes/`. The fuzz target `source` shares this.
//!
//! A shape starts with a line `== name: size`. In its text, `$` is the size, and `<<body>>` is the body
//! once for each number from 1 to the size, with `#` for the number and `^` for the one before.
//! `<<7*body>>` stops at 7 instead.

use gneiss_compiler::Compiler;

/// A text that is longer is cut short, so that no template can ask for too much.
const MOST_BYTES: usize = 65 << 20;

pub struct Shape<'t> {
    pub name: &'t str,
    pub size: usize,
    template: &'t str,
}

pub fn shapes(file: &str) -> impl Iterator<Item = Shape<'_>> {
    file.strip_prefix("== ").into_iter().flat_map(|all| all.split("\n== ")).filter_map(|shape| {
        let (heading, template) = shape.split_once('\n')?;
        let (name, size) = heading.rsplit_once(": ")?;
        Some(Shape { name, size: size.parse().ok()?, template })
    })
}

impl Shape<'_> {
    pub fn compiler(&self, size: usize) -> Compiler {
        match self.name.starts_with("Core") {
            true => Compiler::new().core("main.gnc", self.text(size)),
            false => Compiler::new().source("main.gn", self.text(size)),
        }
    }

    pub fn text(&self, size: usize) -> String {
        let mut text = self.template.replace('$', &size.to_string()) + "\n";
        // The last to open is innermost.
        while let Some(open) = text.rfind("<<").filter(|_| text.len() < MOST_BYTES)
            && let Some(length) = text[open..].find(">>")
        {
            let close = open
                + length
                + text[open + length + 2..].bytes().take_while(|&it| it == b'>').count();
            let whole = repeated(&text[open + 2..close], size);
            text.replace_range(open..close + 2, &whole);
        }
        text
    }
}

fn repeated(body: &str, size: usize) -> String {
    let counted = body.split_once('*').and_then(|(count, rest)| Some((count.parse().ok()?, rest)));
    let (count, body) = counted.unwrap_or((size, body));
    let count = count.min(MOST_BYTES / body.len().max(1));
    if !body.contains(['#', '^']) {
        return body.repeat(count);
    }
    let mut whole = String::new();
    for number in 1..=count {
        whole += &body.replace('#', &number.to_string()).replace('^', &(number - 1).to_string());
        if whole.len() > MOST_BYTES {
            break;
        }
    }
    whole
}
