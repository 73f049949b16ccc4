//! What a successful type check leaves behind: how each part of a Rust value is laid out in the
//! script's heap, so that a conversion looks nothing up by name.

use std::sync::Arc;

use gneiss_bytecode::TypeId;

/// A graph, because types may be recursive. Node 0 is `Form::Plain` and has no parts.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub nodes: Vec<Node>,
    /// The export or the import that it is for, and the node of its whole type.
    pub name: Option<(String, NodeId)>,
    /// Whether it is for a host function that is given handles whose types have variables.
    pub is_generic: bool,
    /// Whether it is a copy of such a plan for one call, in which each variable is one type.
    pub is_one_call: bool,
}

pub(crate) type NodeId = usize;

pub(super) const PLAIN: NodeId = 0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub form: Form,
    /// In Rust's order: the items, fields or constructors; a sequence's item; a map's pair; a
    /// function's parameters and then its result. A constructor is laid out as a tuple.
    pub parts: Vec<NodeId>,
    /// For each Rust field or constructor, the script's slot or tag.
    pub to_script: Vec<u16>,
    /// The inverse of `to_script`.
    pub to_rust: Vec<u16>,
    pub parts_are: Parts,
    #[cfg(feature = "serde")]
    pub schema: Option<Arc<super::Schema>>,
}

/// What an error calls the parts of a node.
#[derive(Clone, Debug, Default)]
pub(crate) enum Parts {
    #[default]
    Items,
    Elements,
    /// The name of a record, and those of its fields.
    Fields(&'static str, Vec<&'static str>),
    /// What this constructor holds.
    Payload(&'static str),
    Arguments,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Form {
    /// The Rust type says it all.
    #[default]
    Plain,
    List,
    Array,
    Bytes,
    MutableRecord,
    /// The search tree of the standard `Map`.
    Tree,
    /// That tree, inside the standard `Set`.
    Set,
    /// A `Duration` as a `Float`.
    Seconds,
    /// Its one part is the host function's true result.
    Later,
    /// The node has a schema of this type.
    #[cfg(feature = "serde")]
    Serde(TypeId),
    /// A handle, which may be passed only where this same type is wanted.
    Handle(TypeId),
    /// A handle whose type has variables. A variable of one signature is unrelated to that of
    /// another, or of the same in another call, so it can go back only within the call that gave it.
    OpenHandle(TypeId),
}

/// A place in a plan.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub plan: &'a Arc<Plan>,
    pub id: NodeId,
}

impl<'a> Layout<'a> {
    #[inline]
    pub fn node(self) -> &'a Node {
        // A hand-written conversion may disagree with its shape; that must end in an error.
        self.plan.nodes.get(self.id).unwrap_or(&NOTHING)
    }

    #[inline]
    pub fn form(self) -> Form {
        self.node().form
    }

    #[inline]
    pub fn part(self, index: usize) -> Self {
        Self { id: self.node().parts.get(index).copied().unwrap_or(PLAIN), ..self }
    }

    /// The last part of a function.
    #[inline]
    pub fn result(self) -> Self {
        Self { id: self.node().parts.last().copied().unwrap_or(PLAIN), ..self }
    }

    pub fn to_owned(self) -> OwnedLayout {
        OwnedLayout { plan: Arc::clone(self.plan), id: self.id }
    }
}

static NOTHING: Node = Node {
    form: Form::Plain,
    parts: Vec::new(),
    to_script: Vec::new(),
    to_rust: Vec::new(),
    parts_are: Parts::Items,
    #[cfg(feature = "serde")]
    schema: None,
};

#[derive(Clone, Debug)]
pub(crate) struct OwnedLayout {
    pub(super) plan: Arc<Plan>,
    pub(super) id: NodeId,
}

impl OwnedLayout {
    /// For a function that converts nothing.
    pub fn unused() -> Self {
        let plan = Plan { nodes: Vec::new(), name: None, is_generic: false, is_one_call: false };
        Self { plan: Arc::new(plan), id: PLAIN }
    }

    /// The copy that a call of a generic host function must use.
    #[inline]
    pub fn for_one_call(&self) -> Option<OwnedLayout> {
        self.plan.is_generic.then(|| self.copy_for_one_call())
    }

    #[cold]
    fn copy_for_one_call(&self) -> OwnedLayout {
        Self { plan: Arc::new(Plan { is_one_call: true, ..Plan::clone(&self.plan) }), id: self.id }
    }

    /// Names a plan that has just been made.
    pub fn named(mut self, name: &str) -> Self {
        if let Some(plan) = Arc::get_mut(&mut self.plan) {
            plan.name = Some((name.to_owned(), self.id));
        }
        self
    }

    #[inline]
    pub fn borrow(&self) -> Layout<'_> {
        Layout { plan: &self.plan, id: self.id }
    }
}
