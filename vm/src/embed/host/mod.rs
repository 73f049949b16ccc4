//! What a host provides to its scripts.

mod closure;
mod declare;
mod function;
mod link;
mod module;
mod object_type;
mod outline;
mod parameter;
mod result;

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub use declare::Declarations;
pub use function::{Asynchronous, Concurrent, Direct, HostFunction, InModule, Member, Reentrant};
pub(super) use function::{Awaited, Definition, HostBody, answer};
pub(super) use link::Linked;
pub use module::HostModule;
pub use object_type::{ObjectType, Trait};
pub use result::HostResult;

use super::timer::Timer;
use super::types::{ObjectTypes, RustType};
use super::{Error, Object};
#[cfg(doc)]
use super::{ErrorKind, Function};
use crate::Grants;
use link::Link;
use outline::Outline;

type Served<T = ()> = Result<T, Error>;

/// The functions, types and [`Grants`] that scripts may use. It starts with none.
///
/// `S` is the state that the host lends to each call, and that host functions get. One `Host` can
/// serve any number of programs and threads.
///
/// What is in a [`module`](Self::module), a script just imports. Anything else it declares with
/// `extern`:
///
/// ```
/// # use gneiss_vm::{Host, Limits, Vm};
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let mut host = Host::<i64>::new();
/// host.function("score", |total: &mut i64, points: i64| *total += points);
///
/// let program = compile("extern val score : Int -> ()\nlet _ = iter score [1, 2, 3]")?;
/// let mut total = 0;
/// Vm::new(&program, &host, Limits::default(), &mut total)?;
/// assert_eq!(total, 6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Host<S = ()> {
    /// By the names that they are linked under, those of the modules included.
    functions: HashMap<String, Arc<Definition<S>>>,
    objects: ObjectTypes,
    modules: Vec<Outline>,
    /// Whether a function that is missing is an error only when it is called.
    pub(super) tolerates_missing: bool,
    pub(super) grants: Grants,
    timer: Timer,
    /// By the address of each program, which the weak pointer keeps from being used again.
    links: Mutex<HashMap<usize, Link<S>>>,
}

impl<S> Host<S> {
    /// A host that provides nothing and grants no I/O.
    pub fn new() -> Self {
        Self {
            functions: HashMap::new(),
            objects: ObjectTypes::new(),
            modules: Vec::new(),
            tolerates_missing: false,
            grants: Grants::default(),
            timer: Timer::default(),
            links: Mutex::default(),
        }
    }

