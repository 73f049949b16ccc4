//! Translates verified bytecode to the cells that the interpreter runs. This form is private, and
//! may change in any release.
//!
//! Invariant: the output meets what `interpret::Cpu` relies on. Every register that a cell names
//! is within its function's frame, and every distance leads to a cell.

mod assembler;
mod calls;
mod executable;
mod liveness;
mod moves;
mod numbers;
mod select;

use std::sync::Arc;

pub use executable::Executable;

use crate::heap::{Arena, Kind, ObjectPtr, Raw};
use assembler::Assembler;
use gneiss_bytecode::{Constant, Module, Verified};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the program is too large: its code and each of its strings must stay under 2 GB")]
pub struct TooLarge;

pub fn translate(verified: &Arc<Verified>) -> Result<Executable, TooLarge> {
    let module = verified.module();
    let mut arena = Arena::default();
    let constants = build_constants(module, &mut arena)?;
    let primitives = Vec::from_iter(module.primitives.iter().map(|name| calls::resolve(name)));
    let mut assembler = Assembler::default();
    for function in &module.functions {
        let tables = select::Tables { module, constants: &constants, primitives: &primitives };
        select::function(tables, function, &mut assembler);
        assembler.check_size()?;
    }
    let code = assembler.finish();
    for (constant, value) in module.constants.iter().zip(&constants) {
        if let Constant::Closure { function, .. } = constant {
            // SAFETY: this is the closure built for the constant, and nothing shares it yet.
            unsafe { ObjectPtr::at(value.word).fill_in(0, code.entry(*function) as u64) };
        }
    }
    Ok(Executable::new(verified, code, constants, arena))
}

/// A closure's code is left null until there is some.
fn build_constants(module: &Module, arena: &mut Arena) -> Result<Vec<Raw>, TooLarge> {
    let mut built: Vec<Raw> = Vec::with_capacity(module.constants.len());
    for constant in &module.constants {
        let (kind, tag, code, parts) = match constant {
            Constant::Int(int) => {
                built.push(Raw::immediate(int.cast_unsigned()));
                continue;
            }
            Constant::Float(bits) => {
                built.push(Raw::immediate(*bits));
                continue;
            }
            Constant::String(text) => {
                built.push(arena.string(text).ok_or(TooLarge)?);
                continue;
            }
            Constant::Block { tag, fields } => (Kind::Block, *tag, None, fields),
            Constant::Closure { function, held } => {
                let wanted = module.functions[function.index()].params - held.len() as u16;
                (Kind::Closure, wanted, Some(Raw::default()), held)
            }
        };
        let count = usize::from(code.is_some()) + parts.len();
        let fields = code.into_iter().chain(parts.iter().map(|part| built[part.index()]));
        // SAFETY: the parts are earlier constants, in this same arena.
        built.push(unsafe { arena.new_fields(kind, tag, count, fields) }.raw());
    }
    Ok(built)
}
