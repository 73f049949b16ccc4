//! Decides how a program starts: with `main`, or by printing its last expression.

use crate::types::solve::{Cause, Goal};
use crate::types::store::TOP;
use crate::types::unify::Answer;
use crate::types::*;

impl Inferrer<'_> {
    pub fn find_start(&mut self, package: &Package) -> Option<Start> {
        match self.declarations.scopes.own(package.entry, (Namespace::Value, Name::MAIN)) {
            Some(Entity::Value(def)) => self.start_with_main(package, def),
            _ => self.start_with_print(package, self.printed(package)?),
        }
    }

    /// The last expression of an entry module that has no `main`.
    fn printed(&self, package: &Package) -> Option<DefId> {
        if self.declarations.scopes.own(package.entry, (Namespace::Value, Name::MAIN)).is_some() {
            return None;
        }
        let is_step =
            |def: &Def| def.kind == DefKind::Expression && def.place.module == package.entry;
        self.declarations.defs.iter().rposition(is_step).map(DefId::new)
    }

    /// Whether an expression is the one that `printed` gives. It looks no further than the next.
    pub(super) fn is_printed(&self, package: &Package, def: DefId) -> bool {
        let module = self[def].place.module;
        let mut later = self.declarations.defs[def.index() + 1..].iter();
        module == package.entry
            && self.declarations.scopes.own(module, (Namespace::Value, Name::MAIN)).is_none()
            && !later.any(|it| it.kind == DefKind::Expression && it.place.module == module)
    }

    /// The type of a definition at its one use, with the goals that brings.
    fn use_at_start(&mut self, package: &Package, def: DefId) -> (Ty, Run, Vec<Goal>) {
        let scheme = self.scheme(package, def);
        let types: Vec<_> = scheme.vars.iter().map(|_| self.store.fresh(TOP)).collect();
        self.store.substitute(&scheme.vars, &types);
        let (ty, context) = (self.store.copy(scheme.ty), self.store.copy_context(&scheme.context));
        let (run, why) = (
            self.dictionaries.pending_run(context.len()),
            (Cause::Annotation, self[def].ident.span),
        );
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
            self.log.reports.push(report);
            return None;
        }
        if self.declarations.as_prelude_type(self.store, package, "Result", result).is_some() {
            let report =
                Report::warning("W0304", "`main` gives a `Result`, which nothing looks at")
                    .label(
                        self[def].ident.span,
                        "if this gives an `Err`, the program ends in silence with status 0",
                    )
                    .help("to report an `Err` and fail, write `let main () = or_exit <| ...`");
            self.log.reports.push(report);
        }
        self.agenda.pending.extend(goals);
        Some(Start::Main(def, run))
    }

    fn start_with_print(&mut self, package: &Package, def: DefId) -> Option<Start> {
        self.settle_pending(package);
        let (ty, run, mut goals) = self.use_at_start(package, def);
        let shown = Pred { of: self.declarations.prelude_trait(package, "Show"), ty };
        if self.store.resolve(ty) == Ty::UNIT
            || self.solver().holds(package, shown, None) == Answer::No
        {
            return None;
        }
        let (evidence, why) = (
            self.dictionaries.add_evidence(Evidence::Pending),
            (Cause::Annotation, self[def].ident.span),
        );
        goals.push(Goal::new(Constraint::Has(shown), evidence, None, why));
        // That it cannot be shown is no error: it is then not printed.
        let reports = self.log.reports.len();
        self.agenda.pending = goals;
        self.settle_pending(package);
        self.declarations.blame(package, def);
        let is_shown = self.log.reports.drain(reports..).count() == 0;
        is_shown.then_some(Start::Print(def, run, evidence))
    }
}
