//! Finds the function of each primitive that `gneiss_bytecode` lists.

use super::*;

type Function<const N: usize> = for<'h> fn(&mut Context<'h>, [Live<'h>; N]) -> Made<'h>;

macro_rules! natives {
    ($($module:ident $effect:ident [$($name:ident / $arity:literal)*])* ; $($scheduled:tt)*) => {
        /// The code of a primitive. The scheduler's have none: the machine runs them itself.
        pub(crate) fn native(name: &str) -> Option<Native> {
            match name {
                $($(stringify!($name) => Some(|cx, arguments| match arguments.try_into() {
                    Ok(arguments) => ($module::$name as Function<$arity>)(cx, arguments),
                    Err(_) => Err(Trap::ill_typed("as many arguments as the primitive takes")),
                }),)*)*
                _ => None,
            }
        }
    };
}

gneiss_bytecode::with_primitives!(natives);
