//! Evaluates Core text by walking its tree, with one list of frames that a continuation takes a
//! piece of. It shares no code with the compiler or the VM.
//!
//! Values carry their kind, so Core that the type checker should have ruled out gets stuck here.

mod control;
mod primitives;
mod read;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use self::read::{Expr, Program};

const MAX_STEPS: usize = 120_000;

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
        let (globals, output, frames) = Default::default();
        let mut machine = Machine { program: &program, globals, output, frames, steps: 0 };
        let end = machine.run();
        (machine.output, end)
    };
    // Dropping a long list takes a deep stack.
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
    /// One with a `var` field.
    Record(Rc<RefCell<Vec<Value<'p>>>>),
    Buffer(Rc<RefCell<String>>),
    /// The step at which it was entered, its `Expr`, and what is in scope around that.
    JoinPoint(usize, &'p Expr, Env<'p>),
    Failure(String),
    /// A function that calls its argument under these arms.
    Handler(Rc<[Value<'p>]>),
    /// `None` once it has been called.
    Continuation(Rc<RefCell<Option<Vec<Frame<'p>>>>>),
}

/// What waits for a value.
enum Frame<'p> {
    /// An expression, with the values of its first operands.
    Operands(&'p Expr, Env<'p>, Vec<Value<'p>>),
    /// Those that a function had no parameters for.
    Arguments(Vec<Value<'p>>),
    /// Where a jump to the join point that was entered at this step lands.
    Join(usize),
    Try,
    Handler(Rc<[Value<'p>]>),
}

enum Next<'p> {
    Evaluate(&'p Expr, Env<'p>),
    Give(Value<'p>),
}

type Step<'p> = Result<Next<'p>, Stop>;

impl Value<'_> {
    /// A record as the block of what it now holds.
    fn read(&self) -> Self {
        match self {
            Value::Record(fields) => Value::Block(0, fields.borrow()[..].into()),
            other => other.clone(),
        }
    }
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
    frames: Vec<Frame<'p>>,
    steps: usize,
}

impl<'p> Machine<'p> {
    fn run(&mut self) -> Result<(), Stop> {
        let mut globals: Vec<_> = self.program.globals.iter().collect();
        globals.sort_by_key(|global| !matches!(global.1, Expr::Lambda(..)));
        for (name, body) in globals {
            let value = self.evaluate(body)?;
            self.globals.insert(name, value);
        }
        self.program.entry.iter().try_for_each(|entry| self.evaluate(entry).map(drop))
    }

    fn evaluate(&mut self, expr: &'p Expr) -> Outcome<'p> {
        let mut next = Next::Evaluate(expr, Env::default());
        while self.steps < MAX_STEPS {
            self.steps += 1;
            let step = match next {
                Next::Evaluate(expr, env) => self.advance(expr, env, Vec::new()),
                Next::Give(value) => match self.frames.pop() {
                    None => return Ok(value),
                    Some(Frame::Operands(expr, env, mut values)) => {
                        values.push(value);
                        self.advance(expr, env, values)
                    }
                    Some(Frame::Arguments(arguments)) => self.apply(value, &arguments),
                    Some(Frame::Join(_)) => Ok(Next::Give(value)),
                    Some(Frame::Try) => Ok(Next::Give(Value::Block(0, Rc::new([value])))),
                    Some(Frame::Handler(arms)) => self.apply(arms[0].clone(), &[value]),
                },
            };
            next = step.or_else(|stop| self.catch(stop))?;
        }
        Err(Stop::TooCostly)
    }

    fn ctor(&self, expr: &Expr) -> Option<(i64, usize)> {
        let Expr::Name(name) = expr else { return None };
        self.program.ctors.get(name).copied()
    }

    /// Goes on to the operand after those that have `values`, or else to the expression itself.
    fn advance(&mut self, expr: &'p Expr, env: Env<'p>, values: Vec<Value<'p>>) -> Step<'p> {
        let (first, others): (Option<&Expr>, &[Expr]) = match expr {
            Expr::Let(_, only, _) | Expr::Case(only, _) => (Some(only), &[]),
            Expr::Field(only, _) | Expr::Slot(only, _) => (Some(only), &[]),
            Expr::Apply(function, arguments) => (Some(function), arguments),
            Expr::List(all) | Expr::Primitive(_, all) => (None, all),
            Expr::Jump(_, all) | Expr::SetField(all, _) => (None, all),
            _ => (None, &[]),
        };
        let Some(operand) = first.into_iter().chain(others).nth(values.len()) else {
            return self.reduce(expr, env, values);
        };
        self.frames.push(Frame::Operands(expr, env.clone(), values));
        Ok(Next::Evaluate(operand, env))
    }

    fn apply(&mut self, function: Value<'p>, arguments: &[Value<'p>]) -> Step<'p> {
        let arity = match function {
            Value::Closure(params, ..) => params.len(),
            Value::Dictionary(name, _) => {
                return Ok(Next::Give(Value::Dictionary(name, arguments.into())));
            }
            _ => 1,
        };
        if arguments.len() > arity {
            self.frames.push(Frame::Arguments(arguments[arity..].to_vec()));
        }
        match function {
            Value::Closure(params, body, env) => {
                let env = env.with_all(params, arguments);
                Ok(match params.get(arguments.len()..) {
                    None | Some([]) => Next::Evaluate(body, env),
                    Some(lacking) => Next::Give(Value::Closure(lacking, body, env)),
                })
            }
            Value::Handler(arms) => self.call_under(Frame::Handler(arms), &arguments[0]),
            Value::Continuation(frames) => self.resume(frames.take(), &arguments[0]),
            _ => stuck("applying what is not a function"),
        }
    }

    fn choose(
        &self,
        subject: &Value<'p>,
        arms: &'p [(Expr, Vec<String>, Expr)],
        env: Env<'p>,
    ) -> Step<'p> {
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
                return Ok(Next::Evaluate(body, env.with_all(names, fields)));
            }
        }
        stuck("no arm matches")
    }

    /// Takes one step of an expression, given the values of all its operands.
    fn reduce(&mut self, expr: &'p Expr, env: Env<'p>, mut values: Vec<Value<'p>>) -> Step<'p> {
        Ok(Next::Give(match expr {
            Expr::Word(word) => Value::Word(*word),
            Expr::Float(float) => Value::Float(*float),
            Expr::Text(text) => Value::Text(text.as_str().into()),
            Expr::Name(name) => {
                let value = env.get(name).or_else(|| self.globals.get(name.as_str()).cloned());
                let ctor = || self.ctor(expr).map(|(tag, _)| Value::Word(tag));
                value.or_else(ctor).map_or_else(|| stuck(format!("no value for {name}")), Ok)?
            }
            Expr::List(_) => list(values),
            Expr::Lambda(params, body) => Value::Closure(params, body, env),
            Expr::Apply(ctor, _) if matches!(&**ctor, Expr::Name(it) if self.program.mutable.contains(it)) => {
                Value::Record(Rc::new(values.split_off(1).into()))
            }
            Expr::Apply(function, _) => match self.ctor(function) {
                Some((tag, _)) => Value::Block(tag, values[1..].into()),
                None => return self.apply(values[0].clone(), &values[1..]),
            },
            Expr::Primitive(name, _) => return self.primitive(name, &values),
            Expr::Field(_, index) => match values[0].read() {
                Value::Block(_, fields) if *index < fields.len() => fields[*index].clone(),
                _ => return stuck("no such field"),
            },
            Expr::SetField(_, index) => {
                let Value::Record(fields) = &values[0] else { return stuck("no such `var` field") };
                fields.borrow_mut()[*index] = values[1].clone();
                Value::Word(0)
            }
            Expr::Join(name, .., scope) => {
                self.frames.push(Frame::Join(self.steps));
                let point = Value::JoinPoint(self.steps, expr, env.clone());
                return Ok(Next::Evaluate(scope, env.with(Binding::One(name, point))));
            }
            Expr::Jump(name, _) => return self.jump(env.get(name), &values),
            Expr::Instance(name) => Value::Dictionary(name, Rc::new([])),
            Expr::Slot(_, slot) => {
                let Value::Dictionary(name, context) = &values[0] else {
                    return stuck(format!("selecting {slot} from what is not a dictionary"));
                };
                let instance = &self.program.instances[*name];
                let Some(code) = instance.slots.get(slot) else {
                    return stuck(format!("{name}> has no {slot}"));
                };
                let env = Env::default().with_all(&instance.params, context);
                return Ok(Next::Evaluate(code, env));
            }
            Expr::Let(name, _, body) => {
                return Ok(Next::Evaluate(body, env.with(Binding::One(name, values.remove(0)))));
            }
            Expr::Recursive(group, body) => {
                return Ok(Next::Evaluate(body, env.with(Binding::Group(group))));
            }
            Expr::Case(_, arms) => return self.choose(&values[0].read(), arms, env),
        }))
    }
}
