//! Reads signatures, and the constraints after a `where`.

use std::rc::Rc;

use super::{Setting, TypeReader};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::TraitId;
use crate::stack::deeper;
use crate::syntax::ast::{Bound, ConstraintId, ConstraintKind, Signature, TraitUse};
use crate::types::limits::{self, ALTERNATIVES};
use crate::types::{Constraint, Pred, Scheme, Ty, counted};

/// The alternatives that meet one of `left` and one of `right`.
pub(super) fn multiply(left: &[Vec<Pred>], right: &[Vec<Pred>]) -> Vec<Vec<Pred>> {
    let size = |all: &[Vec<Pred>]| all.iter().map(|it| BUILD + size_of_val(&it[..])).sum::<usize>();
    if !meter::Held::default().add(size(left) * right.len() + size(right) * left.len()) {
        return vec![Vec::new()];
    }
    left.iter().flat_map(|first| right.iter().map(|second| [&first[..], second].concat())).collect()
}

impl TypeReader<'_> {
    /// `subject : of arguments`; `None` if it has been reported as faulty.
    pub fn applied_trait(&mut self, of: TraitId, subject: Ty, written: &TraitUse) -> Option<Pred> {
        let (params, given) = (self.cx[of].params.clone(), &written.arguments);
        self.cx[of].is_named |= !self.package[self.module].is_library;
        meter::spend(params.len());
        let mut parts = vec![subject; params.len()];
        if given.len() + 1 == params.len() {
            for ((part, &param), &argument) in
                parts.iter_mut().zip(params.iter()).skip(1).zip(given)
            {
                *part = self.read(argument, self.cx.store.written(param)?.kind);
            }
        } else if !given.is_empty() || !self.cx.declarations.is_operator_trait(self.package, of) {
            let name = self.cx.declarations.trait_name(self.package, of);
            let own = Pred { of, ty: self.cx.store.join_parts(&params) };
            let form = self.cx.printer(self.package, &params).pred(own);
            let message = format!("`{name}` takes {}", counted(params.len() - 1, "argument"));
            let report = Report::error("E0304", message)
                .label(written.path.span(), format!("given {}", counted(given.len(), "argument")))
                .help(format!("its form is `{form}`"));
            self.cx.log.reports.push(report);
            self.cx[of].is_incomplete = true;
            return None;
        }
        let ty = self.cx.store.join_parts(&parts);
        (!self.cx.store.has_error(ty)).then_some(Pred { of, ty })
    }

    /// `subject : Trait`; `None` if it has been reported as faulty.
    pub fn bound(&mut self, bound: &Bound) -> Option<Pred> {
        if !meter::spend(2 * BUILD) {
            return None;
        }
        let of = self.cx.resolve_trait(self.package, self.module, bound.of.path);
        let kind = self.cx.kind_for(of);
        // A signature may name a new variable as a trait's argument, which an instance then settles.
        let setting = self.setting;
        if setting == Setting::Signature {
            self.setting = Setting::Closed;
        }
        let ty = self.read(bound.subject, kind);
        self.setting = setting;
        if of.is_none() {
            // What the misspelt trait would have provided must not be missed.
            self.cx.log.excused_vars.extend(self.cx.store.written(ty).map(|it| it.span));
        }
        self.applied_trait(of?, ty, &bound.of)
    }

    /// Reads a `val`. The variables that were in scope before are not the scheme's own.
    pub fn signature(&mut self, signature: &Signature) -> Scheme {
        let outer = self.vars.len();
        let ty = self.ty(signature.ty);
        let mut context: Vec<_> = self.implied.drain(..).map(|it| Constraint::Has(it.0)).collect();
        if self.cx.store.has_error(ty) {
            self.setting = Setting::Head;
        }
        for &constraint in signature.context.iter().metered() {
            self.constraint(constraint, &mut context);
        }
        context.extend(self.implied.drain(..).map(|it| Constraint::Has(it.0)));
        let vars = self.vars[outer..].iter().map(|var| var.ty);
        Scheme { vars: vars.filter(|&var| var != Ty::ERROR).collect(), context, ty }
    }

    pub fn constraint(&mut self, id: ConstraintId, context: &mut Vec<Constraint>) {
        match &self.ast[id].kind {
            ConstraintKind::Bound(bound) => context.extend(self.bound(bound).map(Constraint::Has)),
            ConstraintKind::All(parts) => {
                parts.iter().for_each(|&part| deeper(|| self.constraint(part, context)));
            }
            ConstraintKind::Any(_) => match self.alternatives(id) {
                Some(all)
                    if meter::hold(all.iter().map(|it| BUILD + size_of_val(&it[..])).sum()) =>
                {
                    context.push(Constraint::Any(Rc::from(all)))
                }
                Some(_) => {}
                None => self.cx.log.reports.push(limits::too_many_alternatives(self.ast[id].span)),
            },
        }
    }

    /// The constraint in disjunctive normal form, unless that is too long.
    fn alternatives(&mut self, id: ConstraintId) -> Option<Vec<Vec<Pred>>> {
        let (parts, is_choice) = match &self.ast[id].kind {
            ConstraintKind::Bound(bound) => return Some(vec![Vec::from_iter(self.bound(bound))]),
            ConstraintKind::All(parts) => (parts, false),
            ConstraintKind::Any(parts) => (parts, true),
        };
        let mut all: Vec<Vec<Pred>> = if is_choice { Vec::new() } else { vec![Vec::new()] };
        for &part in parts {
            let next = deeper(|| self.alternatives(part))?;
            if is_choice {
                all.extend(next);
            } else {
                all = multiply(&all, &next);
            }
            if all.len() > ALTERNATIVES {
                return None;
            }
        }
        Some(all)
    }
}
