//! Indexing, and assigning to a variable, a field or an element.

use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, Metered};
use crate::syntax::ast::{ExprId, ExprKind, Ident, Path};
use crate::types::*;

impl Body<'_> {
    pub(super) fn index(&mut self, id: ExprId, [subject, index]: [ExprId; 2], is_set: bool) -> Ty {
        let names =
            if is_set { ["Index", "SetIndex", "set_at"] } else { ["Index", "Index", "get_at"] };
        let [key, element] = self.collection((id, subject), names, "indexing this");
        let own = self.goals.len().saturating_sub(1);
        self.check(
            index,
            Expected { ty: key, why: Why::Rule("an index must suit the collection") },
        );
        self.improve(own);
        element
    }

    pub(super) fn assign(&mut self, place: ExprId, value: ExprId) {
        let ty = match self.ast[place].kind {
            ExprKind::Index(subject, index) => self.index(place, [subject, index], true),
            ExprKind::Var(path) => self.assigned_variable(place, path),
            _ => {
                self.assigned_fields.push(place);
                self.infer(place)
            }
        };
        self.check(value, Expected { ty, why: Why::Assigned(self.ast[place].span) });
    }

    fn assigned_variable(&mut self, id: ExprId, path: Path) -> Ty {
        let Some(target) = self.find_value(path) else { return Ty::ERROR };
        let ty = match target {
            // Setting a variable is no use of its value.
            Target::Local(local) if self.cx[local].is_var => {
                let was_used = self.cx[local].is_used;
                let ty = self.use_value(id, path.ident, Some(target), (&[], 0));
                self.cx[local].is_used = was_used;
                return ty;
            }
            _ => self.use_value(id, path.ident, Some(target), (&[], 0)),
        };
        let (declared, is_parameter) = match target {
            Target::Def(def) if self.cx.declarations.is_var(self.package, def) => return ty,
            Target::Def(def) => (self.cx[def].ident, false),
            Target::Local(local) => (self.cx[local].ident, !self.follows_let(self.cx[local].ident)),
        };
        if self.cx.store.is_error(ty) {
            return ty;
        }
        let name = self.text(path.ident.name);
        let mut report = Report::error("E0320", format!("`{name}` is not a `var`"))
            .label(path.span(), "this cannot be assigned to");
        let is_own = !self.package.sources.file(declared.span.file).is_library;
        if is_own {
            report = report.label(declared.span, "bound here");
        }
        let is_ref = self.cx.store.head(ty) == self.cx.store.node(Ty::REF);
        self.report(report.help(match () {
            _ if is_ref => format!("it is a `Ref`, which is set by `Ref.set x {name}`; or make it a `var` in place of that"),
            _ if is_parameter => format!("copy it to a variable first: `var {name} = {name} in`"),
            _ if is_own => format!("write `var {name} = ...` in place of `let`"),
            _ => format!("declare a variable first: `var {name} = ... in`"),
        }));
        Ty::ERROR
    }

    fn follows_let(&self, ident: Ident) -> bool {
        let before =
            self.source(crate::source::Span { start: 0, end: ident.span.start, ..ident.span });
        let trimmed = before.trim_end();
        meter::spend(2 * (before.len() - trimmed.len()));
        trimmed.ends_with("let")
    }

    /// Reports each assignment to what has turned out not to be a `var` field.
    pub(super) fn check_assigned_fields(&mut self) {
        for place in std::mem::take(&mut self.assigned_fields).into_iter().metered() {
            let ExprKind::Dot(record, field) = self.ast[place].kind else { continue };
            let name = self.text(field.name);
            let report = || {
                Report::error("E0320", format!("`{name}` is not a `var` field"))
                    .label(field.span, "this cannot be assigned to")
            };
            let report = match self.cx.bodies.note(self.module, place) {
                Note::Field(ctor, index)
                    if self.cx[ctor].var_fields.binary_search(&index).is_ok() =>
                {
                    continue;
                }
                Note::Field(ctor, index) => {
                    let (owner, record) =
                        (&self.cx[self.cx[ctor].of], self.source(self.ast[record].span));
                    let record = if record.len() > 40 { "r" } else { record };
                    let copy =
                        format!("make a copy that differs: `{{ {record} with {name} = ... }}`");
                    match &owner.shape {
                        Shape::Record(_, fields) if !self.package[owner.module()].is_library => {
                            report()
                                .label(fields[usize::from(index)].span, "declared here")
                                .help(format!("declare it as `var {name} : ...`, or {copy}"))
                        }
                        _ => report().help(copy),
                    }
                }
                Note::None => continue,
                Note::Use(Target::Def(def), _) if let DefKind::Accessor(_) = self.cx[def].kind => {
                    if self.cx.declarations.setter_of(def).is_some() {
                        continue;
                    }
                    (report().label(self.cx[def].ident.span, "declared here"))
                        .help("the host does not let a script set it")
                }
                _ => report().help("it is a method"),
            };
            self.report(report);
        }
    }
}
