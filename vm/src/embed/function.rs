//! A script function as a host holds it.

use std::fmt;
use std::marker::PhantomData;

use super::call::Pending;
use super::convert::Conversion;
use super::engine::Engine;
use super::types::{OwnedLayout, ShapeKind, Signature};
use super::*;

/// A script function or closure whose type has been checked, kept alive in its [`Vm`].
///
/// `A` is the argument, or a tuple with an item for each. So `(i64, f64)` suits
/// `Int -> Float -> r`, and `((i64, f64),)` suits `(Int, Float) -> r`. Get one from
/// [`Vm::function`], or wherever a script gives the host a function.
///
/// ```
/// # use gneiss_vm::{Function, Host, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile("let greeter greeting = fun name -> greeting ++ \", \" ++ name")?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
///
/// let greeter = vm.function::<&str, Function<&str, String>>("greeter")?;
/// let hello = greeter.call(&mut vm, &mut (), "Hello")?;
/// assert_eq!(hello.call(&mut vm, &mut (), "Ada")?, "Hello, Ada");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Function<A, R> {
    closure: Value,
    layout: OwnedLayout,
    /// Covariant, so that one which takes `&'static str` takes any `&str`.
    signature: PhantomData<fn() -> (A, R)>,
}

impl<A: ToScript, R: FromScript> Function<A, R> {
    /// Runs the function to its end, lending `state` to the host functions that it calls. Then
    /// any fibers run until each has ended or is blocked; the blocked ones live on for later calls.
    ///
    /// # Errors
    /// If the script or a host function fails, a limit is passed, a value does not fit, or `vm` is
    /// not the function's own.
    #[inline]
    pub fn call<S>(&self, vm: &mut Vm<S>, state: &mut S, arguments: A) -> Result<R, Error> {
        vm.contain(
            #[inline(always)]
            |vm| {
                self.stage(&mut vm.engine, &arguments)?;
                vm.call_staged(state, self.layout.borrow())
            },
        )
    }

    /// Makes a call that can pause, and runs none of it yet. See [`Call`] for an example.
    ///
    /// # Errors
    /// If an argument does not fit, or `vm` is not the function's own.
    pub fn start(&self, vm: &mut Vm<impl Sized>, arguments: A) -> Result<Call<R>, Error> {
        self.push(vm, &arguments)?;
        Ok(Call::new(Pending::new(&mut vm.engine), self.layout.clone()))
    }

    /// Makes a call that stands alone, and runs none of it yet. See [`Task`] for an example.
    ///
    /// # Errors
    /// If an argument does not fit, there is no memory for the task, or `vm` is not the function's
    /// own.
    pub fn spawn(&self, vm: &mut Vm<impl Sized>, arguments: A) -> Result<Task<R>, Error> {
        vm.contain(|vm| self.stage(&mut vm.engine, &arguments))?;
        Task::new(&mut vm.engine, self.layout.clone())
    }

    /// Like [`call`](Self::call), and can wait for async host functions.
    ///
    /// The future needs no particular executor, and is `Send` if `S` and `A` are. It lets other
    /// tasks run while the script sleeps and during long computations. Dropping it cancels the
    /// call, and leaves the `Vm` usable.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let mut host = Host::new();
    /// host.async_function("fetch", |_: &mut (), key: String| async move { key.len() });
    ///
    /// let program = compile("extern val fetch : String -> Int\nlet total keys = sum (map fetch keys)")?;
    /// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
    /// let total = vm.function::<[&str; 2], i64>("total")?;
    /// assert_eq!(pollster::block_on(total.call_async(&mut vm, &mut (), ["one", "three"]))?, 8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`call`](Self::call).
    pub async fn call_async<S>(
        &self,
        vm: &mut Vm<S>,
        state: &mut S,
        arguments: A,
    ) -> Result<R, Error> {
        self.push(vm, &arguments)?;
        vm.complete_async(state).await?;
        vm.engine.finish(self.layout.borrow())
    }

    fn push<S>(&self, vm: &mut Vm<S>, arguments: &A) -> Result<(), Error> {
        vm.contain(|vm| self.stage(&mut vm.engine, arguments))?;
        vm.engine.push_staged();
        Ok(())
    }

    #[inline(always)]
    fn stage(&self, engine: &mut Engine, arguments: &A) -> Result<(), Error> {
        engine.stage(
            #[inline(always)]
            |conversion: &mut Conversion<'_, '_>| {
                let callee = Written(self.closure.open(conversion)?);
                arguments.start_call(callee, conversion.writer(self.layout.borrow()))
            },
        )
    }
}

impl<A: ToScript, R: ScriptType> ScriptType for Function<A, R> {
    fn shape() -> Shape {
        Shape(ShapeKind::Function(Signature {
            params: A::argument_shapes(),
            result: Box::new(R::shape()),
        }))
    }
}

impl<A: ToScript, R: ScriptType> ToScript for Function<A, R> {
    #[inline]
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        self.closure.to_script(writer)
    }
}

impl<A: ToScript, R: ScriptType> FromScript for Function<A, R> {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        let layout = reader.layout.to_owned();
        Ok(Self { closure: Value::from_script(reader)?, layout, signature: PhantomData })
    }
}

impl<A, R> Clone for Function<A, R> {
    fn clone(&self) -> Self {
        Self { closure: self.closure.clone(), layout: self.layout.clone(), signature: PhantomData }
    }
}

impl<A: ToScript, R: ScriptType> fmt::Debug for Function<A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Function({})", Self::shape())
    }
}
