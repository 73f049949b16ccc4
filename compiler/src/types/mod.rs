//! Checks a package: Hindley-Milner inference with qualified types (Jones, 1994).
//!
//! Modules are checked one strongly connected group at a time: declarations, then instances, then
//! bodies. The bodies of the standard library are checked only when they are asked for.
//!
//! What is known has three owners:
//!
//! - `Checked` is the result, which `elaborate` and the tools read: the `Store` of types, the
//!   `Declarations`, the `Dictionaries` that meet constraints, and the notes on `Bodies`.
//! - `Agenda` is the state of inference: the work that one definition leaves for later.
//! - `Log` has the reports, and what keeps one fault from being reported twice.
//!
//! Three workers each borrow the parts that they need. `Declarer` reads declarations and written
//! types, `Solver` meets constraints and generalises, and `Inferrer` checks bodies with the help of
//! the other two. Coverage, the order of initialisation, and what is unused or dropped are checked
//! afterwards, on the result.
//!
//! Invariant: a `Checker` borrows nothing, so a clone is a checkpoint to go back to.

#[macro_use]
mod tables;

mod automatic;
mod checked;
mod coverage;
mod declarations;
mod declare;
mod dropped;
mod evidence;
mod forms;
mod heads;
mod infer;
mod initialisation;
mod limits;
mod log;
mod notes;
mod order;
mod print;
mod providers;
mod roles;
mod solve;
mod store;
mod unify;
mod unused;

use std::rc::Rc;

use rustc_hash::FxHashSet;

#[cfg(feature = "cli")]
pub use automatic::HIDDEN_TRAIT;
use automatic::{AutomaticTraits, Inspected};
pub use checked::{Checked, OnDemand};
pub use declarations::Declarations;
use declare::Declarer;
#[cfg(feature = "cli")]
pub use declare::variables;
pub use evidence::*;
pub use forms::{Binder, Forms};
use infer::{Agenda, Inferrer};
use log::Log;
pub use log::{Occurrence, Referent};
pub use notes::*;
pub use print::Printer;
pub use roles::{Arithmetic, Role};
use solve::Solver;
pub use store::{GENERIC, Head, Node, Store, Ty};
pub use tables::*;
use unused::Unused;
pub use unused::is_test;

use crate::diagnostics::Report;
use crate::meter::{self, Metered};
pub use crate::resolve::as_prefix;
use crate::resolve::{CtorId, DefId, Entity, Namespace, TraitId, TypeId, is_operator};
use crate::source::Span;
use crate::syntax::{ModuleId, Name, Package};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The entry module starts the program.
    Program,
    /// Each module that is not the library's is one input of an interactive session.
    Session,
}

/// A check that is under way.
#[derive(Clone, Default)]
pub struct Checker {
    checked: Checked,
    agenda: Agenda,
    log: Log,
}

/// After this many checks, a program's next one gives `Inspect` to every variable.
const MOST_EXACT_CHECKS: usize = 4;
/// A session cannot do that, since it would change what earlier inputs compiled to.
const MOST_SESSION_CHECKS: usize = 12;

/// Checks a whole package.
///
/// `inspect` needs a dictionary that no signature mentions. So where it meets a variable of one, the
/// package is checked again with that constraint added, which its callers may lack in their turn.
pub fn check(package: &Package, mode: Mode, reports: &mut Vec<Report>) -> OnDemand {
    let mut inspected =
        Inspected { includes_methods: mode == Mode::Program, ..Inspected::default() };
    let mut checker = check_once(package, mode, inspected.clone(), reports);
    for count in 1..MOST_SESSION_CHECKS {
        let known = inspected.variables.len();
        inspected.variables.extend(&checker.log.uninspected);
        if inspected.variables.len() == known
            || meter::is_stopped()
            || inspected.includes_all
            || reports.iter().any(Report::is_error)
        {
            break;
        }
        inspected.includes_all = mode == Mode::Program && count == MOST_EXACT_CHECKS;
        let mut errors = Vec::new();
        // Each of these takes the place of the one before it.
        let next = meter::scratch(|| check_once(package, mode, inspected.clone(), &mut errors));
        errors.retain(Report::is_error);
        if !errors.is_empty() && mode == Mode::Program {
            break;
        }
        reports.append(&mut errors);
        checker = next;
    }
    checker.log.is_accepted = true;
    OnDemand(checker)
}

fn check_once(
    package: &Package,
    mode: Mode,
    inspected: Inspected,
    reports: &mut Vec<Report>,
) -> Checker {
    let mut checker = Checker::default();
    checker.checked.declarations.inspected = inspected;
    let inputs: FxHashSet<_> = package.with_previous(package.entry).collect();
    let ends_batch = |module: &ModuleId| mode == Mode::Session && inputs.contains(module);
    for batch in package.order.split_inclusive(ends_batch) {
        reports.extend(checker.check(package, batch));
        reports.extend(checker.finish(package, mode));
    }
    checker
}

impl Checker {
    pub fn checked(&self) -> &Checked {
        &self.checked
    }

