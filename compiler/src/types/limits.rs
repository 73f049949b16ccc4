//! The limits that decide which programs are valid, whatever a host lets the meter spend.

use super::Log;
use crate::diagnostics::Report;

use crate::source::Span;

/// The distinct nodes of one polymorphic type or alias, which every use copies.
pub const TYPE_NODES: usize = 100_000;
/// The constructors and variables of an instance's head or a `dyn` pattern's type, written out.
pub const HEAD_SIZE: usize = 1_000;
/// The goals that one constraint may lead to.
pub const SEARCH_STEPS: usize = 200_000;
/// The alternatives of one constraint, once `&&` is multiplied out.
pub const ALTERNATIVES: usize = 64;
/// The constructors of a type, the fields of a constructor, a record or a tuple, and the
/// members of a trait.
pub const MEMBERS: usize = 10_000;
/// The supertraits of one trait, inherited ones too.
pub const SUPERTRAITS: usize = 1_000;

impl Log {
    /// Whether one declaration may have so many of something. A refusal is reported.
    pub(super) fn allows(&mut self, count: usize, what: &str, span: Span) -> bool {
        if count > MEMBERS {
            let report = Report::error("E0712", format!("too many {what}: the limit is {MEMBERS}"));
            self.reports.push(report.label(span, format!("this has {count}")));
        }
        count <= MEMBERS
    }
}

pub fn type_too_large(limit: usize, span: Span) -> Report {
    Report::error("E0710", format!("this type is too large: the limit is {limit} nodes"))
        .label(span, "its type passes the limit")
        .help("a type that doubles at each step does this; a `type` with a constructor stops it")
}

pub fn search_too_long(span: Span) -> Report {
    let message =
        format!("the search for an instance is too long: the limit is {SEARCH_STEPS} steps");
    Report::error("E0711", message).label(span, "needed here")
}

pub fn too_many_alternatives(span: Span) -> Report {
    Report::error("E0713", format!("too many alternatives: the limit is {ALTERNATIVES}"))
        .label(span, "counted with `&&` multiplied out")
}

pub fn too_many_supertraits(span: Span) -> Report {
    Report::error("E0712", format!("too many supertraits: the limit is {SUPERTRAITS}"))
        .label(span, "inherited ones are counted too")
}
