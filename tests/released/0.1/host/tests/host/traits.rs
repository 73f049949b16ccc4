//! The standard traits that each type has, auto traits included. It is enough that this compiles.

use std::cell::Cell;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::Write;
use std::marker::PhantomPinned;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use gneiss_compiler as compiler;
use gneiss_vm::{self as vm, FromScript, MapKey, ScriptType, ToScript};

/// Has no auto trait, so it shows where a type asks nothing of its parameter.
type Local = (Rc<Cell<()>>, PhantomPinned);

macro_rules! has {
    ($($ty:ty: $($bound:path),+;)*) => {$(
        const _: fn() = || {
            fn check<T: ?Sized $(+ $bound)+>() {}
            check::<$ty>();
        };
    )*};
}

has! {
    compiler::Build: Clone, Debug, Send, Sync, Unpin;
    compiler::CompileError:
        Clone, Debug, Display, StdError, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    compiler::Compiler: Clone, Debug, Default, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    compiler::Diagnostic: Clone, Debug, Display, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    compiler::Place<'static>:
        Clone, Copy, Debug, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    compiler::Severity:
        Clone, Copy, Debug, Display, Eq, PartialEq, Hash, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Asynchronous<()>: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Call<Local>: Debug, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Capture: Clone, Debug, Default, Write, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Declaration<'static>:
        Clone, Debug, Display, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Direct<()>: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Error: Debug, Display, StdError, Send, Sync, Unpin;
    vm::ErrorKind:
        Clone, Copy, Debug, Eq, PartialEq, Hash, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Frame: Clone, Debug, Display, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Function<Local, Local>: Clone, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Grants: Clone, Debug, Default, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Host<Local>: Clone, Debug, Default, Send, Sync, Unpin;
    vm::Ignored:
        Clone, Copy, Debug, Default, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Interrupter: Clone, Debug, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Limits:
        Clone, Copy, Debug, Default, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Object<i64>: Clone, Debug, Deref, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Program: Clone, Debug, Send, Sync, Unpin;
    vm::Progress<i64>: Clone, Debug, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Reader<'static, 'static>: Unpin;
    vm::Reentrant<()>: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Shape: Clone, Debug, Display, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Stats:
        Clone, Copy, Debug, Display, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Trace:
        Clone, Debug, Default, Display, Eq, PartialEq, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Value: Clone, Debug, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Vm<Local>: Debug, Send, Unpin;
    vm::Writer<'static, 'static>: Unpin;
    vm::Written<'static>: Clone, Copy, Send, Sync, Unpin, UnwindSafe, RefUnwindSafe;
    vm::Function<i64, i64>: Debug, ToScript, FromScript;
}

has! {
    (i8, i16, i32, i64, i128, isize): MapKey;
    (u8, u16, u32, u64, u128, usize): MapKey;
    (bool, char, String, &'static str, Option<i64>): MapKey;
    vm::Ignored: ScriptType, FromScript;
}

macro_rules! tuples {
    () => {};
    ($first:ty $(, $rest:ty)*) => {
        has! { ($first, $($rest),*): ToScript, FromScript, MapKey; }
        tuples!($($rest),*);
    };
}

tuples!(u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8);

/// A host on a runtime with several threads needs this of the futures.
fn _futures_are_send(vm: &mut vm::Vm, function: &vm::Function<i64, i64>) {
    fn send(_: impl Send) {}
    send(vm.initialise_async(&mut ()));
    send(vm.run_main_async(&mut ()));
    send(function.call_async(vm, &mut (), 1));
}