    /// Checks modules whose imports are among them or have been checked before.
    pub fn check(&mut self, package: &Package, modules: &[ModuleId]) -> Vec<Report> {
        self.check_groups(package, modules, |module| !package[module].is_library)
    }

    /// As `check`, and gives every name that is bound or resolved too.
    pub fn check_with_occurrences(
        &mut self,
        package: &Package,
        modules: &[ModuleId],
    ) -> (Vec<Report>, Vec<Occurrence>) {
        self.log.occurrences = Some(Vec::new());
        (self.check(package, modules), self.log.occurrences.take().unwrap_or_default())
    }

    /// Declares every module, and checks the bodies of those that `is_eager` chooses.
    pub fn check_groups(
        &mut self,
        package: &Package,
        modules: &[ModuleId],
        is_eager: impl Fn(ModuleId) -> bool,
    ) -> Vec<Report> {
        meter::allow_for(package.sources.size());
        self.checked.declarations.scopes.make_room(package);
        for group in order::groups(package, modules) {
            group.iter().for_each(|&module| self.checked.bodies.make_room(package, module));
            let is_eager = group.iter().any(|&module| is_eager(module));
            if package[group[0]].is_library {
                // Much relies on its being declared, and no source can make it larger.
                meter::exempt(|| self.check_group(package, &group, is_eager));
            } else if !meter::is_stopped() {
                self.check_group(package, &group, is_eager);
            }
        }
        self.log.take_reports()
    }

    fn check_group(&mut self, package: &Package, group: &[ModuleId], is_eager: bool) {
        let Declarations { defs, instances, .. } = &self.checked.declarations;
        let (first_def, first_instance) = (defs.len(), instances.len());
        self.log.used =
            group.iter().any(|&it| !package[it].imports.is_empty()).then(Default::default);
        let derived = self.inferrer().declarer().declare(package, group);
        self.checked.declarations.assign_roles(package, first_def);
        self.inferrer().solver().infer_derived_contexts(package, derived);
        if is_eager {
            self.check_bodies(package, group, first_def, first_instance);
        }
    }

    /// Settles what depends on the whole program: how it starts, the types that are still open,
    /// and the coverage of matches on trait objects.
    pub fn finish(&mut self, package: &Package, mode: Mode) -> Vec<Report> {
        if mode == Mode::Program && !meter::is_stopped() {
            self.checked.bodies.start = self.inferrer().find_start(package);
            let operations = std::mem::take(&mut self.agenda.operations);
            self.log.reports.extend(operations.warnings(&self.checked, package));
        }
        self.inferrer().settle_pending(package);
        let matches = std::mem::take(&mut self.agenda.object_matches);
        coverage::check(&self.checked, package, matches, true, &mut self.log.reports);
        self.log.take_reports()
    }

    /// Checks every body of a group, which are those from these positions in the tables on.
    fn check_bodies(
        &mut self,
        package: &Package,
        group: &[ModuleId],
        first_def: usize,
        first_instance: usize,
    ) {
        let mut inferrer = self.inferrer();
        let defs = (first_def..inferrer.declarations.defs.len()).map(DefId::new);
        let first_local = inferrer.bodies.locals.len();
        for instance in
            (first_instance..inferrer.declarations.instances.len()).map(ImplId::new).metered()
        {
            inferrer.inside(package, instance);
        }
        defs.clone().metered().for_each(|def| inferrer.check_def(package, def));
        if meter::is_stopped() {
            return;
        }

        let Checker { checked, agenda, log: Log { reports, used, .. } } = self;
        reports
            .extend(defs.clone().metered().filter_map(|def| unused::helper(checked, package, def)));
        // Code with an error in it may use more than it seems to.
        if !reports.iter().costing(2).any(Report::is_error) {
            let unused = Unused { cx: checked, package, used: used.take().unwrap_or_default() };
            reports.extend(unused.in_group(group, first_def, first_local));
        }
        reports.extend(
            agenda
                .dropped
                .drain(..)
                .costing(meter::BUILD)
                .filter_map(|it| it.warning(checked, package)),
        );
        reports.extend(initialisation::check(
            checked,
            package,
            std::mem::take(&mut agenda.dependencies),
        ));
        let matches = std::mem::take(&mut agenda.matches);
        agenda.object_matches.extend(coverage::check(checked, package, matches, false, reports));
    }

    fn inferrer(&mut self) -> Inferrer<'_> {
        let Checker { checked: Checked { store, declarations, dictionaries, bodies }, agenda, log } =
            self;
        Inferrer { store, declarations, dictionaries, bodies, agenda, log }
    }
}

/// `1 argument`, `2 arguments`
fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

/// `` `a`, `b` and `c` ``, cut short if there are many.
fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let quote = |item: T| format!("`{}`", item.as_ref());
    let mut shown: Vec<_> = items.by_ref().take(SHOWN).map(quote).collect();
    shown.extend(
        Some(items.metered().count()).filter(|&rest| rest > 0).map(|rest| format!("{rest} more")),
    );
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}
