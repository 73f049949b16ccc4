//! What is reported of a compilation that its meter has stopped.

use super::Report;
use crate::meter::{self, Culprit, Stop};

/// What it takes to draw one report, which a host is sure to do with each.
const RENDERING_STEPS: u64 = 200_000;
/// So many reports are kept however little work is left.
const ALWAYS_KEPT: usize = 200;

/// The most bytes of one message, label or help.
const LONGEST: usize = 4000;

const HELP: &str = "simplify it; or raise the limit, with `--compile-limit` or `CompileLimits`";

/// Why the meter has stopped, if it has.
pub fn refusal() -> Option<Report> {
    meter::verdict().map(|(stop, culprit)| meter::exempt(|| worded(stop, culprit)))
}

fn worded(stop: Stop, culprit: Option<Culprit>) -> Report {
    let what = match culprit.as_ref().and_then(|it| it.name.as_deref()) {
        Some(name) => format!("`{}`", &name[..name.floor_char_boundary(100)]),
        None => "this program".to_owned(),
    };
    let passes = |limit| format!("compiling {what} passes the limit of {limit}");
    let report = match stop {
        Stop::Work(steps) => {
            Report::error("E0720", passes(format!("{steps} steps of work"))).help(HELP)
        }
        Stop::Memory(bytes) => {
            Report::error("E0721", passes(format!("{bytes} bytes of memory"))).help(HELP)
        }
        Stop::Interrupt => Report::error("E0722", format!("compiling {what} was interrupted")),
    };

    culprit.into_iter().fold(report, |report, it| report.label(it.span, "it got this far"))
}

/// Leaves the reports that are true and can be afforded, errors first, and adds the refusal if there is one.
pub fn conclude(reports: &mut Vec<Report>) {
    reports.retain(|report| !report.is_moot);
    let affordable = ALWAYS_KEPT.saturating_add((meter::steps_left() / RENDERING_STEPS) as usize);
    if reports.len() > affordable {
        reports.sort_by_key(|report| !report.is_error());
        reports.truncate(affordable);
    }
    for Report { message, labels, help, .. } in reports.iter_mut() {
        let texts = labels.iter_mut().map(|label| &mut label.text).chain(help).chain([message]);
        for text in texts.filter(|text| text.len() > LONGEST) {
            *text = format!("{} ...", &text[..text.floor_char_boundary(LONGEST)]);
        }
    }
    let is_told = |new: &Report| reports.iter().any(|report| report.code == new.code);
    reports.extend(refusal().filter(|new| !is_told(new)));
}
