//! Chooses the names that the printer writes, since those of a program need not be distinct.

use rustc_hash::FxHashMap;

use super::names::{InstanceName, Name, Namer};
use crate::core::{DictRec, GlobalId, Program, Slot, Trait, TraitId};

/// A distinct name for everything that the whole program can see.
pub struct Names<'p> {
    pub values: Namer<'p>,
    pub ctors: Vec<Name<'p>>,
    pub externs: Vec<Name<'p>>,
    pub globals: Vec<Name<'p>>,
    pub traits: Vec<Name<'p>>,
    pub slots: FxHashMap<(TraitId, Slot), Name<'p>>,
    pub instances: Vec<InstanceName<'p>>,
    /// The globals as they are written: the functions, then the rest in order of initialisation.
    pub order: Vec<GlobalId>,
}

impl<'p> Names<'p> {
    pub fn new(program: &'p Program<'p>, super_slots: &'p [String]) -> Self {
        let mut values = Namer::default();
        let ctors = program.ctors.iter().map(|ctor| values.fresh(ctor.name)).collect();
        let externs = program.externs.iter().map(|host| values.fresh(host.name)).collect();
        let all = (0..program.globals.len()).map(GlobalId::new);
        let functions = all.filter(|id| program.globals[id.index()].is_function());
        let order: Vec<_> = functions.chain(program.init.iter().copied()).collect();
        let mut globals = vec![Name::new("_"); program.globals.len()];
        for id in &order {
            globals[id.index()] = values.fresh(program.globals[id.index()].name);
        }

        let (mut trait_namer, mut slot_namer) = (Namer::default(), Namer::default());
        let traits: Vec<_> = program.traits.iter().map(|of| trait_namer.fresh(of.name)).collect();
        let mut slots = FxHashMap::default();
        for (id, of) in program.traits.iter().enumerate() {
            let supers = of.supers.iter().map(|id| super_slots[id.index()].as_str());
            let texts = supers.chain(of.methods.iter().copied());
            for (slot, text) in slots_of(of).zip(texts) {
                slots.insert((TraitId::new(id), slot), slot_namer.fresh(text));
            }
        }
        let mut heads: Vec<_> = traits.iter().map(|_| Namer::default()).collect();
        let name_instance = |instance: &'p DictRec<'p>| InstanceName {
            of: traits[instance.of.index()],
            head: heads[instance.of.index()].fresh(instance.head),
        };
        let instances = program.instances.iter().map(name_instance).collect();
        Names { values, ctors, externs, globals, traits, slots, instances, order }
    }
}

pub fn slots_of(of: &Trait<'_>) -> impl Iterator<Item = Slot> {
    let supers = (0..of.supers.len() as u16).map(Slot::Super);
    supers.chain((0..of.methods.len() as u16).map(Slot::Method))
}
