//! The numbers that the file gives to functions, globals, traits, instances, constants and primitives.

use std::hash::Hash;

use gneiss_bytecode::{self as bytecode, Constant, Operand, PrimitiveId};
use rustc_hash::FxHashMap;

use crate::core::{GlobalId, InstanceId, TraitId};
use crate::meter::{self, BUILD};
use crate::optimise::Optimised;
use crate::optimise::ir::{Atom, FuncId, Operation, TextId};
use crate::optimise::unit::Unit;

pub struct Tables<'t> {
    unit: &'t Unit<'t>,
    functions: FxHashMap<FuncId, usize>,
    globals: FxHashMap<GlobalId, usize>,
    traits: FxHashMap<TraitId, usize>,
    instances: FxHashMap<InstanceId, usize>,
    constant_ids: foldhash::HashMap<Atom, bytecode::ConstId>,
    primitive_ids: FxHashMap<TextId, PrimitiveId>,
    pub constants: Vec<Constant>,
    pub primitives: Vec<String>,
}

fn positions<T: Eq + Hash>(items: impl Iterator<Item = T>) -> FxHashMap<T, usize> {
    items.zip(0..).collect()
}

impl<'t> Tables<'t> {
    pub fn new(optimised: &'t Optimised<'t>) -> Tables<'t> {
        Tables {
            unit: &optimised.unit,
            functions: positions(optimised.functions.iter().map(|&(id, _)| id)),
            globals: positions(optimised.globals.iter().copied()),
            traits: positions(optimised.traits.iter().copied()),
            instances: positions(optimised.instances.iter().copied()),
            constant_ids: Default::default(),
            primitive_ids: FxHashMap::default(),
            constants: Vec::new(),
            primitives: Vec::new(),
        }
    }

    pub fn function(&self, id: FuncId) -> bytecode::FuncId {
        bytecode::FuncId::new(self.functions[&id])
    }

    pub fn global(&self, id: GlobalId) -> bytecode::GlobalId {
        bytecode::GlobalId::new(self.globals[&id])
    }

    pub fn trait_id(&self, id: TraitId) -> bytecode::TraitId {
        bytecode::TraitId::new(self.traits[&id])
    }

    pub fn instance(&self, id: InstanceId) -> bytecode::InstanceId {
        bytecode::InstanceId::new(self.instances[&id])
    }

    pub fn primitive(&mut self, name: TextId) -> PrimitiveId {
        *self.primitive_ids.entry(name).or_insert_with(|| {
            self.primitives.push(self.unit.constants.text(name).to_owned());
            PrimitiveId::new(self.primitives.len() - 1)
        })
    }

    pub fn constant_operand(&mut self, atom: Atom) -> Operand {
        match atom {
            Atom::Int(value) if let Ok(small) = i32::try_from(value) => Operand::Int(small),
            _ => Operand::Const(self.constant(atom)),
        }
    }

    /// Its parts are numbered first. A list may be very long, so this does not recurse.
    pub fn constant(&mut self, atom: Atom) -> bytecode::ConstId {
        if let Some(&id) = self.constant_ids.get(&atom) {
            return id;
        }
        let constants = &self.unit.constants;
        let parts = |atom| constants.of(atom).map_or(&[][..], |it| &it.args).iter();
        let (mut path, mut id) = (vec![(atom, parts(atom))], bytecode::ConstId::new(0));
        while let Some((whole, left)) = path.last_mut()
            && meter::make(BUILD)
        {
            match left.find(|part| !self.constant_ids.contains_key(part)) {
                Some(&part) => path.push((part, parts(part))),
                None => {
                    id = self.add_constant(*whole);
                    path.pop();
                }
            }
        }
        id
    }

    fn add_constant(&mut self, atom: Atom) -> bytecode::ConstId {
        let unit = self.unit;
        let constant = match atom {
            Atom::Var(_) => unreachable!("a variable is not a constant"),
            Atom::Int(value) => Constant::Int(value),
            Atom::Float(bits) => Constant::Float(bits),
            Atom::String(id) => Constant::String(unit.constants.text(id).to_owned()),
            Atom::Const(id) => {
                let whole = unit.constants.get(id);
                let parts = whole.args.iter().map(|part| self.constant_ids[part]).collect();
                match whole.op {
                    Operation::Construct(ctor) => {
                        Constant::Block { tag: unit.program.ctors[ctor.index()].tag, fields: parts }
                    }
                    Operation::Closure(id) => {
                        Constant::Closure { function: self.function(id), held: parts }
                    }
                    _ => unreachable!("dictionaries were expanded into statements"),
                }
            }
        };
        let id = bytecode::ConstId::new(self.constants.len());
        self.constants.push(constant);
        self.constant_ids.insert(atom, id);
        id
    }
}
