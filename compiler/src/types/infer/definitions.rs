//! Checks top-level definitions, each when it is first needed.
//!
//! A use of a definition without a signature infers it on the spot. The definitions under way form
//! a stack, from which each strongly connected group is taken and generalised (Tarjan, 1972).

use std::rc::Rc;

use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::DefId;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::Package;
use crate::syntax::ast::{Binding, Definition, ItemKind, Signature};
use crate::types::declare::{Setting, TypeVars};
use crate::types::solve::{Evaluation, Goal, Member};
use crate::types::store::{DEFINITION, INSTANCE};
use crate::types::*;

/// A definition that waits for the rest of its recursive group.
#[derive(Clone, Debug)]
pub struct Unfinished {
    def: DefId,
    evaluation: Evaluation,
    goals: Vec<Goal>,
    is_faulty: bool,
}

impl Inferrer<'_> {
    /// The type of a definition, which is inferred now if need be.
    pub fn scheme(&mut self, package: &Package, def: DefId) -> Rc<Scheme> {
        self.demand(package, def).0
    }

    /// Also gives the lowest position on the stack that the definition depends on.
    pub(super) fn demand(&mut self, package: &Package, def: DefId) -> (Rc<Scheme>, u32) {
        let reaches = match (&self[def].scheme, self[def].progress) {
            (_, Progress::Active(position)) => position,
            (Some(_), _) => u32::MAX,
            (None, _) => match (self[def].kind, self[def].signature) {
                (DefKind::Part(whole, _), _) => deeper(|| self.infer_def(package, whole)),
                (DefKind::Default(_) | DefKind::Implementation(..), _) => {
                    self.check_def(package, def);
                    u32::MAX
                }
                (_, Some(place)) => {
                    self[def].scheme =
                        place.signature(package).map(|it| self.declared(package, def, it));
                    u32::MAX
                }
                (_, None) => deeper(|| self.infer_def(package, def)),
            },
        };
        (self[def].scheme.clone().expect("a definition has a type once it is under way"), reaches)
    }

    fn declared(&mut self, package: &Package, def: DefId, signature: &Signature) -> Rc<Scheme> {
        let mut vars = match self[def].kind {
            DefKind::Helper(instance) => self.instance_scope(package, instance),
            _ => TypeVars::default(),
        };
        let (module, ident) = (self[def].place.module, signature.ident);
        let mut scheme = self
            .declarer()
            .reader(package, module, (Setting::Signature, ident.span), &mut vars)
            .signature(signature);
        self.declarer().judge_object_types(package);
        if self[def].kind == DefKind::Extern && !scheme.context.is_empty() {
            let report = Report::error("E0317", "an `extern val` cannot have constraints")
                .label(ident.span, "the host cannot take a dictionary")
                .help("declare it for one type, and write the general function in Gneiss");
            self.log.reports.push(report);
        }
        if !matches!(self[def].kind, DefKind::Extern | DefKind::Accessor(_)) {
            self.declarer().add_hidden_constraints(package, &mut scheme);
        }
        Rc::new(scheme)
    }

    /// Checks the body of a definition, unless that has been done.
    pub fn check_def(&mut self, package: &Package, def: DefId) {
        let Def { kind, progress: Progress::Waiting, signature, .. } = self[def] else { return };
        match kind {
            DefKind::Default(method) | DefKind::Implementation(_, method) => {
                self[def].progress = Progress::Done;
                self.check_method(package, def, method);
            }
            DefKind::Value | DefKind::Helper(_) if signature.is_some() => {
                let scheme = self.scheme(package, def);
                self[def].progress = Progress::Done;
                let mut body = Body::new(self, package, def);
                body.enter_instance();
                body.check_declared(&scheme, &[], signature);
            }
            _ => drop(self.scheme(package, def)),
        }
        self.declarations.blame(package, def);
    }

    fn infer_def(&mut self, package: &Package, def: DefId) -> u32 {
        let position = self.agenda.unfinished.len() as u32;
        meter::spend(16 * BUILD);
        // A chain of definitions takes more native stack than its levels of recursion tell.
        let mut held = meter::Held::default();
        held.add(2 * size_of::<Body<'_>>());
        for def in self.declarations.with_parts(def) {
            self[def].scheme = Some(Scheme::mono(self.store.fresh(DEFINITION)));
            self[def].progress = Progress::Active(position);
        }
        self.agenda.unfinished.push(Unfinished {
            def,
            evaluation: Evaluation::Value,
            goals: Vec::new(),
            is_faulty: false,
        });
        let mut body = Body::new(self, package, def);
        body.enter_instance();
        let evaluation = body.infer_item();
        body.settle_postponed();
        let Body { goals, errors, reaches, .. } = body;
        self.agenda.unfinished[position as usize] =
            Unfinished { def, evaluation, goals, is_faulty: errors > 0 };
        if reaches >= position {
            self.close_group(package, position as usize);
        }
        self.declarations.blame(package, def);
        if reaches < position { reaches } else { u32::MAX }
    }

    fn close_group(&mut self, package: &Package, position: usize) {
        let (mut defs, mut members, mut goals) = (Vec::new(), Vec::new(), Vec::new());
        let (mut takes_dicts, mut is_faulty) = (true, false);
        for mut done in self.agenda.unfinished.split_off(position) {
            for def in self.declarations.with_parts(done.def) {
                let ty = self[def].scheme.as_ref().map_or(Ty::ERROR, |scheme| scheme.ty);
                members.push(Member {
                    ty,
                    evaluation: done.evaluation,
                    span: self[def].ident.span,
                });
                defs.push((def, done.is_faulty));
            }
            goals.append(&mut done.goals);
            takes_dicts &= self[done.def].kind != DefKind::Pattern;
            is_faulty |= done.is_faulty;
        }
        let before = self.log.reports.len();
        let result =
            self.solver().generalise(package, &members, goals, INSTANCE, (takes_dicts, is_faulty));
        self.agenda.pending.extend(result.deferred);
        let is_unmet = self.log.reports.len() > before;
        for ((def, is_faulty), (scheme, abstraction)) in defs.into_iter().zip(result.members) {
            // A type inferred from faulty code is a guess, to which its uses must not be held.
            let is_guess = is_faulty || (is_unmet && !scheme.context.is_empty());
            self[def].scheme = Some(if is_guess && !self.keeps_guess(package, def) {
                Scheme::mono(Ty::ERROR)
            } else {
                scheme
            });
            self[def].abstraction = abstraction;
            self[def].progress = Progress::Done;
        }
    }

    fn keeps_guess(&self, package: &Package, def: DefId) -> bool {
        self[def].place.definition(package).is_some_and(super::bindings::has_stated_result)
    }
}

