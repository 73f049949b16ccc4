//! A translated program: immutable, and shared by every machine that runs it.

use std::sync::Arc;

use super::assembler::Assembled;
use crate::heap::{Arena, Raw};
use crate::runtime::frame::Code;
use crate::runtime::{InstancePlan, MethodPlan};
use gneiss_bytecode::Verified;

pub struct Executable {
    pub verified: Arc<Verified>,
    pub code: Assembled,
    pub constants: Vec<Raw>,
    pub instances: Arc<[InstancePlan]>,
    pub init: Option<Code>,
    pub main: Option<Code>,
    /// Holds the objects that the constants and the cells point to.
    _arena: Arena,
}

// SAFETY: the pointers are into memory that the executable owns, and that nothing writes.
unsafe impl Send for Executable {}
// SAFETY: as above.
unsafe impl Sync for Executable {}

impl Executable {
    pub(super) fn new(
        verified: &Arc<Verified>,
        code: Assembled,
        constants: Vec<Raw>,
        arena: Arena,
    ) -> Self {
        let module = verified.module();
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
            verified: Arc::clone(verified),
            code,
            constants,
            _arena: arena,
        }
    }
}
