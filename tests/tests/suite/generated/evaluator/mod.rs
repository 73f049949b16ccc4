//! Evaluates Core text by walking its tree. It shares no code with the compiler or the VM.
//!
//! Values carry their kind, so Core that the type checker should have ruled out gets stuck here.

mod primitives;
mod read;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use self::read::{Expr, Program};

const MAX_STEPS: usize = 60_000;
const MAX_DEPTH: usize = 1_000;

/// Why a program did not run to its end.
#[derive(Debug, PartialEq)]
pub enum Stop {
    /// A run-time error, with words that the VM's message must contain.
    Error(String),
    Stuck(String),
    TooCostly,
}

/// What the program prints, and how it ends.
pub fn evaluate(text: &str) -> (String, Result<(), Stop>) {
    let work = || {
        let program = read::read(text);
        let (globals, output) = Default::default();
        let mut machine = Machine { program: &program, globals, output, steps: 0 };
        let end = machine.run();
        (machine.output, end)
    };
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

#[derive(Clone)]
enum Value<'p> {
    Word(i64),
    Float(f64),
    Text(Rc<str>),
    Block(i64, Rc<[Value<'p>]>),
    /// The parameters that it still lacks.
    Closure(&'p [String], &'p Expr, Env<'p>),
    /// An instance with the dictionaries of its context, once they are supplied.
    Dictionary(&'p str, Rc<[Value<'p>]>),
    Ref(Rc<RefCell<Value<'p>>>),
    Array(Rc<RefCell<Vec<Value<'p>>>>),
    Buffer(Rc<RefCell<String>>),
}

type Outcome<'p> = Result<Value<'p>, Stop>;

enum Binding<'p> {
    One(&'p str, Value<'p>),
    Group(&'p [(String, Expr)]),
}

#[derive(Clone, Default)]
struct Env<'p>(Option<Rc<(Binding<'p>, Env<'p>)>>);

impl<'p> Env<'p> {
    fn with(self, binding: Binding<'p>) -> Self {
        Env(Some(Rc::new((binding, self))))
    }

    fn with_all(self, names: &'p [String], values: &[Value<'p>]) -> Self {
        let bindings = names.iter().zip(values).map(|(name, it)| Binding::One(name, it.clone()));
        bindings.fold(self, Env::with)
    }

    fn get(mut self: &Self, wanted: &str) -> Option<Value<'p>> {
        loop {
            let (binding, outer) = &**self.0.as_ref()?;
            match binding {
                Binding::One(name, value) if *name == wanted => return Some(value.clone()),
                Binding::Group(group) => {
                    if let Some((_, Expr::Lambda(params, body))) =
                        group.iter().find(|it| it.0 == wanted)
                    {
                        return Some(Value::Closure(params, body, self.clone()));
                    }
                }
                Binding::One(..) => {}
            }
            self = outer;
        }
    }
}

fn stuck<T>(why: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::Stuck(why.into()))
}

fn list<'p>(items: Vec<Value<'p>>) -> Value<'p> {
    items.into_iter().rfold(Value::Word(0), |rest, item| Value::Block(1, Rc::new([item, rest])))
}

struct Machine<'p> {
    program: &'p Program,
    globals: HashMap<&'p str, Value<'p>>,
    output: String,
    steps: usize,
}

impl<'p> Machine<'p> {
    fn run(&mut self) -> Result<(), Stop> {
        let mut globals: Vec<_> = self.program.globals.iter().collect();
        globals.sort_by_key(|global| !matches!(global.1, Expr::Lambda(..)));
        for (name, body) in globals {
            let value = self.eval(body, Env::default(), 0)?;
            self.globals.insert(name, value);
        }
        self.program
            .entry
            .iter()
            .try_for_each(|entry| self.eval(entry, Env::default(), 0).map(drop))
    }