    /// Begins the module of this name, such as `Physics` or `Ui/Menu`, or adds to it.
    pub fn module(&mut self, name: &str) -> HostModule<'_, S> {
        self.links = Mutex::default();
        let index = self.modules.iter().position(|it| it.name == name).unwrap_or_else(|| {
            self.modules.push(Outline::new(name));
            self.modules.len() - 1
        });
        HostModule::new(self, index)
    }

    /// Provides `extern val name`, in place of any earlier function of that name. `"play"` serves a
    /// declaration in any of the script's modules, and `"Audio.play"` only that in `Audio`, first.
    ///
    /// The closure takes `&mut S` if it needs the state, and then the script's arguments, up to 12.
    /// Each is `&str`, `&[u8]` or a [`FromScript`](super::FromScript), and needs a type annotation.
    /// One with no arguments serves `() -> t`, or a plain `t`. See [`HostResult`] for how it can
    /// fail.
    pub fn function<A>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, Direct<A>>,
    ) -> &mut Self {
        self.define(name, function.into_definition())
    }

    /// Like [`function`](Self::function), for a closure that takes `&mut Vm<S>` first, so that it
    /// can call back into the script. If it leaves another `Vm` in that place, the call fails and
    /// the first `Vm` is [`Unusable`](ErrorKind::Unusable).
    ///
    /// ```
    /// # use gneiss_vm::{Function, Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let mut host = Host::new();
    /// host.reentrant_function("twice", |vm: &mut Vm, state: &mut (), f: Function<i64, i64>, x: i64| {
    ///     let once = f.call(vm, state, x)?;
    ///     f.call(vm, state, once)
    /// });
    ///
    /// let program = compile(
    ///     "extern val twice : (Int -> Int) -> Int -> Int
    ///      let answer = twice (fun x -> x * x) 3",
    /// )?;
    /// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
    /// assert_eq!(vm.get::<i64>("answer")?, 81);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reentrant_function<A>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, Reentrant<A>>,
    ) -> &mut Self {
        self.define(name, function.into_definition())
    }

    /// Like [`function`](Self::function), for a closure that returns a future. The future cannot
    /// borrow the state, so take what it needs first. Only an async call can reach it: see
    /// [`Function::call_async`] for an example. The whole script waits while it runs, which
    /// [`concurrent_function`](Self::concurrent_function) avoids.
    pub fn async_function<A>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, Asynchronous<A>>,
    ) -> &mut Self {
        self.define(name, function.into_definition())
    }

    /// Like [`async_function`](Self::async_function), and only the fiber that calls it waits. So
    /// the calls of several fibers overlap, and `Fiber.timeout` or `Fiber.cancel` drops a future.
    ///
    /// The script's call polls the futures itself, and ends once they all have. Until one ends, it and
    /// its arguments count against the memory limit.
    ///
    /// ```
    /// # use gneiss_vm::{Host, Limits, Vm};
    /// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
    /// let mut host = Host::new();
    /// host.concurrent_function("fetch", |key: String| async move { key.len() });
    ///
    /// let program = compile("extern val fetch : String -> Int\nlet sizes keys = Fiber.map fetch keys")?;
    /// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
    /// let sizes = vm.function::<[&str; 2], Vec<i64>>("sizes")?;
    /// assert_eq!(pollster::block_on(sizes.call_async(&mut vm, &mut (), ["one", "three"]))?, [3, 5]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn concurrent_function<A>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, Concurrent<A>>,
    ) -> &mut Self {
        self.define(name, function.into_definition())
    }

    /// Has async calls wait on the executor's own timer, as in `host.timer(tokio::time::sleep)`.
    /// Without one, the first that needs a timer starts a thread, which the process shares.
    pub fn timer<F: Future + Send + 'static>(
        &mut self,
        sleep: impl Fn(Duration) -> F + Send + Sync + 'static,
    ) -> &mut Self {
        self.timer = Timer::new(sleep);
        self.links = Mutex::default();
        self
    }

    /// Provides `extern type name` as [`Object<T>`]. The name may have a module, as a function's may.
    pub fn object<T: Send + Sync + 'static>(&mut self, name: &str) -> &mut Self {
        self.objects.insert(name.to_owned(), RustType::of::<Object<T>, T>("Object"));
        self.links = Mutex::default();
        self
    }

    /// Sets what scripts may do in the outside world, in place of any earlier grants.
    pub fn grant(&mut self, grants: Grants) -> &mut Self {
        self.grants = grants;
        self
    }

    fn define(&mut self, name: &str, definition: Definition<S>) -> &mut Self {
        self.functions.insert(name.to_owned(), Arc::new(definition));
        self.links = Mutex::default();
        self
    }
}

impl<S> Default for Host<S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> Clone for Host<S> {
    fn clone(&self) -> Self {
        Self {
            functions: self.functions.clone(),
            objects: self.objects.clone(),
            modules: self.modules.clone(),
            tolerates_missing: self.tolerates_missing,
            grants: self.grants.clone(),
            timer: self.timer.clone(),
            links: Mutex::default(),
        }
    }
}

impl<S> fmt::Debug for Host<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Host"))
            .field("functions", &self.functions.keys())
            .field("objects", &self.objects.keys())
            .finish_non_exhaustive()
    }
}
