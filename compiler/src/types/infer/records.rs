//! Building, updating and matching records, and what `e.name` means.

use rustc_hash::{FxHashMap, FxHashSet};

use super::postponed::Question;
use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{CtorId, Entity, Namespace, TypeId, defined_twice, did_you_mean};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::types::*;

/// A record at one type.
struct Opened {
    id: TypeId,
    ctor: CtorId,
    arguments: Vec<Ty>,
}

impl Body<'_> {
    fn open_record(&self, ty: Ty) -> Option<Opened> {
        let Some(Head::Named(id)) = self.cx.store.constructor(ty) else { return None };
        let Shape::Record(ctor, _) = self.cx[id].shape else { return None };
        Some(Opened { id, ctor, arguments: self.cx.store.spine(ty).1 })
    }

    fn fields_of(&self, id: TypeId) -> &[Ident] {
        if let Shape::Record(_, fields) = &self.cx[id].shape { fields } else { &[] }
    }

    fn position_of(&self, id: TypeId, field: Ident) -> Option<usize> {
        self.cx.declarations.position_of(id, field.name)
    }

    fn is_shown(&self, id: TypeId, field: Ident) -> bool {
        self.cx.declarations.scopes.shows_field(self.module, self.cx[id].module(), id, field.name)
    }

    /// The position and type of a field; reports one that is absent or private.
    fn field(&mut self, record: &Opened, field: Ident) -> Option<(usize, Expected)> {
        let (info, name) = (&self.cx[record.id], self.text(field.name));
        let (owner, params) = (self.text(info.ident.name), info.params.clone());
        if self.fields_of(record.id).first().is_some_and(|&first| {
            !self.is_shown(record.id, first) && !self.is_shown(record.id, field)
        }) {
            let home = &self.package[info.module()].name;
            let report =
                Report::error("E0204", format!("`{home}` does not export the fields of `{owner}`"))
                    .label(field.span, "this field is private")
                    .help(format!("`export ({owner}(..))` in `{home}` would make them visible"));
            self.report(report);
            return None;
        }
        let Some(position) = self.position_of(record.id, field) else {
            let fields = self.fields_of(record.id).iter().map(|it| it.name);
            let report = Report::error("E0308", format!("`{owner}` has no field `{name}`"))
                .label(field.span, "no such field");
            let mut report = did_you_mean(report, self.package, field.name, fields.clone());
            report.help.get_or_insert(format!(
                "its fields are {}",
                listed(fields.map(|it| self.text(it)))
            ));
            self.report(report);
            return None;
        };
        let declared = self.cx[record.ctor].fields[position];
        self.cx.store.substitute(&params, &record.arguments);
        let ty = self.cx.store.copy(declared);
        self.cx.log.occurs(field.span, Referent::Entity(Entity::Field(record.id)), Some(ty));
        Some((position, Expected { ty, why: Why::Field(self.fields_of(record.id)[position].span) }))
    }

    /// Resolves the `P` of `P { .. }`, which may be an alias.
    fn named_record(&mut self, path: Path) -> Option<(Ty, Opened)> {
        let Entity::Type(id) = self.find(Namespace::Type, path) else { return None };
        self.cx.log.occurs(path.ident.span, Referent::Entity(Entity::Type(id)), None);
        let (mut ty, arguments) = self.fresh_data(id);
        if let Shape::Alias(Some(meaning)) = self.cx[id].shape {
            self.cx.store.substitute(&self.cx.declarations.types[id.index()].params, &arguments);
            ty = self.cx.store.copy(meaning);
        }
        let record = self.open_record(ty);
        if record.is_none() && !self.cx.store.is_error(ty) {
            let report =
                Report::error("E0308", format!("`{}` is not a record", self.text(path.ident.name)));
            self.report(report.label(path.span(), "this type has no named fields"));
        }
        record.map(|record| (ty, record))
    }

    /// What each of the fields is expected to be. Reports any that is given twice.
    fn given_fields(
        &mut self,
        record: Option<&Opened>,
        fields: impl Iterator<Item = Ident>,
    ) -> Vec<Expected> {
        let mut seen = FxHashMap::default();
        let expected = |field: Ident| {
            if let Some(first) = seen.insert(field.name, field.span) {
                self.report(defined_twice(self.package, "field", field, first));
            }
            record
                .and_then(|record| self.field(record, field))
                .map_or(Expected::plain(Ty::ERROR), |it| it.1)
        };
        fields.costing(2 * BUILD).map(expected).collect()
    }

    pub(super) fn record(&mut self, id: ExprId, path: Path, fields: &[(Ident, ExprId)]) -> Ty {
        let (record, errors) = (self.named_record(path), self.errors);
        let expected =
            self.given_fields(record.as_ref().map(|it| &it.1), fields.iter().map(|it| it.0));
        if let Some((_, record)) = record.as_ref().filter(|_| self.errors == errors) {
            self.note(id, Note::Ctor(record.ctor));
            let all = self.fields_of(record.id);
            if fields.len() < all.len() {
                let given = FxHashSet::from_iter(fields.iter().map(|it| it.0.name));
                let absent = all.iter().filter(|it| !given.contains(&it.name));
                let noun = if all.len() - fields.len() == 1 { "field" } else { "fields" };
                let (name, absent) =
                    (self.text(path.ident.name), listed(absent.map(|it| self.text(it.name))));
                let report =
                    Report::error("E0309", format!("this `{name}` lacks the {noun} {absent}"));
                self.report(report.label(self.ast[id].span, format!("missing {absent}")));
            }
        }
        fields.iter().zip(expected).for_each(|(field, expected)| self.check(field.1, expected));
        record.map_or(Ty::ERROR, |record| record.0)
    }

    pub(super) fn record_pattern(
        &mut self,
        id: PatternId,
        path: Path,
        fields: &[(Ident, PatternId)],
        expected: Expected,
    ) {
        let record = self.named_record(path);
        match &record {
            Some((ty, record)) => {
                self.note_pattern(id, PatternNote::Ctor(record.ctor));
                self.expect(*ty, expected, self.ast[id].span);
            }
            None => self.errors += 1,
        }
        let types =
            self.given_fields(record.as_ref().map(|it| &it.1), fields.iter().map(|it| it.0));
        fields.iter().zip(types).for_each(|(field, expected)| self.pattern(field.1, expected));
    }

    /// The records in scope that have all these fields.
    fn records_with(&self, mut fields: impl Iterator<Item = Ident>) -> Vec<TypeId> {
        let Some(first) = fields.next() else { return Vec::new() };
        let mut found = Vec::from_iter(self.cx.declarations.scopes.records_with(
            self.package,
            self.module,
            first.name,
        ));
        for field in fields {
            if found.len() > 1 && meter::spend(BUILD / 4 * found.len()) {
                found.retain(|&id| self.position_of(id, field).is_some());
            }
        }
        found
    }

    /// Whether it may yet turn out to be a record. A variable that an annotation names cannot.
    fn is_unknown(&self, ty: Ty) -> bool {
        self.cx.store.is_var(ty) && self.cx.store.written(ty).is_none()
    }

    /// Makes an unknown type the only record that it can be.
    fn assume_record(&mut self, subject: Ty, candidates: &[TypeId], span: Span) {
        if let (&[only], true) = (candidates, self.is_unknown(subject)) {
            let ty = self.fresh_data(only).0;
            self.expect(subject, Expected::plain(ty), span);
        }
    }

    pub(super) fn dot(&mut self, id: ExprId, left: ExprId, name: Ident) -> Ty {
        let subject = self.infer(left);
        if self.is_unknown(subject) {
            let records =
                self.cx.declarations.scopes.records_with(self.package, self.module, name.name);
            let meanings = records.take(2).count()
                + usize::from(
                    self.method_named(name)
                        .is_some_and(|it| !self.cx.declarations.is_addition(self.package, it)),
                );
            if meanings != 1 {
                let result = self.fresh();
                self.postpone(Question::Dot(id, left, name), subject, result);
                return result;
            }
        }
        self.read_dot(id, (left, subject), name)
    }

    pub(super) fn read_dot(
        &mut self,
        id: ExprId,
        (left, subject): (ExprId, Ty),
        name: Ident,
    ) -> Ty {
        let mut candidates = Vec::new();
        if self.is_unknown(subject) {
            candidates = self.records_with([name].into_iter());
            self.assume_record(subject, &candidates, self.ast[left].span);
        }
        if let Some(member) = self.host_member(subject, name) {
            return self.call_method(id, name, Some(Target::Def(member)), (left, subject));
        }
        let record = self.open_record(subject);
        let is_field = record.as_ref().is_some_and(|it| {
            self.position_of(it.id, name).is_some() && self.is_shown(it.id, name)
        });
        let method = if is_field { None } else { self.method_named(name) };
        match (record, method) {
            _ if self.cx.store.is_error(subject) => self.errors += 1,
            (_, Some(Entity::Value(def))) => {
                return self.call_method(id, name, Some(Target::Def(def)), (left, subject));
            }
            (_, Some(_)) => self.errors += 1,
            (_, None) if !is_field && candidates.is_empty() && self.is_ambiguous_method(name) => {
                let path = Path { module: None, ident: name };
                self.cx.declarer().resolve(self.package, self.module, Namespace::Value, path);
                self.errors += 1;
            }
            (Some(record), None) => {
                if let Some((position, field)) = self.field(&record, name) {
                    self.note(id, Note::Field(record.ctor, position as u16));
                    return field.ty;
                }
            }
            (None, None) => self.no_record(subject, &candidates, name, self.ast[left].span),
        }
        Ty::ERROR
    }

    /// The members of a host's type that this module may use.
    fn host_members(&self, subject: Ty) -> impl Iterator<Item = HostMember> {
        let head = self.cx.store.constructor(subject);
        let id = head.and_then(|head| if let Head::Named(id) = head { Some(id) } else { None });
        id.into_iter().flat_map(move |id| {
            let members = self.cx[id].shape.host_members().iter().copied().costing(BUILD);
            members.filter(move |it| self.is_shown(id, self.cx[it.get].ident))
        })
    }

    fn host_member(&self, subject: Ty, name: Ident) -> Option<DefId> {
        let Head::Named(id) = self.cx.store.constructor(subject)? else { return None };
        let member = self.cx.declarations.host_member(id, name.name)?;
        self.is_shown(id, name).then_some(member.get)
    }

    /// Reports a field of something that is not known to be a record.
    fn no_record(&mut self, subject: Ty, candidates: &[TypeId], field: Ident, span: Span) {
        if meter::is_stopped() {
            return;
        }
        let name = self.text(field.name);
        let own = Vec::from_iter(self.host_members(subject).map(|member| member.name));
        let report = if own.contains(&field.name) {
            let ty = self.show(subject);
            Report::error("E0308", format!("`{ty}` is the host's type, and cannot be copied"))
                .label(span, format!("this has type `{ty}`"))
                .help(format!("if `{name}` is a `var`, set it with `<-`"))
        } else if !self.is_unknown(subject) {
            let ty = self.show(subject);
            let report = Report::error("E0308", format!("`{ty}` has no field or method `{name}`"));
            report
                .label(field.span, "no such field or method")
                .label(span, format!("this has type `{ty}`"))
        } else if let Some(&first) = candidates.first() {
            let owners = listed(candidates.iter().map(|&id| self.text(self.cx[id].ident.name)));
            Report::error(
                "E0310",
                format!("cannot tell which record the field `{name}` belongs to"),
            )
            .label(field.span, format!("{owners} have this field"))
            .label(span, "the type of this is not known")
            .help(format!(
                "add an annotation, such as `(... : {})`",
                self.text(self.cx[first].ident.name)
            ))
        } else if self.cx.declarations.scopes.lacks_an_import(self.module)
            || self.cx.log.has_broken_types
        {
            self.errors += 1;
            return self.cx.store.poison(&[subject]);
        } else {
            let report = Report::error("E0308", format!("no record in scope has a field `{name}`"));
            report.label(field.span, "neither a field nor a method")
        };
        let is_member = |((namespace, _), entry): &(_, crate::resolve::Entry)| match entry.entity {
            Entity::Value(def) => matches!(self.cx[def].kind, DefKind::Method(..)),
            _ => *namespace == Namespace::Field,
        };
        let members =
            self.cx.declarations.scopes.visible(self.package, self.module).filter(is_member);
        let mut report = report;
        if report.help.is_none() && !own.is_empty() {
            report = did_you_mean(report, self.package, field.name, own.iter().copied());
            let all = listed(own.iter().map(|&it| self.text(it)));
            report.help.get_or_insert(format!("it has {all}"));
        }
        if report.help.is_none() && self.hides_a_value(field) {
            report.help = Some(format!("`{name}` is not a method; call it as `{name} ...`"));
        }
        let members = members.take(if self.cx.log.offers_help() { usize::MAX } else { 0 });
        let mut report = did_you_mean(report, self.package, field.name, members.map(|it| it.0.1));
        if self.is_unknown(subject) {
            report.help.get_or_insert_with(|| {
                "if the record is from another module, add an annotation that names it".to_owned()
            });
        }
        self.report(report);
        self.cx.store.poison(&[subject]);
    }

    pub(super) fn update(&mut self, id: ExprId, base: ExprId, fields: &[(Ident, ExprId)]) -> Ty {
        let subject = self.infer(base);
        if self.cx.store.is_var(subject) {
            let candidates = self.records_with(fields.iter().map(|it| it.0));
            self.assume_record(subject, &candidates, self.ast[base].span);
        }
        let values: Vec<_> =
            fields.iter().map(|&(field, value)| (field, value, self.infer(value))).collect();
        if !self.cx.store.is_var(subject) {
            return self.apply_update(id, subject, &values);
        }
        // Until the record is known, take it that the update keeps its type.
        self.postpone(Question::Update(id, values), subject, subject);
        subject
    }

    /// How many of these fields mention each parameter of their record.
    fn mentions(
        &mut self,
        ctor: CtorId,
        positions: impl IntoIterator<Item = usize>,
    ) -> FxHashMap<Ty, usize> {
        let (fields, mut counts) = (self.cx[ctor].fields.clone(), FxHashMap::default());
        for position in positions {
            for param in self.cx.store.vars(&[fields[position]], GENERIC) {
                *counts.entry(param).or_default() += 1;
            }
        }
        counts
    }

    fn mentions_in_all(&mut self, record: &Opened) -> Rc<FxHashMap<Ty, usize>> {
        if !self.cx.declarations.mentions.contains_key(&record.id) {
            let counts = self.mentions(record.ctor, 0..self.cx[record.ctor].fields.len());
            self.cx.declarations.mentions.insert(record.id, Rc::new(counts));
        }
        self.cx.declarations.mentions[&record.id].clone()
    }

    /// An update may change a parameter of the record's type that only the new fields mention.
    pub(super) fn apply_update(
        &mut self,
        id: ExprId,
        subject: Ty,
        values: &[(Ident, ExprId, Ty)],
    ) -> Ty {
        let fields = values.iter().map(|it| it.0);
        let Some(mut record) = self.open_record(subject).filter(|_| !meter::is_stopped()) else {
            match (&self.ast[id].kind, fields.clone().next()) {
                (ExprKind::Update(base, _), Some(first)) if !self.cx.store.is_error(subject) => {
                    self.no_record(
                        subject,
                        &self.records_with(fields),
                        first,
                        self.ast[*base].span,
                    );
                }
                _ => self.errors += 1,
            }
            return Ty::ERROR;
        };
        let mut result = subject;
        if !record.arguments.is_empty() {
            let (all, new) = (
                self.mentions_in_all(&record),
                Vec::from_iter(fields.clone().filter_map(|it| self.position_of(record.id, it))),
            );
            let new = self.mentions(record.ctor, FxHashSet::from_iter(new));
            for (argument, param) in
                record.arguments.iter_mut().zip(self.cx[record.id].params.clone().iter())
            {
                if new.get(param).is_some_and(|count| all.get(param) == Some(count)) {
                    *argument = self.fresh();
                }
            }
            result = self.cx.store.apply(self.cx[record.id].con, &record.arguments);
        }
        for (&(_, value, ty), expected) in
            values.iter().zip(self.given_fields(Some(&record), fields)).metered()
        {
            self.expect_of(Some(value), ty, expected, self.ast[value].span);
        }
        self.note(id, Note::Ctor(record.ctor));
        result
    }
}
