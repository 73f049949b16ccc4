//! Random matches over types small enough to list.
//!
//! Invariant: the values listed include one of every class that the patterns and guards can tell
//! apart. So a subject has at most two `Int`s, and lists grow one longer than their patterns look.

use bumpalo::Bump;
use fastrand::Rng;

use super::model::Sample;
use crate::core::{CtorId, Literal, Program, Var};
use crate::patterns::*;
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Bool,
    Int,
    Char,
    Float,
    String,
    Colour,
    Option(&'static Type),
    Pair(&'static Type, &'static Type),
    Record(&'static Type, &'static Type),
    /// Patterns look at no more than this many items.
    List(&'static Type, usize),
    /// Holds a `Bool` or a `Colour`, or if open, something else.
    Dyn {
        is_open: bool,
    },
}

const SUBJECTS: &[&[Type]] = {
    use Type::*;
    &[
        &[Int],
        &[Int, Int, Bool],
        &[Pair(&Option(&Int), &Int)],
        &[Bool, Bool, Bool, Bool, Bool, Bool],
        &[Colour, Option(&Colour), Colour, Colour],
        &[List(&Bool, 3)],
        &[List(&Bool, 1), List(&Option(&Bool), 1)],
        &[Record(&Option(&Option(&Bool)), &Pair(&Colour, &Char))],
        &[Float, String, Char],
        &[Dyn { is_open: false }, Dyn { is_open: false }],
        &[Option(&Dyn { is_open: true }), Int],
    ]
};

pub struct Match<'a> {
    /// Each one's span starts at its index.
    pub cases: Vec<Case<'a>>,
    pub values: Vec<Vec<Sample<'a>>>,
}

pub struct World<'a> {
    pub program: Program<'a>,
    /// Whether a message may write `_` for "any other", as it does for strings.
    pub is_vague: bool,
    arena: &'a Bump,
    rng: Rng,
    bound: Vec<(Var, Type)>,
}

