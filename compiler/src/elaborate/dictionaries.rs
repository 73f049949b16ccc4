//! The Core that binds dictionaries, builds them from evidence, and packs them in objects.

use rustc_hash::FxHashMap;

use super::{Elaborator, at};
use crate::core::{self, Arm, DictParam, Expr, ExprKind, Literal, Op, Var};
use crate::meter::{self, BUILD, Metered};
use crate::resolve::TraitId;
use crate::source::Span;
use crate::stack::deeper;
use crate::types::*;

/// A recipe of more pieces than this names the ones that it repeats, so that a type which doubles at
/// each step gives code of the size of its graph.
const MOST_UNSHARED: usize = 64;

/// How the pieces of one recipe are put together.
enum Manner<'a> {
    /// With no call and no variable, as the VM can do it by itself.
    Static,
    Unshared,
    /// With the pieces that have been built, and what names them.
    Shared(FxHashMap<EvidenceId, Expr<'a>>, Vec<(Var, Expr<'a>)>),
}

impl<'a> Elaborator<'a, '_> {
    /// Gives each dictionary parameter a new variable.
    pub(super) fn dict_params(&mut self, dicts: &[DictId]) -> Vec<DictParam> {
        let param = |&dict: &DictId| {
            let (var, read) = self.temporary("dict", Span::default());
            meter::spend(2 * BUILD);
            self.dicts.insert(dict, read);
            let of = if let Constraint::Has(pred) = self.cx[dict] { Some(pred.of) } else { None };
            DictParam { var, of: of.map(|of| self.core_trait(of)) }
        };
        dicts.iter().map(param).collect()
    }

    /// Makes `body` a function of the dictionaries `outer` and then of its own, if there are any.
    pub(super) fn abstracted(
        &mut self,
        outer: &[DictId],
        abstraction: Option<&Abstraction>,
        body: impl FnOnce(&mut Self) -> Expr<'a>,
    ) -> Expr<'a> {
        let mut params = self.dict_params(outer);
        if let Some(Abstraction { params: own, defaulted }) = abstraction {
            params.extend(self.dict_params(own));
            for &(dict, evidence) in defaulted {
                let dictionary = self.plain_dictionary(evidence, Span::default());
                self.dicts.insert(dict, dictionary);
            }
        }
        let body = body(self);
        self.dict_abs(&params, body)
    }

    pub(super) fn dict_abs(&self, params: &[DictParam], body: Expr<'a>) -> Expr<'a> {
        match params {
            [] => body,
            _ => at(body.span, ExprKind::DictAbs(self.slice(params), self.boxed(body))),
        }
    }

    pub(super) fn dictionaries(
        &mut self,
        evidence: impl Iterator<Item = EvidenceId>,
        span: Span,
    ) -> Vec<Expr<'a>> {
        evidence.map(|it| self.dictionary(it, span)).collect()
    }

    pub(super) fn dictionary(&mut self, evidence: EvidenceId, span: Span) -> Expr<'a> {
        if !self.pay(BUILD) {
            return self.unit(span);
        }
        let (mut pending, mut size) = (self.cx[evidence].parts(), 0);
        while let Some(next) = pending.pop().filter(|_| size <= MOST_UNSHARED) {
            size += 1;
            pending.extend(self.cx[next].parts());
        }
        let is_shared = size > MOST_UNSHARED;
        let mut manner = if is_shared {
            Manner::Shared(FxHashMap::default(), Vec::new())
        } else {
            Manner::Unshared
        };
        let dictionary = self.build(evidence, &mut manner, span);
        match manner {
            Manner::Shared(_, lets) => self.within(lets, dictionary),
            _ => dictionary,
        }
    }

    /// The type of the instance, if the evidence is one.
    pub(super) fn instance_type(&self, evidence: EvidenceId) -> Option<Ty> {
        let Evidence::Instance(id, _) = self.cx[self.cx.dictionaries.settled(evidence)] else {
            return None;
        };
        Some(self.cx.store.subject(self.cx[id].scheme.ty))
    }

    /// The dictionary of an instance, given what its context needs.
    fn instance(&mut self, id: ImplId, context: &'a [Expr<'a>], span: Span) -> ExprKind<'a> {
        let (Some(Constraint::Any(all)), [plain @ .., choice]) =
            (self.cx[id].scheme.context.last().cloned(), context)
        else {
            return ExprKind::Dict(self.core_instance((id, 0)), context);
        };
        let version = |it: &mut Self, index: u16, parts: &[Expr<'a>]| {
            ExprKind::Dict(it.core_instance((id, index)), it.slice(&[plain, parts].concat()))
        };
        if let Some((index, parts)) = self.known_alternative(*choice) {
            return version(self, index, parts);
        }
        let arm = |(parts, index): (&Vec<Pred>, u16)| {
            self.pay(BUILD);
            let ctor = self.alternative(&all, index);
            let parts =
                Vec::from_iter((0..parts.len() as u16).map(|part| self.field(*choice, ctor, part)));
            let fields = self.arena.alloc_slice_fill_copy(parts.len(), None);
            Arm { ctor, fields, body: at(span, version(self, index, &parts)) }
        };
        let arms = Vec::from_iter(all.iter().zip(0..).metered().map(arm));
        ExprKind::Case(self.boxed(*choice), self.slice(&arms), None)
    }

    /// Which alternative a dictionary is, and its parts, if it is built in place.
    pub(super) fn known_alternative(&self, choice: Expr<'a>) -> Option<(u16, &'a [Expr<'a>])> {
        let ExprKind::Construct(ctor, parts) = choice.kind else { return None };
        Some((self.forms.program.ctors[ctor.index()].tag, parts))
    }

    /// A dictionary that binds no variable and calls nothing.
    pub(super) fn plain_dictionary(&mut self, evidence: EvidenceId, span: Span) -> Expr<'a> {
        self.build(evidence, &mut Manner::Static, span)
    }

    fn build(&mut self, evidence: EvidenceId, manner: &mut Manner<'a>, span: Span) -> Expr<'a> {
        if !self.pay(BUILD) {
            return self.unit(span);
        }
        let evidence = self.cx.dictionaries.settled(evidence);
        if let Manner::Shared(built, _) = manner
            && let Some(&built) = built.get(&evidence)
        {
            return built;
        }
        let arena = self.arena;
        let mut all = |it: &mut Self, run: Run| {
            &*arena.alloc_slice_fill_iter(
                run.iter().map(|part| deeper(|| it.build(part, manner, span))),
            )
        };
        let kind = match self.cx[evidence].clone() {
            Evidence::Param(dict) => return Expr { span, ..self.dicts[&dict] },
            Evidence::Instance(id, run) => {
                let context = all(self, run);
                self.instance(id, context, span)
            }
            Evidence::Part(dict, _, part)
                if let Some((_, parts)) = self.known_alternative(self.dicts[&dict]) =>
            {
                return parts[usize::from(part)];
            }
            Evidence::Split(dict, cases)
                if let Some((index, _)) = self.known_alternative(self.dicts[&dict]) =>
            {
                let (_, case) =
                    *cases.iter().find(|it| it.0 == index).expect("it is possible here");
                return deeper(|| self.build(case, manner, span));
            }
            Evidence::Chosen(alternatives, index, run) => {
                ExprKind::Construct(self.alternative(&alternatives, index), all(self, run))
            }
            Evidence::Super(inner, from, to) => {
                let inner = deeper(|| self.build(inner, manner, span));
                match manner {
                    Manner::Static => {
                        self.project(inner, &self.cx.declarations.super_path(from, to)).kind
                    }
                    _ => self.upcast(inner, from, to).kind,
                }
            }
            Evidence::Part(dict, index, part) => ExprKind::Field(
                self.boxed(self.dicts[&dict]),
                self.alternative_of(dict, index),
                part,
            ),
            Evidence::Split(dict, cases) => {
                // What a case builds may be used only in that case.
                let cases = cases
                    .into_iter()
                    .map(|(index, case)| (index, deeper(|| self.dictionary(case, span))));
                let mut cases: Vec<_> = cases.collect();
                let (_, last) = cases.pop().expect("some alternative is possible");
                return self.by_alternative(dict, &cases, last);
            }
            Evidence::Pending | Evidence::Same(_) => {
                unreachable!("the checker solves every constraint")
            }
        };
        let Manner::Shared(built, lets) = manner else { return at(span, kind) };
        let read = self.evaluated(at(span, kind), lets);
        built.insert(evidence, read);
        read
    }

    /// The constructor that holds the dictionaries of one alternative.
    pub(super) fn alternative(&mut self, all: &Alternatives, index: u16) -> core::CtorId {
        let first =
            self.forms.made_up("Alternative", all.iter().map(|parts| parts.len() as u16).collect());
        core::CtorId(first.0 + u32::from(index))
    }

    fn alternative_of(&mut self, dict: DictId, index: u16) -> core::CtorId {
        let Constraint::Any(all) = self.cx[dict].clone() else {
            unreachable!("it has alternatives")
        };
        self.alternative(&all, index)
    }

    fn by_alternative(
        &mut self,
        dict: DictId,
        cases: &[(u16, Expr<'a>)],
        otherwise: Expr<'a>,
    ) -> Expr<'a> {
        let arena = self.arena;
        let arms = arena.alloc_slice_fill_iter(cases.iter().map(|&(index, body)| {
            let ctor = self.alternative_of(dict, index);
            let arity = self.forms.program.ctors[ctor.index()].arity;
            Arm { ctor, fields: arena.alloc_slice_fill_copy(arity.into(), None), body }
        }));
        at(
            otherwise.span,
            ExprKind::Case(self.boxed(self.dicts[&dict]), arms, Some(self.boxed(otherwise))),
        )
    }

    /// Whether a parameter holds one of a set of alternatives.
    pub(super) fn holds_one_of(&mut self, dict: DictId, possible: u64, span: Span) -> Expr<'a> {
        let boolean = |value| at(span, ExprKind::Literal(Literal::Bool(value)));
        let cases = Given { outer: None, dict, possible }
            .alternatives()
            .map(|index| (index, boolean(true)));
        self.by_alternative(dict, &cases.collect::<Vec<_>>(), boolean(false))
    }

    /// The value inside an object of the trait `from`, and its dictionary of the trait `to`.
    pub(super) fn unpack(&mut self, object: Expr<'a>, from: TraitId, to: TraitId) -> [Expr<'a>; 2] {
        let ctor = self.forms.object();
        [
            self.field(object, ctor, 0),
            self.upcast(self.field(object, ctor, 1), from, Ascent::To(to)),
        ]
    }

    /// `value as dyn of`. An object never holds one that has the trait by itself, so that `dyn`
    /// patterns see the real type; where the value's type is a variable, that takes a test.
    pub(super) fn object(
        &mut self,
        value: Expr<'a>,
        of: TraitId,
        evidence: EvidenceId,
        span: Span,
    ) -> Expr<'a> {
        let (ctor, mut lets) = (self.forms.object(), Vec::new());
        let pack =
            |it: &Self, parts: [Expr<'a>; 2]| at(span, ExprKind::Construct(ctor, it.slice(&parts)));
        let value = self.evaluated(value, &mut lets);
        let result = match self.cx[self.cx.dictionaries.settled(evidence)] {
            Evidence::Instance(id, _) => {
                let parts = match self.cx[id].source {
                    Origin::Object(from) => self.unpack(value, from, of),
                    _ => [value, self.dictionary(evidence, span)],
                };
                pack(self, parts)
            }
            _ => {
                let dictionary = self.dictionary(evidence, span);
                let dictionary = self.evaluated(dictionary, &mut lets);
                let mut result = pack(self, [value, dictionary]);
                for (id, from) in self
                    .cx
                    .object_instances(
                        of,
                        (self.roots == super::Roots::Session).then_some(self.module),
                    )
                    .into_iter()
                    .costing(8 * BUILD)
                {
                    let known = at(span, ExprKind::Dict(self.core_instance((id, 0)), &[]));
                    let parts = self.unpack(value, from, of);
                    result = self.choose(
                        self.op(Op::DictSame, &[dictionary, known], span),
                        pack(self, parts),
                        result,
                        span,
                    );
                }
                result
            }
        };
        self.within(lets, result)
    }
}
