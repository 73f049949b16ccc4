//! The wording of constraints that cannot be met.

use super::{Cause, Goal};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::syntax::ast::Ident;
use crate::syntax::{ModuleId, Name, Package};
use crate::types::store::{DEFINITION, INSTANCE};
use crate::types::*;

impl Solver<'_> {
    /// `None` if an earlier error explains the failure.
    pub(super) fn unsatisfied(&mut self, package: &Package, goal: &Goal) -> Option<Report> {
        if goal.constraint.preds().metered().any(|pred| self.is_excused(pred))
            || meter::is_stopped()
        {
            return None;
        }
        let types: Vec<_> =
            goal.path.iter().copied().chain(goal.constraint.preds()).map(|it| it.ty).collect();
        let rigid = self.store.unknowns(&goal.constraint.types());
        let rigid = rigid.into_iter().find(|&var| matches!(self.store.node(var), Node::Rigid(_)));
        let mut printer = self.printer(package, &types);
        let pred = match goal.constraint {
            Constraint::Has(pred) => pred,
            Constraint::Any(_) => {
                let all = printer.constraint(&goal.constraint);
                let report = Report::error("E0414", "none of the alternatives holds");
                let report =
                    report.label(goal.span, format!("{} needs `{all}`", self.asker(package, goal)));
                return Some(report.help("provide an instance or a constraint for one of them"));
            }
        };
        let chain: Vec<_> =
            goal.path.iter().chain([&pred]).map(|&it| printer.instance(it)).collect();
        let label =
            format!("{} needs `{}`", self.asker(package, goal), chain.join("`, which needs `"));
        let subject = self.store.subject(pred.ty);
        let (name, ty) = (printer.applied_trait(pred), printer.ty(subject));
        let mut report = match rigid.filter(|_| self.store.constructor(subject).is_none()) {
            Some(var) if self.store.level(var) > DEFINITION => {
                Report::error("E0402", format!("the operation does not promise `{}`", printer.pred(pred)))
                    .label(goal.span, label)
                    .help("an arm knows nothing of an operation's own variable; make it a parameter of the effect")
            }
            Some(var) => {
                let place =
                    if self.store.level(var) == INSTANCE { "instance" } else { "signature" };
                let wanted = printer.pred(pred);
                let offers = |given: &Given| {
                    self[given.dict]
                        .preds().metered().any(|it| self.declarations.entails(self.store, it, pred))
                };
                let mut givens = std::iter::successors(goal.givens, |&id| self[id].outer).metered();
                let help = match givens.any(|id| offers(&self[id])) {
                    true => format!(
                        "it is only one of the alternatives: ask with `if impl {name} for {ty}`"
                    ),
                    false if matches!(goal.cause, Cause::Field(_)) => {
                        "no instance can have so large a constraint; give the field a simpler type"
                            .to_owned()
                    }
                    false => format!("add `where {wanted}` to the {place}"),
                };
                let mut report =
                    Report::error("E0402", format!("the {place} does not promise `{wanted}`"))
                        .label(goal.span, label)
                        .help(help);
                if let Some(written) = self
                    .store
                    .written(var)
                    .filter(|it| !package.sources.file(it.span.file).is_library)
                {
                    report = report
                        .label(written.span, format!("`{}` could be any type", printer.ty(var)));
                }
                report
            }
            None => Report::error("E0401", format!("`{ty}` has no instance of `{name}`"))
                .label(goal.span, label)
                .help(match self[pred.of].has_arguments() {
                    true => self.how_to_provide_with_arguments(package, goal, pred),
                    false => self.how_to_provide(package, goal, pred, &ty),
                }),
        };
        if let Cause::Field(instance) = goal.cause {
            report = report.label(self[instance].span, "derived here");
        }
        Some(report)
    }

    pub fn is_excused(&mut self, pred: Pred) -> bool {
        let is_excused = |cx: &Self, var| {
            cx.store.written(var).is_some_and(|it| cx.log.excused_vars.contains(&it.span))
        };
        self[pred.of].is_incomplete
            || self
                .store
                .constructor(self.store.subject(pred.ty))
                .is_some_and(|head| self.log.excused_types.contains(&head))
            || self.store.has_error(pred.ty)
            || self.store.unknowns(&[pred.ty]).into_iter().any(|var| is_excused(self, var))
    }

    fn asker(&self, package: &Package, goal: &Goal) -> String {
        match goal.cause {
            Cause::Use(name) => format!("`{}`", &package.names[name]),
            Cause::Interpolation => "inserting this".to_owned(),
            Cause::Bind => "`let*`".to_owned(),
            Cause::Form(name) => name.to_owned(),
            Cause::Object => "an object of this".to_owned(),
            Cause::Annotation => "this".to_owned(),
            Cause::Supertrait(id) => {
                format!("an instance of `{}`", self.declarations.trait_name(package, self[id].of))
            }
            Cause::Field(_) => "this field".to_owned(),
        }
    }

    fn how_to_provide_with_arguments(&self, package: &Package, goal: &Goal, pred: Pred) -> String {
        let (of, head) = (pred.of, self.store.constructor(self.store.subject(pred.ty)));
        let show = |ty| self.printer(package, &[ty]).applied_trait(Pred { of, ty });
        let others = Vec::from_iter(
            self.declarations
                .candidates(of, head)
                .costing(BUILD)
                .map(|id| show(self[id].scheme.ty)),
        );
        let homes = self.declarations.homes_of(self.store, pred);
        let is_own = homes.iter().any(|&home| !package[home].is_library);
        match (goal.cause, self.declarations.trait_name(package, of)) {
            _ if !others.is_empty() => format!("it has {}", listed(others.iter().rev())),
            _ if is_own => format!(
                "write `impl {} = ... end`",
                self.printer(package, &[pred.ty]).instance(pred)
            ),
            _ if head == Some(Head::Arrow) => {
                "this is a function; is an argument missing?".to_owned()
            }
            (Cause::Form(_), "Iterable") => {
                "`for` takes a collection, a `String` or a `Seq`; to count, write `range 0 n`"
                    .to_owned()
            }
            (Cause::Form(_), _) => {
                "`.[i]` is for an `Array`, a `Vec` or a `HashMap`; see also `nth` and `Map.get`"
                    .to_owned()
            }
            _ => "wrap the value in a type of your own that has the instance".to_owned(),
        }
    }

    fn how_to_provide(&self, package: &Package, goal: &Goal, pred: Pred, ty: &str) -> String {
        let name = self.declarations.trait_name(package, pred.of);
        let is_standard = self[pred.of].place.module == ModuleId::PRELUDE;
        let head = self.store.constructor(pred.ty);
        let is_own = !package[self.declarations.home_of(self.store, pred.ty)].is_library;
        let namesake = |id: &usize| {
            let id = crate::resolve::TraitId::new(*id);
            id != pred.of
                && self[id].ident.name == self[pred.of].ident.name
                && self.declarations.candidates(id, head).next().is_some()
        };
        let home = |of: usize| match self.declarations.traits[of].place.module {
            ModuleId::PRELUDE => "the prelude".to_owned(),
            module => format!("`{}`", package[module].name),
        };
        let note = (0..self.declarations.traits.len()).costing(VISIT).find(namesake).map(|other| {
            let (has, needs) = (home(other), home(pred.of.index()));
            format!(
                "it has the `{name}` of {has}, but this is the `{name}` of {needs}, another trait; "
            )
        });
        let advice = match (head, goal.cause) {
            (Some(Head::Named(id)), _)
                if is_standard
                    && is_own
                    && self[id].decl(package).is_some()
                    && ["Show", "Eq", "Ord", "Hash"].contains(&name) =>
            {
                format!(
                    "add `deriving ({name})` to the type `{}`",
                    &package.names[self[id].ident.name]
                )
            }
            (Some(Head::Named(id)), _)
                if is_standard
                    && !is_own
                    && ["Num", "Semigroup"].contains(&name)
                    && let Some(advice) =
                        infer::how_to_unwrap(&package.names[self[id].ident.name]) =>
            {
                advice.to_owned()
            }
            _ if Some(pred.of) == self.declarations.automatic.identity => {
                "only a `Ref`, an `Array` and a record with a `var` field have an identity; use `==`".to_owned()
            }
            (_, Cause::Form(_)) => "a sign and leading zeros are for numbers".to_owned(),
            (Some(Head::Named(_)), Cause::Use(sign @ (Name::PLUS | Name::MINUS | Name::TIMES | Name::DIVIDE)))
                if is_standard && is_own =>
            {
                let of = match sign {
                    Name::PLUS => "`Add`",
                    Name::MINUS => "`Sub` or `Neg`",
                    Name::TIMES => "`Mul`",
                    _ => "`Div`",
                };
                format!("give it {of} for this operator alone, or `Num` for all of them")
            }
            _ if is_standard && name == "Num" && self.declarations.has_own_operators(self.store, package, pred.ty) => {
                format!("{}; annotate its parameters, as in `(x : {ty})`, and write `sum` as `foldl (+)`", infer::OPERANDS)
            }
            (Some(Head::Tuple(9..)), _) if is_standard => {
                "the prelude's instances go up to tuples of 8; use a record".to_owned()
            }
            (Some(Head::Arrow), Cause::Field(_)) => {
                "functions have none; write the instance by hand, and leave this field out"
                    .to_owned()
            }
            (_, Cause::Use(Name::APPEND))
                if [Ty::INT, Ty::FLOAT, Ty::CHAR, Ty::BOOL]
                    .contains(&self.store.resolve(pred.ty)) =>
            {
                "`++` joins strings and lists; convert this with `show`".to_owned()
            }
            (Some(Head::Arrow), Cause::Use(Name::MINUS)) => {
                "`f -1` subtracts; to pass a negative number, write `f (-1)`".to_owned()
            }
            (Some(Head::Arrow), _) if is_standard => {
                "this is a function; is an argument missing?".to_owned()
            }
            (_, Cause::Use(Name::PLUS))
                if self.store.resolve(pred.ty) == Ty::STRING
                    || self.store.as_list(pred.ty).is_some() =>
            {
                "strings and lists are joined with `++`".to_owned()
            }
            (Some(Head::Dyn(of)), _) if is_own => format!(
                "write `impl {name} for {ty} = ... end`, or make `{name}` a supertrait of `{}`",
                self.declarations.trait_name(package, of)
            ),
            _ if is_own || !package[self[pred.of].place.module].is_library => {
                format!("write `impl {name} for {ty} = ... end`")
            }
            _ => "convert the value, or wrap it in a type of your own that has the instance"
                .to_owned(),
        };
        note.unwrap_or_default() + &advice
    }

    /// The first goal is the one that is blamed.
    pub(super) fn ambiguous(&mut self, package: &Package, var: Ty, goals: &[&Goal]) -> Report {
        let Solver { store, log, .. } = self;
        let holds_it = |&&(_, ty): &&(Ident, Ty)| store.unknowns(&[ty]).contains(&var);
        let computed = log
            .computed
            .iter()
            .take(if log.offers_help() { usize::MAX } else { 0 })
            .metered()
            .find(holds_it)
            .map(|it| it.0);
        let types: Vec<_> = goals.iter().flat_map(|goal| goal.constraint.types()).collect();
        let mut printer = self.printer(package, &types);
        let (goal, asker) = (goals[0], self.asker(package, goals[0]));
        // A variable that is only a part of what was asked for is shown in its place.
        let whole = goal.path.first().map(|outermost| {
            printer.leave_open(var);
            printer.ty(outermost.ty)
        });
        let mut all: Vec<_> = goals
            .iter()
            .map(|goal| printer.constraint(&goal.constraint))
            .take_while(|it| meter::make(it.len()))
            .collect();
        all.sort();
        all.dedup();
        let (var, own) = (printer.ty(var), printer.constraint(&goal.constraint));
        let message = match &whole {
            Some(whole) => format!("a part of the type `{whole}` is ambiguous"),
            None => format!("the type `{var}` is ambiguous in {}", listed(all)),
        };
        let report = Report::error("E0403", message)
            .label(goal.span, format!("{asker} needs `{own}`, but nothing says what `{var}` is"));
        match (computed, whole, goal.cause) {
            (Some(ident), ..) => report
                .label(ident.span, "this has no parameter")
                .help(infer::how_to_generalise(&package.names[ident.name])),
            (_, Some(whole), _) => {
                report.help(format!("annotate the value as `(... : {whole})`, with a type for `_`"))
            }
            (.., Cause::Use(name)) if !is_operator(&package.names[name]) => report.help(format!(
                "say which type you mean, with an annotation `(... : T)` or as `{}@T`",
                &package.names[name]
            )),
            _ => report.help("say which type you mean, with an annotation `(... : T)`"),
        }
    }
}
