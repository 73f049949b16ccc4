//! Turns rows of patterns into Core, by way of a decision tree.
//!
//! Code that several branches reach becomes a `Join`, so nothing is copied and every variable is
//! still bound once.

use std::collections::BTreeMap;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::Pattern;
use super::decision::{self, Destination, FAILURE, Label, Tree};
use super::matrix::{Head, Matrix, Outcome, Place, siblings};
use crate::core::{Arm, CtorId, Expr, ExprKind, Join, JoinId, Literal, Op, Program, Var};
use crate::meter::{self, BUILD};
use crate::source::Span;
use crate::stack::deeper;

/// An arm lists every field, so a pattern for a wider record loads those that it uses instead.
const MAX_LISTED_FIELDS: usize = 32;

/// An arm or a clause. Its guard and its body each appear at most once in the result.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// One for each subject.
    pub patterns: &'a [Pattern<'a>],
    pub guard: Option<Expr<'a>>,
    pub body: Expr<'a>,
}

/// Evaluates the subjects once, in order, then the body of the first row that matches.
///
/// A subject that is a tuple written in place is not built unless the chosen row names it. If no
/// row matches, the result calls the primitive `match_failure` with `failure`, at `span`.
pub fn compile<'a>(
    program: &mut Program<'a>,
    arena: &'a Bump,
    subjects: &[Expr<'a>],
    rows: &[Row<'a>],
    failure: &'a str,
    span: Span,
) -> Expr<'a> {
    let scratch = Bump::new();
    let mut matrix = Matrix::new(&scratch);
    let first = matrix.new_places(subjects.len());
    let (tree, labels) = decision::decide(program, &mut matrix, first, rows);
    let (targets, held, made) = Default::default();
    let mut emitter = Emitter { program, arena, span, labels, targets, held, made };
    if !meter::spend(8 * BUILD) {
        return emitter.expr(ExprKind::Literal(Literal::Unit));
    }

    let mut evaluated = Vec::new();
    for (index, subject) in subjects.iter().enumerate() {
        emitter.evaluate(&mut matrix, first.after(index), subject, &mut evaluated);
    }
    let message = arena.alloc([emitter.expr(ExprKind::Literal(Literal::String(failure)))]);
    let failure = emitter.expr(ExprKind::Primitive("match_failure", message));
    let mut joins = Vec::from_iter(emitter.define(FAILURE, Vec::new(), None, failure));
    for (index, row) in rows.iter().enumerate() {
        let label = decision::label_of_row(index);
        let vars = std::mem::take(&mut emitter.labels[label].vars);
        joins.extend(emitter.define(label, vars, row.guard, row.body));
    }
    let code = emitter.emit(tree);
    let code = joins.into_iter().rfold(code, |code, join| emitter.within(Some(join), code));
    emitter.lets(evaluated, code)
}

/// Where the value of a place is to be found.
#[derive(Clone, Copy)]
enum Held {
    In(Var),
    /// In a field that its `Case` will bind, now that it is asked for.
    Unnamed,
    /// Nowhere: it is a tuple whose fields, from this place on, are held apart.
    Unbuilt(CtorId, Place),
}

/// The code that a label stands for.
#[derive(Clone)]
struct Landing<'a> {
    vars: Vec<Var>,
    guard: Option<Expr<'a>>,
    body: Expr<'a>,
    /// Present if several leaves lead here.
    join: Option<JoinId>,
}

struct Emitter<'p, 'a> {
    program: &'p mut Program<'a>,
    arena: &'a Bump,
    span: Span,
    labels: Vec<Destination>,
    targets: FxHashMap<Label, Landing<'a>>,
    /// A place that is missing is `Unnamed`.
    held: BTreeMap<Place, Held>,
    /// The code, until the caller counts it as its own.
    made: meter::Held,
}

