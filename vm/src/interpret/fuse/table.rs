//! The runs of cells that are worth a handler of their own.

use std::any::TypeId;

use super::Fusion;
use crate::interpret::call::Return;
use crate::interpret::cpu::{Dispatch, Then, handler};
use crate::interpret::data::Load;

macro_rules! chain {
    () => { Dispatch };
    ($first:ty $(, $rest:ty)*) => { Then<$first, chain!($($rest),*)> };
}

macro_rules! fusions {
    ($($($op:ty),+;)*) => {
        pub static FUSIONS: &[Fusion] =
            &[$(Fusion(&[$(TypeId::of::<$op>()),+], handler::<chain!($($op),+)>)),*];
    };
}

fusions! {
    Load<false>, Return;
}
