//! A module that is written in Rust.

use std::fmt;

use super::outline::{ObjectOutline, Outline, ValueOutline, put};
use super::*;
use crate::embed::types::ShapeKind;
use crate::embed::{Mutable, ScriptType, ToScript};

/// Adds to one of a [`Host`]'s modules, which a script imports like any other.
///
/// Each function is written once, here. The types that it mentions are declared with it, by their
/// names and doc comments in Rust, and derive `Show`, `Eq`, `Ord` and `Hash` where their fields allow.
/// `Compiler::host` checks a script against all this, and [`Host::write_declarations`] shows it to
/// the tools. What is added under a name that is taken replaces what had it.
///
/// ```
/// use gneiss_compiler::Compiler;
/// use gneiss_vm::{Host, Limits, ScriptType, Vm};
///
/// #[derive(ScriptType)]
/// struct Vec2 {
///     x: f64,
///     y: f64,
/// }
///
/// let mut host = Host::<()>::new();
/// host.module("Physics")
///     .constant("gravity", Vec2 { x: 0.0, y: -9.8 })
///     .function("length", |v: Vec2| v.x.hypot(v.y))
///     .doc("How long a vector is.");
///
/// let text = "import Physics\nlet pull = Physics.length Physics.gravity";
/// let program = Compiler::new().host(&host).source("main.gn", text).compile()?;
/// assert_eq!(Vm::new(&program, &host, Limits::default(), &mut ())?.get::<f64>("pull")?, 9.8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct HostModule<'h, S> {
    host: &'h mut Host<S>,
    index: usize,
    latest: Latest,
}

/// What `doc` would document.
enum Latest {
    Module,
    Value(usize),
    Data(usize),
}

impl<'h, S> HostModule<'h, S> {
    pub(super) fn new(host: &'h mut Host<S>, index: usize) -> Self {
        Self { host, index, latest: Latest::Module }
    }

    /// Adds a function, as for [`Host::function`], that may fail with any `std::error::Error`.
    ///
    /// An error type that derives `ScriptType` too could mean either kind of `Result`, and does not
    /// compile: wrap it with [`Error::host`] to stop the script, or return another type.
    ///
    /// It is generic if it takes an [`Inspected`](crate::Inspected) or an [`Ignored`](crate::Ignored),
    /// each of which is any type, or [`Value`](crate::Value)s, which are all one type `a`.
    pub fn function<A, E>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, InModule<Direct<A>, E>>,
    ) -> &mut Self {
        self.add(name, function.into_definition().with_a_parameter(0))
    }

    /// Adds a function that can call back into the script, as for [`Host::reentrant_function`].
    pub fn reentrant_function<A, E>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, InModule<Reentrant<A>, E>>,
    ) -> &mut Self {
        self.add(name, function.into_definition().with_a_parameter(0))
    }

    /// Adds a function that returns a future, as for [`Host::async_function`].
    pub fn async_function<A, E>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, InModule<Asynchronous<A>, E>>,
    ) -> &mut Self {
        self.add(name, function.into_definition().with_a_parameter(0))
    }

    /// Adds one for which only the calling fiber waits, as for [`Host::concurrent_function`].
    pub fn concurrent_function<A, E>(
        &mut self,
        name: &str,
        function: impl HostFunction<S, InModule<Concurrent<A>, E>>,
    ) -> &mut Self {
        self.add(name, function.into_definition().with_a_parameter(0))
    }

    /// Adds a value. A compiled script reads the one that its host has when it runs.
    pub fn constant(
        &mut self,
        name: &str,
        value: impl ToScript + Send + Sync + 'static,
    ) -> &mut Self {
        self.add(name, Definition::constant(value))
    }

    /// Declares a struct or an enum here. Without this, one that is mentioned lives in the first
    /// module to mention it, and the others show it too. If another there has a constructor of the
    /// same name, the second moves to a module of its own: `import Anim/Pose`, and `Pose.Idle`.
    pub fn data<T: ScriptType>(&mut self) -> &mut Self {
        let data = &mut self.outline().data;
        data.push((T::shape(), String::new()));
        self.latest = Latest::Data(data.len() - 1);
        self
    }

    /// Declares [`Object<T>`] as the type `name`, or adds to it. One that is only mentioned has its
    /// name in Rust, and no members.
    pub fn object<T: Send + Sync + 'static>(&mut self, name: &str) -> ObjectType<'_, S, Object<T>> {
        self.object_type(name)
    }

    /// Like [`object`](Self::object), for [`Mutable<T>`], whose members may take `&mut T`.
    pub fn mutable_object<T: Send + Sync + 'static>(
        &mut self,
        name: &str,
    ) -> ObjectType<'_, S, Mutable<T>> {
        self.object_type(name)
    }

    /// Documents what was added last, or at first the module itself.
    pub fn doc(&mut self, text: &str) -> &mut Self {
        let outline = &mut self.host.modules[self.index];
        let doc = match self.latest {
            Latest::Module => &mut outline.doc,
            Latest::Value(index) => &mut outline.values[index].doc,
            Latest::Data(index) => &mut outline.data[index].1,
        };
        text.clone_into(doc);
        self
    }

    fn outline(&mut self) -> &mut Outline {
        &mut self.host.modules[self.index]
    }

    fn add(&mut self, name: &str, definition: Definition<S>) -> &mut Self {
        let (value, outline) =
            (ValueOutline::new(name, definition.signature.clone()), self.outline());
        let linked =
            format!("{}.{}", outline.name, value.wrapped_name().as_deref().unwrap_or(name));
        self.latest =
            Latest::Value(put(&mut outline.values, value, |old, new| old.name == new.name));
        self.host.define(&linked, definition);
        self
    }

    fn object_type<H: ScriptType>(&mut self, name: &str) -> ObjectType<'_, S, H> {
        let ShapeKind::Object(rust) = H::shape().0 else { unreachable!("`H` is a handle") };
        let objects = &mut self.outline().objects;
        let index = objects.iter().position(|it| it.name == name && it.rust == rust);
        let index = index.unwrap_or_else(|| {
            let (doc, members, instances) = Default::default();
            let object = ObjectOutline { name: name.to_owned(), doc, rust, members, instances };
            put(objects, object, |old, new| old.name == new.name)
        });
        ObjectType::new(self.host, self.index, index)
    }
}

impl<S> fmt::Debug for HostModule<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("HostModule").field(&self.host.modules[self.index].name).finish()
    }
}
