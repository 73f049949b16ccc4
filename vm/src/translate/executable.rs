//! A translated program: immutable, and shared by every machine that runs it.

use std::sync::{Arc, OnceLock};

use super::assembler::Assembled;
use super::liveness::{self, Liveness};
use crate::heap::{Arena, Raw};
use crate::runtime::frame::Code;
use crate::runtime::{InstancePlan, MethodPlan, Place, Registers};
use gneiss_bytecode::{Instruction, Verified};

pub struct Executable {
    pub verified: Arc<Verified>,
    pub code: Assembled,
    pub constants: Vec<Raw>,
    pub instances: Arc<[InstancePlan]>,
    pub init: Option<Code>,
    pub main: Option<Code>,
    /// Of each function.
    liveness: Box<[OnceLock<Liveness>]>,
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
            liveness: module.functions.iter().map(|_| OnceLock::new()).collect(),
            verified: Arc::clone(verified),
            code,
            constants,
            _arena: arena,
        }
    }

    /// Works out which registers of a frame may still be read. False if its code is not here.
    pub fn find_live(&self, place: Place, registers: &mut Registers) -> bool {
        let ip = match place {
            Place::At(ip) | Place::Within(ip) => ip,
            // A link is the end of the call that it returns from.
            Place::Under(link) => link.wrapping_sub(1),
            Place::Holding(_) => return false,
        };
        let found = self.code.function_at(ip).zip(self.code.instruction_at(ip));
        let Some(((id, frame), (index, is_first_cell))) = found else { return false };
        let function = &self.verified.module().functions[id.index()];
        let live = self.liveness[id.index()].get_or_init(|| Liveness::of(function));
        let Registers { bits, count } = registers;
        *count = function.registers.into();
        if !matches!(place, Place::At(_)) {
            live.kept_over(&function.code, index, bits);
            return true;
        }
        bits.clear();
        match function.code[index] {
            // Some of the arguments have been moved to their places.
            Instruction::Call { .. } | Instruction::TailCall { .. } if !is_first_cell => {
                *count = frame
            }
            // The call may have returned.
            Instruction::Try { dst, .. } if !is_first_cell => {
                bits.extend(live.before(index));
                liveness::put(bits, dst.index(), true);
            }
            // Its earlier cells have loaded only constants.
            _ => bits.extend(live.before(index)),
        }
        true
    }
}
