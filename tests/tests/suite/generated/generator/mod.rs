//! Writes random, well-typed Gneiss programs.
//!
//! Invariant: every expression determines its own type, so no constraint is ambiguous; and
//! recursion counts down, so nearly every program ends soon.

mod calls;
mod effects;
mod expressions;
mod items;
mod library;
mod patterns;
pub mod sharing;
mod sketch;
mod steps;
mod types;

use fastrand::Rng;

pub use self::sketch::Sketch;
use self::types::Type;

pub fn generate(seed: u64) -> Sketch {
    let (rng, is_numeric) = (Rng::with_seed(seed), seed % 2 == 1);
    let (data, scope) = Default::default();
    let mut generator = Generator { rng, is_numeric, is_in_try: false, data, scope, names: 0 };
    Sketch::new(generator.program())
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Local,
    /// The function being defined, with its counter already supplied.
    Recursive,
    Global,
    Library,
    Hazard,
}

/// Something in scope: a variable, or a function that may be applied to any number of arguments.
#[derive(Clone)]
struct Callable {
    text: String,
    ty: Type,
    /// Whether each use may choose the variables of `ty`.
    is_generic: bool,
    origin: Origin,
}

impl Callable {
    fn generic(text: &str, ty: Type, origin: Origin) -> Callable {
        Callable { text: text.to_owned(), ty, is_generic: true, origin }
    }
}

/// A constructor with the types of its fields. A record's has their names too.
#[derive(Clone)]
struct Ctor {
    name: String,
    fields: Vec<Type>,
    labels: Vec<String>,
}

/// A declared type with the parameter `p`. Its first constructor is not recursive.
struct Data {
    name: String,
    ctors: Vec<Ctor>,
}

struct Generator {
    rng: Rng,
    /// Whether most values are numbers, which gives longer chains of data flow and more loops.
    is_numeric: bool,
    is_in_try: bool,
    data: Vec<Data>,
    scope: Vec<Callable>,
    names: usize,
}

impl Generator {
    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn declare(&mut self, text: &str, ty: &Type, origin: Origin) {
        self.scope
            .push(Callable { is_generic: false, ..Callable::generic(text, ty.clone(), origin) });
    }

    fn bind(&mut self, ty: &Type) -> String {
        let name = self.fresh("x");
        self.declare(&name, ty, Origin::Local);
        name
    }

    fn scoped<R>(&mut self, inside: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.scope.len();
        let result = inside(self);
        self.scope.truncate(outer);
        result
    }

    fn variables(&self) -> impl Iterator<Item = &Callable> {
        self.scope.iter().filter(|it| it.origin == Origin::Local)
    }

    /// Whether an expression of the type can be written here.
    fn can_make(&self, ty: &Type) -> bool {
        let has = |letter| self.variables().any(|it| it.ty == Type::Var(letter));
        ty.variables().into_iter().all(has)
    }

    /// A type that can be made here; often that of a variable, so that variables get used.
    fn any_type(&mut self, is_plain: bool) -> Type {
        let known = self.variables().map(|it| it.ty.clone());
        let suits = |ty: &Type| ty.size() < 8 && (!is_plain || ty.is_plain()) && self.can_make(ty);
        let known: Vec<_> = known.filter(suits).collect();
        if !known.is_empty() && self.rng.bool() {
            return self.pick(&known);
        }
        let vars: Vec<_> = known.into_iter().filter(|ty| matches!(ty, Type::Var(_))).collect();
        self.type_over(&vars, is_plain, 2)
    }

    fn type_over(&mut self, vars: &[Type], is_plain: bool, depth: u32) -> Type {
        let roll = self.rng.u32(..if is_plain { 16 } else { 22 });
        if depth == 0 || roll < 9 || (self.is_numeric && self.one_in(3)) {
            let suited = Vec::from_iter(vars.iter().filter(|var| !is_plain || var.is_plain()));
            if !suited.is_empty() && self.one_in(3) {
                return self.pick(&suited).clone();
            }
            let scalars = ["Int", "Int", "Int", "Int", "Float", "Bool", "String", "Char", "Unit"];
            return Type::simple(self.pick(&scalars[..if self.is_numeric { 6 } else { 9 }]));
        }
        let (name, arity) = match roll {
            9 | 10 => ("List".to_owned(), 1),
            11 | 12 => (",".to_owned(), self.rng.usize(2..4)),
            13 | 14 if !self.data.is_empty() => {
                let name = self.data[self.rng.usize(..self.data.len())].name.clone();
                return Type::named(&name, [self.type_over(vars, true, depth - 1)]);
            }
            ..=15 => ("Option".to_owned(), 1),
            16..=18 => ("->".to_owned(), 2),
            19 | 20 => (self.pick(&["Ref", "Ref", "Array"]).to_owned(), 1),
            _ => return Type::simple("Object"),
        };
        Type::Named(name, (0..arity).map(|_| self.type_over(vars, is_plain, depth - 1)).collect())
    }

    /// The constructors of a type, if it has any. The first is not recursive.
    fn ctors(&self, ty: &Type) -> Vec<Ctor> {
        let ctor = |name: &str, fields: &[Type]| Ctor {
            name: name.to_owned(),
            fields: fields.to_vec(),
            labels: Vec::new(),
        };
        match ty.view() {
            ("List", [item]) => vec![ctor("[]", &[]), ctor("::", &[item.clone(), ty.clone()])],
            ("Option", item) => vec![ctor("None", &[]), ctor("Some", item)],
            (",", items) => vec![ctor(",", items)],
            (name, arguments) => {
                let data = self.data.iter().filter(|data| data.name == name);
                let mut ctors: Vec<_> = data.flat_map(|data| data.ctors.clone()).collect();
                for field in ctors.iter_mut().flat_map(|ctor| &mut ctor.fields) {
                    *field = field.substitute(&[('p', arguments[0].clone())]);
                }
                ctors
            }
        }
    }
}

impl Ctor {
    /// The constructor around its parts, as an expression or as a pattern.
    fn around(&self, parts: &[String]) -> String {
        match self.name.as_str() {
            name if parts.is_empty() => name.to_owned(),
            "::" => format!("({})", parts.join(" :: ")),
            "," => format!("({})", parts.join(", ")),
            name if self.labels.is_empty() => format!("({name} {})", parts.join(" ")),
            name => {
                let fields =
                    self.labels.iter().zip(parts).map(|(at, part)| format!("{at} = {part}"));
                format!("({name} {{ {} }})", Vec::from_iter(fields).join(", "))
            }
        }
    }
}