impl<'b> Body<'b> {
    fn own_definition(&self) -> &'b Definition {
        self.cx[self.def].place.definition(self.package).expect("it is defined by name")
    }

    fn infer_item(&mut self) -> Evaluation {
        let own_type =
            |cx: &Inferrer<'_>, def: DefId| cx[def].scheme.as_ref().map_or(Ty::ERROR, |it| it.ty);
        let expected = Expected::plain(own_type(&self.cx, self.def));
        match &self.cx[self.def].place.item(self.package).kind {
            ItemKind::Let(Binding::Named(definition)) => {
                self.define(definition, expected);
                // A helper is evaluated at each use, so it shares nothing between its types.
                if self.instance.is_some() {
                    return Evaluation::Value;
                }
                let evaluation = self.evaluation_of_definition(definition);
                if evaluation == Evaluation::Computation && !definition.is_var {
                    self.note_computed(definition.ident, expected.ty);
                }
                evaluation
            }
            ItemKind::Let(Binding::Pattern(pattern, value)) => {
                let locals = self.pattern_binding(*pattern, *value);
                // Each stands for a top-level value, whose uses are counted apart.
                locals.iter().for_each(|&local| self.cx[local].is_used = true);
                let parts = self.cx.declarations.with_parts(self.def).skip(1);
                let by_name: rustc_hash::FxHashMap<_, _> =
                    locals.iter().map(|&it| (self.cx[it].ident.name, it)).collect();
                for part in parts.metered() {
                    let Def { ident, signature, .. } = self.cx[part];
                    let ty = by_name.get(&ident.name).map_or(Ty::ERROR, |&local| self.cx[local].ty);
                    self.expect(ty, Expected::plain(own_type(&self.cx, part)), ident.span);
                    self.hold_to_signature(ty, signature, ident.span);
                }
                self.evaluation(*value)
            }
            ItemKind::Expr(expr) => {
                self.check(*expr, expected);
                if !self.cx.is_printed(self.package, self.def) {
                    self.drops(*expr, expected.ty, None);
                }
                self.evaluation(*expr)
            }
            _ => unreachable!("any other definition has a signature"),
        }
    }

    /// For a `val` that can only confirm a type, as that of a method in an instance does.
    pub(super) fn hold_to_signature(&mut self, ty: Ty, signature: Option<ItemRef>, span: Span) {
        if let Some(signature) = signature.and_then(|place| place.signature(self.package)) {
            let expected = self.annotation(signature.ty);
            self.expect(ty, expected, span);
        }
    }

    /// Checks the definition against a scheme whose variables are rigid, but for those in `fixed`.
    /// The constraints on those are left out of `scheme`.
    pub(super) fn check_declared(
        &mut self,
        scheme: &Scheme,
        fixed: &[(Ty, Ty)],
        signature: Option<ItemRef>,
    ) {
        meter::make(8 * BUILD);
        let choose = |&var: &Ty| match fixed.iter().costing(1).find(|it| it.0 == var) {
            Some(&(_, ty)) => ty,
            None => self.cx.store.rigid(var, DEFINITION),
        };
        let types: Vec<_> = scheme.vars.iter().map(choose).collect();
        let kind = self.cx[self.def].kind;
        match kind {
            // The names in a trait's signature mean nothing in an instance.
            DefKind::Implementation(..) => {}
            _ => self.type_vars.extend(self.cx.store.named(&scheme.vars, &types).iter().copied()),
        }
        if let DefKind::Default(method) = kind {
            self.name_self(method, scheme, &types);
        }
        self.cx.store.substitute(&scheme.vars, &types);
        let (ty, context) =
            (self.cx.store.copy(scheme.ty), self.cx.store.copy_context(&scheme.context));
        let params = self.cx.solver().assume(&mut self.givens, context);
        let definition = self.own_definition();
        let stated = signature.and_then(|place| place.signature(self.package));
        let stated =
            stated.zip(signature).map(|(it, place)| self.package[place.module].ast[it.ty].span);
        let why = match kind {
            DefKind::Implementation(instance, method) => {
                self.hold_to_signature(ty, self.cx[self.def].signature, definition.ident.span);
                self.cx[self.def].scheme = Some(Scheme::mono(ty));
                Why::Method(instance, method, stated)
            }
            _ => stated.map_or(Why::None, Why::Signature),
        };
        self.define(definition, Expected { ty, why });
        self.settle_postponed();
        if kind == DefKind::Value && self.errors == 0 {
            self.check_generality(scheme, definition, stated);
        }
        self.cx[self.def].abstraction =
            Some(Rc::new(Abstraction { params, defaulted: Vec::new() }));
        let (goals, is_faulty) = (std::mem::take(&mut self.goals), self.errors > 0);
        let result =
            self.cx.solver().generalise(self.package, &[], goals, INSTANCE, (true, is_faulty));
        self.cx.agenda.pending.extend(result.deferred);
    }

    /// The value restriction, for a binding with a signature.
    fn check_generality(&mut self, scheme: &Scheme, definition: &Definition, stated: Option<Span>) {
        let limit =
            if scheme.context.is_empty() { Evaluation::Value } else { Evaluation::Overloaded };
        let Some((&var, stated)) = scheme.vars.first().zip(stated) else { return };
        let is_redone = self.cx.declarations.extern_behind(self.package, self.def).is_some();
        let evaluation = self.evaluation_of_definition(definition);
        if is_redone || self.cx.solver().evaluation_at(evaluation, scheme.ty) <= limit {
            return;
        }
        let (name, var) = (self.text(definition.ident.name), self.show(var));
        let help = match self.cx.store.arity(scheme.ty) {
            _ if definition.is_var => "a `var` holds values of one type".to_owned(),
            0 => format!("give `{name}` one type, or make it a function: `let {name} () = ...`"),
            _ => format!("name its parameter: `let {name} x = ... x`"),
        };
        let report =
            Report::error("E0313", format!("`{name}` is computed once, so it has only one type"))
                .label(
                    self.ast[definition.clauses[0].body].span,
                    "this is not a function, a literal or a constructor of such values",
                )
                .label(stated, format!("but this says that `{var}` can be any type"));
        self.report(report.help(help));
    }
}
