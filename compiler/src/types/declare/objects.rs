//! Which traits can be objects, and the instances that `dyn Trait` has by itself.

use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::resolve::TraitId;
use crate::source::Span;
use crate::syntax::ast::Path;
use crate::syntax::{ModuleId, Package};
use crate::types::*;

impl Declarer<'_> {
    /// The type `dyn path`. Whether it is allowed is judged once the trait's methods are known.
    pub fn object_type(&mut self, package: &Package, module: ModuleId, path: Path) -> Ty {
        let Some(of) = self.resolve_trait(package, module, path) else { return Ty::ERROR };
        self.declarations.objects.entry(of).or_insert(module);
        meter::spend(BUILD);
        self.declarations.unjudged_objects.push((of, path.span()));
        self.store.con(Head::Dyn(of))
    }

    pub fn judge_object_types(&mut self, package: &Package) {
        let mut written = std::mem::take(&mut self.declarations.unjudged_objects);
        written.sort();
        for same in written.chunk_by(|a, b| a.0 == b.0).metered() {
            let (of, span) = same[0];
            if !self.log.excused_types.contains(&Head::Dyn(of)) {
                let report = self.why_no_object(package, of, span);
                self.log.excused_types.extend(report.is_some().then_some(Head::Dyn(of)));
                self.log.reports.extend(report);
            }
        }
    }

    pub fn why_no_object(&mut self, package: &Package, of: TraitId, span: Span) -> Option<Report> {
        let name = self.declarations.trait_name(package, of);
        let report = || Report::error("E0412", format!("`{name}` cannot be used as `dyn {name}`"));
        if self.store.arity(self[of].kind) > 0 {
            return Some(report().label(span, "this trait is for type constructors"));
        }
        for &owner in self[of].implied.clone().iter().costing(VISIT) {
            if self.declarations.dispatching.contains(&owner) {
                continue;
            }
            let TraitInfo { param, methods, place, .. } = self[owner].clone();
            if self[owner].has_arguments() {
                let owner = self.declarations.trait_name(package, owner);
                return Some(report().label(span, format!("`{owner}` has arguments")));
            }
            for method in methods.iter().costing(BUILD) {
                let Some(fault) = self.why_no_dispatch(method.def, param) else { continue };
                let (ident, owner) =
                    (self[method.def].ident, self.declarations.trait_name(package, owner));
                let method = &package.names[ident.name];
                let mut report =
                    report().label(span, format!("the method `{method}` of `{owner}` {fault}"));
                if !package[place.module].is_library {
                    report = report.label(ident.span, "declared here");
                }
                return Some(report.help(
                    "an object hides its type, so each method must take that type as its first \
                     parameter and mention it nowhere else",
                ));
            }
            self.declarations.dispatching.extend((!meter::is_stopped()).then_some(owner));
        }
        None
    }

    fn why_no_dispatch(
        &mut self,
        method: crate::resolve::DefId,
        param: Ty,
    ) -> Option<&'static str> {
        let scheme = self[method].scheme.clone().filter(|it| !self.store.has_error(it.ty))?;
        let step = self.store.as_function(scheme.ty);
        let Some((_, rest)) = step.filter(|step| self.store.resolve(step.0) == param) else {
            return Some("does not take the trait's type first");
        };
        let mut others = vec![rest];
        others.extend(scheme.context[1..].iter().flat_map(Constraint::types));
        let is_repeated = self.store.vars(&others, GENERIC).contains(&param);
        is_repeated.then_some("mentions the trait's type more than once")
    }
}
