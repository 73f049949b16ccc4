//! Turns a checked package into Core, with constraints as dictionaries (Wadler and Blott, 1989).
//!
//! Only what the roots can reach is elaborated, down to single methods, and a library definition is
//! checked when it is reached. Invariant: the package has no errors. Once the meter has stopped, a
//! library definition may be half checked, so no note and no evidence is read.

mod boundary;
mod calls;
mod derive;
mod dictionaries;
mod effects;
mod exports;
mod exprs;
mod fingerprint;
mod functions;
mod inspect;
mod instances;
mod loops;
mod nesting;
mod records;
mod state;
mod supertraits;
mod text;

use std::cell::OnceCell;
use std::collections::VecDeque;

use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{self, Expr, ExprKind, Global, GlobalId, Literal, Program, Var};
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{DefId, TraitId};
use crate::source::Span;
use crate::syntax::ast::{Ast, Binding, ItemKind};
use crate::syntax::{ModuleId, Package};
use crate::types::*;

/// What the program must hold, besides the top-level values and expressions of every module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Roots {
    /// How it starts.
    Main,
    /// That, and whatever the entry module exports.
    Exports,
    /// Every definition and method. Appending a module changes no number that Core gave before.
    Session,
}

#[derive(Clone, Copy)]
enum Task {
    Global(DefId),
    Instance(instances::Version),
    Method(instances::Version, u16),
}

struct Elaborator<'a, 'p> {
    cx: &'p mut OnDemand,
    package: &'p Package,
    forms: Forms<'a>,
    arena: &'a Bump,
    roots: Roots,
    tasks: VecDeque<Task>,
    globals: FxHashMap<DefId, GlobalId>,
    /// The globals that are not functions, and have yet to be given their turn.
    values: Vec<DefId>,
    traits: FxHashMap<TraitId, instances::UsedTrait>,
    instances: FxHashMap<instances::Version, instances::UsedInstance<'a>>,
    selected: FxHashSet<(TraitId, u16)>,
    keys: effects::Keys,
    boundary: boundary::Boundary,
    updates: records::Updates,
    shortcuts: supertraits::Shortcuts,
    /// For each method, the fewest parameters with which anything defines it.
    arities: OnceCell<FxHashMap<DefId, usize>>,
    /// The bytes of Core that the meter has been told of.
    paid: usize,
    /// The module of the code at hand, and what its variables and dictionary parameters are.
    module: ModuleId,
    vars: FxHashMap<LocalId, Var>,
    dicts: FxHashMap<DictId, Expr<'a>>,
    exits: loops::Exits<'a>,
    nesting: nesting::Nesting,
}

pub fn to_core<'a>(
    package: &Package,
    checked: &mut OnDemand,
    arena: &'a Bump,
    roots: Roots,
) -> Program<'a> {
    let mut elaborator = Elaborator {
        cx: checked,
        package,
        forms: Forms::new(arena),
        arena,
        roots,
        tasks: VecDeque::new(),
        globals: FxHashMap::default(),
        values: Vec::new(),
        traits: FxHashMap::default(),
        instances: FxHashMap::default(),
        selected: FxHashSet::default(),
        keys: effects::Keys::default(),
        boundary: boundary::Boundary::default(),
        updates: records::Updates::default(),
        shortcuts: supertraits::Shortcuts::default(),
        arities: OnceCell::new(),
        paid: 0,
        module: package.entry,
        vars: FxHashMap::default(),
        dicts: FxHashMap::default(),
        exits: loops::Exits::default(),
        nesting: nesting::Nesting::default(),
    };
    elaborator.run();
    elaborator.forms.program
}

impl<'a, 'p> Elaborator<'a, 'p> {
    fn run(&mut self) {
        let mut module = None;
        for def in (0..self.cx.declarations.defs.len()).map(DefId::new).metered() {
            let Def { kind, place, .. } = self.cx[def];
            let is_global = matches!(
                kind,
                DefKind::Value | DefKind::Pattern | DefKind::Part(..) | DefKind::Expression
            );
            if !is_global || self.package[place.module].is_library {
                continue;
            }
            if self.roots == Roots::Session && module.replace(place.module) != module {
                self.drain();
            }
            if self.roots == Roots::Session || !self.cx.is_function(self.package, def) {
                self.global(def);
            }
        }
        if self.roots != Roots::Session && !meter::is_stopped() {
            self.forms.program.main =
                self.cx.bodies.start.map(|start| self.start(start)).map(|it| self.boxed(it));
        }
        if self.roots == Roots::Exports {
            self.add_exports();
        }
        self.drain();
        if meter::is_stopped() {
            return;
        }
        self.finish_instances();
        if self.roots == Roots::Exports {
            self.boundary.close(self.cx, self.package);
            self.add_state();
        }
        self.forms.program.types = self.boundary.finish(self.cx, self.package);
    }

