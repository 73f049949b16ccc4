//! Everything that the table may name, with short names for the common operations.
// Which of them it does name changes with each measurement.
#![allow(unused)]

pub use std::any::TypeId;

pub(super) use super::Fusion;
pub(super) use crate::interpret::cpu::{Dispatch, Reg, Then, handler};
pub use crate::interpret::{
    apply::*, arithmetic::*, branch::*, call::*, data::*, mutable::*, native::*, shortcut::*,
};

/// The operands are registers (`r`) or constants (`k`).
pub type Rr<F> = Binary<F, Reg, Reg>;
pub type Rk<F> = Binary<F, Reg, u64>;
pub type Kr<F> = Binary<F, u64, Reg>;
pub type If<T> = JumpIf<T, false>;
pub type While<T> = JumpIf<T, true>;
pub type Block<const N: usize> = Make<N, false>;
pub type Closure<const N: usize> = Make<N, true>;

/// The way through the cells of a fusion. `$all` is the tuple of their operations.
macro_rules! chain {
    ($all:ty; $last:ty) => { last!($all, Then<$last, Dispatch>) };
    ($all:ty; $first:ty, $($rest:ty),+) => { Then<$first, chain!($all; $($rest),+)> };
}

#[cfg(not(test))]
macro_rules! last {
    ($all:ty, $cell:ty) => {
        $cell
    };
}

#[cfg(test)]
macro_rules! last {
    ($all:ty, $cell:ty) => { super::tests::Noted<$all, $cell> };
}

macro_rules! fusions {
    ($name:ident: $($($op:ty),+;)*) => {
        pub(super) static $name: &[Fusion] = &[$(Fusion {
            ops: &[$(TypeId::of::<$op>()),+],
            handler: handler::<chain!(($($op),+); $($op),+)>,
            #[cfg(test)]
            names: &[$(stringify!($op)),+],
            #[cfg(test)]
            id: TypeId::of::<($($op),+)>(),
        }),*];
    };
}

pub(super) use {chain, fusions, last};
