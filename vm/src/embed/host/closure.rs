//! The forms of closure that a host can provide, for each number of arguments.
//!
//! A `Takes` trait tells the form from the first parameters alone, and an `Invoke` trait then checks
//! the rest. With only one form left to try, the compiler's error names the parameter at fault. Both
//! name the result, since for a closure that is only known as an `impl Fn`, the second cannot infer it.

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
    note = "if it takes the host's state, that comes first, as `&mut {S}` and never as `&{S}`",
    note = "then come up to 12 arguments, each `&str`, `&[u8]` or an owned `FromScript` type: a `Vec<T>` \
            for a slice, and an `Object<T>` or a `Mutable<T>` for an object",
    note = "for a type of your own that is to be copied, add `#[derive(ScriptType)]`"
)]
pub trait TakesArguments<S, Form> {
    type Returns;
}

#[diagnostic::on_unimplemented(
    message = "this closure's parameters do not suit a reentrant host function",
    note = "it must be `Fn`, and take `&mut Vm<{S}>`, `&mut {S}` and then up to 12 arguments, each \
            with a type annotation"
)]
pub trait TakesVm<S, Form> {
    type Returns;
}

/// `Rest` is the tuple of the arguments after the object.
#[diagnostic::on_unimplemented(
    message = "this closure's parameters do not suit this member of `{H}`",
    note = "each parameter needs a type annotation, and the closure must be `Fn`, not `FnMut`",
    note = "if it takes the host's state, that comes first, as `&mut {S}`",
    note = "then comes the object, as `&T`, as `{H}`, or for a `mutable_object` as `&mut T`",
    note = "then a method takes the script's arguments, a setter takes one, and a getter none",
    note = "each is `&str`, `&[u8]` or an owned `FromScript` type, or else the only one is another `&T` or `&mut T`"
)]
pub trait TakesObject<S, H, Rest, Form> {
    type Returns;
}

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
/// Two objects of one type and nothing else, each borrowed as `Borrows` says.
pub struct Two<H, Borrows>(PhantomData<(H, Borrows)>);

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
        {
            type Returns = R;
        }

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
        {
            type Returns = R;
        }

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
        {
            type Returns = R;
        }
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
        {
            type Returns = R;
        }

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
    ($generic:tt $handle:ty, $value:ty: $([$($this:tt)*] $open_this:path, [$($other:tt)*] $open_other:path;)*) => {$(
        pairs!(@one $generic $handle, $value, [$($this)*] $open_this, [$($other)*] $open_other,
            Two<$handle, fn(&$($this)* (), &$($other)* ())>, _state: [&mut S,] [_state,]);
        pairs!(@one $generic $handle, $value, [$($this)*] $open_this, [$($other)*] $open_other,
            Stateless<Two<$handle, fn(&$($this)* (), &$($other)* ())>>, _state: [] []);
    )*};
    (@one [$($generic:tt)*] $handle:ty, $value:ty, [$($this:tt)*] $open_this:path,
        [$($other:tt)*] $open_other:path, $form:ty, $state:ident: [$($lead:tt)*] [$($given:tt)*]) => {
        impl<S, Closure, R, $($generic)*> TakesObject<S, $handle, ($handle,), $form> for Closure
        where
            Closure: Fn($($lead)* &$($this)* $value, &$($other)* $value) -> R,
        {
            type Returns = R;
        }

        impl<S, Closure, R, $($generic)*> Invoke<S, $form> for Closure
        where
            Closure: Fn($($lead)* &$($this)* $value, &$($other)* $value) -> R,
        {
            type Output = R;

            fn shapes() -> Vec<Shape> {
                vec![<$handle as crate::ScriptType>::shape(); 2]
            }

            #[inline(always)]
            fn invoke(&self, $state: &mut S, mut arguments: Arguments<'_, '_, '_>) -> Served<R> {
                let $($this)* this = arguments.read(0, |reader| $open_this(reader))?;
                let $($other)* other = arguments.read(1, |reader| $open_other(reader))?;
                Ok(self($($given)* &$($this)* this, &$($other)* other))
            }
        }
    };
}

pairs!([Held: Handle] Held, Held::Value: [] Held::open, [] Held::open;);
pairs! {
    [T: 'static] Mutable<T>, T:
    [mut] Mutable::open_mut, [] Mutable::<T>::open;
    [] Mutable::<T>::open, [mut] Mutable::open_mut;
    [mut] Mutable::open_mut, [mut] Mutable::open_mut;
}
