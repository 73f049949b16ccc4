//! A translated program: immutable, and shared by every machine that runs it.

use super::assembler::Assembled;
use crate::heap::{Arena, Raw};
use crate::interpret::Code;
use gneiss_bytecode::{DictStep, Module};

pub struct Executable {
    pub code: Assembled,
    pub constants: Vec<Raw>,
    pub instances: Vec<InstancePlan>,
    pub init: Option<Code>,
    pub main: Option<Code>,
    global_names: Vec<String>,
    /// Holds the objects that the constants and the cells point to.
    _arena: Arena,
}

// SAFETY: the pointers are into memory that the executable owns, and that nothing writes.
unsafe impl Send for Executable {}
// SAFETY: as above.
unsafe impl Sync for Executable {}

/// How to build the dictionaries of an instance.
pub struct InstancePlan {
    pub params: usize,
    pub steps: Vec<DictStep>,
    pub supers: Vec<u32>,
    pub methods: Vec<Option<MethodPlan>>,
}

#[derive(Clone, Copy)]
pub struct MethodPlan {
    pub entry: Code,
    /// How many arguments it takes after the instance's dictionaries: at least one.
    pub wanted: u16,
}

impl Executable {
    pub(super) fn new(module: &Module, code: Assembled, constants: Vec<Raw>, arena: Arena) -> Self {
        let instances = module.instances.iter().map(|instance| {
            let methods = instance.methods.iter().map(|method| {
                method.map(|function| MethodPlan {
                    entry: code.entry(function),
                    wanted: module.functions[function.index()].params - instance.params,
                })
            });
            InstancePlan {
                params: instance.params.into(),
                steps: instance.steps.clone(),
                supers: instance.supers.clone(),
                methods: methods.collect(),
            }
        });
        Executable {
            instances: instances.collect(),
            init: module.init.map(|function| code.entry(function)),
            main: module.main.map(|function| code.entry(function)),
            global_names: module.globals.clone(),
            code,
            constants,
            _arena: arena,
        }
    }

    pub fn global_count(&self) -> usize {
        self.global_names.len()
    }

    pub fn global_name(&self, global: u32) -> &str {
        self.global_names.get(global as usize).map_or("a top-level value", String::as_str)
    }
}
