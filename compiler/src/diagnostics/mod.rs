//! Errors and warnings as data. Each stage words its own and keeps going.

mod excerpt;
mod public;
mod render;
mod stopped;
mod suggest;

pub use public::{CompileError, CompileErrorKind, Diagnostic, Place};
pub use stopped::{conclude, refusal};
pub use suggest::nearest;

use crate::meter;
use crate::source::Span;

/// Whether a [`Diagnostic`] stops the compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// No program is made.
    Error,
    /// The program is made, but is probably not what its author meant.
    Warning,
}

impl std::fmt::Display for Severity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
        })
    }
}

/// What a report is about, where that decides what is done with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    General,
    /// Its help depends on how much of the library has been parsed.
    UnknownName,
    /// The parser may find better words for it, and may read on after it.
    UnexpectedToken,
    /// As `UnexpectedToken`, where a loop lacks its `end`.
    OpenLoop,
    /// Another directory to import from might mend it.
    MissingModule,
    /// It is for whoever is writing the code, not for whoever is running it.
    Unused,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub severity: Severity,
    /// Stable across releases, such as `E0301`.
    pub code: &'static str,
    pub topic: Topic,
    pub message: String,
    /// The first is the place of the fault; the others explain it.
    pub labels: Vec<Label>,
    pub help: Option<String>,
    /// It was made after the meter had stopped, and so may be untrue.
    pub is_moot: bool,
}

impl Report {
    pub fn error(code: &'static str, message: impl Into<String>) -> Report {
        let message = paid_for(message);
        Report {
            severity: Severity::Error,
            code,
            topic: Topic::General,
            message,
            labels: Vec::new(),
            help: None,
            is_moot: meter::is_stopped(),
        }
    }

    pub fn warning(code: &'static str, message: impl Into<String>) -> Report {
        Report { severity: Severity::Warning, ..Report::error(code, message) }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn about(self, topic: Topic) -> Report {
        Report { topic, ..self }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Report {
        self.labels.push(Label { span, text: paid_for(text) });
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Report {
        self.help = Some(paid_for(help));
        self
    }
}

/// A part of a report. The overhead is for wording it and for its place in a list. A moot
/// one keeps no words.
fn paid_for(text: impl Into<String>) -> String {
    const OVERHEAD: usize = 200;
    let text = text.into();
    if meter::is_stopped() {
        return String::new();
    }
    meter::make(OVERHEAD + 2 * text.len());
    meter::spend(4 * OVERHEAD);
    text
}
