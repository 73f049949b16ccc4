//! The forms of closure that a host can provide, for each number of arguments.
//!
//! A `Takes` trait tells the form from the first parameters alone, and an `Invoke` trait then checks
//! the rest. With only one form left to try, the compiler's error names the parameter at fault.

use std::marker::PhantomData;

use super::Served;
use super::parameter::{Arguments, Parameter};
use crate::embed::object::Handle;
use crate::embed::types::Layout;
use crate::embed::{Mutable, Shape, Vm};

/// `Form` is the tuple of the script's arguments, or that in a `Stateless`.
#[diagnostic::on_unimplemented(
    message = "this closure's parameters do not suit a host function",
    note = "each parameter needs a type annotation, and the closure must be `Fn`, not `FnMut`",
    note = "if it takes the host's state, that comes first, as `&mut {S}`",
    note = "then come up to 12 arguments, each `&str`, `&[u8]` or an owned `FromScript` type; for \
            your own type, add `#[derive(ScriptType)]`"
)]
pub trait TakesArguments<S, Form> {}

#[diagnostic::on_unimplemented(
    message = "this closure's parameters do not suit a reentrant host function",
    note = "it must be `Fn`, and take `&mut Vm<{S}>`, `&mut {S}` and then up to 12 arguments, each \
            with a type annotation"
)]
pub trait TakesVm<S, Form> {}

/// `Rest` is the tuple of the arguments after the object.
#[diagnostic::on_unimplemented(
    message = "this closure's parameters do not suit this member of `{H}`",
    note = "each parameter needs a type annotation, and the closure must be `Fn`, not `FnMut`",
    note = "if it takes the host's state, that comes first, as `&mut {S}`",
    note = "then comes the object, as `&T`, as `{H}`, or for a `mutable_object` as `&mut T`",
    note = "then a method takes the script's arguments, a setter takes one, and a getter none",
    note = "each is `&str`, `&[u8]` or an owned `FromScript` type, or else the only one is another `&T`"
)]
pub trait TakesObject<S, H, Rest, Form> {}

pub trait Invoke<S, Form> {
    type Output;

    fn shapes() -> Vec<Shape>;
    fn invoke(&self, state: &mut S, arguments: Arguments<'_, '_, '_>) -> Served<Self::Output>;
}

pub trait InvokeWithVm<S, Form> {
    type Output;

    fn shapes() -> Vec<Shape>;
    fn invoke(&self, vm: &mut Vm<S>, state: &mut S, function: Call<'_>) -> Served<Self::Output>;
}

/// Keeps a private type out of a public trait.
pub struct Call<'a>(pub(super) Layout<'a>);

pub struct Stateless<A>(PhantomData<A>);
/// The object, as `&T` or as `&mut T`, and then the arguments.
pub struct Reading<H, A>(PhantomData<(H, A)>);
pub struct Writing<T, A>(PhantomData<(T, A)>);
/// Two objects of one type, each as `&T`, and nothing else.
pub struct ReadingTwo<H>(PhantomData<H>);

/// A tuple that does not begin with the state.
pub trait StartsWithArgument {}

impl StartsWithArgument for () {}

macro_rules! functions {
    ($($arg:ident $index:tt)*) => {
        functions!(@direct [$($arg $index)*] ($($arg,)*), _state: [&mut S,] [_state,] where);
        functions!(@direct [$($arg $index)*] Stateless<($($arg,)*)>, _state: [] []
            where ($($arg,)*): StartsWithArgument);

        impl<S, Closure, R, $($arg),*> TakesVm<S, ($($arg,)*)> for Closure
        where
            Closure: Fn(&mut Vm<S>, &mut S, $($arg),*) -> R,
        {}

        impl<S, Closure, R, $($arg: Parameter),*> InvokeWithVm<S, ($($arg,)*)> for Closure
        where
            Closure: for<'a> Fn(&mut Vm<S>, &mut S, $($arg::Item<'a>),*) -> R,
        {
            type Output = R;

            fn shapes() -> Vec<Shape> {
                vec![$($arg::shape()),*]
            }

            fn invoke(&self, vm: &mut Vm<S>, state: &mut S, Call(function): Call<'_>) -> Served<R> {
                let mut _copies = vm.engine.convert(|conversion| {
                    let mut arguments = Arguments { conversion, function };
                    let copies = ($(arguments.read($index, $arg::copy)?,)*);
                    arguments.pay().map(|()| copies)
                })?;
                Ok(self(vm, state, $($arg::lend(&mut _copies.$index)),*))
            }
        }
    };
    (@direct [$($arg:ident $index:tt)*] $form:ty, $state:ident: [$($lead:tt)*] [$($given:tt)*]
        where $($bound:tt)*) => {
        impl<S, Closure, R, $($arg),*> TakesArguments<S, $form> for Closure
        where
            Closure: Fn($($lead)* $($arg),*) -> R,
            $($bound)*
        {}

        impl<S, Closure, R, $($arg: Parameter),*> Invoke<S, $form> for Closure
        where
            Closure: for<'a> Fn($($lead)* $($arg::Item<'a>),*) -> R,
        {
            type Output = R;

            fn shapes() -> Vec<Shape> {
                vec![$($arg::shape()),*]
            }

            #[inline(always)]
            fn invoke(&self, $state: &mut S, mut arguments: Arguments<'_, '_, '_>) -> Served<R> {
                let _read = ($(arguments.read($index, $arg::read)?,)*);
                arguments.pay()?;
                Ok(self($($given)* $(_read.$index),*))
            }
        }
    };
}