pub fn case<'a>(arm: usize, patterns: &'a [Pattern<'a>], guard: Option<&'a Guard<'a>>) -> Case<'a> {
    Case { patterns, guard, span: Span { start: arm as u32, ..Span::default() } }
}

/// The literals that patterns use, then those that only values have.
fn literals(ty: Type) -> (Vec<Literal<'static>>, usize) {
    let floats = [0.0, -0.0, 1.5, f64::NAN].map(f64::to_bits);
    match ty {
        Type::Bool => ([false, true].map(Literal::Bool).into(), 2),
        Type::Int => ([0, 1, -2, -1, 2, 3].map(Literal::Int).into(), 2),
        Type::Char => (['a', 'b', 'c'].map(Literal::Char).into(), 2),
        Type::Float => (floats.map(Literal::Float).into(), 3),
        Type::String => (["", "x", "other"].map(Literal::String).into(), 2),
        _ => (Vec::new(), 0),
    }
}

impl<'a> World<'a> {
    pub fn new(arena: &'a Bump, seed: u64) -> Self {
        let mut program = Program::default();
        program.add_data("Colour", [("Red", 0), ("Green", 0), ("Blue", 0)]);
        program.add_data("Option", [("None", 0), ("Some", 1)]);
        for name in ["Pair", "Record", "Object"] {
            program.add_data(name, [(name, 2)]);
        }
        World { program, is_vague: false, arena, rng: Rng::with_seed(seed), bound: Vec::new() }
    }

    fn ctor(&self, name: &str) -> CtorId {
        CtorId::new(self.program.ctors.iter().position(|ctor| ctor.name == name).expect(name))
    }

    /// The constructors of a type, each with the types of its fields.
    fn ctors(&self, ty: Type) -> Vec<(CtorId, Vec<Type>)> {
        let named = match ty {
            Type::Colour => vec![("Red", vec![]), ("Green", vec![]), ("Blue", vec![])],
            Type::Option(&item) => vec![("None", vec![]), ("Some", vec![item])],
            Type::Pair(&left, &right) => vec![("Pair", vec![left, right])],
            Type::Record(&left, &right) => vec![("Record", vec![left, right])],
            Type::List(_, 0) => vec![("Nil", vec![])],
            Type::List(item, most) => {
                vec![("Nil", vec![]), ("Cons", vec![*item, Type::List(item, most - 1)])]
            }
            _ => Vec::new(),
        };
        named.into_iter().map(|(name, fields)| (self.ctor(name), fields)).collect()
    }

    fn values(&mut self, ty: Type) -> Vec<Sample<'a>> {
        self.is_vague |= matches!(ty, Type::Float | Type::String | Type::Dyn { is_open: true });
        let mut values: Vec<_> = literals(ty).0.into_iter().map(Sample::Literal).collect();
        for (ctor, fields) in self.ctors(ty) {
            values.extend(self.product(&fields).into_iter().map(|all| Sample::Data(ctor, all)));
        }
        if let Type::List(&item, 0) = ty {
            let fields = vec![self.values(item).remove(0), values[0].clone()];
            values.push(Sample::Data(CtorId::CONS, fields));
        }
        if let Type::Dyn { is_open } = ty {
            let payloads = [Type::Bool, Type::Colour, Type::Bool];
            for (case, &payload) in (0..).zip(&payloads[..2 + usize::from(is_open)]) {
                let (object, dictionary) =
                    (self.ctor("Object"), Sample::Literal(Literal::Int(case)));
                let wrap = |payload| Sample::Data(object, vec![payload, dictionary.clone()]);
                values.extend(self.values(payload).into_iter().map(wrap));
            }
        }
        values
    }

    fn product(&mut self, types: &[Type]) -> Vec<Vec<Sample<'a>>> {
        types.iter().fold(vec![Vec::new()], |rows, &ty| {
            let extend = |value: Sample<'a>| {
                rows.iter().map(move |row| [&row[..], std::slice::from_ref(&value)].concat())
            };
            self.values(ty).into_iter().flat_map(extend).collect()
        })
    }

    pub fn any_match(&mut self) -> Match<'a> {
        let types = SUBJECTS[self.rng.usize(..SUBJECTS.len())];
        let guarded_share = self.rng.u8(0..4);
        let arms = if self.rng.u8(..8) == 0 { 24 } else { self.rng.usize(1..8) };
        let mut cases = Vec::new();
        for arm in 0..arms {
            self.bound.clear();
            let patterns = self.patterns(types, true);
            let guard = (self.rng.u8(..3) < guarded_share).then(|| self.guard(2));
            cases.push(case(arm, patterns, guard));
        }
        Match { cases, values: self.product(types) }
    }

    fn patterns(&mut self, types: &[Type], may_bind: bool) -> &'a [Pattern<'a>] {
        let arena = self.arena;
        arena.alloc_slice_fill_iter(types.iter().map(|&ty| self.pattern(ty, may_bind)))
    }

    fn pattern(&mut self, ty: Type, may_bind: bool) -> Pattern<'a> {
        match self.rng.u8(..12) {
            0..=2 if may_bind => {
                let (var, inner) = (self.new_var(ty), self.pattern(ty, true));
                Pattern::Bind(var, self.arena.alloc(inner))
            }
            0..=4 => Pattern::Wildcard,
            5 if may_bind => self.binding_choices(ty),
            5 | 6 => Pattern::Or(self.patterns(&[ty, ty], false)),
            7 | 8 if ty == Type::Int => {
                let (low, high) =
                    [(0, 1), (1, 1), (i64::MIN, 0), (1, i64::MAX)][self.rng.usize(..4)];
                Pattern::Range(Domain::Int, low, high)
            }
            _ => self.test(ty, may_bind),
        }
    }

    fn new_var(&mut self, ty: Type) -> Var {
        let var = self.program.new_var("x");
        self.bound.push((var, ty));
        var
    }

    /// An or-pattern whose alternatives bind one variable, in different places where they can.
    fn binding_choices(&mut self, ty: Type) -> Pattern<'a> {
        let (target, field) = match ty {
            Type::Pair(Type::Option(Type::Int), _) => (Type::Int, true),
            _ => (ty, false),
        };
        let (arena, var) = (self.arena, self.new_var(target));
        let mut choices = self.patterns(&[target, target], false).to_vec();
        choices.iter_mut().for_each(|it| *it = Pattern::Bind(var, arena.alloc(*it)));
        if field {
            let some = Pattern::Ctor(self.ctor("Some"), arena.alloc([choices[0]]));
            let others = self.patterns(&[Type::Int, Type::Option(&Type::Int)], false);
            let pair = |parts: [_; 2]| Pattern::Tuple(self.ctor("Pair"), arena.alloc(parts));
            choices = [[some, others[0]], [others[1], choices[1]]].map(pair).into();
        }
        Pattern::Or(arena.alloc_slice_copy(&choices))
    }

    fn test(&mut self, ty: Type, may_bind: bool) -> Pattern<'a> {
        match ty {
            Type::Dyn { is_open } => return self.object(is_open, may_bind),
            Type::List(&item, most) if self.rng.bool() => {
                let items = vec![item; self.rng.usize(..=most)];
                return Pattern::List(self.patterns(&items, may_bind));
            }
            _ => {}
        }
        let ctors = self.ctors(ty);
        let Some((ctor, fields)) = self.rng.choice(ctors) else {
            let (all, used) = literals(ty);
            return Pattern::Literal(all[self.rng.usize(..used)]);
        };
        let fields = self.patterns(&fields, may_bind);
        match ty {
            Type::Pair(..) => Pattern::Tuple(ctor, fields),
            Type::Record(..) => Pattern::Record(
                ctor,
                &crate::patterns::Named { all: &["left", "right"], positions: &[0, 1] },
                fields,
            ),
            _ => Pattern::Ctor(ctor, fields),
        }
    }

    fn object(&mut self, is_open: bool, may_bind: bool) -> Pattern<'a> {
        let (case, instances) = (self.rng.usize(..2), &["0", "1"]);
        Pattern::Dyn(self.arena.alloc(DynPattern {
            case: case as u32,
            name: instances[case],
            instances,
            is_open,
            payload: self.patterns(&[[Type::Bool, Type::Colour][case]], may_bind)[0],
            object: self.ctor("Object"),
            dictionary: super::int(case),
        }))
    }

    fn variable(&mut self, ty: Type) -> Option<Var> {
        let fitting: Vec<_> = self.bound.iter().filter(|it| it.1 == ty).map(|it| it.0).collect();
        self.rng.choice(fitting)
    }

    fn operand(&mut self) -> Operand<'a> {
        let var = self.variable(Type::Int).filter(|_| self.rng.u8(..3) > 0);
        var.map_or_else(|| Operand::Const(self.rng.i64(0..2)), Operand::Var)
    }

    fn guard(&mut self, depth: u8) -> &'a Guard<'a> {
        use Comparison::*;
        let guard = match self.rng.u8(if depth == 0 { 3..10 } else { 0..10 }) {
            0 => Guard::Not(self.guard(depth - 1)),
            1 => Guard::And(self.guard(depth - 1), self.guard(depth - 1)),
            2 => Guard::Or(self.guard(depth - 1), self.guard(depth - 1)),
            3 => Guard::Unknown,
            4 | 5 => self.variable(Type::Bool).map_or(Guard::Const(self.rng.bool()), |var| {
                Guard::Compare(Domain::Bool, Operand::Var(var), Eq, Operand::Const(1))
            }),
            _ => {
                let comparison = [Eq, Ne, Lt, Le, Gt, Ge][self.rng.usize(..6)];
                Guard::Compare(Domain::Int, self.operand(), comparison, self.operand())
            }
        };
        self.arena.alloc(guard)
    }
}
