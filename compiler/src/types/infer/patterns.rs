//! The types of patterns and of the variables that they bind.

use rustc_hash::FxHashMap;

use super::exprs::{SYNTAX_STEPS, literal_type};
use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::resolve::{Entity, Namespace};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::types::coverage::{Match, Subject};
use crate::types::*;

/// The variables of the patterns that are being checked together.
#[derive(Default)]
pub struct Variables {
    bound: Vec<LocalId>,
    /// With `false`, only another alternative of an or-pattern has bound the name so far.
    by_name: FxHashMap<Name, (LocalId, bool)>,
    /// Whether a pattern met the error type, so that coverage could make no sense of it.
    is_unsound: bool,
}

impl Body<'_> {
    /// Gives the variables, and whether the patterns are free of errors.
    pub(super) fn patterns(
        &mut self,
        patterns: &[PatternId],
        types: &[Expected],
    ) -> (Vec<LocalId>, bool) {
        let errors = self.errors;
        patterns
            .iter()
            .zip(types)
            .for_each(|(&pattern, &expected)| self.pattern(pattern, expected));
        let bound = std::mem::take(&mut self.binder.bound);
        bound.iter().for_each(|&local| _ = self.binder.by_name.remove(&self.cx[local].ident.name));
        (bound, !std::mem::take(&mut self.binder.is_unsound) && self.errors == errors)
    }

    /// Brings the variables into scope, and says whether the patterns are free of errors.
    pub(super) fn bind_patterns(&mut self, patterns: &[PatternId], types: &[Expected]) -> bool {
        let (locals, is_sound) = self.patterns(patterns, types);
        locals.into_iter().for_each(|local| self.bring_into_scope(local));
        is_sound
    }

    /// Leaves a construct for the coverage check, unless it plainly takes everything.
    pub(super) fn record_match(
        &mut self,
        subject: Subject,
        patterns: impl IntoIterator<Item = PatternId>,
    ) {
        if matches!(subject, Subject::Match(_))
            || !patterns.into_iter().all(|it| self.ast.is_name(it))
        {
            meter::make(2 * BUILD);
            self.cx.agenda.matches.push(Match { module: self.module, within: self.def, subject });
        }
    }

    pub(super) fn record_clauses(&mut self, definition: &Definition) {
        let is_plain = |clause: &Clause| {
            clause.guard.is_none() && clause.params.iter().all(|&it| self.ast.is_name(it))
        };
        // A name that is defined twice has no one set of clauses.
        let is_split = definition.ident == self.cx[self.def].ident
            && self
                .cx
                .declarations
                .scopes
                .own(self.module, (Namespace::Value, definition.ident.name))
                == Some(Entity::Broken);
        if !is_split && !matches!(&definition.clauses[..], [only] if is_plain(only)) {
            meter::make(2 * BUILD * definition.clauses.len());
            let subject = Subject::Clauses(std::rc::Rc::new(definition.clone()));
            meter::make(2 * BUILD);
            self.cx.agenda.matches.push(Match { module: self.module, within: self.def, subject });
        }
    }

    pub(super) fn pattern(&mut self, id: PatternId, expected: Expected) {
        if meter::spend(SYNTAX_STEPS) {
            deeper(|| self.pattern_form(id, expected));
        }
    }

    fn pattern_form(&mut self, id: PatternId, expected: Expected) {
        let Pattern { kind, span } = &self.ast[id];
        self.binder.is_unsound |=
            self.cx.store.head(expected.ty) == Node::Error && !self.ast.is_name(id);
        let part = |ty| Expected { ty, why: expected.why.for_part() };
        match kind {
            PatternKind::Wildcard => {}
            PatternKind::Var(name) => {
                self.bind(id, Ident { name: *name, span: *span }, expected.ty)
            }
            PatternKind::Literal(literal) => {
                _ = self.expect(literal_type(literal), expected, *span)
            }
            PatternKind::Range(Scalar::Int, ..) => _ = self.expect(Ty::INT, expected, *span),
            PatternKind::Range(Scalar::Char, ..) => _ = self.expect(Ty::CHAR, expected, *span),
            PatternKind::Tuple(parts) => {
                self.errors +=
                    usize::from(!self.cx.log.allows(parts.len(), "parts in a tuple", *span));
                let types: Vec<_> = parts.iter().metered().map(|_| self.fresh()).collect();
                let ty = self.cx.store.tuple(&types);
                self.expect(ty, expected, *span);
                parts.iter().zip(types).for_each(|(&pattern, ty)| self.pattern(pattern, part(ty)));
            }
            PatternKind::List(items) => {
                let (element, _) = self.list_pattern(expected, *span);
                items.iter().for_each(|&item| self.pattern(item, part(element)));
            }
            PatternKind::Cons(head, tail) => {
                let (element, list) = self.list_pattern(expected, *span);
                self.pattern(*head, part(element));
                self.pattern(*tail, part(list));
            }
            PatternKind::Constructor(path, arguments) => {
                let fields = self.ctor_pattern(id, *path, arguments.len(), expected);
                let types = fields.into_iter().chain(std::iter::repeat(Ty::ERROR));
                arguments
                    .iter()
                    .zip(types)
                    .for_each(|(&pattern, ty)| self.pattern(pattern, part(ty)));
            }
            PatternKind::Record(path, fields) => self.record_pattern(id, *path, fields, expected),
            PatternKind::As(inner, ident) => {
                self.pattern(*inner, expected);
                self.bind(id, *ident, expected.ty);
            }
            PatternKind::Or(choices) => self.or_pattern(choices, expected),
            PatternKind::Annotated(inner, written) => {
                let stated = self.annotation(*written);
                self.expect(stated.ty, expected, *span);
                self.pattern(*inner, stated);
            }
            PatternKind::Dyn(inner, written) => {
                let stated = self.annotation(*written);
                self.dyn_pattern(id, expected.ty, stated.ty);
                self.pattern(*inner, stated);
            }
        }
    }

    /// Gives the types of an element and of the list.
    fn list_pattern(&mut self, expected: Expected, span: Span) -> (Ty, Ty) {
        if let Some(element) = self.cx.store.as_list(expected.ty) {
            return (element, expected.ty);
        }
        let element = self.fresh();
        let list = self.cx.store.list(element);
        self.expect(list, expected, span);
        (element, list)
    }

    /// Gives the types of the constructor's fields, or none after an error.
    fn ctor_pattern(
        &mut self,
        id: PatternId,
        path: Path,
        given: usize,
        expected: Expected,
    ) -> Vec<Ty> {
        let Some(ctor) = self.find_ctor(path) else { return Vec::new() };
        let ((ty, arguments), span) = (self.fresh_data(self.cx[ctor].of), self.ast[id].span);
        self.note_pattern(id, PatternNote::Ctor(ctor));
        self.cx.log.occurs(path.ident.span, Referent::Entity(Entity::Ctor(ctor)), None);
        self.expect(ty, expected, span);
        let fields = self.field_types(ctor, &arguments);
        if fields.len() == given {
            return fields;
        }
        let (name, has) = (self.text(path.ident.name), counted(fields.len(), "field"));
        let mut report =
            Report::error("E0307", format!("`{name}` has {has}, but this pattern has {given}"))
                .label(span, format!("expected {has}"));
        if !self.package[self.cx[self.cx[ctor].of].module()].is_library {
            report = report.label(self.cx[ctor].ident.span, "declared here");
        }
        let shape = format!("{name}{}", " _".repeat(fields.len().min(12)));
        self.report(
            report.help(format!("write `{shape}`, in parentheses if it is a parameter or a field")),
        );
        Vec::new()
    }

    fn bind(&mut self, id: PatternId, ident: Ident, ty: Ty) {
        let local = match self.binder.by_name.get(&ident.name).copied() {
            None => self.add_local(ident, ty),
            Some((local, false)) => {
                let first = &self.cx[local];
                self.expect(
                    ty,
                    Expected { ty: first.ty, why: Why::Alternative(first.ident.span) },
                    ident.span,
                );
                self.cx.log.occurs(ident.span, Referent::Local(local), Some(ty));
                local
            }
            Some((local, true)) => {
                let name = self.text(ident.name);
                let report = Report::error("E0209", format!("`{name}` is bound twice"))
                    .label(ident.span, "bound again here")
                    .label(self.cx[local].ident.span, "first bound here")
                    .help("use two names; to ask for equal values, compare them in a guard");
                return self.report(report);
            }
        };
        self.binder.by_name.insert(ident.name, (local, true));
        self.binder.bound.push(local);
        self.note_pattern(id, PatternNote::Binds(local));
    }

    fn or_pattern(&mut self, choices: &[PatternId], expected: Expected) {
        let mark = self.binder.bound.len();
        let mut sets: Vec<Vec<LocalId>> = Vec::new();
        for &choice in choices.iter().metered() {
            self.pattern(choice, expected);
            let mut set = self.binder.bound.split_off(mark);
            if !meter::spend(2 * BUILD * set.len()) {
                return;
            }
            self.set_bound(&set, false);
            set.sort();
            sets.push(set);
        }
        let mut all = sets.concat();
        all.sort();
        all.dedup();
        let lacks = |(&choice, set): (&PatternId, &Vec<LocalId>)| {
            Some((choice, *all.iter().find(|local| set.binary_search(local).is_err())?))
        };
        if let Some((choice, local)) = choices.iter().zip(&sets).find_map(lacks) {
            let ident = self.cx[local].ident;
            let name = self.text(ident.name);
            let report =
                Report::error("E0210", format!("`{name}` is not bound in every alternative"))
                    .label(self.ast[choice].span, format!("this does not bind `{name}`"))
                    .label(ident.span, "bound here");
            self.report(
                report.help("write `_` for it, or give each alternative an arm of its own"),
            );
        }
        self.set_bound(&all, true);
        self.binder.bound.extend(all);
    }

    fn set_bound(&mut self, locals: &[LocalId], is_bound: bool) {
        let entries = locals.iter().map(|&local| (self.cx[local].ident.name, (local, is_bound)));
        self.binder.by_name.extend(entries);
    }
}

impl Ast {
    /// Whether the pattern is a name, `_` or `()`, perhaps with a type, and so looks at nothing.
    pub fn is_name(&self, mut pattern: PatternId) -> bool {
        while let PatternKind::Annotated(inner, _) = self[pattern].kind
            && meter::spend(VISIT)
        {
            pattern = inner;
        }
        matches!(
            self[pattern].kind,
            PatternKind::Var(_) | PatternKind::Wildcard | PatternKind::Literal(Literal::Unit)
        )
    }
}
