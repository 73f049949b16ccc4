//! `perform` and `handle`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Expected};
use crate::diagnostics::Report;
use crate::meter::{BUILD, Metered};
use crate::resolve::{Unresolved, did_you_mean};
use crate::syntax::ast::*;
use crate::types::initialisation::When;
use crate::types::solve::Cause;
use crate::types::{Constraint, *};

/// Which operations the program performs, and which it has an arm for.
#[derive(Clone, Default)]
pub struct Operations {
    performed: Vec<(DefId, Span)>,
    handled: FxHashSet<DefId>,
}

impl Operations {
    /// One warning for each operation that is sure to be unhandled.
    pub fn warnings(mut self, cx: &Checked, package: &Package) -> Vec<Report> {
        self.performed.sort();
        self.performed.retain(|it| self.handled.insert(it.0));
        let warning = |(def, span)| {
            let name = cx.declarations.operation_name(package, def);
            Report::warning("W0306", format!("no handler has an arm for `{name}`"))
                .label(span, "performing it is a run-time error")
                .help(format!("run this under `handle ... with | {name} ... k -> ... end`"))
        };
        self.performed.into_iter().metered().map(warning).collect()
    }
}

/// The arms of a handler for one operation, or for `return`, as the clauses of a function.
struct ArmGroup {
    operation: Option<DefId>,
    names: Vec<ExprId>,
    definition: Definition,
}