functions!();
for_each_arity!(functions);

/// The first of the arguments is the object.
macro_rules! members {
    ($this:ident $_zero:tt $($arg:ident $index:tt)*) => {
        impl<$this: Parameter, $($arg),*> StartsWithArgument for ($this, $($arg,)*) {}

        members!(@handle $this [$($arg)*] ($this, $($arg,)*), [&mut S,]);
        members!(@handle $this [$($arg)*] Stateless<($this, $($arg,)*)>, []);
        members!(@borrowing [$($arg $index)*] [Held: Handle] Held, &Held::Value, Held::open, this, &this,
            Reading<Held, ($($arg,)*)>);
        members!(@borrowing [$($arg $index)*] [T: 'static] Mutable<T>, &mut T, Mutable::open_mut,
            mut this, &mut this, Writing<T, ($($arg,)*)>);
    };
    (@handle $this:ident [$($arg:ident)*] $form:ty, [$($lead:tt)*]) => {
        impl<S, Closure, R, $this, $($arg),*> TakesObject<S, $this, ($($arg,)*), $form> for Closure
        where
            Closure: Fn($($lead)* $this, $($arg),*) -> R,
        {}
    };
    (@borrowing $args:tt $generic:tt $handle:ty, $this:ty, $open:path, $guard:pat, $lent:expr,
        $form:ty) => {
        members!(@borrowed $args $generic $handle, $this, $open, $guard, $lent, $form,
            _state: [&mut S,] [_state,]);
        members!(@borrowed $args $generic $handle, $this, $open, $guard, $lent, Stateless<$form>,
            _state: [] []);
    };
    (@borrowed [$($arg:ident $index:tt)*] [$($generic:tt)*] $handle:ty, $this:ty, $open:path,
        $guard:pat, $lent:expr, $form:ty, $state:ident: [$($lead:tt)*] [$($given:tt)*]) => {
        impl<S, Closure, R, $($generic)*, $($arg),*> TakesObject<S, $handle, ($($arg,)*), $form>
            for Closure
        where
            Closure: Fn($($lead)* $this, $($arg),*) -> R,
            ($($arg,)*): StartsWithArgument,
        {}

        impl<S, Closure, R, $($generic)*, $($arg: Parameter),*> Invoke<S, $form> for Closure
        where
            Closure: for<'a> Fn($($lead)* $this, $($arg::Item<'a>),*) -> R,
        {
            type Output = R;

            fn shapes() -> Vec<Shape> {
                vec![<$handle as crate::ScriptType>::shape(), $($arg::shape()),*]
            }

            #[inline(always)]
            fn invoke(&self, $state: &mut S, mut arguments: Arguments<'_, '_, '_>) -> Served<R> {
                let _read = ((), $(arguments.read($index, $arg::read)?,)*);
                arguments.pay()?;
                let $guard = arguments.read(0, |reader| $open(reader))?;
                Ok(self($($given)* $lent, $(_read.$index),*))
            }
        }
    };
}

for_each_arity!(members);

macro_rules! pairs {
    ($($form:ty, $state:ident: [$($lead:tt)*] [$($given:tt)*];)*) => {$(
        impl<S, Closure, R, Held: Handle> TakesObject<S, Held, (Held,), $form> for Closure
        where
            Closure: Fn($($lead)* &Held::Value, &Held::Value) -> R,
        {}

        impl<S, Closure, R, Held: Handle> Invoke<S, $form> for Closure
        where
            Closure: Fn($($lead)* &Held::Value, &Held::Value) -> R,
        {
            type Output = R;

            fn shapes() -> Vec<Shape> {
                vec![Held::shape(); 2]
            }

            #[inline(always)]
            fn invoke(&self, $state: &mut S, mut arguments: Arguments<'_, '_, '_>) -> Served<R> {
                let this = arguments.read(0, |reader| Held::open(reader))?;
                let other = arguments.read(1, |reader| Held::open(reader))?;
                Ok(self($($given)* &this, &other))
            }
        }
    )*};
}

pairs! {
    ReadingTwo<Held>, _state: [&mut S,] [_state,];
    Stateless<ReadingTwo<Held>>, _state: [] [];
}
