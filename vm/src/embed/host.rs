//! What a host provides to its scripts, and the linking of a program against it.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::host_function::Definition;
use super::program::Loaded;
use super::types::{
    self, Budget, Mismatch, ObjectTypes, OwnedLayout, RustType, ShapeKind, TypeTable, Variables,
};
use super::*;
use crate::Grants;
use gneiss_bytecode::HostImport;

/// The functions, types and [`Grants`] that scripts may use. It starts with none.
///
/// `S` is the state that the host lends to each call, and that host functions get. One `Host` can
/// serve any number of programs and threads.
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
    functions: HashMap<String, Arc<Definition<S>>>,
    objects: ObjectTypes,
    pub(super) grants: Grants,
    /// By the address of each program, which the weak pointer keeps from being used again.
    links: Mutex<HashMap<usize, Link<S>>>,
}

/// A damaged file can have any number of imports.
const MOST_PROBLEMS: usize = 500;

const RESULT_HINT: &str = " (for an `Err` to stop the script, use `.map_err(Error::host)`)";

type Link<S> = (Weak<Loaded>, Arc<Linked<S>>);

/// A program's imports, resolved and checked.
pub(super) struct Linked<S> {
    pub imports: Vec<Import<S>>,
    pub objects: ObjectTypes,
}

pub(super) struct Import<S> {
    pub definition: Arc<Definition<S>>,
    pub layout: OwnedLayout,
}

impl<S> Clone for Import<S> {
    fn clone(&self) -> Self {
        Self { definition: Arc::clone(&self.definition), layout: self.layout.clone() }
    }
}

impl<S> Host<S> {
    /// A host that provides nothing and grants no I/O.
    pub fn new() -> Self {
        Self {
            functions: HashMap::new(),
            objects: ObjectTypes::new(),
            grants: Grants::default(),
            links: Mutex::default(),
        }
    }

    /// Provides `extern val name`, in place of any earlier function of that name.
    ///
    /// The closure takes `&mut S` and then the script's arguments, up to 12, and its parameters
    /// need type annotations. One with no arguments serves `() -> t`, or a plain `t`. See
    /// [`HostResult`] for how it can fail.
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
    /// borrow the state, so take what it needs first. The whole script waits while it runs, and
    /// only an async call can reach it: see [`Function::call_async`] for an example.
    pub fn async_function<A>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, Asynchronous<A>>,
    ) -> &mut Self {
        self.define(name, function.into_definition())
    }

    /// Provides `extern type name` as [`Object<T>`].
    pub fn object<T: Send + Sync + 'static>(&mut self, name: &str) -> &mut Self {
        self.objects.insert(name.to_owned(), RustType::of::<T>());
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

    /// Only the first `Vm` for a program pays for the type checks.
    pub(super) fn link(&self, program: &Program) -> Result<Arc<Linked<S>>, Error> {
        let address = Arc::as_ptr(&program.0).addr();
        let mut links = self.links.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, linked)) = links.get(&address) {
            return Ok(Arc::clone(linked));
        }
        let linked = Arc::new(self.resolve(program)?);
        if links.len() == links.capacity() {
            links.retain(|_, (program, _)| program.strong_count() > 0);
        }
        links.insert(address, (Arc::downgrade(&program.0), Arc::clone(&linked)));
        Ok(linked)
    }

    fn resolve(&self, program: &Program) -> Result<Linked<S>, Error> {
        let missing = program.imported_types().filter(|name| !self.objects.contains_key(*name));
        let problems =
            Vec::from_iter(missing.map(|name| format!("`extern type {name}` is missing")));
        let imports = match &program.module().host_imports[..] {
            // Spares a program that is only run the making of its table.
            [] if problems.is_empty() => Vec::new(),
            all => program.with_types(|table| {
                table.attempt(|table| self.resolve_imports(table, all, problems))
            })?,
        };
        Ok(Linked { imports, objects: self.objects.clone() })
    }

    fn resolve_imports(
        &self,
        table: &mut TypeTable,
        declared: &[HostImport],
        mut problems: Vec<String>,
    ) -> Result<Vec<Import<S>>, Error> {
        let (mut imports, mut budget) = (Vec::new(), Budget::new());
        // Several modules may each declare the same function.
        let mut resolved = HashMap::new();
        for import in declared {
            if problems.len() >= MOST_PROBLEMS || budget.is_spent() {
                problems.push("the rest was not checked".to_owned());
                break;
            }
            let key = (&import.name, table.of_file(import.ty), import.arity);
            let outcome = resolved.entry(key).or_insert_with(|| {
                self.resolve_import(table, import, &mut budget)
                    .map_err(|problem| problems.push(problem))
            });
            imports.extend(outcome.clone());
        }
        if problems.is_empty() {
            return Ok(imports);
        }
        let list = problems.join("\n  - ");
        let message = format!("the host does not provide what the script needs:\n  - {list}");
        Err(Error::new(ErrorKind::Link, message))
    }

    fn resolve_import(
        &self,
        table: &mut TypeTable,
        import: &HostImport,
        budget: &mut Budget,
    ) -> Result<Import<S>, String> {
        let (name, ty, arity) = (&import.name, table.of_file(import.ty), usize::from(import.arity));
        let Some(definition) = self.functions.get(name) else {
            return Err(format!("`extern val {name} : {}` is missing", table.types.show(ty)));
        };
        let mut signature = definition.signature.clone();
        if signature.params.is_empty() && arity == 1 {
            signature.params.push(<()>::shape());
        }
        let returns_result =
            matches!(&signature.result.0, ShapeKind::Data(data) if data.name == "Result");
        let params = signature.params.len();
        let shape = Shape(ShapeKind::Function(signature));
        let checked = match params == arity {
            true => types::check(table, &self.objects, &shape, ty, Variables::Rigid, budget),
            false => Err(Mismatch::arguments(arity, params)),
        };
        match checked {
            Ok((layout, _)) => {
                Ok(Import { definition: Arc::clone(definition), layout: layout.named(name) })
            }
            Err(why) => {
                let script = table.types.show(ty);
                let is_meant_to_stop = returns_result && !script.contains("Result ");
                let hint = if is_meant_to_stop { RESULT_HINT } else { "" };
                Err(why.explain(&format!("`{name}`"), &script, &shape) + hint)
            }
        }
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
            grants: self.grants.clone(),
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
