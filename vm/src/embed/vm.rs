//! One running copy of a program.

use std::fmt;
use std::sync::Arc;

use super::engine::Engine;
use super::host::Linked;
use super::types::{self, Budget, Mismatch, OwnedLayout, TypeTable, Variables};
use super::*;
use crate::machine::Entry;
use gneiss_bytecode::{Export, ExportValue, InstanceId, TypeId};

/// One running copy of a [`Program`], with its own heap and top-level values.
///
/// It is `Send`, cheap to make, and shares nothing that can change: use one for each thread,
/// request or game object. `S` is the state that the host lends to each call. If it holds a
/// reference, what it borrows must outlive the `Vm`; for less, see [`Lent`].
///
/// ```
/// # use gneiss_vm::{Host, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let program = compile(
///     "let tax = 0.25
///      let price count unit = int_to_float count * unit * (1.0 + tax)",
/// )?;
/// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
/// assert_eq!(vm.get::<f64>("tax")?, 0.25);
///
/// let price = vm.function::<(i64, f64), f64>("price")?;
/// assert_eq!(price.call(&mut vm, &mut (), (4, 2.5))?, 12.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Vm<S = ()> {
    pub(super) engine: Engine,
    pub(super) linked: Arc<Linked<S>>,
    pub(super) has_initialised: bool,
}

impl<S> Vm<S> {
    /// Links the program to the host and runs its top-level values, but not its `main`.
    ///
    /// # Errors
    /// [`Link`](ErrorKind::Link), which lists everything that is missing or has the wrong type, or
    /// the error that a top-level value ends in.
    pub fn new(
        program: &Program,
        host: &Host<S>,
        limits: Limits,
        state: &mut S,
    ) -> Result<Self, Error> {
        let mut vm = Self::link(program, host, limits)?;
        vm.initialise(state)?;
        Ok(vm)
    }

    /// The first half of [`new`](Self::new), which runs nothing. Use it when the top-level values
    /// must be open to an interrupt, or call async host functions.
    ///
    /// ```
    /// # use gneiss_vm::{ErrorKind, Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let program = compile("let spin () : Int = spin ()\nlet never = spin ()")?;
    /// let mut vm = Vm::link(&program, &Host::new(), Limits::default())?;
    /// let interrupter = vm.interrupter();
    /// std::thread::spawn(move || interrupter.interrupt());
    /// assert_eq!(vm.initialise(&mut ()).unwrap_err().kind(), ErrorKind::Interrupted);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Link`](ErrorKind::Link), as for `new`.
    pub fn link(program: &Program, host: &Host<S>, limits: Limits) -> Result<Self, Error> {
        let linked = host.link(program)?;
        Ok(Self {
            engine: Engine::new(program, &host.grants, limits)?,
            linked,
            has_initialised: false,
        })
    }

    /// The second half of [`new`](Self::new): runs the top-level values.
    ///
    /// # Errors
    /// The error that one of them ends in; using it or a later one is then an error too.
    /// [`Usage`](ErrorKind::Usage) if they have been run before.
    pub fn initialise(&mut self, state: &mut S) -> Result<(), Error> {
        self.push_initialiser()?;
        self.complete(state)?;
        self.engine.discard();
        Ok(())
    }

    /// Like [`initialise`](Self::initialise), as [`Function::call_async`] is like `call`.
    ///
    /// # Errors
    /// As for `initialise`.
    pub async fn initialise_async(&mut self, state: &mut S) -> Result<(), Error> {
        self.push_initialiser()?;
        self.complete_async(state).await?;
        self.engine.discard();
        Ok(())
    }