    fn all(
        &mut self,
        exprs: &'p [Expr],
        env: &Env<'p>,
        depth: usize,
    ) -> Result<Vec<Value<'p>>, Stop> {
        exprs.iter().map(|expr| self.eval(expr, env.clone(), depth)).collect()
    }

    fn ctor(&self, expr: &Expr) -> Option<(i64, usize)> {
        let Expr::Name(name) = expr else { return None };
        self.program.ctors.get(name).copied()
    }

    /// Loops in place of a tail call.
    fn eval(&mut self, mut expr: &'p Expr, mut env: Env<'p>, depth: usize) -> Outcome<'p> {
        let depth = depth + 1;
        loop {
            self.steps += 1;
            if self.steps > MAX_STEPS || depth > MAX_DEPTH {
                return Err(Stop::TooCostly);
            }
            (expr, env) = match expr {
                Expr::Let(name, value, body) => {
                    let value = self.eval(value, env.clone(), depth)?;
                    (&**body, env.with(Binding::One(name, value)))
                }
                Expr::Recursive(group, body) => (&**body, env.with(Binding::Group(group))),
                Expr::Case(subject, arms) => {
                    let subject = self.eval(subject, env.clone(), depth)?;
                    self.choose(&subject, arms, env)?
                }
                Expr::Apply(function, arguments) if self.ctor(function).is_none() => {
                    let function = self.eval(function, env.clone(), depth)?;
                    let arguments = self.all(arguments, &env, depth)?;
                    match self.apply(function, &arguments, depth)? {
                        Value::Closure([], body, env) => (body, env),
                        value => return Ok(value),
                    }
                }
                _ => return self.value(expr, env, depth),
            };
        }
    }

    /// Leaves the last call to be made, as a closure that lacks nothing.
    fn apply(&mut self, function: Value<'p>, arguments: &[Value<'p>], depth: usize) -> Outcome<'p> {
        match function {
            Value::Closure(params, body, env) if arguments.len() > params.len() => {
                let result = self.eval(body, env.with_all(params, arguments), depth)?;
                self.apply(result, &arguments[params.len()..], depth)
            }
            Value::Closure(params, body, env) => Ok(Value::Closure(
                &params[arguments.len()..],
                body,
                env.with_all(params, arguments),
            )),
            Value::Dictionary(name, _) => Ok(Value::Dictionary(name, arguments.into())),
            _ => stuck("applying what is not a function"),
        }
    }

    fn choose(
        &self,
        subject: &Value<'p>,
        arms: &'p [(Expr, Vec<String>, Expr)],
        env: Env<'p>,
    ) -> Result<(&'p Expr, Env<'p>), Stop> {
        for (pattern, names, body) in arms {
            let fields: &[_] = if let Value::Block(_, fields) = subject { fields } else { &[] };
            let is_taken = match (pattern, self.ctor(pattern), subject) {
                (_, Some(ctor), Value::Word(tag) | Value::Block(tag, _)) => {
                    ctor == (*tag, fields.len())
                }
                (Expr::Word(wanted), _, Value::Word(found)) => wanted == found,
                (Expr::Text(wanted), _, Value::Text(found)) => **wanted == **found,
                (Expr::Name(_), None, _) => true,
                _ => return stuck(format!("testing another kind of value for {pattern:?}")),
            };
            if is_taken {
                return Ok((body, env.with_all(names, fields)));
            }
        }
        stuck("no arm matches")
    }

    fn value(&mut self, expr: &'p Expr, env: Env<'p>, depth: usize) -> Outcome<'p> {
        Ok(match expr {
            Expr::Word(word) => Value::Word(*word),
            Expr::Float(float) => Value::Float(*float),
            Expr::Text(text) => Value::Text(text.as_str().into()),
            Expr::Name(name) => {
                let value = env.get(name).or_else(|| self.globals.get(name.as_str()).cloned());
                let ctor = || self.ctor(expr).map(|(tag, _)| Value::Word(tag));
                return value
                    .or_else(ctor)
                    .map_or_else(|| stuck(format!("no value for {name}")), Ok);
            }
            Expr::List(items) => list(self.all(items, &env, depth)?),
            Expr::Lambda(params, body) => Value::Closure(params, body, env),
            Expr::Apply(ctor, fields) => {
                let (tag, _) = self.ctor(ctor).expect("`eval` takes other applications");
                Value::Block(tag, self.all(fields, &env, depth)?.into())
            }
            Expr::Primitive(name, arguments) => {
                let arguments = self.all(arguments, &env, depth)?;
                primitives::call(name, &arguments, &mut self.output)?
            }
            Expr::Field(block, index) => match self.eval(block, env, depth)? {
                Value::Block(_, fields) if *index < fields.len() => fields[*index].clone(),
                _ => return stuck("no such field"),
            },
            Expr::Instance(name) => Value::Dictionary(name, Rc::new([])),
            Expr::Slot(dictionary, slot) => {
                let Value::Dictionary(name, context) = self.eval(dictionary, env, depth)? else {
                    return stuck(format!("selecting {slot} from what is not a dictionary"));
                };
                let instance = &self.program.instances[name];
                let Some(code) = instance.slots.get(slot) else {
                    return stuck(format!("{name}> has no {slot}"));
                };
                self.eval(code, Env::default().with_all(&instance.params, &context), depth)?
            }
            Expr::Let(..) | Expr::Recursive(..) | Expr::Case(..) => self.eval(expr, env, depth)?,
        })
    }
}