impl Body<'_> {
    /// `None` after an error.
    fn find_operation(&mut self, effect: Option<Path>, ident: Ident) -> Option<DefId> {
        let Some(effect) = effect else { return self.find_bare_operation(ident) };
        let Entity::Type(id) = self.find(Namespace::Effect, effect) else { return None };
        self.cx.log.occurs(effect.ident.span, Referent::Entity(Entity::Type(id)), None);
        let Shape::Effect(operations) = self.cx[id].shape.clone() else { return None };
        let found = self
            .cx
            .declarations
            .position_of(id, ident.name)
            .and_then(|at| operations.get(at).copied());
        if found.is_none() {
            let (owner, name) = (self.text(effect.ident.name), self.text(ident.name));
            let report = Report::error("E0203", format!("`{owner}` has no operation `{name}`"))
                .label(ident.span, "not found in that effect");
            let known = operations.iter().map(|&def| self.cx[def].ident.name);
            self.report(did_you_mean(report, self.package, ident.name, known));
        }
        found
    }

    fn find_bare_operation(&mut self, ident: Ident) -> Option<DefId> {
        let (path, declarations) = (Path { module: None, ident }, &self.cx.declarations);
        let found = declarations.scopes.find(self.package, self.module, Namespace::Operation, path);
        let Err(Unresolved::Clash(entries)) = found else {
            let Entity::Value(def) = self.find(Namespace::Operation, path) else { return None };
            return Some(def);
        };
        let names = entries.iter().costing(BUILD).filter_map(|entry| match entry.entity {
            Entity::Value(def) => Some(declarations.operation_name(self.package, def)),
            _ => None,
        });
        let report = Report::error(
            "E0206",
            format!("the operation `{}` is ambiguous", self.text(ident.name)),
        )
        .label(ident.span, format!("there are {}", listed(names)))
        .help("say which, with the name of its effect");
        self.report(report);
        None
    }

    /// The type of `perform E.op`.
    pub(super) fn perform(
        &mut self,
        id: ExprId,
        (effect, ident): (Option<Path>, Ident),
        given: &[TypeExprId],
    ) -> Ty {
        let def = self.find_operation(effect, ident);
        self.cx.agenda.operations.performed.extend(def.map(|def| (def, self.ast[id].span)));
        self.use_value(id, ident, def.map(Target::Def), (given, 0))
    }

    pub(super) fn handle(&mut self, body: ExprId, arms: &[HandlerArm], expected: Expected) {
        let has_return = arms.iter().any(|arm| arm.operation.is_none());
        let outcome = if has_return { Expected::plain(self.fresh()) } else { expected };
        self.check(body, outcome);
        self.cx.log.allows(
            3 * arms.len() + 1,
            "parts in a handler, at three to an arm",
            self.ast[body].span,
        );
        // All the arms for one effect are at the same types.
        let mut effects = FxHashMap::default();
        for ArmGroup { operation, names, definition } in
            self.group_arms(arms).into_iter().costing(8 * BUILD)
        {
            let Some(def) = operation else {
                let ty = self.cx.store.function(&[outcome.ty], expected.ty);
                self.timed(When::Sometimes, |it| {
                    it.define_clauses(&definition, Expected { ty, ..expected }, false)
                });
                continue;
            };
            let DefKind::Operation(effect) = self.cx[def].kind else { continue };
            let (arguments, run) = effects.entry(effect).or_insert_with(|| {
                let arguments = self.fresh_data(effect).1;
                let of = self.prelude_trait("Typeable");
                let context =
                    arguments.iter().map(|&ty| Constraint::Has(Pred { of, ty })).collect();
                let Ident { name, span } = definition.ident;
                let run = self.want(context, Cause::Use(name), span);
                (arguments, run)
            });
            names.into_iter().for_each(|name| self.note(name, Note::Use(Target::Def(def), *run)));
            self.operation_arms(def, arguments, &definition, expected);
        }
    }

    /// Leaves out the arms that it has reported.
    fn group_arms(&mut self, arms: &[HandlerArm]) -> Vec<ArmGroup> {
        let (mut groups, mut positions) = (Vec::new(), FxHashMap::default());
        for HandlerArm { operation: name, clause } in arms.iter().costing(4 * BUILD) {
            let (operation, ident) = match name.map(|name| &self.ast[name].kind) {
                Some(&ExprKind::Operation(effect, ident)) => {
                    let Some(def) = self.find_operation(effect, ident) else { continue };
                    self.cx.log.occurs(ident.span, Referent::Entity(Entity::Value(def)), None);
                    self.cx.agenda.operations.handled.insert(def);
                    if !self.has_its_patterns(def, clause) {
                        continue;
                    }
                    (Some(def), ident)
                }
                _ => (None, Ident { name: Name::RETURN, span: clause.name_span }),
            };
            let position = *positions.entry(operation).or_insert_with(|| {
                let definition = Definition { ident, clauses: Vec::new(), is_var: false };
                groups.push(ArmGroup { operation, names: Vec::new(), definition });
                groups.len() - 1
            });
            groups[position].names.extend(name);
            groups[position].definition.clauses.push(clause.clone());
        }
        groups
    }

    fn has_its_patterns(&mut self, def: DefId, arm: &Clause) -> bool {
        let ty = self.cx.scheme(self.package, def).ty;
        let arity = self.cx.store.arity(ty);
        if arm.params.len() == arity + 1 {
            return true;
        }
        let (name, takes) = (self.text(self.cx[def].ident.name), counted(arity, "argument"));
        let message = format!("an arm for `{name}` needs {}", counted(arity + 1, "pattern"));
        let head =
            arm.params.last().map_or(arm.name_span, |&it| arm.name_span.to(self.ast[it].span));
        let report = Report::error("E0318", message)
            .label(head, format!("this has {}", counted(arm.params.len(), "pattern")))
            .help(format!(
                "`{name}` takes {takes}, and the continuation comes last: `| {name}{} k -> ...`",
                " _".repeat(arity.min(12))
            ));
        self.report(report);
        false
    }

    /// The operation's own variables are rigid, one level deeper than all that outlives the arm.
    fn operation_arms(
        &mut self,
        def: DefId,
        arguments: &[Ty],
        arms: &Definition,
        result: Expected,
    ) {
        let scheme = self.cx.scheme(self.package, def);
        let (outer, owner) = (self.level, self.owner);
        let (postponed, type_vars) = (self.postponed.len(), self.type_vars.len());
        let own = &scheme.vars[arguments.len()..];
        if !own.is_empty() {
            self.level += 1;
            self.owner = (arms.ident.span, self.level);
        }
        let rigid = own.iter().map(|&var| self.cx.store.rigid(var, self.level));
        let types = Vec::from_iter(arguments.iter().copied().chain(rigid));
        self.cx.store.substitute(&scheme.vars, &types);
        let (whole, arity) = (self.cx.store.copy(scheme.ty), self.cx.store.arity(scheme.ty));
        let arrows = Vec::from_iter(self.cx.store.arrows(whole).take(arity));
        let answer = arrows.last().map_or(whole, |it| it.1);
        let mut params = Vec::from_iter(arrows.iter().map(|it| it.0));
        params.push(self.cx.store.function(&[answer], result.ty));
        let ty = self.cx.store.function(&params, result.ty);
        self.timed(When::Sometimes, |body| {
            body.define_clauses(arms, Expected { ty, ..result }, false)
        });
        if !own.is_empty() {
            self.retry_postponed((postponed, 0), outer);
            (self.level, self.owner) = (outer, owner);
            self.type_vars.truncate(type_vars);
        }
    }
}
