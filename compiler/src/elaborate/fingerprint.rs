//! `fingerprint_into` for a written instance of `Hash` that leaves it out.
//!
//! Where `hash` only hands parts of its value to `hash` and `hash_combine`, the fingerprint is that
//! of the parts. Whatever else it computes stands for itself, as in the trait's default. So does a
//! choice, since equal values may take different ways through one to the same hash.

use super::{Elaborator, at};
use crate::core::{Arm, Expr, ExprKind, Slot};
use crate::meter::BUILD;
use crate::resolve::DefId;
use crate::stack::deeper;
use crate::types::*;

impl<'a> Elaborator<'a, '_> {
    /// `None` for any other method.
    pub(super) fn implied_fingerprint(
        &mut self,
        method: DefId,
        members: &InstanceMembers,
    ) -> Option<Expr<'a>> {
        let [hash, fingerprint] = ["hash", "fingerprint_into"]
            .map(|name| self.cx.declarations.prelude_value(self.package, name));
        let DefKind::Method(of, slot) = self.cx[hash].kind else { unreachable!("it is a method") };
        let written = members.methods.get(usize::from(slot)).filter(|_| method == fingerprint)?;
        let code = self.written_method((*written)?, hash, None);
        let ExprKind::Lambda(&[value], &body) = code.kind else { return None };
        let (var, out) = self.temporary("out", code.span);
        let hash_slot = (self.core_trait(of), Slot::Method(slot));
        let body = Rewrite { fingerprint, hash_slot, out }.of(self, body);
        Some(self.lambda(&[value, var], body, code.span))
    }
}

struct Rewrite<'a> {
    fingerprint: DefId,
    hash_slot: (crate::core::TraitId, Slot),
    out: Expr<'a>,
}

impl<'a> Rewrite<'a> {
    /// Code that writes to `out` what `hash` is made from.
    fn of(&self, it: &mut Elaborator<'a, '_>, hash: Expr<'a>) -> Expr<'a> {
        let (span, out) = (hash.span, self.out);
        deeper(|| match hash.kind {
            _ if !it.pay(BUILD) => hash,
            ExprKind::Let(var, &value, &body) => {
                let body = self.of(it, body);
                it.bind(var, value, body)
            }
            ExprKind::Case(subject, &[arm], None) => {
                let arm = Arm { body: self.of(it, arm.body), ..arm };
                at(span, ExprKind::Case(subject, it.slice(&[arm]), None))
            }
            ExprKind::Primitive("hash_combine", &[first, second]) => {
                let (first, second) = (self.of(it, first), self.of(it, second));
                it.then(first, second)
            }
            ExprKind::Primitive("string_hash", &[text]) => {
                it.call_prelude("fingerprint_text", vec![text, out], span)
            }
            ExprKind::Primitive("bytes_hash", &[bytes]) => {
                it.call_prelude("fingerprint_bytes", vec![bytes, out], span)
            }
            ExprKind::App(&Expr { kind: ExprKind::DictProj(&dict, of, slot), .. }, &[part])
                if (of, slot) == self.hash_slot =>
            {
                let method = it.select_method(self.fingerprint, dict, &[]);
                it.apply(method, &[part, out], span)
            }
            _ => it.call_prelude("fingerprint_word", vec![hash, out], span),
        })
    }
}
