//! How large a frame each operation needs. The assembler sizes a function's frame from the cells
//! that it is given, so none can name a register outside it.

use std::marker::PhantomData;

use super::cpu::{RegList, Stop};
use crate::heap::Kind;
use crate::runtime::frame::{Reg, Site};
use crate::runtime::{Native, Request};

/// An operation or one of its operands.
pub trait Extent {
    /// How many slots from the frame's base it reaches.
    fn extent(&self) -> usize;
}

/// Implements `Extent` for a struct. Every field must be listed, or it does not compile.
macro_rules! extent {
    ($([$($generics:tt)*])? $name:ident $(<$($argument:ident),*>)? { $($field:ident),* }) => {
        extent!(@ [$($($generics)*)?] $name [$($($argument),*)?] { $($field),* } $($field)*);
    };
    ($([$($generics:tt)*])? $name:ident $(<$($argument:ident),*>)? ( $($field:ident),* )) => {
        extent!(@ [$($($generics)*)?] $name [$($($argument),*)?] ( $($field),* ) $($field)*);
    };
    (@ [$($generics:tt)*] $name:ident [$($argument:ident),*] $pattern:tt $($field:ident)*) => {
        impl<$($generics)*> $crate::interpret::extent::Extent for $name<$($argument),*> {
            #[inline]
            fn extent(&self) -> usize {
                let $name $pattern = *self;
                0usize $(.max($crate::interpret::extent::Extent::extent(&$field)))*
            }
        }
    };
}

macro_rules! no_registers {
    ($($ty:ty),*) => {$(
        impl Extent for $ty {
            fn extent(&self) -> usize {
                0
            }
        }
    )*};
}

no_registers!(bool, u8, u16, u32, u64, usize, i32, i64, Kind, Native, Request, Stop);

impl<T> Extent for PhantomData<T> {
    fn extent(&self) -> usize {
        0
    }
}

impl Extent for Reg {
    fn extent(&self) -> usize {
        usize::from(self.0) + 1
    }
}

/// The callee's link is in the caller's frame.
impl Extent for Site {
    fn extent(&self) -> usize {
        self.dst.extent().max(self.shift.into())
    }
}

impl<T: Extent, const N: usize> Extent for [T; N] {
    fn extent(&self) -> usize {
        self.iter().map(T::extent).max().unwrap_or(0)
    }
}

impl Extent for RegList {
    fn extent(&self) -> usize {
        self.regs().iter().map(Reg::extent).max().unwrap_or(0)
    }
}
