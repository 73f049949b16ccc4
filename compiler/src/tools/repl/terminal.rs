//! Input from a person: line editing, history and completion.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::gather::{self, COMMANDS, Lines, Progress};
use super::session::Session;
use crate::driver::Loader;
use crate::syntax::{KEYWORDS, SOFT_KEYWORDS};
use crate::tools::console;

const PROMPT: &str = "gneiss> ";
const MORE: &str = "   ...> ";

pub struct Terminal {
    editor: Editor<Vocabulary, FileHistory>,
    history: Option<PathBuf>,
}

#[derive(Default)]
struct Vocabulary {
    session: Option<Loader>,
}

impl Terminal {
    pub fn open() -> rustyline::Result<Terminal> {
        let config = Config::builder().completion_type(CompletionType::List);
        let mut editor = Editor::with_config(config.max_history_size(1000)?.build())?;
        editor.set_helper(Some(Vocabulary::default()));
        let history = env::home_dir().map(|home| home.join(".gneiss_history"));
        if let Some(path) = &history {
            // There is none the first time.
            let _ = editor.load_history(path);
        }
        Ok(Terminal { editor, history })
    }

    /// The prompt erases its line. So that it spares output with no final line break, this writes
    /// a row of spaces, which wraps only if the cursor was not at the margin.
    fn go_to_a_fresh_line(&mut self) {
        if let Some((width, _)) = self.editor.dimensions().filter(|_| io::stdout().is_terminal()) {
            let _ = console::emit(format!("{}\r", " ".repeat(width.into())));
        }
    }

    fn remember(&mut self, input: &str) {
        if let (Ok(true), Some(path)) = (self.editor.add_history_entry(input), &self.history) {
            // Without a home that can be written, the history lasts for this run only.
            let _ = self.editor.append_history(path);
        }
    }
}

impl Lines for Terminal {
    fn first(&mut self) -> Option<String> {
        self.go_to_a_fresh_line();
        match self.editor.readline(PROMPT) {
            Err(ReadlineError::Interrupted) => Some(String::new()),
            read => read.ok().map(|line| line.trim().to_owned()),
        }
    }

    fn complete(&mut self, input: &mut String) {
        while gather::progress(input) != Progress::Complete {
            match self.editor.readline(MORE) {
                Ok(line) if !line.trim().is_empty() => input.extend(["\n", &line]),
                Err(ReadlineError::Interrupted) => return input.clear(),
                _ => break,
            }
        }
        self.remember(input);
    }

    fn learn(&mut self, session: &Session) {
        self.editor.set_helper(Some(Vocabulary { session: Some(session.loader().clone()) }));
    }
}

impl Completer for Vocabulary {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..at];
        if before.starts_with(":l") && before.contains(' ') {
            return FilenameCompleter::new().complete_path(line, at);
        }
        let is_in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let head = before.trim_end_matches(is_in_name);
        let (start, mut words) = match (&self.session, head.strip_suffix('.')) {
            _ if head == ":" => (0, COMMANDS.map(String::from).to_vec()),
            // At the start of a line, Tab indents.
            _ if before.trim().is_empty() => (at, vec!["  ".to_owned()]),
            (Some(session), Some(subject)) => {
                let module = &subject[subject.trim_end_matches(is_in_name).len()..];
                (head.len(), super::inspect::names_in_module(session, module))
            }
            (session, _) => {
                let modules = gneiss_stdlib::MODULES.iter().map(|(name, _)| name);
                let fixed = KEYWORDS
                    .iter()
                    .chain(SOFT_KEYWORDS)
                    .chain(modules)
                    .map(|&word| word.to_owned());
                (head.len(), fixed.chain(session.iter().flat_map(super::inspect::names)).collect())
            }
        };
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort();
        words.dedup();
        let pair = |word: String| Pair { display: word.clone(), replacement: word };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Vocabulary {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Vocabulary {}
impl rustyline::validate::Validator for Vocabulary {}
impl rustyline::Helper for Vocabulary {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tab_completes_names_members_and_commands() {
        let mut session = Loader::default();
        session.load_input(String::new(), b"import Set as S\nlet zebra = 1", vec!["".into()]);
        let vocabulary = Vocabulary { session: Some(session) };
        let complete = |line: &str| {
            let history = FileHistory::new();
            let (start, found) =
                vocabulary.complete(line, line.len(), &Context::new(&history)).unwrap();
            Vec::from_iter(
                found.iter().map(|word| format!("{}{}", &line[..start], word.replacement)),
            )
        };
        assert_eq!(complete("1 + zeb"), ["1 + zebra"]);
        assert_eq!(complete("(string_trim_"), ["(string_trim_end", "(string_trim_start"]);
        assert_eq!(complete("Float.sqr"), ["Float.sqrt"]);
        assert_eq!(complete("S.uni"), ["S.union"]);
        assert_eq!(complete(":di"), [":disasm"]);
        assert!(complete("Nowhere.").is_empty());
    }
}
