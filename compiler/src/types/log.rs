//! What a check has to say, and what keeps it from saying one thing twice.

use rustc_hash::FxHashSet;

use super::*;
use crate::meter;
use crate::source::FileId;
use crate::syntax::ast::Ident;

/// A name where it is written, for an editor.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub span: Span,
    pub target: Referent,
    /// The type that it has at this place.
    pub ty: Option<Ty>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Referent {
    Entity(Entity),
    Local(LocalId),
}

#[derive(Clone, Default)]
pub struct Log {
    pub reports: Vec<Report>,
    /// Every name that is bound or resolved is added here, unless it is `None`.
    pub occurrences: Option<Vec<Occurrence>>,
    /// Each top-level name that a file resolves is added here, unless it is `None`.
    pub used: Option<FxHashSet<(FileId, Entity)>>,
    /// The bindings whose types would have been generic, had they been values.
    pub computed: Vec<(Ident, Ty)>,
    /// Types whose instance was reported as faulty, so that its absence is not reported too.
    pub excused_types: FxHashSet<Head>,
    /// Likewise for type variables with a faulty constraint, by where they are introduced.
    pub excused_vars: FxHashSet<Span>,
    /// The variables of signatures and instances at which `inspect` has had to show `_`.
    pub uninspected: FxHashSet<Span>,
    /// Whether a type declaration failed to parse, so that an unknown field may be its own.
    pub has_broken_types: bool,

    /// The package has been accepted, so only the meter limits what is checked on demand.
    pub is_accepted: bool,
}

impl Log {
    pub fn occurs(&mut self, span: Span, target: Referent, ty: Option<Ty>) {
        if let (Some(used), Referent::Entity(entity)) = (&mut self.used, target) {
            used.insert((span.file, entity));
        }
        if let Some(occurrences) = &mut self.occurrences {
            meter::hold(size_of::<Occurrence>());
            occurrences.push(Occurrence { span, target, ty });
        }
    }

    /// A search for what was meant reads every name, so a flood of errors goes without.
    pub fn offers_help(&self) -> bool {
        self.reports.len() < 200 && meter::is_ample()
    }

    pub fn take_reports(&mut self) -> Vec<Report> {
        let mut reports = std::mem::take(&mut self.reports);
        reports.sort_by_key(|report| report.labels.first().map(|label| label.span));
        reports.dedup();
        reports
    }
}
