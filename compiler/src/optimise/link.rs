//! Gathers what the program can reach, and leaves the rest out.
//!
//! A method is reached when a dictionary of its instance is built somewhere and its slot is selected
//! somewhere. Every list is in the order of discovery, so the same sources give the same file.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::initialise::{Initialiser, chain};
use super::ir::{Atom, Body, ConstId, FuncId, Operation};
use super::passes;
use super::unit::Unit;
use crate::core::{ExprKind, GlobalId, InstanceId, Slot, State, TraitId};
use crate::meter::{self, BUILD, Metered, VISIT};

/// A program that is ready for the code generator.
pub struct Optimised<'a> {
    pub unit: Unit<'a>,
    pub functions: Vec<(FuncId, Body)>,
    /// The values that need a place at run time.
    pub globals: Vec<GlobalId>,
    pub traits: Vec<TraitId>,
    pub instances: Vec<InstanceId>,
    pub methods: FxHashMap<(InstanceId, u16), FuncId>,
    pub init: Option<FuncId>,
    pub main: Option<FuncId>,
    /// One for each of Core's exports.
    pub exports: Vec<Exported>,
    /// Core's, but for those that have turned out to be constants.
    pub state: Vec<State<'a>>,
}

#[derive(Clone, Copy)]
pub enum Exported {
    Constant(Atom),
    Global(GlobalId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Linked {
    Function(FuncId),
    Constant(ConstId),
    Global(GlobalId),
    Initialiser(GlobalId),
    Trait(TraitId),
    Instance(InstanceId),
    Selection(TraitId, u16),
}

struct Linker<'a> {
    out: Optimised<'a>,
    reached: FxHashSet<Linked>,
    queue: Vec<Linked>,
    initialisers: Vec<Option<Body>>,
    /// By trait, the instances that are built and the methods that are selected.
    built: Vec<Vec<InstanceId>>,
    selected: Vec<Vec<u16>>,
    /// Whether later programs will share this one's globals and dictionaries.
    is_open: bool,
}

pub fn link(unit: Unit<'_>, already_initialised: Option<usize>) -> Optimised<'_> {
    let program = unit.program;
    let to_run = program.init.get(already_initialised.unwrap_or(0)..).unwrap_or_default();
    let mut linker = Linker::new(unit, already_initialised.is_some());
    if linker.is_open {
        linker.reach_shared_tables();
    }
    to_run.iter().metered().for_each(|&global| linker.initialise(global));
    linker.out.main = program.main.map(|main| linker.out.unit.entry(main));
    linker.out.main.into_iter().for_each(|main| linker.reach(Linked::Function(main)));
    linker.out.exports =
        program.exports.iter().metered().map(|it| linker.export(it.global)).collect();
    linker.out.state =
        program.state.iter().copied().metered().filter(|it| linker.keep(it.global)).collect();
    let needs = program.exports.iter().flat_map(|export| &export.needs);
    needs.for_each(|&(of, _)| linker.reach(Linked::Trait(of)));
    program.offers.iter().for_each(|&(id, _)| linker.reach(Linked::Instance(id)));
    let mut next = 0;
    while let Some(&item) = linker.queue.get(next)
        && meter::make(BUILD)
    {
        linker.visit(item);
        next += 1;
    }
    let initialisers = to_run.iter().metered().filter_map(|&global| {
        let body = linker.initialisers[global.index()].take()?;
        Some(Initialiser {
            global,
            body,
            is_stored: linker.reached.contains(&Linked::Global(global)),
        })
    });
    let initialisers = initialisers.collect();
    let mut out = linker.out;
    let functions = chain(&mut out.unit, initialisers);
    out.init = functions.first().map(|&(id, _)| id);
    out.functions.extend(functions);
    out
}

impl<'a> Linker<'a> {
    fn new(unit: Unit<'a>, is_open: bool) -> Linker<'a> {
        let program = unit.program;
        let out = Optimised {
            unit,
            functions: Vec::new(),
            globals: Vec::new(),
            traits: Vec::new(),
            instances: Vec::new(),
            methods: FxHashMap::default(),
            init: None,
            main: None,
            exports: Vec::new(),
            state: Vec::new(),
        };
        Linker {
            out,
            reached: FxHashSet::default(),
            queue: Vec::new(),
            initialisers: vec![None; program.globals.len()],
            built: vec![Vec::new(); program.traits.len()],
            selected: vec![Vec::new(); program.traits.len()],
            is_open,
        }
    }

    fn reach(&mut self, item: Linked) {
        if self.reached.insert(item) {
            self.queue.push(item);
        }
    }

    /// Reaches these before anything else, so that they keep their numbers from Core. A dictionary
    /// outlives the program that built it, so it needs all its methods.
    fn reach_shared_tables(&mut self) {
        let program = self.out.unit.program;
        (0..program.globals.len()).for_each(|id| self.reach(Linked::Global(GlobalId::new(id))));
        (0..program.instances.len())
            .for_each(|id| self.reach(Linked::Instance(InstanceId::new(id))));
        for (index, layout) in program.traits.iter().enumerate() {
            let id = TraitId::new(index);
            self.reach(Linked::Trait(id));
            let slots = (0..=u16::MAX).take(layout.methods.len());
            slots.for_each(|slot| self.reach(Linked::Selection(id, slot)));
        }
    }

    /// Reaches an initialiser that must run even if nothing reads its value. The library's have no
    /// effects.
    fn initialise(&mut self, global: GlobalId) {
        let unit = &mut self.out.unit;
        let in_library = unit.in_library(unit.program.globals[global.index()].body.span);
        if self.is_open || (!in_library && self.constant_initialiser(global).is_none()) {
            self.reach(Linked::Initialiser(global));
        }
    }

    fn constant_initialiser(&mut self, global: GlobalId) -> Option<Atom> {
        let function = self.out.unit.global(global);
        self.out.unit.optimised(function)?.body.as_constant()
    }

    fn export(&mut self, global: GlobalId) -> Exported {
        let unit = &mut self.out.unit;
        let constant = if unit.program.globals[global.index()].is_function() {
            let closure = Operation::Closure(unit.global(global));
            unit.constants.build(closure, &[])
        } else {
            self.constant_initialiser(global)
        };
        match constant.filter(|&atom| !self.out.unit.constants.holds_dictionary(atom)) {
            Some(atom) => {
                self.reach_atom(atom);
                Exported::Constant(atom)
            }
            None => {
                self.reach(Linked::Global(global));
                Exported::Global(global)
            }
        }
    }

    /// Gives a global a place at run time, unless it is a constant.
    fn keep(&mut self, global: GlobalId) -> bool {
        let is_function = self.out.unit.program.globals[global.index()].is_function();
        let is_kept = !is_function && self.constant_initialiser(global).is_none();
        if is_kept {
            self.reach(Linked::Global(global));
        }
        is_kept
    }

    fn visit(&mut self, item: Linked) {
        match item {
            Linked::Function(id) => {
                let body = self.finished(id);
                self.out.functions.push((id, body));
            }
            Linked::Constant(id) => {
                let constant = self.out.unit.constants.get(id);
                let (op, args) = (constant.op, constant.args.clone());
                self.reach_operation(op);
                args.into_iter().for_each(|arg| self.reach_atom(arg));
            }
            Linked::Global(id) => {
                self.out.globals.push(id);
                if !self.is_open {
                    self.reach(Linked::Initialiser(id));
                }
            }
            Linked::Initialiser(id) => {
                let function = self.out.unit.global(id);
                self.initialisers[id.index()] = Some(self.finished(function));
            }
            Linked::Trait(id) => self.out.traits.push(id),
            Linked::Instance(id) => self.visit_instance(id),
            Linked::Selection(of, slot) => {
                self.selected[of.index()].push(slot);
                let built = mem::take(&mut self.built[of.index()]);
                built.iter().metered().for_each(|&instance| self.reach_method(instance, slot));
                self.built[of.index()] = built;
            }
        }
    }

    fn visit_instance(&mut self, id: InstanceId) {
        let instance = &self.out.unit.program.instances[id.index()];
        self.out.instances.push(id);
        self.reach(Linked::Trait(instance.of));
        self.built[instance.of.index()].push(id);
        for slot in self.selected[instance.of.index()].clone().into_iter().metered() {
            self.reach_method(id, slot);
        }
        let mut pending: Vec<_> = instance.supers.iter().collect();
        while let Some(expr) = pending.pop()
            && meter::spend(2 * VISIT)
        {
            if let ExprKind::Dict(other, _) = expr.kind {
                self.reach(Linked::Instance(other));
            }
            expr.for_each_child(|child| pending.push(child));
        }
    }

    fn reach_method(&mut self, instance: InstanceId, slot: u16) {
        if let Some(function) = self.out.unit.method(instance, slot) {
            self.out.methods.insert((instance, slot), function);
            self.reach(Linked::Function(function));
        }
    }

    /// The function's final code, all of whose needs are then reached.
    fn finished(&mut self, id: FuncId) -> Body {
        let body = passes::finish(&mut self.out.unit, id);
        self.out.unit.blame(id);
        for block in &body.blocks {
            block.operations().for_each(|(op, _)| self.reach_operation(op));
            block.atoms().for_each(|atom| self.reach_atom(atom));
        }
        body
    }

    fn reach_operation(&mut self, op: Operation) {
        self.reach(match op {
            Operation::Call(id)
            | Operation::Range(id)
            | Operation::Cursor(id)
            | Operation::Closure(id) => Linked::Function(id),
            Operation::Global(id) | Operation::SettledGlobal(id) => Linked::Global(id),
            Operation::Dict(id) => Linked::Instance(id),
            Operation::Slot(of, Slot::Method(slot)) => Linked::Selection(of, slot),
            _ => return,
        });
    }

    fn reach_atom(&mut self, atom: Atom) {
        if let Atom::Const(id) = atom {
            self.reach(Linked::Constant(id));
        }
    }
}