    /// Tells the meter of the Core that has been made since last time, and says whether to go on.
    fn pay(&mut self, steps: usize) -> bool {
        let names = size_of_val(&self.forms.program.var_names[..]);
        let bytes = self.arena.allocated_bytes() - self.arena.chunk_capacity() + names;
        meter::make(bytes.saturating_sub(std::mem::replace(&mut self.paid, bytes)))
            && meter::spend(steps)
    }

    fn drain(&mut self) {
        while let Some(task) = self.tasks.pop_front()
            && !meter::is_stopped()
        {
            // A new table costs less than clearing one that a huge function has grown.
            (self.vars, self.dicts, self.nesting) = Default::default();
            match task {
                Task::Global(def) => self.define_global(def),
                Task::Instance(id) => self.define_instance(id),
                Task::Method(id, slot) => self.define_method(id, slot),
            }
            self.pay(8 * BUILD);
            match task {
                Task::Global(def) => self.cx.declarations.blame(self.package, def),
                Task::Instance(id) | Task::Method(id, _) => {
                    self.cx.declarations.blame_instance(self.package, id.0)
                }
            }
        }
        // Definitions are numbered in source order, imported modules first.
        self.values.sort_by_key(|&def| (!self.package[self.cx[def].place.module].is_library, def));
        self.forms.program.init.extend(self.values.drain(..).map(|def| self.globals[&def]));
    }

