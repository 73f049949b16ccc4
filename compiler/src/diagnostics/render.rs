//! Lays a report out for people: a headline, the source with its labels drawn by miette, and help.

use std::fmt::{self, Write};

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use super::excerpt::{Excerpt, excerpts};
use super::{Report, Severity};
use crate::source::Sources;

/// Writes the report with no line break at the end.
pub fn render(
    out: &mut impl Write,
    report: &Report,
    sources: &Sources,
    colour: bool,
) -> fmt::Result {
    let theme = if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let (help_style, headline_style) = match report.severity {
        Severity::Error => (theme.styles.help, theme.styles.error),
        Severity::Warning => (theme.styles.help, theme.styles.warning),
    };
    let kind = format!("{}[{}]:", report.severity, report.code);
    write!(out, "{} {}", headline_style.style(kind), report.message.replace('\n', "\n  "))?;
    let painter = GraphicalReportHandler::new_themed(theme).without_primary_span_start();
    for excerpt in excerpts(&report.labels, sources) {
        let mut drawn = String::new();
        painter.render_report(&mut drawn, &Frame(&excerpt))?;
        // miette heads each frame with a message of its own, which is empty here.
        for line in drawn.lines().skip_while(|line| !line.contains('╭')) {
            write!(out, "\n{}", line.trim_end())?;
        }
    }
    if let Some(help) = &report.help {
        write!(out, "\n  {} {}", help_style.style("help:"), help.replace('\n', "\n        "))?;
    }
    Ok(())
}

#[derive(thiserror::Error)]
#[error("")]
struct Frame<'a>(&'a Excerpt);

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.labels.fmt(f)
    }
}

impl miette::Diagnostic for Frame<'_> {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.0.labels.iter().cloned()))
    }
}
