//! Turns the compiler's reports into the protocol's diagnostics.

use std::collections::BTreeMap;

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Uri,
};
use rustc_hash::FxHashMap;

use super::positions::Lines;
use super::project::Project;
use crate::diagnostics::{Label, Report};
use crate::source::{FileId, Span};

/// A report that has no place in the user's files goes to the start of the entry file.
pub fn by_file(
    project: &Project,
    uri: impl Fn(FileId) -> Option<Uri>,
) -> BTreeMap<FileId, Vec<Diagnostic>> {
    let package = project.package();
    let mut lines = FxHashMap::default();
    let mut range = |span: Span| {
        let index = || Lines::of(&package.sources.file(span.file).text);
        lines.entry(span.file).or_insert_with(index).range(span)
    };
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for report in project.reports() {
        let main = report.labels.iter().find(|label| project.path(label.span.file).is_some());
        let start = Span { file: package[package.entry].file, start: 0, end: 0 };
        let span = main.map_or(start, |label| label.span);
        let others = report.labels.iter().filter(|&label| Some(label) != main);
        let related = Vec::from_iter(others.filter_map(|label| {
            let location = Location::new(uri(label.span.file)?, range(label.span));
            Some(DiagnosticRelatedInformation { location, message: label.text.clone() })
        }));
        let severity =
            if report.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING };
        found.entry(span.file).or_default().push(Diagnostic {
            range: range(span),
            severity: Some(severity),
            code: Some(NumberOrString::String(report.code.into())),
            source: Some("gneiss".into()),
            message: message(report, main),
            related_information: Some(related).filter(|related| !related.is_empty()),
            ..Diagnostic::default()
        });
    }
    found.values_mut().for_each(|all| all.sort_by_key(|diagnostic| diagnostic.range.start));
    found
}

fn message(report: &Report, main: Option<&Label>) -> String {
    let label = main.map(|label| label.text.clone()).filter(|text| !text.is_empty());
    let help = report.help.as_ref().map(|help| format!("help: {help}"));
    Vec::from_iter([Some(report.message.clone()), label, help].into_iter().flatten()).join("\n")
}
