//! The methods of derived instances.
//!
//! `Eq` and `Ord` end in a tail call on the last field, and `Show` writes into one buffer, so a long
//! or deeply nested value takes linear time.

use super::{Elaborator, at};
use crate::core::{Arm, Expr, ExprKind, Literal, Op};
use crate::meter::BUILD;
use crate::resolve::{CtorId, DefId, TypeId};
use crate::source::Span;
use crate::types::*;

/// A constructor, with the dictionary for each of its fields.
#[derive(Clone, Copy)]
pub struct Variant<'v> {
    pub ctor: CtorId,
    pub evidence: &'v [EvidenceId],
}

impl<'a> Elaborator<'a, '_> {
    /// `None` for a method that keeps its default. `own` is the instance's dictionary.
    pub(super) fn derived_method(
        &mut self,
        (data, which): (TypeId, Derivable),
        method: DefId,
        inside: &Inside,
        own: Expr<'a>,
    ) -> Option<Expr<'a>> {
        self.pay(BUILD / 4 * inside.fields.len());
        let ctors = self.cx[data].shape.ctors().iter().zip(&inside.fields);
        let variants: Vec<_> = ctors.map(|(&ctor, evidence)| Variant { ctor, evidence }).collect();
        let is_enumeration = matches!(self.cx[data].shape, Shape::Variant(_))
            && inside.fields.iter().all(Vec::is_empty);
        let (name, span) = (&self.package.names[self.cx[method].ident.name], own.span);
        let arity = if matches!(name, "show" | "hash") { 1 } else { 2 };
        let (params, arguments) = self.temporaries(arity, span);
        let (first, second) = (arguments[0], arguments[arity - 1]);
        let body = match (which, name) {
            (Derivable::Show, "show") if is_enumeration => {
                self.by_variant(first, &variants, |it, variant, _| {
                    it.name_of_ctor(variant.ctor, "", span)
                })
            }
            (Derivable::Show, "show") => self.show_through_buffer(first, own),
            (Derivable::Show, "show_into") if !is_enumeration => {
                self.by_variant(first, &variants, |it, variant, fields| {
                    it.show_fields(variant, fields, second)
                })
            }
            (Derivable::Eq | Derivable::Ord, _) if is_enumeration => {
                self.op(word_comparison(name)?, &arguments, span)
            }
            (Derivable::Eq, "eq") | (Derivable::Ord, _) => {
                self.compare_variants((method, word_comparison(name)?), &variants, [first, second])
            }
            (Derivable::Hash, "hash") if is_enumeration => self.op(Op::TagOf, &arguments, span),
            (Derivable::Hash, "hash") => {
                self.by_variant(first, &variants, |it, variant, fields| {
                    it.hash_fields(method, variant, fields, span)
                })
            }
            (Derivable::Hash, "fingerprint_into") if !is_enumeration => {
                self.by_variant(first, &variants, |it, variant, fields| {
                    it.fingerprint_fields(method, variant, fields, second)
                })
            }
            _ => return None,
        };
        Some(self.lambda(&params, body, span))
    }

    fn arm(
        &mut self,
        ctor: CtorId,
        span: Span,
        body: impl FnOnce(&mut Self, &[Expr<'a>]) -> Expr<'a>,
    ) -> Arm<'a> {
        if !self.pay(4 * BUILD * (1 + self.cx[ctor].fields.len())) {
            return Arm { ctor: crate::core::CtorId::NIL, fields: &[], body: self.unit(span) };
        }
        let (vars, values) = self.temporaries(self.cx[ctor].fields.len(), span);
        let fields = self.arena.alloc_slice_fill_iter(vars.into_iter().map(Some));
        Arm {
            ctor: self.forms.ctor(self.cx, self.package, ctor),
            fields,
            body: body(self, &values),
        }
    }

    pub(super) fn by_variant(
        &mut self,
        subject: Expr<'a>,
        variants: &[Variant<'_>],
        body: impl Fn(&mut Self, Variant<'_>, &[Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        let arm = |&variant: &Variant<'_>| {
            self.arm(variant.ctor, subject.span, |it, fields| body(it, variant, fields))
        };
        let arms: Vec<_> = variants.iter().map(arm).collect();
        at(subject.span, ExprKind::Case(self.boxed(subject), self.slice(&arms), None))
    }

    pub(super) fn name_of_ctor(&self, ctor: CtorId, after: &str, span: Span) -> Expr<'a> {
        self.string(&format!("{}{after}", &self.package.names[self.cx[ctor].ident.name]), span)
    }

    fn show_through_buffer(&mut self, value: Expr<'a>, own: Expr<'a>) -> Expr<'a> {
        let span = own.span;
        let (var, out) = self.temporary("out", span);
        let new = self.call_prelude("buffer_new", vec![self.unit(span)], span);
        let show_into = self.select_method(
            self.cx.declarations.prelude_value(self.package, "show_into"),
            own,
            &[],
        );
        let contents = self.call_prelude("buffer_contents", vec![out], span);
        let rest = self.then(self.apply(show_into, &[value, out], span), contents);
        self.bind(var, new, rest)
    }

    /// `Leaf`, `Node(a, b)` or `Point { x = a, y = b }`
    fn show_fields(
        &mut self,
        variant: Variant<'_>,
        fields: &[Expr<'a>],
        out: Expr<'a>,
    ) -> Expr<'a> {
        let (span, show_into) =
            (out.span, self.cx.declarations.prelude_value(self.package, "show_into"));
        let CtorInfo { ident, of, .. } = self.cx[variant.ctor];
        let (names, open, close) = match self.cx[of].shape.clone() {
            Shape::Record(_, names) if names.is_empty() => (None, " {", "}"),
            Shape::Record(_, names) => (Some(names), " { ", " }"),
            _ if fields.is_empty() => (None, "", ""),
            _ => (None, "(", ")"),
        };
        let (mut text, mut steps) =
            (format!("{}{open}", &self.package.names[ident.name]), Vec::new());
        for (index, (&field, &evidence)) in fields.iter().zip(variant.evidence).enumerate() {
            text.push_str(if index > 0 { ", " } else { "" });
            text.extend(
                names
                    .as_ref()
                    .map(|names| format!("{} = ", &self.package.names[names[index].name])),
            );
            steps.push(self.call_prelude(
                "buffer_add",
                vec![out, self.string(&std::mem::take(&mut text), span)],
                span,
            ));
            steps.push(self.call_method(show_into, evidence, &[], vec![field, out], span));
        }
        let last =
            self.call_prelude("buffer_add", vec![out, self.string(&(text + close), span)], span);
        steps.into_iter().rfold(last, |rest, step| self.then(step, rest))
    }

    fn hash_fields(
        &mut self,
        hash: DefId,
        variant: Variant<'_>,
        fields: &[Expr<'a>],
        span: Span,
    ) -> Expr<'a> {
        let tag = at(span, ExprKind::Literal(Literal::Int(self.cx[variant.ctor].tag.into())));
        fields.iter().zip(variant.evidence).fold(tag, |sum, (&field, &evidence)| {
            let next = self.call_method(hash, evidence, &[], vec![field], span);
            self.call_prelude("hash_combine", vec![sum, next], span)
        })
    }

    fn fingerprint_fields(
        &mut self,
        method: DefId,
        variant: Variant<'_>,
        fields: &[Expr<'a>],
        out: Expr<'a>,
    ) -> Expr<'a> {
        let tag = at(out.span, ExprKind::Literal(Literal::Int(self.cx[variant.ctor].tag.into())));
        let mut steps = vec![self.call_prelude("fingerprint_word", vec![tag, out], out.span)];
        for (&field, &evidence) in fields.iter().zip(variant.evidence) {
            steps.push(self.call_method(method, evidence, &[], vec![field, out], out.span));
        }
        let last = steps.pop().expect("the tag is a step");
        steps.into_iter().rfold(last, |rest, step| self.then(step, rest))
    }

    /// Applies a method to the first pair of fields that differ, or else to the last. Values of two
    /// constructors are compared by their tags, with `on_words`.
    fn compare_variants(
        &mut self,
        (method, on_words): (DefId, Op),
        variants: &[Variant<'_>],
        [left, right]: [Expr<'a>; 2],
    ) -> Expr<'a> {
        let span = left.span;
        let tags = [left, right].map(|it| self.op(Op::TagOf, &[it], span));
        let by_tag = self.op(on_words, &tags, span);
        let differs = match on_words {
            Op::IntEq => at(span, ExprKind::Literal(Literal::Bool(false))),
            _ => by_tag,
        };
        let arm = |variant: &Variant<'_>| {
            self.arm(variant.ctor, span, |it, lefts| {
                let same = it.arm(variant.ctor, span, |it, rights| {
                    let pairs = lefts.iter().zip(rights).zip(variant.evidence).rev();
                    let outcome = pairs.fold(None, |rest, ((&a, &b), &evidence)| {
                        let step = it.call_method(method, evidence, &[], vec![a, b], span);
                        Some(match (rest, on_words) {
                            (None, _) => step,
                            (Some(rest), Op::IntEq) => it.choose(step, rest, differs, span),
                            (Some(rest), Op::IntCompare) => it.unless_different(step, rest),
                            (Some(rest), _) => {
                                let are_equal = it.are_equal(evidence, [a, b]);
                                it.choose(are_equal, rest, step, span)
                            }
                        })
                    });
                    outcome.unwrap_or(by_tag)
                });
                let otherwise = (variants.len() > 1).then(|| it.boxed(differs));
                at(span, ExprKind::Case(it.boxed(right), it.slice(&[same]), otherwise))
            })
        };
        let arms: Vec<_> =
            variants.iter().filter(|variant| !variant.evidence.is_empty()).map(arm).collect();
        let otherwise = (arms.len() < variants.len()).then(|| self.boxed(by_tag));
        if arms.is_empty() {
            by_tag
        } else {
            at(span, ExprKind::Case(self.boxed(left), self.slice(&arms), otherwise))
        }
    }

    /// `==`, given the operands' dictionary of `Ord`.
    fn are_equal(&mut self, order: EvidenceId, operands: [Expr<'a>; 2]) -> Expr<'a> {
        let (declarations, span) = (&self.cx.declarations, operands[0].span);
        let [from, to] = ["Ord", "Eq"].map(|name| declarations.prelude_trait(self.package, name));
        let eq = declarations.prelude_value(self.package, "eq");
        let order = self.dictionary(order, span);
        let equality = self.upcast(order, from, Ascent::To(to));
        let function = self.select_method(eq, equality, &[]);
        self.apply(function, &operands, span)
    }

    /// The outcome of one `compare` if it found a difference, and otherwise `rest`.
    fn unless_different(&mut self, step: Expr<'a>, rest: Expr<'a>) -> Expr<'a> {
        let (var, order) = self.temporary("order", step.span);
        let equal = Arm { ctor: self.prelude_ctor("Eq"), fields: &[], body: rest };
        let choice =
            ExprKind::Case(self.boxed(order), self.slice(&[equal]), Some(self.boxed(order)));
        self.bind(var, step, at(step.span, choice))
    }
}

/// A constructor without fields is its tag, so such values compare as numbers.
fn word_comparison(method: &str) -> Option<Op> {
    Some(match method {
        "eq" => Op::IntEq,
        "neq" => Op::IntNe,
        "compare" => Op::IntCompare,
        "lt" => Op::IntLt,
        "le" => Op::IntLe,
        "gt" => Op::IntGt,
        "ge" => Op::IntGe,
        _ => return None,
    })
}
