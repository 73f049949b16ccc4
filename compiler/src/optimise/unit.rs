//! The whole program while it is being optimised.
//!
//! Everything happens on demand: a function is lowered when something reaches it, and optimised
//! before the first function that calls it. So unused library code costs nothing.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::ir::{Atom, Body, FuncId};
use super::lower::{lower, parameters};
use super::sites::{SiteId, Sites, SourcePoint};
use super::specialise::{Specialisation, Specialisations};
use super::summary::Summary;
use super::{Level, passes};
use crate::core::{
    CtorId, DataId, DictParam, Expr, ExprKind, GlobalId, InstanceId, Program, TraitId,
};
use crate::meter::{self, Culprit};
use crate::source::{Sources, Span};
use crate::stack::deeper;

/// Enough for a program of a few thousand lines. In a larger one, most of which is cold, unrolling
/// and inlining loops would cost a third of the compile time.
const SPARE_GROWTH: usize = 10_000;

/// Where a function's code comes from.
#[derive(Clone)]
pub enum Source<'a> {
    Function(&'a [DictParam], &'a Expr<'a>),
    /// The initialiser of a global. It makes no tail calls, so that traces show its line.
    Initialiser(&'a Expr<'a>),
    Specialised(Specialisation),
    Lowered(Rc<Body>),
}

enum State {
    Waiting,
    /// Being optimised, so a call to it is a recursive one.
    Open,
    Done(Rc<Summary>),
}

pub struct Function<'a> {
    pub name: String,
    pub arity: usize,
    /// Where it is defined.
    pub site: SiteId,
    pub span: Span,
    pub in_library: bool,
    pub is_method: bool,
    /// It takes dictionaries, so copies will want its code as it was lowered.
    pub is_generic: bool,
    /// It is another function, specialised.
    pub is_copy: bool,
    /// Inlining it probably moves its code rather than copying it.
    pub mentioned_once: bool,
    /// How much code inlining it has made.
    pub size_inlined: usize,
    /// How many specialisations on closures it is made of, one inside another.
    pub generation: u32,
    /// Whether another function called it while it was open.
    pub reentered: bool,
    pub source: Source<'a>,
    state: State,
}

pub struct Unit<'a> {
    pub program: &'a Program<'a>,
    pub sources: &'a Sources,
    pub level: Level,
    pub constants: Constants<'a>,
    pub sites: Sites,
    pub specialisations: Specialisations,
    /// For each global, whether it is initialised before anything can read it.
    pub settled: Vec<bool>,
    /// For each data type, how many of its constructors are blocks.
    pub ctors_with_fields: Vec<usize>,
    /// Whether a `dyn` pattern has been seen, under which one variable can hold several types.
    pub recovers_types: bool,
    /// The function that starts the program, if it does nothing but call `main`.
    pub launcher: Option<FuncId>,
    /// How much more code may be copied where that saves only a call now and then.
    pub spare_growth: usize,
    /// The prelude's `range`, once something mentions it.
    pub range: Option<FuncId>,
    /// What `lower` has found out about each method of a trait.
    pub arithmetic_methods: FxHashMap<(TraitId, u16), bool>,
    functions: Vec<Function<'a>>,
    globals: Vec<Option<FuncId>>,
    methods: FxHashMap<(InstanceId, u16), FuncId>,
}

