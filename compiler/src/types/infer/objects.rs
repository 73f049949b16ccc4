//! The forms that look at dictionaries: `as dyn`, `dyn` patterns and `if impl`.

use rustc_hash::FxHashSet;

use super::postponed::Question;
use super::{Body, Expected};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::TraitId;
use crate::source::Span;
use crate::syntax::ast::{Bound, ExprId, Path, PatternId};
use crate::types::limits::{self, HEAD_SIZE};
use crate::types::solve::{Cause, Goal};
use crate::types::unify::Answer;
use crate::types::*;

impl Body<'_> {
    pub(super) fn as_dyn(&mut self, id: ExprId, value: ExprId, path: Path) -> Ty {
        let ty = self.infer(value);
        let object = self.cx.declarer().object_type(self.package, self.module, path);
        self.cx.declarer().judge_object_types(self.package);
        match self.cx.store.constructor(object) {
            Some(head @ Head::Dyn(of)) if !self.cx.log.excused_types.contains(&head) => {
                let run = self.want(
                    vec![Constraint::Has(Pred { of, ty })],
                    Cause::Object,
                    self.ast[value].span,
                );
                self.note(id, Note::Dictionaries(of, run));
                object
            }
            _ => {
                self.errors += 1;
                Ty::ERROR
            }
        }
    }

    pub(super) fn dyn_pattern(&mut self, id: PatternId, object: Ty, ty: Ty) {
        if self.cx.store.is_var(object) {
            self.postpone(Question::Object(id), object, ty);
        } else {
            self.match_object(id, object, ty);
        }
    }

    /// Checks `dyn (_ : ty)` against a value of type `object`.
    pub(super) fn match_object(&mut self, id: PatternId, object: Ty, ty: Ty) {
        let span = self.ast[id].span;
        if self.cx.store.has_error(ty) || self.cx.store.is_error(object) {
            self.errors += 1;
            return;
        }
        let Some(of) = self.trait_of_object(object, ty, span) else { return };
        if self.cx.store.leaves(ty, HEAD_SIZE).is_none() {
            return self.report(limits::type_too_large(HEAD_SIZE, span));
        }
        let name = self.show(ty);
        let refuse = |label: String| {
            Report::error("E0413", format!("a `dyn` pattern cannot test for `{name}`"))
                .label(span, label)
        };
        if !self.cx.store.unknowns(&[ty]).is_empty() {
            let report = refuse("this type has a variable in it".to_owned());
            return self.report(report.help("name one type in full, and take the others with `_`"));
        }
        let (evidence, reports) =
            (self.cx.dictionaries.add_evidence(Evidence::Pending), self.cx.log.reports.len());
        let goal =
            Goal::new(Constraint::Has(Pred { of, ty }), evidence, None, (Cause::Object, span));
        self.cx.solver().solve(self.package, vec![goal]);
        if self.cx.log.reports.len() > reports {
            self.errors += 1;
            return;
        }
        let Some(vague) = self.cx.vague_instance(evidence) else {
            return self.note_pattern(id, PatternNote::Dyn(of, ty, evidence));
        };
        let (of, head) = (self.cx[vague].of, self.cx[vague].scheme.ty);
        let instance = self.cx.printer(self.package, &[head]).instance(Pred { of, ty: head });
        let help = match self.cx[vague].source {
            Origin::Object(_) => "an object never holds another; test for the type inside it",
            _ => {
                "a type is recognised by its dictionary, so each variable of the instance needs a constraint"
            }
        };
        self.report(
            refuse(format!("the instance `{instance}` does not tell it from other types"))
                .help(help),
        );
    }

    /// The trait of the object. If its type is unknown, the only one that would do.
    fn trait_of_object(&mut self, object: Ty, ty: Ty, span: Span) -> Option<TraitId> {
        if let Some(Head::Dyn(of)) = self.cx.store.constructor(object) {
            return Some(of);
        }
        let report = if self.cx.store.is_var(object) {
            if let Some(of) = self.guess_trait(ty, span) {
                let ty = self.cx.store.con(Head::Dyn(of));
                return self.expect(ty, Expected::plain(object), span).then_some(of);
            }
            Report::error("E0413", "cannot tell which trait this object is of")
                .label(span, "the type of what is matched is not known")
                .help("add an annotation, such as `(x : dyn Shape)`")
        } else {
            Report::error("E0413", "a `dyn` pattern needs a trait object")
                .label(span, format!("what is matched has type `{}`", self.show(object)))
        };
        self.report(report);
        self.cx.store.poison(&[object]);
        None
    }

    /// Among the traits that `ty` has and that the program uses as objects, or else among its own
    /// that could be, the one that implies all the others.
    fn guess_trait(&mut self, ty: Ty, span: Span) -> Option<TraitId> {
        let package = self.package;
        let asts = package.order.iter().map(|&module| &package[module].ast);
        let written =
            FxHashSet::from_iter(asts.metered().flat_map(|ast| &ast.object_traits).costing(BUILD));
        let (mut all, mut others): (Vec<_>, Vec<_>) = (0..self.cx.declarations.traits.len())
            .map(TraitId::new)
            .costing(BUILD)
            .partition(|&of| written.contains(&self.cx[of].ident.name));
        others.retain(|&of| !package[self.cx[of].place.module].is_library);
        let mut fits = |&of: &TraitId| {
            !meter::is_stopped()
                && self.cx.declarer().why_no_object(self.package, of, span).is_none()
                && self.cx.solver().holds(self.package, Pred { of, ty }, None) == Answer::Yes
        };
        all.retain(&mut fits);
        if all.is_empty() {
            all.extend(others.into_iter().filter(fits));
        }
        // A trait of the program's own may hide the library's of the same name.
        let is_own = |&of: &TraitId| !self.package[self.cx[of].place.module].is_library;
        if all.iter().any(is_own) {
            all.retain(is_own);
        }
        all.iter()
            .copied()
            .find(|&of| all.iter().metered().all(|&other| self.cx[of].implies(other)))
    }

    pub(super) fn if_impl(
        &mut self,
        id: ExprId,
        bound: &Bound,
        branches: [ExprId; 2],
        mut expected: Expected,
    ) {
        let pred = self.written(|reader| reader.bound(bound));
        let span = bound.of.path.span().to(self.ast[bound.subject].span);
        let note = pred.map_or(Note::None, |pred| self.ask(pred, span));
        self.note(id, note);
        let outer = (self.givens, self.is_dead);
        for (branch, is_first) in branches.into_iter().zip([true, false]) {
            match note {
                Note::Holds(dict, first, second) => {
                    self.givens = self.cx.dictionaries.add_given(
                        self.givens,
                        dict,
                        if is_first { first } else { second },
                    );
                }
                Note::Decided(answer) => self.is_dead |= answer != is_first,
                _ => self.is_dead = true,
            }
            self.branch("branch", None, branch, &mut expected);
            (self.givens, self.is_dead) = outer;
        }
    }

    /// How the program will know whether `pred` holds.
    fn ask(&mut self, pred: Pred, span: Span) -> Note {
        let answer = self.cx.solver().holds(self.package, pred, self.givens);
        if answer == Answer::Yes || self.is_dead {
            return Note::Decided(true);
        }
        for given in self.cx.solver().open_choices(self.givens, &[pred.ty]).into_iter().metered() {
            let provides = |&alternative: &u16| {
                let narrowed =
                    self.cx.dictionaries.add_given(self.givens, given.dict, 1 << alternative);
                self.cx.solver().holds(self.package, pred, narrowed) == Answer::Yes
            };
            let first = given.alternatives().filter(provides).fold(0, |set, it| set | 1 << it);
            if first != 0 {
                return Note::Holds(given.dict, first, given.possible & !first);
            }
        }
        if self.cx.store.unknowns(&[pred.ty]).is_empty() {
            return Note::Decided(false);
        }
        let givens = std::iter::successors(self.givens, |&id| self.cx[id].outer);
        let is_ruled_out = givens.metered().any(|id| {
            self.cx[self.cx[id].dict]
                .preds()
                .metered()
                .any(|it| self.cx.declarations.entails(self.cx.store, it, pred))
        });
        if is_ruled_out {
            return Note::Decided(false);
        }
        let wanted = self.cx.printer(self.package, &[pred.ty]).pred(pred);
        let report = Report::error("E0415", format!("nothing can tell whether `{wanted}`"))
            .label(span, "this is not among the alternatives of the signature")
            .help(format!("give the function a `val` that ends in `where {wanted} || ...`"));
        self.report(report);
        Note::None
    }
}

impl Inferrer<'_> {
    /// An instance in the recipe whose one dictionary serves several types.
    fn vague_instance(&mut self, evidence: EvidenceId) -> Option<ImplId> {
        let mut pending = vec![evidence];
        while let Some(next) = pending.pop()
            && meter::spend(2 * BUILD)
        {
            if let Evidence::Instance(id, _) = self[next] {
                let scheme = self[id].scheme.clone();
                let constrained: Vec<_> =
                    scheme.context.iter().flat_map(Constraint::types).collect();
                let is_object = next == evidence && matches!(self[id].source, Origin::Object(_));
                if is_object || self.store.vars(&constrained, GENERIC).len() < scheme.vars.len() {
                    return Some(id);
                }
            }
            pending.extend(self[next].parts());
        }
        None
    }
}
