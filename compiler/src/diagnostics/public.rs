//! Reports as a host sees them: with their sources, so that they outlive the compilation.

use std::fmt;
use std::sync::Arc;

use super::render::render;
use super::{Report, Severity};
use crate::source::Sources;

/// One error or warning. `{}` renders it with the source that it is about, and `{:#}` does so in
/// colour.
///
/// ```
/// use gneiss_compiler::{Compiler, Severity};
///
/// let diagnostics = Compiler::new().source("main.gn", "let x = 1 +* ]").check();
/// let error = &diagnostics[0];
/// assert_eq!((error.severity(), error.code()), (Severity::Error, "E0101"));
/// assert_eq!(error.message(), "expected an expression, found `]`");
///
/// let place = error.places().next().unwrap();
/// assert_eq!((place.file, place.line, place.column), ("main.gn", 1, 14));
/// assert!(error.to_string().contains("main.gn:1:14"));
/// ```
#[derive(Clone)]
pub struct Diagnostic {
    report: Report,
    sources: Arc<Sources>,
}

/// A labelled range of source. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place<'a> {
    /// The name of the file.
    pub file: &'a str,
    /// The line of the first character.
    pub line: u32,
    /// The column of the first character.
    pub column: u32,
    /// The line on which the range ends.
    pub end_line: u32,
    /// The column after the last character.
    pub end_column: u32,
    /// What the range has to do with the fault.
    pub label: &'a str,
}

impl Diagnostic {
    /// The reports, in the order of their files and places.
    pub(crate) fn all(mut reports: Vec<Report>, sources: &Sources) -> Vec<Diagnostic> {
        reports.sort_by_key(|report| report.labels.first().map(|it| (it.span.file, it.span.start)));
        reports.dedup();
        let sources = Arc::new(sources.clone());
        reports.into_iter().map(|report| Diagnostic { report, sources: sources.clone() }).collect()
    }

    /// For a report with no labels.
    pub(crate) fn placeless(report: Report) -> Diagnostic {
        Diagnostic { report, sources: Arc::default() }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn file(&self) -> Option<crate::source::FileId> {
        self.report.labels.first().map(|label| label.span.file)
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.report.severity
    }

    /// A code such as `E0301`, which keeps its meaning from release to release.
    pub fn code(&self) -> &'static str {
        self.report.code
    }

    /// What is wrong. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.report.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.report.help.as_deref()
    }

    /// The place of the fault, then those that explain it. An unreadable file has none.
    pub fn places(&self) -> impl ExactSizeIterator<Item = Place<'_>> {
        self.report.labels.iter().map(|label| {
            let file = self.sources.file(label.span.file);
            let (line, column) = file.line_and_column(label.span.start);
            let (end_line, end_column) = file.line_and_column(label.span.end);
            Place { file: &file.name, line, column, end_line, end_column, label: &label.text }
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let colour = f.alternate();
        render(f, &self.report, &self.sources, colour)
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        render(f, &self.report, &self.sources, false)
    }
}

/// Why no program was made: at least one error, and any warnings.
///
/// `{}` renders them all. So does `{:?}`, which is what `unwrap` and a `main` that fails print.
///
/// ```
/// let error = gneiss_compiler::Compiler::new().file("no such file.gn").compile().unwrap_err();
/// assert_eq!(error.diagnostics()[0].code(), "E0001");
/// assert!(error.to_string().starts_with("error[E0001]: cannot read `no such file.gn`"));
/// ```
#[derive(Clone)]
pub struct CompileError(Vec<Diagnostic>);

/// What kind of failure a [`CompileError`] is. Of several, it is the last in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CompileErrorKind {
    /// A source cannot be read, or is not a valid program.
    Invalid,
    /// A source passes a limit that no host can change, such as that on nesting.
    TooLarge,
    /// Compiling needs more than [`CompileLimits::work`](crate::CompileLimits::work).
    OutOfWork,
    /// Compiling needs more than [`CompileLimits::memory`](crate::CompileLimits::memory).
    OutOfMemory,
    /// A [`CompileInterrupter`](crate::CompileInterrupter) ended it.
    Interrupted,
}

impl CompileError {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> CompileError {
        CompileError(diagnostics)
    }

    pub(crate) fn placeless(report: Report) -> CompileError {
        CompileError(vec![Diagnostic::placeless(report)])
    }

    /// Whether the sources are at fault, or a limit or an interrupt ended the compilation. Any errors
    /// that had been found by then are among the diagnostics too.
    pub fn kind(&self) -> CompileErrorKind {
        let kinds = self.0.iter().map(|diagnostic| match diagnostic.code() {
            "E0720" => CompileErrorKind::OutOfWork,
            "E0721" => CompileErrorKind::OutOfMemory,
            "E0722" => CompileErrorKind::Interrupted,
            "E0004" | "E0110" | "E0504" | "E0604" | "E0710" | "E0711" | "E0712" | "E0713"
            | "E0750" | "E0751" => CompileErrorKind::TooLarge,
            _ => CompileErrorKind::Invalid,
        });
        kinds.max_by_key(|&kind| kind as u8).unwrap_or(CompileErrorKind::Invalid)
    }

    /// The errors and warnings, in the order of their files and places.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.0.iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n\n" })?;
        }
        Ok(())
    }
}

impl fmt::Debug for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for CompileError {}
