//! The method `view` of the instances that are made for `inspect`. It says what a value's outermost
//! layer is, with a function for the view of each part; the prelude turns views into text.

use super::derive::Variant;
use super::{Elaborator, at};
use crate::core::{Expr, ExprKind};
use crate::resolve::DefId;
use crate::source::Span;
use crate::types::*;

impl<'a> Elaborator<'a, '_> {
    pub(super) fn view_method(&mut self, view: DefId, inside: &Inside, span: Span) -> Expr<'a> {
        let (var, value) = self.temporary("x", span);
        let list = |it: &Self, items: &[Expr<'a>]| at(span, ExprKind::List(it.slice(items)));
        let parts = |it: &mut Self, fields: &[Expr<'a>], evidence: &[EvidenceId]| {
            let part = |(&field, &evidence)| {
                let view = it.call_method(view, evidence, &[], vec![field], span);
                it.thunk(view)
            };
            let parts = Vec::from_iter(fields.iter().zip(evidence).map(part));
            list(it, &parts)
        };
        let body = match (self.cx.store.constructor(inside.head), &inside.fields[..]) {
            (Some(Head::Tuple(size)), [evidence]) => {
                let tuple = self.forms.tuple(size as usize);
                let fields =
                    Vec::from_iter((0..size as u16).map(|index| self.field(value, tuple, index)));
                let arguments = vec![
                    self.string("(", span),
                    self.string(")", span),
                    parts(self, &fields, evidence),
                ];
                self.view("Items", &arguments, span)
            }
            (Some(Head::Named(id)), all @ [_, ..]) => {
                let (shape, names) = (self.cx[id].shape.clone(), &self.package.names);
                let variants = shape
                    .ctors()
                    .iter()
                    .zip(all)
                    .map(|(&ctor, evidence)| Variant { ctor, evidence });
                let whole =
                    self.by_variant(value, &Vec::from_iter(variants), |it, variant, fields| {
                        let (name, parts) = (
                            it.name_of_ctor(variant.ctor, "", span),
                            parts(it, fields, variant.evidence),
                        );
                        let Shape::Record(_, labels) = &shape else {
                            return it.view("Applied", &[name, parts], span);
                        };
                        let labels = Vec::from_iter(
                            labels.iter().map(|label| it.string(&names[label.name], span)),
                        );
                        it.view("Fields", &[name, list(it, &labels), parts], span)
                    });
                if self.cx.declarations.has_var_fields(id) {
                    self.view("Mutable", &[value, whole], span)
                } else {
                    whole
                }
            }
            (head, _) => {
                let name = match head {
                    Some(Head::Named(id)) => {
                        format!("<{}>", &self.package.names[self.cx[id].ident.name])
                    }
                    Some(Head::Dyn(of)) => {
                        format!("<dyn {}>", self.cx.declarations.trait_name(self.package, of))
                    }
                    Some(Head::Arrow) => "<function>".to_owned(),
                    _ => "_".to_owned(),
                };
                self.view("Atom", &[self.string(&name, span)], span)
            }
        };
        self.lambda(&[var], body, span)
    }

    fn view(&mut self, ctor: &str, fields: &[Expr<'a>], span: Span) -> Expr<'a> {
        at(span, ExprKind::Construct(self.prelude_ctor(ctor), self.slice(fields)))
    }
}