impl<'a> Unit<'a> {
    pub fn new(
        program: &'a Program<'a>,
        sources: &'a Sources,
        level: Level,
        settled: Vec<bool>,
    ) -> Unit<'a> {
        let mut ctors_with_fields = vec![0; program.data.len()];
        for ctor in program.ctors.iter().filter(|ctor| ctor.arity > 0) {
            ctors_with_fields[ctor.data.index()] += 1;
        }
        Unit {
            program,
            sources,
            level,
            constants: Constants::default(),
            sites: Sites::default(),
            specialisations: Specialisations::default(),
            settled,
            recovers_types: false,
            ctors_with_fields,
            launcher: None,
            spare_growth: SPARE_GROWTH,
            range: None,
            arithmetic_methods: FxHashMap::default(),
            functions: Vec::new(),
            globals: vec![None; program.globals.len()],
            methods: FxHashMap::default(),
        }
    }

    pub fn tag(&self, ctor: CtorId) -> i64 {
        self.program.ctors[ctor.index()].tag.into()
    }

    pub fn has_fields(&self, data: DataId, tag: i64) -> bool {
        let ctor = self.program.data[data.index()].ctors[tag as usize];
        self.program.ctors[ctor.index()].arity > 0
    }

    pub fn is_only_ctor(&self, ctor: CtorId) -> bool {
        self.program.data[self.program.ctors[ctor.index()].data.index()].ctors.len() == 1
    }

    /// Whether a value that is ever used as this constructor is sure to be built by it.
    pub fn can_load_untested(&self, ctor: CtorId) -> bool {
        self.is_only_ctor(ctor) && !self.recovers_types
    }

    pub fn in_library(&self, span: Span) -> bool {
        self.sources.file(span.file).is_library
    }

    pub fn site(&mut self, span: Span, function: FuncId) -> SiteId {
        self.sites.source(SourcePoint { span, function, in_library: self.in_library(span) })
    }

    /// Adds a function, whose source the caller then sets.
    pub fn declare(&mut self, name: String, arity: usize, span: Span) -> FuncId {
        // Its name is copied to the file, and to the debug lines.
        meter::make(4 * size_of::<Function<'_>>() + 3 * name.len());
        let id = FuncId::new(self.functions.len());
        let site = self.site(span, id);
        self.functions.push(Function {
            name,
            arity,
            site,
            span,
            in_library: self.in_library(span),
            is_method: false,
            is_generic: false,
            is_copy: false,
            mentioned_once: false,
            size_inlined: 0,
            generation: 0,
            reentered: false,
            source: Source::Lowered(Rc::default()),
            state: State::Waiting,
        });
        id
    }

    pub fn define(&mut self, id: FuncId, body: Body) -> Rc<Body> {
        let body =
            Rc::new(if meter::is_stopped() { Body::abandoned(self[id].arity) } else { body });
        meter::make(body.bytes());
        self[id].source = Source::Lowered(body.clone());
        body
    }

    fn declare_core(
        &mut self,
        name: String,
        context: &'a [DictParam],
        expr: &'a Expr<'a>,
    ) -> FuncId {
        let arity = context.len() + parameters(expr).0.len();
        let id = self.declare(name, arity, expr.span);
        self[id].is_generic = !context.is_empty() || matches!(expr.kind, ExprKind::DictAbs(..));
        self[id].source =
            if arity == 0 { Source::Initialiser(expr) } else { Source::Function(context, expr) };
        id
    }

    /// The global itself if it is a function, and otherwise its initialiser.
    pub fn global(&mut self, id: GlobalId) -> FuncId {
        self.globals[id.index()].unwrap_or_else(|| {
            let global = self.program.globals[id.index()];
            let function = self.declare_core(global.name.to_owned(), &[], global.body);
            if self.program.range == Some(id) {
                self.range = Some(function);
            }
            *self.globals[id.index()].insert(function)
        })
    }

    /// The function of a method, which takes the instance's context first.
    pub fn method(&mut self, id: InstanceId, index: u16) -> Option<FuncId> {
        if let Some(&function) = self.methods.get(&(id, index)) {
            return Some(function);
        }
        let instance = &self.program.instances[id.index()];
        let definition = instance.methods.get(usize::from(index))?.as_ref()?;
        let name = self.program.traits[instance.of.index()].methods[usize::from(index)];
        let name = format!("{name}@{}", instance.head);
        let function = self.declare_core(name, instance.params, definition);
        self[function].is_method = true;
        self.methods.insert((id, index), function);
        Some(function)
    }

    /// The function that evaluates `Program::main`.
    pub fn entry(&mut self, main: &'a Expr<'a>) -> FuncId {
        let id = self.declare("<main>".to_owned(), 0, main.span);
        self[id].source = Source::Initialiser(main);
        if let ExprKind::App(_, [Expr { kind: ExprKind::Literal(_), .. }]) = main.kind {
            self[id].source = Source::Function(&[], main);
            self.launcher = Some(id);
        }
        id
    }

    /// The function's code before any optimisation of its own, for as long as that is kept.
    pub fn lowered(&mut self, id: FuncId) -> Rc<Body> {
        let body = match self[id].source.clone() {
            Source::Lowered(body) => return body,
            Source::Function(context, expr) => lower(self, id, context, expr, true),
            Source::Initialiser(expr) => lower(self, id, &[], expr, false),
            Source::Specialised(specialisation) => {
                let body = specialisation.build(self);
                return self.define(id, body);
            }
        };
        self.specialisations.allow_for(&body);
        self.define(id, body)
    }

    /// The function after optimisation; `None` while that is under way.
    pub fn optimised(&mut self, id: FuncId) -> Option<Rc<Summary>> {
        if matches!(self[id].state, State::Waiting) {
            self[id].state = State::Open;
            let body = deeper(|| passes::optimise(self, id));
            meter::make(body.bytes());
            self.blame(id);
            let summary = Rc::new(Summary::new(self, id, body));
            if !self[id].in_library && !self[id].is_generic {
                self[id].source = Source::Lowered(summary.body.clone());
            }
            self[id].state = State::Done(summary);
        }
        self.summary(id).cloned()
    }

    /// To follow the work on a function. The library's are not to blame for what is asked of them.
    pub fn blame(&self, id: FuncId) {
        let Function { ref name, span, in_library, .. } = self[id];
        meter::blame(|| (!in_library).then(|| Culprit { name: Some(name.clone()), span }));
    }

    /// The function after optimisation, if that has happened.
    pub fn summary(&self, id: FuncId) -> Option<&Rc<Summary>> {
        match &self[id].state {
            State::Done(summary) => Some(summary),
            _ => None,
        }
    }

    /// The value of a global, if it is a constant that nothing can read too early. `-O0` asks this
    /// only of the library, whose aliases of primitives would otherwise be unknown calls.
    pub fn constant_global(&mut self, id: GlobalId) -> Option<Atom> {
        let in_library = self.in_library(self.program.globals[id.index()].body.span);
        if !self.settled[id.index()] || (self.level == Level::None && !in_library) {
            return None;
        }
        let initialiser = self.global(id);
        self.optimised(initialiser)?.constant_result()
    }
}

impl<'a> Index<FuncId> for Unit<'a> {
    type Output = Function<'a>;

    fn index(&self, id: FuncId) -> &Function<'a> {
        &self.functions[id.index()]
    }
}

impl IndexMut<FuncId> for Unit<'_> {
    fn index_mut(&mut self, id: FuncId) -> &mut Self::Output {
        &mut self.functions[id.index()]
    }
}
