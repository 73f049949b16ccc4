//! The fields, methods and instances of a type of object.

use std::fmt;
use std::marker::PhantomData;

use super::outline::{ObjectOutline, ValueOutline, put};
use super::*;

/// Adds members to the type of the handle `H`, which is an [`Object`] or a
/// [`Mutable`](crate::Mutable). It comes from [`HostModule::object`] or
/// [`mutable_object`](HostModule::mutable_object).
///
/// Each closure takes `&mut S` if it needs the state; then the object, as `&T`, as `H`, or for a
/// `Mutable` as `&mut T`; and then the script's arguments, or just another `&T` or `&mut T`. It returns what a
/// [function](HostModule::function) may. Two types may have members of one name.
///
/// ```
/// use gneiss_vm::{Host, Limits, Mutable, Trait, Vm};
///
/// struct Unit {
///     name: String,
///     hp: i64,
/// }
///
/// let mut host = Host::<()>::new();
/// host.module("Scene")
///     .mutable_object::<Unit>("Unit")
///     .field("name", |unit: &Unit| unit.name.clone())
///     .var("hp", |unit: &Unit| unit.hp, |unit: &mut Unit, hp: i64| unit.hp = hp)
///     .method("rename", |unit: &mut Unit, name: &str| unit.name = name.into())
///     .instance(Trait::Show, |unit: &Unit| format!("{} ({})", unit.name, unit.hp));
///
/// let text = r#"import Scene
///               let wound (me : Unit) = me.hp <- me.hp - 1; me.rename "sore \{me.name}"; show me"#;
/// let program = gneiss_compiler::Compiler::new().host(&host).source("main.gn", text).compile()?;
/// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
/// let wound = vm.function::<Mutable<Unit>, String>("wound")?;
/// let orc = Mutable::new(Unit { name: "orc".into(), hp: 3 });
/// assert_eq!(wound.call(&mut vm, &mut (), orc)?, "sore orc (2)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct ObjectType<'h, S, H> {
    host: &'h mut Host<S>,
    module: usize,
    index: usize,
    /// The member that `doc` would document.
    latest: Option<usize>,
    handle: PhantomData<fn(H)>,
}

/// A trait of the prelude that an [`ObjectType`] can have, with what its closure takes after the
/// object and gives. An operator may be given once for each type on its right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trait {
    /// `show` and interpolation: nothing, and a `String`.
    Show,
    /// `==`: another of its type, and a `bool`.
    Eq,
    /// `<` and sorting: another of its type, and an `Ordering`. It needs `Eq`.
    Ord,
    /// Keys of a `HashMap`: nothing, and an `i64`. It needs `Eq`.
    Hash,
    /// `+`: the right operand, and the result.
    Add,
    /// `-`, likewise.
    Sub,
    /// `*`, likewise.
    Mul,
    /// `/`, likewise.
    Div,
    /// Prefix `-`: nothing, and the result.
    Neg,
}

impl Trait {
    pub(super) fn method(self) -> &'static str {
        match self {
            Trait::Show => "show",
            Trait::Eq => "eq",
            Trait::Ord => "compare",
            Trait::Hash => "hash",
            Trait::Add => "plus",
            Trait::Sub => "minus",
            Trait::Mul => "times",
            Trait::Div => "divide",
            Trait::Neg => "opposite",
        }
    }

    /// Whether the other operand and the result are arguments of the trait.
    pub(super) fn is_operator(self) -> bool {
        !matches!(self, Trait::Show | Trait::Eq | Trait::Ord | Trait::Hash)
    }
}

impl<'h, S, H> ObjectType<'h, S, H> {
    pub(super) fn new(host: &'h mut Host<S>, module: usize, index: usize) -> Self {
        Self { host, module, index, latest: None, handle: PhantomData }
    }

    /// Adds `object.name`, which a script can read.
    pub fn field<Get>(
        &mut self,
        name: &str,
        get: impl HostFunction<S, Member<H, (), Get>>,
    ) -> &mut Self {
        self.add(name, get.into_definition(), false)
    }

    /// Adds `object.name`, which a script can read, and set with `<-`.
    pub fn var<T, Get, Set>(
        &mut self,
        name: &str,
        get: impl HostFunction<S, Member<H, (), Get>>,
        set: impl HostFunction<S, Member<H, (T,), Set>>,
    ) -> &mut Self {
        self.define(&format!("{name}<-"), set.into_definition());
        self.add(name, get.into_definition(), true)
    }

    /// Adds `object.name arguments`, or `object.name ()` if there are none.
    pub fn method<A, Form>(
        &mut self,
        name: &str,
        method: impl HostFunction<S, Member<H, A, Form>>,
    ) -> &mut Self {
        self.add(name, method.into_definition().with_a_parameter(1), false)
    }

    /// Gives the type one of the prelude's traits.
    pub fn instance<A, Form>(
        &mut self,
        of: Trait,
        method: impl HostFunction<S, Member<H, A, Form>>,
    ) -> &mut Self {
        let definition = method.into_definition();
        let mut name = format!("{}_{}", of.method(), self.outline().name);
        for operand in definition.signature.params.iter().skip(1).filter(|_| of.is_operator()) {
            name = format!("{name}_{}", operand.brief_name());
        }
        let linked = format!("{}.{name}", self.host.modules[self.module].name);
        let instance = (of, member_outline(&name, &definition));
        put(&mut self.outline().instances, instance, |old, new| old.1.name == new.1.name);
        self.host.define(&linked, definition);
        self
    }

    /// Documents the field or the method that was added last, or at first the type itself.
    pub fn doc(&mut self, text: &str) -> &mut Self {
        let (latest, outline) = (self.latest, self.outline());
        text.clone_into(latest.map_or(&mut outline.doc, |index| &mut outline.members[index].doc));
        self
    }

    fn outline(&mut self) -> &mut ObjectOutline {
        &mut self.host.modules[self.module].objects[self.index]
    }

    fn add(&mut self, name: &str, definition: Definition<S>, is_var: bool) -> &mut Self {
        let member = ValueOutline { is_var, ..member_outline(name, &definition) };
        self.latest =
            Some(put(&mut self.outline().members, member, |old, new| old.name == new.name));
        self.define(name, definition);
        self
    }

    fn define(&mut self, member: &str, definition: Definition<S>) {
        let module = &self.host.modules[self.module];
        let linked = format!("{}.{}.{member}", module.name, module.objects[self.index].name);
        self.host.define(&linked, definition);
    }
}

fn member_outline<S>(name: &str, definition: &Definition<S>) -> ValueOutline {
    let mut signature = definition.signature.clone();
    signature.params.remove(0);
    ValueOutline::new(name, signature)
}

impl<S, H> fmt::Debug for ObjectType<'_, S, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let object = &self.host.modules[self.module].objects[self.index];
        f.debug_tuple("ObjectType").field(&object.name).finish()
    }
}