    fn start(&mut self, start: Start) -> Expr<'a> {
        let (Start::Main(def, run) | Start::Print(def, run, _)) = start;
        let span = self.cx[def].ident.span;
        let unit = self.unit(span);
        match start {
            Start::Main(..) => self.call_def(def, run, vec![unit], span),
            Start::Print(.., evidence) => {
                let value = self.call_def(def, run, Vec::new(), span);
                let text = self.show(evidence, value);
                self.call_prelude("io_print", vec![text], span)
            }
        }
    }

    fn global(&mut self, def: DefId) -> GlobalId {
        if let Some(&id) = self.globals.get(&def) {
            return id;
        }
        let Def { ident, kind, place, .. } = self.cx[def];
        let name = match kind {
            DefKind::Pattern | DefKind::Expression => "top-level".to_owned(),
            _ if [ModuleId::PRELUDE, self.package.entry].contains(&place.module)
                || self.roots == Roots::Session && !self.package[place.module].is_library =>
            {
                self.package.names[ident.name].to_owned()
            }
            _ => format!("{}.{}", self.package[place.module].name, &self.package.names[ident.name]),
        };
        let id = self.add_global(&name, self.unit(ident.span));
        if self.cx[def].role == Some(Role::Range) {
            self.forms.program.range = Some(id);
        }
        self.globals.insert(def, id);
        self.tasks.push_back(Task::Global(def));
        id
    }

    fn add_global(&mut self, name: &str, body: Expr<'a>) -> GlobalId {
        meter::make(2 * BUILD);
        let global = Global { name: self.arena.alloc_str(name), body: self.boxed(body) };
        self.forms.program.globals.push(global);
        self.pay(0);
        GlobalId::new(self.forms.program.globals.len() - 1)
    }

    /// Checks a definition if it is the library's, and makes its module the one at hand. Says whether
    /// to go on.
    fn enter(&mut self, def: DefId) -> bool {
        self.cx.require_body(self.package, def);
        self.module = self.cx[def].place.module;
        !meter::is_stopped()
    }

    fn define_global(&mut self, def: DefId) {
        if !self.enter(def) {
            return;
        }
        let Def { kind, place, ident, abstraction, .. } = self.cx[def].clone();
        let mut outer = Vec::new();
        if let DefKind::Helper(instance) = kind {
            outer.clone_from(&self.cx.inside(self.package, instance).dicts);
        }
        let body = self.abstracted(&outer, abstraction.as_deref(), |it| {
            match (kind, &place.item(it.package).kind) {
                (DefKind::Part(whole, index), _) => {
                    let (tuple, whole) = (
                        it.forms.tuple(it.cx.declarations.with_parts(whole).len() - 1),
                        it.global(whole),
                    );
                    at(
                        ident.span,
                        ExprKind::Field(
                            it.boxed(at(ident.span, ExprKind::Global(whole))),
                            tuple,
                            index,
                        ),
                    )
                }
                (DefKind::Helper(_), ItemKind::Let(Binding::Named(definition)))
                    if !it.cx.is_function(it.package, def) =>
                {
                    let value = it.definition(definition);
                    it.thunk(value)
                }
                (_, ItemKind::Let(Binding::Named(definition))) => it.definition(definition),
                (_, ItemKind::Let(Binding::Pattern(pattern, value))) => {
                    it.top_level_pattern(def, *pattern, *value)
                }
                (_, ItemKind::Expr(expr)) => it.expr(*expr),
                _ => unreachable!("nothing else is a global"),
            }
        });
        let (id, body) = (self.globals[&def], self.boxed(body));
        let global = &mut self.forms.program.globals[id.index()];
        global.body = body;
        self.values.extend((!global.is_function()).then_some(def));
    }

    fn ast(&self) -> &'p Ast {
        &self.package[self.module].ast
    }

    fn prelude_ctor(&mut self, name: &str) -> core::CtorId {
        let ctor = self.cx.declarations.prelude_ctor(self.package, name);
        self.forms.ctor(self.cx, self.package, ctor)
    }

    fn boxed(&self, expr: Expr<'a>) -> &'a Expr<'a> {
        self.arena.alloc(expr)
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    fn unit(&self, span: Span) -> Expr<'a> {
        at(span, ExprKind::Literal(Literal::Unit))
    }

    fn string(&self, text: &str, span: Span) -> Expr<'a> {
        at(span, ExprKind::Literal(Literal::String(self.arena.alloc_str(text))))
    }

    /// A new variable, and an expression that reads it.
    fn temporary(&mut self, name: &'a str, span: Span) -> (Var, Expr<'a>) {
        let var = self.forms.program.new_var(name);
        (var, at(span, ExprKind::Var(var)))
    }

    fn temporaries(&mut self, count: usize, span: Span) -> (Vec<Var>, Vec<Expr<'a>>) {
        (0..count).map(|_| self.temporary("x", span)).unzip()
    }

    fn bind(&self, var: Var, value: Expr<'a>, body: Expr<'a>) -> Expr<'a> {
        at(value.span, ExprKind::Let(var, self.boxed(value), self.boxed(body)))
    }

    /// Gives an expression that can be copied or moved. If the value needs evaluating, that is
    /// added to `lets`.
    fn evaluated(&mut self, value: Expr<'a>, lets: &mut Vec<(Var, Expr<'a>)>) -> Expr<'a> {
        if matches!(value.kind, ExprKind::Var(_) | ExprKind::Literal(_)) {
            return value;
        }
        let (var, read) = self.temporary("value", value.span);
        lets.push((var, value));
        read
    }

    fn within(&self, lets: Vec<(Var, Expr<'a>)>, body: Expr<'a>) -> Expr<'a> {
        lets.into_iter().rfold(body, |body, (var, value)| self.bind(var, value, body))
    }

    fn then(&mut self, first: Expr<'a>, second: Expr<'a>) -> Expr<'a> {
        let ignored = self.forms.program.new_var("_");
        self.bind(ignored, first, second)
    }

    fn choose(&self, test: Expr<'a>, then: Expr<'a>, otherwise: Expr<'a>, span: Span) -> Expr<'a> {
        at(span, ExprKind::If(self.boxed(test), self.boxed(then), self.boxed(otherwise)))
    }

    fn lambda(&self, params: &[Var], body: Expr<'a>, span: Span) -> Expr<'a> {
        at(span, ExprKind::Lambda(self.slice(params), self.boxed(body)))
    }

    /// A function that takes `()` and evaluates the expression.
    fn thunk(&mut self, body: Expr<'a>) -> Expr<'a> {
        let ignored = self.forms.program.new_var("_");
        self.lambda(&[ignored], body, body.span)
    }

    fn op(&self, op: core::Op, operands: &[Expr<'a>], span: Span) -> Expr<'a> {
        at(span, ExprKind::Op(op, self.slice(operands)))
    }

    fn field(&self, value: Expr<'a>, ctor: core::CtorId, index: u16) -> Expr<'a> {
        at(value.span, ExprKind::Field(self.boxed(value), ctor, index))
    }
}

fn at(span: Span, kind: ExprKind<'_>) -> Expr<'_> {
    Expr { kind, span }
}
