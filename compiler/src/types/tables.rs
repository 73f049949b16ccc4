//! What the checker knows about each declaration.

use std::rc::Rc;

use gneiss_bytecode::index_type;
use rustc_hash::FxHashMap;

use super::evidence::{Abstraction, DictId, EvidenceId, Givens};
use super::store::{Level, Store, Ty};
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{CtorId, DefId, TraitId, TypeId};
use crate::source::Span;
use crate::syntax::ast::{Binding, Definition, Ident, Item, ItemKind, Signature};
use crate::syntax::{ModuleId, Name, Package};

index_type! {
    ImplId(u32);
    /// A variable that a pattern or a local definition binds.
    LocalId(u32);
}

/// `ty : of`. If the trait has arguments, `ty` holds them too; see `Store::join_parts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pred {
    pub of: TraitId,
    pub ty: Ty,
}

/// Alternatives in order of preference, each of which needs all its parts.
pub type Alternatives = Rc<[Vec<Pred>]>;

/// What one dictionary parameter provides.
#[derive(Clone, Debug)]
pub enum Constraint {
    Has(Pred),
    Any(Alternatives),
}

impl Constraint {
    pub fn preds(&self) -> impl Iterator<Item = Pred> {
        let (one, many) = match self {
            Constraint::Has(pred) => (Some(*pred), &[][..]),
            Constraint::Any(alternatives) => (None, &alternatives[..]),
        };
        one.into_iter().chain(many.iter().flatten().copied())
    }

    pub fn types(&self) -> Vec<Ty> {
        self.preds().metered().map(|pred| pred.ty).collect()
    }

