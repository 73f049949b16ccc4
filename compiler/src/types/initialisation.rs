//! Finds the top-level values that are plainly used before they are initialised.
//!
//! That is a use in the code of an earlier value, outside any function, or in a function that such
//! code is sure to call and that is sure to reach the use. Any other is caught at run time.

use rustc_hash::FxHashMap;

use super::*;
use crate::meter::{BUILD, Metered};
use crate::stack::deeper;

/// When a piece of code runs, given that the definition around it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum When {
    Always,
    Sometimes,
    /// Only if a function is called.
    Later,
}

/// One definition's use of another, with so many arguments.
#[derive(Clone, Copy, Debug)]
pub struct Dependency {
    pub by: DefId,
    pub of: DefId,
    pub when: When,
    pub arguments: usize,
    pub span: Span,
}

struct UseFinder<'a> {
    cx: &'a Checked,
    package: &'a Package,
    by_user: FxHashMap<DefId, &'a [Dependency]>,
    /// For each function, the sure use of the value that is initialised last.
    latest: FxHashMap<DefId, Option<Dependency>>,
}

pub fn check(cx: &Checked, package: &Package, mut dependencies: Vec<Dependency>) -> Vec<Report> {
    dependencies.sort_by_key(|need| need.by);
    let by_user = dependencies.chunk_by(|a, b| a.by == b.by).map(|all| (all[0].by, all)).collect();
    let mut finder = UseFinder { cx, package, by_user, latest: FxHashMap::default() };
    let all = dependencies.chunk_by(|a, b| a.by == b.by);
    all.filter_map(|all| all.iter().costing(BUILD).find_map(|&it| finder.fault(it))).collect()
}

impl Checked {
    /// Whether the definition is evaluated once, in its turn.
    fn is_initialised(&self, package: &Package, def: DefId) -> bool {
        let Def { kind, ref abstraction, .. } = self[def];
        matches!(kind, DefKind::Value | DefKind::Pattern | DefKind::Part(..) | DefKind::Expression)
            && !self.is_function(package, def)
            && abstraction.as_ref().is_none_or(|it| it.params.is_empty())
    }
}

impl UseFinder<'_> {
    /// The use of a value that this use is, or is sure to lead to.
    fn value_behind(&mut self, need: Dependency) -> Option<Dependency> {
        if self.cx.is_initialised(self.package, need.of) {
            return Some(need);
        }
        let params = self.cx[need.of].place.definition(self.package)?.clauses[0].params.len();
        if need.when != When::Always || need.arguments < params {
            return None;
        }
        if let Some(&known) = self.latest.get(&need.of) {
            return known;
        }
        self.latest.insert(need.of, None);
        let inner = self.by_user.get(&need.of).copied().unwrap_or_default();
        let sure = inner.iter().costing(BUILD).filter(|it| it.when == When::Always);
        let latest = sure.filter_map(|&it| deeper(|| self.value_behind(it))).max_by_key(|it| it.of);
        self.latest.insert(need.of, latest);
        latest
    }

    /// Definitions are numbered in the order in which they are initialised.
    fn fault(&mut self, need: Dependency) -> Option<Report> {
        if !self.cx.is_initialised(self.package, need.by) {
            return None;
        }
        let used = self.value_behind(need).filter(|used| used.of >= need.by)?;
        let value = &self.cx[used.of];
        let name = &self.package.names[value.ident.name];
        let mut report =
            Report::error("E0211", format!("`{name}` is used before it is initialised"));
        if used.span != need.span {
            report = report.label(need.span, "this runs first");
        }
        let (place, help) = match value.place == self.cx[need.by].place {
            true => ("while it is itself being computed", "only a function can refer to itself"),
            false => (
                "initialised later",
                "top-level values run in order, imported modules first: move it up, or make it a function",
            ),
        };
        Some(report.label(used.span, "used here").label(value.ident.span, place).help(help))
    }
}