type Branch<'s, 'a> = (Outcome<'a>, Tree<'s, 'a>);

impl<'a> Emitter<'_, 'a> {
    fn expr(&self, kind: ExprKind<'a>) -> Expr<'a> {
        Expr { kind, span: self.span }
    }

    fn boxed(&self, expr: Expr<'a>) -> &'a Expr<'a> {
        self.arena.alloc(expr)
    }

    fn lets(&self, bindings: Vec<(Var, Expr<'a>)>, body: Expr<'a>) -> Expr<'a> {
        bindings.into_iter().rfold(body, |body, (var, value)| {
            self.expr(ExprKind::Let(var, self.boxed(value), self.boxed(body)))
        })
    }

    fn within(&self, join: Option<&'a Join<'a>>, code: Expr<'a>) -> Expr<'a> {
        join.map_or(code, |join| self.expr(ExprKind::Join(join, self.boxed(code))))
    }

    fn choose(&self, test: Expr<'a>, then: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        self.expr(ExprKind::If(self.boxed(test), self.boxed(then), self.boxed(otherwise)))
    }

    fn evaluate(
        &mut self,
        matrix: &mut Matrix<'_, 'a>,
        place: Place,
        subject: &Expr<'a>,
        evaluated: &mut Vec<(Var, Expr<'a>)>,
    ) {
        let held = match subject.kind {
            ExprKind::Var(var) => Held::In(var),
            ExprKind::Construct(ctor, fields)
                if siblings(self.program, ctor).len() == 1
                    && self.program.ctors[ctor.index()].var_fields.is_empty() =>
            {
                let first = matrix.first_field(place, Head::Ctor(ctor), fields.len());
                for (index, field) in fields.iter().enumerate() {
                    deeper(|| self.evaluate(matrix, first.after(index), field, evaluated));
                }
                Held::Unbuilt(ctor, first)
            }
            _ => {
                let var = self.program.new_var("subject");
                evaluated.push((var, *subject));
                Held::In(var)
            }
        };
        self.held.insert(place, held);
    }

    fn held(&self, place: Place) -> Held {
        self.held.get(&place).copied().unwrap_or(Held::Unnamed)
    }

    fn value(&mut self, place: Place) -> Expr<'a> {
        let kind = match self.held(place) {
            _ if !self.made.add(2 * size_of::<Expr<'_>>()) => ExprKind::Literal(Literal::Unit),
            Held::In(var) => ExprKind::Var(var),
            Held::Unnamed => {
                let var = self.program.new_var("part");
                self.held.insert(place, Held::In(var));
                ExprKind::Var(var)
            }
            Held::Unbuilt(ctor, first) => {
                let (arena, arity) = (self.arena, self.program.ctors[ctor.index()].arity);
                let field = |index| deeper(|| self.value(first.after(index)));
                ExprKind::Construct(ctor, arena.alloc_slice_fill_with(arity.into(), field))
            }
        };
        self.expr(kind)
    }

    /// Gives a label its code, and returns the `Join` that must enclose its uses if it is shared.
    fn define(
        &mut self,
        label: Label,
        vars: Vec<Var>,
        guard: Option<Expr<'a>>,
        body: Expr<'a>,
    ) -> Option<&'a Join<'a>> {
        let join = (self.labels[label].uses > 1).then(|| self.program.new_join());
        let shared = join.map(|id| Join { id, params: self.arena.alloc_slice_copy(&vars), body });
        self.targets.insert(label, Landing { vars, guard, body, join });
        shared.map(|join| &*self.arena.alloc(join))
    }

    fn emit(&mut self, tree: Tree<'_, 'a>) -> Expr<'a> {
        deeper(|| match tree {
            _ if !self.made.add(4 * size_of::<Expr<'_>>()) => {
                self.expr(ExprKind::Literal(Literal::Unit))
            }
            Tree::Leaf { label, places, otherwise } => self.leaf(label, places, otherwise),
            Tree::Test { place, branches, default } => self.test(place, branches, default),
            Tree::Within { place, bounds, inside, outside } => {
                let [low, high] = bounds.map(|it| self.expr(ExprKind::Literal(Literal::Int(it))));
                let value = self.value(place);
                let [above, below] = [[low, value], [value, high]]
                    .map(|it| self.expr(ExprKind::Op(Op::IntLe, self.arena.alloc(it))));
                let test =
                    self.choose(above, below, self.expr(ExprKind::Literal(Literal::Bool(false))));
                let [inside, outside] = [inside, outside].map(|&tree| self.emit(tree));
                self.choose(test, inside, outside)
            }
            Tree::Labelled { label, params, code, scope } => {
                // The arm may be shared too, and then binds the user's variables itself.
                let mut vars = Vec::new();
                for &(original, place) in params {
                    let var = self.program.new_var(self.program.var_names[original.index()]);
                    self.held.insert(place, Held::In(var));
                    vars.push(var);
                }
                let code = self.emit(*code);
                let join = self.define(label, vars, None, code);
                let scope = self.emit(*scope);
                self.within(join, scope)
            }
        })
    }

    fn leaf(
        &mut self,
        label: Label,
        places: &[Place],
        otherwise: Option<&Tree<'_, 'a>>,
    ) -> Expr<'a> {
        let Landing { vars, guard, body, join } = self.targets[&label].clone();
        if let Some(join) = join {
            let arguments = self.arena.alloc_slice_fill_iter(places.iter().map(|&p| self.value(p)));
            return self.expr(ExprKind::Jump(join, arguments));
        }
        let mut bindings = Vec::new();
        for (var, &place) in vars.into_iter().zip(places) {
            match self.held(place) {
                Held::Unnamed => drop(self.held.insert(place, Held::In(var))),
                _ => bindings.push((var, self.value(place))),
            }
        }
        let code = match guard.zip(otherwise) {
            Some((guard, otherwise)) => {
                let otherwise = self.emit(*otherwise);
                self.choose(guard, body, otherwise)
            }
            None => body,
        };
        self.lets(bindings, code)
    }

    fn test(
        &mut self,
        place: Place,
        branches: &[Branch<'_, 'a>],
        default: Option<&Tree<'_, 'a>>,
    ) -> Expr<'a> {
        if let (Held::Unbuilt(..), Head::Ctor(_)) = (self.held(place), branches[0].0.head) {
            return self.emit(branches[0].1);
        }
        let subject = self.value(place);
        if let [(outcome @ Outcome { sample: Pattern::Record(ctor, named, _), .. }, tree)] =
            branches
            && named.all.len() > MAX_LISTED_FIELDS
        {
            let (used, body) = self.using_fields(outcome, named.all.len(), *tree);
            let load = |(index, var)| {
                (var, self.expr(ExprKind::Field(self.boxed(subject), *ctor, index as u16)))
            };
            return self.lets(used.into_iter().map(load).collect(), body);
        }
        let mut arms = Vec::new();
        for (outcome, tree) in branches {
            let (fields, body) = self.branch(outcome, *tree);
            arms.push((*outcome, fields, body));
        }
        let default = default.map(|&tree| self.emit(tree));
        let kind = match (branches[0].0.head, default) {
            (Head::Ctor(_), _) => {
                let arms = arms.iter().filter_map(|&(outcome, fields, body)| match outcome.head {
                    Head::Ctor(ctor) => Some(Arm { ctor, fields, body }),
                    _ => None,
                });
                let default = default.map(|default| self.boxed(default));
                ExprKind::Case(self.boxed(subject), self.collect(arms), default)
            }
            (
                Head::Literal(Literal::Int(_) | Literal::Char(_) | Literal::String(_)),
                Some(rest),
            ) => {
                let arms = arms.iter().filter_map(|&(outcome, _, body)| match outcome.head {
                    Head::Literal(literal) => Some((literal, body)),
                    _ => None,
                });
                ExprKind::Switch(self.boxed(subject), self.collect(arms), self.boxed(rest))
            }
            _ => {
                let ask = |rest, (outcome, fields, body)| {
                    Some(self.ask(subject, outcome, fields, body, rest))
                };
                return arms.into_iter().rfold(default, ask).expect("a test has a branch");
            }
        };
        self.expr(kind)
    }

    fn collect<T>(&self, items: impl Iterator<Item = T>) -> &'a [T] {
        bumpalo::collections::Vec::from_iter_in(items, self.arena).into_bump_slice()
    }

    /// The code of a branch, and the variables in which it expects the fields that it uses.
    fn branch(
        &mut self,
        outcome: &Outcome<'a>,
        tree: Tree<'_, 'a>,
    ) -> (&'a [Option<Var>], Expr<'a>) {
        let arity = match outcome.head {
            Head::Ctor(ctor) => self.program.ctors[ctor.index()].arity.into(),
            Head::Dyn(_) => 1,
            Head::Literal(_) => 0,
        };
        let (used, body) = self.using_fields(outcome, arity, tree);
        self.made.add(size_of::<Option<Var>>() * arity);
        let fields = self.arena.alloc_slice_fill_copy(arity, None);
        used.into_iter().for_each(|(index, var)| fields[index] = Some(var));
        (fields, body)
    }

    /// The code of a branch, and the position and the variable of each field that it uses.
    fn using_fields(
        &mut self,
        outcome: &Outcome<'a>,
        arity: usize,
        tree: Tree<'_, 'a>,
    ) -> (Vec<(usize, Var)>, Expr<'a>) {
        let (first, body) = (outcome.first_field, self.emit(tree));
        let named = self.held.extract_if(first..first.after(arity), |_, _| true);
        let used = named.filter_map(|(place, held)| match held {
            Held::In(var) => Some((place.past(first), var)),
            _ => None,
        });
        (used.collect(), body)
    }

    /// Tests for one outcome that no `Case` or `Switch` can select. Without `rest` it is certain.
    fn ask(
        &self,
        subject: Expr<'a>,
        outcome: Outcome<'a>,
        fields: &[Option<Var>],
        mut body: Expr<'a>,
        rest: Option<Expr<'a>>,
    ) -> Expr<'a> {
        let compare =
            |op, operands| self.expr(ExprKind::Op(op, self.arena.alloc::<[_; 2]>(operands)));
        let test = match outcome.sample {
            Pattern::Dyn(wanted) => {
                let field = |at| self.expr(ExprKind::Field(self.boxed(subject), wanted.object, at));
                body = self.lets(Vec::from_iter(fields[0].map(|var| (var, field(0)))), body);
                compare(Op::DictSame, [field(1), wanted.dictionary])
            }
            Pattern::Literal(float @ Literal::Float(_)) => {
                compare(Op::FloatEq, [subject, self.expr(ExprKind::Literal(float))])
            }
            _ => subject,
        };
        match (rest, outcome.head) {
            (None, _) => body,
            (Some(rest), Head::Literal(Literal::Bool(false))) => self.choose(test, rest, body),
            (Some(rest), _) => self.choose(test, body, rest),
        }
    }
}
