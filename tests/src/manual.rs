//! Runs the code blocks of a Markdown page.
//!
//! A `gneiss` or `gnc` block is a program that must run. An `input` block after it is its standard
//! input, and an `output` block after that is what it must print. Words after the language say
//! otherwise:
//!
//! | Word | The block |
//! |---|---|
//! | `check` | Is only checked; its output is its types |
//! | `error=E0301` | Must get that diagnostic; its output is the messages |
//! | `fails` | Must end in a run-time error; its output goes on with the start of the error |
//! | `file=NAME` | Is a module that later blocks of the page may import |
//! | `fragment` | Is not a whole program, and is left alone |

use std::path::Path;

use gneiss_compiler::Compiler;

use crate::cases::{difference, portable};
use crate::{Setting, execute, listed, rendered};

#[derive(Clone, Debug)]
pub struct Block {
    pub line: usize,
    words: Vec<String>,
    compiler: Compiler,
    setting: Setting,
    output: Option<String>,
}

/// The programs of a page.
pub fn blocks(page: &str) -> Vec<Block> {
    let (mut blocks, mut modules) = (Vec::<Block>::new(), Vec::<(String, String)>::new());
    let mut follows_program = false;
    for (line, words, text) in fences(page) {
        let file = words.iter().find_map(|word| word.strip_prefix("file="));
        let is_fragment = words.iter().any(|word| word == "fragment");
        let last = blocks.last_mut().filter(|_| follows_program);
        follows_program = false;
        match (words.first().map_or("", String::as_str), file, last) {
            ("input", _, Some(last)) => (last.setting.input, follows_program) = (text.into(), true),
            ("output", _, Some(last)) => last.output = Some(text),
            ("gneiss", Some(name), _) if name != "main.gn" => modules.push((name.into(), text)),
            (language @ ("gneiss" | "gnc"), ..) if !is_fragment => {
                let entry = if language == "gnc" { "main.gnc" } else { "main.gn" };
                let compiler = Compiler::new().source(entry, &text);
                let compiler =
                    modules.iter().fold(compiler, |all, (name, text)| all.source(name, text));
                let setting = Setting::from_header(&text);
                blocks.push(Block { line, words, compiler, setting, output: None });
                follows_program = true;
            }
            _ => {}
        }
    }
    blocks
}

/// The line, the words and the text of each fenced block.
fn fences(page: &str) -> Vec<(usize, Vec<String>, String)> {
    let mut fences = Vec::new();
    let mut lines = page.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        let Some(info) = line.trim_start().strip_prefix("```") else { continue };
        let margin = &line[..line.len() - line.trim_start().len()];
        let inside = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
        let text = inside.flat_map(|line| [line.strip_prefix(margin).unwrap_or(line), "\n"]);
        let words = info.split([' ', ',']).filter(|word| !word.is_empty());
        fences.push((number, words.map(String::from).collect(), text.collect()));
    }
    fences
}

impl Block {
    pub fn check(&self) -> Result<(), String> {
        let has = |wanted| self.words.iter().any(|word| word == wanted);
        let actual = if let Some(code) = self.words.iter().find_map(|it| it.strip_prefix("error="))
        {
            let diagnostics = self
                .compiler
                .build()
                .map_or_else(|error| error.diagnostics().to_vec(), |build| build.warnings);
            if !diagnostics.iter().any(|diagnostic| diagnostic.code() == code) {
                return Err(format!("it gets no {code}:\n{}", rendered(&diagnostics)));
            }
            rendered(&diagnostics)
        } else if has("check") {
            listed(&self.compiler.types().map_err(|error| error.to_string())?)
        } else {
            self.run(has("fails"))?
        };
        let plain = |text: &str| portable(text, Path::new("<page>"));
        self.output.iter().try_for_each(|expected| difference(&plain(expected), &plain(&actual)))
    }

    fn run(&self, must_fail: bool) -> Result<String, String> {
        let build = self.compiler.build_to_run().map_err(|error| error.to_string())?;
        let ran = execute(&build.program, &self.setting, false);
        if must_fail != (ran.status != 0) {
            return Err(format!("it ends with status {}:\n{}", ran.status, ran.failure));
        }
        let wanted = self.output.as_deref().map_or(0, |output| output.lines().count());
        let shown = wanted.saturating_sub(ran.output.lines().count());
        Ok(ran.output + &String::from_iter(ran.failure.split_inclusive('\n').take(shown)))
    }
}