    pub fn map(&self, mut change: impl FnMut(Ty) -> Ty) -> Constraint {
        let mut pred = |pred: &Pred| Pred { of: pred.of, ty: change(pred.ty) };
        match self {
            Constraint::Has(only) => Constraint::Has(pred(only)),
            Constraint::Any(all)
                if !meter::make(all.iter().map(|it| BUILD + size_of_val(&it[..])).sum()) =>
            {
                self.clone()
            }
            Constraint::Any(all) => {
                Constraint::Any(all.iter().map(|it| it.iter().map(&mut pred).collect()).collect())
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Scheme {
    /// Its generic variables, in order of first appearance.
    pub vars: Vec<Ty>,
    /// In the order in which the dictionaries are passed.
    pub context: Vec<Constraint>,
    pub ty: Ty,
}

impl Scheme {
    pub fn mono(ty: Ty) -> Rc<Scheme> {
        Rc::new(Scheme { vars: Vec::new(), context: Vec::new(), ty })
    }
}

/// An item of a module, or a member of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ItemRef {
    pub module: ModuleId,
    pub item: u32,
    pub member: Option<u32>,
}

impl ItemRef {
    pub fn member(self, index: usize) -> ItemRef {
        ItemRef { member: Some(index as u32), ..self }
    }

    pub fn item(self, package: &Package) -> &Item {
        let item = &package[self.module].ast.items[self.item as usize];
        self.member.map_or(item, |index| &item.members()[index as usize])
    }

    pub fn definition(self, package: &Package) -> Option<&Definition> {
        match &self.item(package).kind {
            ItemKind::Let(Binding::Named(definition)) => Some(definition),
            _ => None,
        }
    }

    pub fn signature(self, package: &Package) -> Option<&Signature> {
        match &self.item(package).kind {
            ItemKind::Val(signature) | ItemKind::ExternVal(signature) => Some(signature),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefKind {
    /// A top-level `let` of one name.
    Value,
    /// A top-level `let` of a pattern. Its value is the tuple of what the pattern binds.
    Pattern,
    /// One variable of a top-level pattern.
    Part(DefId, u16),
    Expression,
    /// Declared by a trait; the number is its slot.
    Method(TraitId, u16),
    /// The default of this method.
    Default(DefId),
    /// An instance's definition of this method.
    Implementation(ImplId, DefId),
    Helper(ImplId),
    Extern,
    /// Reads or sets a member of this type of the host's.
    Accessor(TypeId),
    Operator(Operator),
    /// Of this effect. Its scheme starts with the effect's parameters, and asks `Typeable` of each.
    Operation(TypeId),
}

/// The operators that are not methods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Pipe,
    PipeBack,
    Or,
    And,
    Cons,
    Remainder,
    Compose,
    ComposeBack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Waiting,
    /// Being inferred, at this position on the stack of unfinished definitions.
    Active(u32),
    Done,
}

#[derive(Clone, Debug)]
pub struct Def {
    pub ident: Ident,
    pub kind: DefKind,
    pub place: ItemRef,
    pub signature: Option<ItemRef>,
    pub scheme: Option<Rc<Scheme>>,
    pub abstraction: Option<Rc<Abstraction>>,
    pub progress: Progress,
    pub is_used: bool,
    pub role: Option<super::Role>,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub ident: Ident,
    pub ty: Ty,
    /// `None` while it has the one type `ty`.
    pub scheme: Option<Rc<Scheme>>,
    pub abstraction: Option<Rc<Abstraction>>,
    pub is_function: bool,
    pub is_var: bool,
    /// It is a function whose own group is still being inferred.
    pub is_active: bool,
    pub is_recursive: bool,
    /// Whether anything but its own definition names it.
    pub is_used: bool,
}

#[derive(Clone, Debug)]
pub struct TypeInfo {
    pub ident: Ident,
    /// `None` for a built-in type.
    pub place: Option<ItemRef>,
    pub con: Ty,
    pub params: Rc<[Ty]>,
    pub kind: Ty,
    pub shape: Shape,
}

impl TypeInfo {
    pub fn module(&self) -> ModuleId {
        self.place.map_or(ModuleId::PRELUDE, |place| place.module)
    }
}

#[derive(Clone, Debug)]
pub enum Shape {
    Builtin,
    Extern(Rc<[HostMember]>),
    Variant(Rc<[CtorId]>),
    Record(CtorId, Rc<[Ident]>),
    /// `None` until its body has been read.
    Alias(Option<Ty>),
    /// An alias whose body is being read.
    Expanding,
    /// No type, but an effect with these operations.
    Effect(Rc<[DefId]>),
}

impl Shape {
    pub fn ctors(&self) -> &[CtorId] {
        match self {
            Shape::Variant(ctors) => ctors,
            Shape::Record(ctor, _) => std::slice::from_ref(ctor),
            _ => &[],
        }
    }

    pub fn host_members(&self) -> &[HostMember] {
        if let Shape::Extern(members) = self { members } else { &[] }
    }
}

/// A field or a method of a host's type, as the host functions behind it.
#[derive(Clone, Copy, Debug)]
pub struct HostMember {
    pub name: Name,
    pub get: DefId,
    pub set: Option<DefId>,
}

/// A constructor. A record has one, named after it.
#[derive(Clone, Debug)]
pub struct CtorInfo {
    pub ident: Ident,
    pub of: TypeId,
    pub tag: u16,
    /// In terms of the type's parameters.
    pub fields: Rc<[Ty]>,
    /// The positions of those that are declared `var`.
    pub var_fields: Rc<[u16]>,
}

#[derive(Clone, Debug)]
pub struct TraitInfo {
    pub ident: Ident,
    pub place: ItemRef,
    /// The generic variable that each method's scheme dispatches on.
    pub param: Ty,
    pub kind: Ty,
    /// `param`, and then a variable for each argument.
    pub params: Rc<[Ty]>,
    /// In terms of `params`.
    pub supers: Rc<[Pred]>,
    /// What it implies of traits that have arguments.
    pub ancestors: Rc<[Ancestor]>,
    /// Whether any instance or constraint has named it so far.
    pub is_named: bool,
    /// Every trait that it implies, itself too, in ascending order.
    pub implied: Rc<[TraitId]>,
    pub methods: Rc<[Method]>,
    /// The position of each method in `methods`.
    pub slots: Rc<FxHashMap<Name, u16>>,
    /// Some of it failed to parse, or an instance of it did, so what seems missing may not be.
    pub is_incomplete: bool,
}

/// The steps from a dictionary to one that it holds: at each, a trait and the slot of a supertrait.
pub type SuperPath = Vec<(TraitId, u16)>;

#[derive(Clone, Copy, Debug)]
pub struct Ancestor {
    pub pred: Pred,
    /// The supertrait that it is, or that it is inherited from.
    pub slot: u16,
    /// Its position among the ancestors of that one, if it is inherited.
    pub inherited: Option<u16>,
}

/// Which of the dictionaries within one is meant.
#[derive(Clone, Copy, Debug)]
pub enum Ascent {
    /// That of a trait without arguments.
    To(TraitId),
    /// By its position in `TraitInfo::ancestors`.
    Ancestor(u16),
}

#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub def: DefId,
    pub default: Option<DefId>,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub of: TraitId,
    /// Its type is that of its `Pred`. If its context has alternatives, they are the last of it.
    pub scheme: Rc<Scheme>,
    pub module: ModuleId,
    pub span: Span,
    pub source: Origin,
    /// The instance before it with the same trait and outermost constructor.
    pub sibling: Option<ImplId>,
    /// Filled in when it is checked, which for a library instance is when it is first used.
    pub inside: Option<Rc<Inside>>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    Written(Rc<InstanceMembers>),
    Derived(TypeId, Derivable),
    /// Generated, so that `dyn` of this trait has it and its supertraits.
    Object(TraitId),
    /// Generated for `inspect`: by the value's parts, or if those are hidden by the name of its type.
    Inspected {
        has_parts: bool,
    },
}

#[derive(Clone, Debug, Default)]
pub struct InstanceMembers {
    /// By the trait's slots.
    pub methods: Vec<Option<DefId>>,
    /// What each name means inside the instance: a helper, or `None` for one that failed to parse.
    pub helpers: FxHashMap<Name, Option<DefId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivable {
    Show,
    Eq,
    Ord,
    Hash,
}

/// An instance as its members see it.
#[derive(Clone, Debug)]
pub struct Inside {
    /// The rigid variables, and the head in terms of them.
    pub vars: Vec<Ty>,
    pub head: Ty,
    pub dicts: Vec<DictId>,
    pub givens: Givens,
    pub supers: Vec<EvidenceId>,
    /// If it is derived: the dictionary for each field of each constructor.
    pub fields: Vec<Vec<EvidenceId>>,
}

/// Lets the holder of some tables be indexed by their ids. With `mut`, it can change their rows.
macro_rules! indexes {
    ($holder:ty { $($id:ty => $($table:ident).+: $row:ty),* $(,)? }) => {$(
        impl std::ops::Index<$id> for $holder {
            type Output = $row;

            fn index(&self, id: $id) -> &$row {
                &self.$($table).+[id.index()]
            }
        }
    )*};
    ($holder:ty, mut { $($id:ty => $($table:ident).+: $row:ty),* $(,)? }) => {
        indexes!($holder { $($id => $($table).+: $row),* });
        $(impl std::ops::IndexMut<$id> for $holder {
            fn index_mut(&mut self, id: $id) -> &mut $row {
                &mut self.$($table).+[id.index()]
            }
        })*
    };
}

/// `indexes!` for the tables of `Declarations`, which the holder is or has in a field.
macro_rules! indexes_declarations {
    ($holder:ty $(, $access:ident)? $(=> $field:ident)?) => {
        indexes!($holder $(, $access)? {
            DefId => $($field.)? defs: Def,
            TypeId => $($field.)? types: TypeInfo,
            CtorId => $($field.)? ctors: CtorInfo,
            TraitId => $($field.)? traits: TraitInfo,
            ImplId => $($field.)? instances: Instance,
        });
    };
}

/// `indexes!` for the tables of `Dictionaries`, likewise.
macro_rules! indexes_dictionaries {
    ($holder:ty $(, $access:ident)? $(=> $field:ident)?) => {
        indexes!($holder $(, $access)? {
            EvidenceId => $($field.)? evidence: Evidence,
            DictId => $($field.)? params: Constraint,
            GivenId => $($field.)? givens: Given,
        });
    };
}

impl Store {
    /// The scheme's type, with a new variable for each of its own.
    pub fn fresh_copy(&mut self, scheme: &Scheme, level: Level) -> Ty {
        let fresh: Vec<_> = scheme.vars.iter().map(|_| self.fresh(level)).collect();
        self.substitute(&scheme.vars, &fresh);
        self.copy(scheme.ty)
    }

    /// The constraints under the current substitution.
    pub fn copy_context(&mut self, context: &[Constraint]) -> Vec<Constraint> {
        meter::spend(BUILD * context.len());
        context.iter().map(|constraint| constraint.map(|ty| self.copy(ty))).collect()
    }
}
