//! Decides how a program starts: with `main`, or by printing its last expression.

use super::solve::{Cause, Goal};
use super::store::TOP;
use super::unify::Answer;
use super::*;

/// Each has the dictionaries that the definition itself takes.
#[derive(Clone, Copy, Debug)]
pub enum Start {
    Main(DefId, Run),
    /// With the dictionary that shows it.
    Print(DefId, Run, EvidenceId),
}

impl Checker {
    pub(super) fn find_start(&mut self, package: &Package) -> Option<Start> {
        match self.scopes.own(package.entry, (Namespace::Value, Name::MAIN)) {
            Some(Entity::Value(def)) => self.start_with_main(package, def),
            Some(_) => None,
            None => {
                let is_last = |def: &Def| {
                    def.kind == DefKind::Expression && def.place.module == package.entry
                };
                self.start_with_print(package, DefId::new(self.defs.iter().rposition(is_last)?))
            }
        }
    }

    /// The type of a definition at its one use, with the goals that brings.
    fn use_at_start(&mut self, package: &Package, def: DefId) -> (Ty, Run, Vec<Goal>) {
        let scheme = self.scheme(package, def);
        let types: Vec<_> = scheme.vars.iter().map(|_| self.store.fresh(TOP)).collect();
        self.store.substitute(&scheme.vars, &types);
        let (ty, context) = (self.store.copy(scheme.ty), self.copy_context(&scheme.context));
        let (run, why) =
            (self.pending_run(context.len()), (Cause::Annotation, self[def].ident.span));
        let goal = |(constraint, evidence)| Goal::new(constraint, evidence, None, why);
        (ty, run, context.into_iter().zip(run.iter()).map(goal).collect())
    }

    fn start_with_main(&mut self, package: &Package, def: DefId) -> Option<Start> {
        let (ty, run, goals) = self.use_at_start(package, def);
        let result = self.store.fresh(TOP);
        let wanted = self.store.function(&[Ty::UNIT], result);
        if self.store.unify(ty, wanted).is_err() {
            let report = Report::error("E0315", "`main` must be a function that takes `()`")
                .label(self[def].ident.span, format!("this has type `{}`", self.show(package, ty)))
                .help("write `let main () = ...`; `get_args ()` gives the command line");
            self.reports.push(report);
            return None;
        }
        self.pending.extend(goals);
        Some(Start::Main(def, run))
    }

    fn start_with_print(&mut self, package: &Package, def: DefId) -> Option<Start> {
        self.settle_pending(package);
        let (ty, run, mut goals) = self.use_at_start(package, def);
        let shown = Pred { of: self.prelude_trait(package, "Show"), ty };
        if self.store.resolve(ty) == Ty::UNIT || self.holds(shown, None) == Answer::No {
            return None;
        }
        let (evidence, why) =
            (self.add_evidence(Evidence::Pending), (Cause::Annotation, self[def].ident.span));
        goals.push(Goal::new(Constraint::Has(shown), evidence, None, why));
        // That it cannot be shown is no error: it is then not printed.
        let reports = self.reports.len();
        self.pending = goals;
        self.settle_pending(package);
        let is_shown = self.reports.drain(reports..).count() == 0;
        is_shown.then_some(Start::Print(def, run, evidence))
    }
}