    fn push_initialiser(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_initialised, true) {
            return Err(Error::new(ErrorKind::Usage, "the top-level values have been run already"));
        }
        self.engine.push_entry(Entry::Init)
    }

    /// Does what `gnvm` does after the top-level values: runs `main`, if there is one, and then the
    /// fibers that can still run.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let mut host = Host::new();
    /// host.function("note", |notes: &mut Vec<i64>, n: i64| notes.push(n));
    /// let program = compile("extern val note : Int -> ()\nlet main () = spawn (fun () -> note 2); note 1")?;
    ///
    /// let mut notes = Vec::new();
    /// Vm::new(&program, &host, Limits::default(), &mut notes)?.run_main(&mut notes)?;
    /// assert_eq!(notes, [1, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Function::call`].
    pub fn run_main(&mut self, state: &mut S) -> Result<(), Error> {
        self.engine.push_entry(Entry::Main)?;
        self.complete(state)?;
        self.engine.discard();
        Ok(())
    }

    /// Like [`run_main`](Self::run_main), as [`Function::call_async`] is like `call`.
    ///
    /// # Errors
    /// As for [`Function::call`].
    pub async fn run_main_async(&mut self, state: &mut S) -> Result<(), Error> {
        self.engine.push_entry(Entry::Main)?;
        self.complete_async(state).await?;
        self.engine.discard();
        Ok(())
    }

    /// Finds an exported function and checks its type, once for all its calls. A generic function
    /// can be had at any instance of its type. A variable with a constraint can be `Int`, `Float`,
    /// `Bool`, `Char` or `String`; under the script's own traits, any type whose instance is not
    /// generic.
    ///
    /// # Errors
    /// [`NoSuchExport`](ErrorKind::NoSuchExport), or [`TypeMismatch`](ErrorKind::TypeMismatch) with
    /// both types.
    pub fn function<A: ToScript, R: FromScript>(
        &mut self,
        name: &str,
    ) -> Result<Function<A, R>, Error> {
        self.get(name)
    }

    /// Copies an exported value into Rust.
    ///
    /// # Errors
    /// As for [`function`](Self::function), and [`Conversion`](ErrorKind::Conversion) if it does
    /// not fit.
    pub fn get<T: FromScript>(&mut self, name: &str) -> Result<T, Error> {
        let index = self.program().export(name)?;
        let (layout, instances) = self.check_export(index, &T::shape())?;
        let place = self.program().module().exports[index].value;
        self.engine.read(layout.borrow(), |conversion| {
            let value = match place {
                ExportValue::Constant(id) => Some(conversion.access.constant(id)),
                ExportValue::Global(id) => conversion.access.global(id),
            };
            let value = value.ok_or_else(|| {
                Error::new(ErrorKind::Usage, format!("`{name}` has not been initialised"))
            })?;
            if instances.is_empty() {
                return Ok(value);
            }
            Ok(conversion.access.given(value, &instances)?)
        })
    }

    fn check_export(
        &self,
        index: usize,
        shape: &Shape,
    ) -> Result<(OwnedLayout, Vec<InstanceId>), Error> {
        let (module, objects) = (self.program().module(), &self.linked.objects);
        let Export { name, scheme, .. } = &module.exports[index];
        let attempt = |table: &mut TypeTable| {
            let (ty, budget) = (table.of_file(scheme.ty), &mut Budget::new());
            let (layout, bindings) =
                types::check(table, objects, shape, ty, Variables::Flexible, budget)?;
            Ok((
                layout.named(name),
                types::choose_instances(table, module, index, &bindings, budget)?,
            ))
        };
        self.program().with_types(|table| table.attempt(attempt)).map_err(|why: Mismatch| {
            let message =
                why.explain(&format!("`{name}`"), &module.types.show_scheme(scheme), shape);
            Error::new(ErrorKind::TypeMismatch, message)
        })
    }

    /// Checks a handle, whose type is already in the program's table.
    pub(super) fn check_handle(&self, ty: TypeId, shape: &Shape) -> Result<OwnedLayout, Error> {
        let (objects, budget) = (&self.linked.objects, &mut Budget::new());
        self.program().with_types(|table| {
            let checked = table
                .attempt(|table| types::check(table, objects, shape, ty, Variables::Rigid, budget));
            checked.map(|(layout, _)| layout).map_err(|why| {
                let message = why.explain("the value", &table.types.show(ty), shape);
                Error::new(ErrorKind::TypeMismatch, message)
            })
        })
    }

    /// The program that this runs.
    pub fn program(&self) -> &Program {
        &self.engine.boundary.program
    }

    /// A handle that stops this script from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.engine.interrupter.clone()
    }

    /// Changes [`Limits::fuel`] for the calls that start from now on.
    ///
    /// ```
    /// # use gneiss_vm::{ErrorKind, Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let program = compile("let total n = sum (range 0 n)")?;
    /// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
    /// let total = vm.function::<i64, i64>("total")?;
    /// total.call(&mut vm, &mut (), 100)?;
    ///
    /// vm.set_fuel(vm.fuel_used());
    /// assert!(total.call(&mut vm, &mut (), 100).is_ok());
    /// assert_eq!(total.call(&mut vm, &mut (), 200).unwrap_err().kind(), ErrorKind::OutOfFuel);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_fuel(&mut self, fuel: u64) {
        self.engine.boundary.limits.fuel = Some(fuel);
    }

    /// The fuel that the latest call spent, whether or not it succeeded. A [`Call`] or a [`Task`] keeps
    /// its own count.
    pub fn fuel_used(&self) -> u64 {
        self.engine.fuel_used()
    }

    /// Counts of the memory held and the work done.
    pub fn stats(&self) -> Stats {
        Stats::of(&self.engine.machine)
    }

    /// Frees all that the script can no longer reach, host objects included. This happens by itself
    /// as the script allocates.
    ///
    /// # Errors
    /// [`Unusable`](ErrorKind::Unusable), if a host object's destructor panics.
    pub fn collect_garbage(&mut self) -> Result<(), Error> {
        self.contain(|vm| vm.engine.collect_garbage())
    }

    pub(super) fn extend(&mut self, program: &Program) -> Result<(), Error> {
        Host::<S>::new().link(program)?;
        self.engine.extend(program)?;
        self.has_initialised = false;
        Ok(())
    }
}

impl<S> fmt::Debug for Vm<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Vm").field("program", self.program()))
            .field("limits", &self.engine.boundary.limits)
            .finish_non_exhaustive()
    }
}
