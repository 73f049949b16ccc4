//! Types as a shared graph, with union-find variables that carry levels (Rémy, 1992).
//!
//! Invariant: a node's level is at least that of every variable beneath it, so a walk that looks
//! for deep variables skips shallow parts. Each walk visits a shared node once, so a type that is
//! exponentially large as a tree costs only its size as a graph.
//!
//! Once the meter has stopped, a walk visits nothing and no variable is bound.

use std::hash::{Hash, Hasher};

use gneiss_bytecode::index_type;
use rustc_hash::FxHasher;
use smallvec::{SmallVec, smallvec};

use crate::core::BUILTIN_TYPES;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::resolve::{TraitId, TypeId};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::Name;

index_type! {
    /// A type, or a kind: kinds are built from `STAR` and arrows, and are unified the same way.
    Ty(u32);
    WrittenId(u32);
}

/// The steps for following one link.
const HOP: usize = 3;

/// How many bindings that may generalise enclose the birth of a variable.
pub type Level = u32;
/// Has no variable at all.
pub const GROUND: Level = 0;
/// A top-level variable that cannot be generalised.
pub const TOP: Level = 1;
/// A variable of the instance whose members are being checked.
pub const INSTANCE: Level = 2;
/// Inside a top-level definition.
pub const DEFINITION: Level = 3;
/// Quantified by a scheme, and copied at each use.
pub const GENERIC: Level = Level::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Named(TypeId),
    /// `()` is the tuple of nothing.
    Tuple(u32),
    Arrow,
    Dyn(TraitId),
    Star,
    /// No type, but what a trait with arguments is asked of: the type, and then the arguments.
    Arguments,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    /// One that an annotation names may become another variable, but no particular type.
    Var(Option<WrittenId>),
    /// A variable of a signature, inside the definition: it equals only itself.
    Rigid(WrittenId),
    Link(Ty),
    Con(Head),
    App(Ty, Ty),
    /// An alias as it was written, and what it means.
    Alias(Ty, Ty),
    /// Stands where an error was reported and agrees with anything, so one fault gives one message.
    Error,
}

/// A type variable that the source names.
#[derive(Clone, Copy, Debug)]
pub struct Written {
    pub name: Name,
    pub span: Span,
    pub kind: Ty,
    /// Variables with one owner are meant to be different types.
    pub owner: Span,
}

#[derive(Clone, Copy, Debug)]
struct Stored {
    node: Node,
    level: Level,
    /// The last walk that came here, and what that walk made of this node.
    walk: u32,
    copy: Ty,
}

impl Ty {
    pub const INT: Ty = Ty(0);
    pub const FLOAT: Ty = Ty(1);
    pub const BOOL: Ty = Ty(2);
    pub const CHAR: Ty = Ty(3);
    pub const STRING: Ty = Ty(4);
    pub const LIST: Ty = Ty(5);
    pub const CHANNEL: Ty = Ty(6);
    pub const REF: Ty = Ty(9);
    pub const UNIT: Ty = Ty(BUILTIN_TYPES.len() as u32);
    pub const ARROW: Ty = Ty(Ty::UNIT.0 + 1);
    pub const STAR: Ty = Ty(Ty::UNIT.0 + 2);
    const ARGUMENTS: Ty = Ty(Ty::UNIT.0 + 3);
    pub const ERROR: Ty = Ty(Ty::UNIT.0 + 4);
}

#[derive(Clone, Debug)]
pub struct Store {
    stored: Vec<Stored>,
    written: Vec<Written>,
    walk: u32,
}

impl Default for Store {
    fn default() -> Store {
        let mut store = Store { stored: Vec::with_capacity(2048), written: Vec::new(), walk: 0 };
        let named = (0..BUILTIN_TYPES.len()).map(|index| Head::Named(TypeId::new(index)));
        for head in named.chain([Head::Tuple(0), Head::Arrow, Head::Star, Head::Arguments]) {
            store.con(head);
        }
        store.add(Node::Error, GROUND);
        store
    }
}

impl Store {
    pub fn add(&mut self, node: Node, level: Level) -> Ty {
        meter::add_rows::<Stored>(1);
        self.stored.push(Stored { node, level, walk: 0, copy: Ty::ERROR });
        Ty::new(self.stored.len() - 1)
    }

    pub fn fresh(&mut self, level: Level) -> Ty {
        self.add(Node::Var(None), level)
    }

    pub fn named_var(&mut self, written: Written, level: Level) -> Ty {
        meter::make(size_of::<Written>());
        self.written.push(written);
        self.add(Node::Var(Some(WrittenId::new(self.written.len() - 1))), level)
    }

    /// What a variable of a signature is inside its definition.
    pub fn rigid(&mut self, var: Ty, level: Level) -> Ty {
        match self.node(var) {
            Node::Var(Some(written)) => self.add(Node::Rigid(written), level),
            _ => self.fresh(level),
        }
    }

    /// How the source names this variable, if it is one and has a name.
    pub fn written(&self, ty: Ty) -> Option<Written> {
        match self.node(ty) {
            Node::Var(Some(id)) | Node::Rigid(id) => Some(self.written[id.index()]),
            _ => None,
        }
    }

    pub fn con(&mut self, head: Head) -> Ty {
        self.add(Node::Con(head), GROUND)
    }

    fn pair(&mut self, make: fn(Ty, Ty) -> Node, left: Ty, right: Ty) -> Ty {
        let level = self.level(self.find(left)).max(self.level(self.find(right)));
        self.add(make(left, right), level)
    }

    pub fn app(&mut self, function: Ty, argument: Ty) -> Ty {
        self.pair(Node::App, function, argument)
    }

    pub fn apply(&mut self, head: Ty, arguments: &[Ty]) -> Ty {
        arguments.iter().fold(head, |ty, &argument| self.app(ty, argument))
    }

    pub fn alias(&mut self, written: Ty, meaning: Ty) -> Ty {
        // Only the outermost name is ever shown, so a chain of aliases need not be one here.
        self.pair(Node::Alias, written, self.resolve(meaning))
    }

    pub fn function(&mut self, params: &[Ty], result: Ty) -> Ty {
        params.iter().rev().fold(result, |result, &param| self.apply(Ty::ARROW, &[param, result]))
    }

    pub fn tuple(&mut self, parts: &[Ty]) -> Ty {
        let head = self.con(Head::Tuple(parts.len() as u32));
        self.apply(head, parts)
    }

    pub fn list(&mut self, element: Ty) -> Ty {
        self.app(Ty::LIST, element)
    }

    /// The `ty` of a `Pred`, from the type that has the trait and then the trait's arguments.
    pub fn join_parts(&mut self, parts: &[Ty]) -> Ty {
        if let [only] = parts { *only } else { self.apply(Ty::ARGUMENTS, parts) }
    }

    /// The opposite of `join_parts`.
    pub fn parts(&self, ty: Ty) -> Vec<Ty> {
        self.arguments_of(ty, Head::Arguments).unwrap_or_else(|| vec![ty])
    }

    /// The first of the `parts`.
    pub fn subject(&self, ty: Ty) -> Ty {
        self.arguments_of(ty, Head::Arguments).map_or(ty, |parts| parts[0])
    }

    /// Follows links, and stops at an alias.
    #[inline]
    pub fn find(&self, ty: Ty) -> Ty {
        self.follow(ty, |node| if let Node::Link(next) = node { Some(next) } else { None })
    }

    #[inline]
    fn follow(&self, mut ty: Ty, next: impl Fn(Node) -> Option<Ty>) -> Ty {
        let mut hops = 0;
        while let Some(other) = next(self.stored[ty.index()].node) {
            (ty, hops) = (other, hops + 1);
        }
        pay_for(hops);
        ty
    }

    /// As `find`, shortening the path for the next time.
    pub(super) fn compress(&mut self, mut ty: Ty) -> Ty {
        let root = self.find(ty);
        while let Node::Link(next) = self.stored[ty.index()].node {
            self.link(ty, root);
            ty = next;
        }
        root
    }

    /// Follows links and aliases.
    #[inline]
    pub fn resolve(&self, ty: Ty) -> Ty {
        self.follow(ty, |node| {
            if let Node::Link(next) | Node::Alias(_, next) = node { Some(next) } else { None }
        })
    }

    /// What the type is, behind links and aliases.
    pub fn node(&self, ty: Ty) -> Node {
        self.stored[self.resolve(ty).index()].node
    }

    /// What the type is, behind links only.
    pub fn surface(&self, ty: Ty) -> Node {
        self.stored[self.find(ty).index()].node
    }

    pub fn level(&self, ty: Ty) -> Level {
        self.stored[ty.index()].level
    }

    pub(super) fn set_level(&mut self, ty: Ty, level: Level) {
        self.stored[ty.index()].level = level;
    }

    pub fn link(&mut self, var: Ty, to: Ty) {
        self.stored[var.index()].node = Node::Link(to);
    }

    /// What is applied in `head a b`.
    pub fn head(&self, mut ty: Ty) -> Node {
        while let Node::App(function, _) = self.node(ty)
            && meter::spend(HOP)
        {
            ty = function;
        }
        self.node(ty)
    }

    /// Splits `head a b` into `head` and `[a, b]`.
    pub fn spine(&self, mut ty: Ty) -> (Ty, Vec<Ty>) {
        let mut arguments = Vec::new();
        while let Node::App(function, argument) = self.node(ty) {
            meter::spend(VISIT);
            arguments.push(argument);
            ty = function;
        }
        arguments.reverse();
        (self.resolve(ty), arguments)
    }

    /// The outermost constructor, unless a variable or an error stands there.
    pub fn constructor(&self, ty: Ty) -> Option<Head> {
        match self.head(ty) {
            Node::Con(head) => Some(head),
            _ => None,
        }
    }

    /// The arguments of the type, if its head is this one.
    pub fn arguments_of(&self, ty: Ty, head: Head) -> Option<Vec<Ty>> {
        (self.head(ty) == Node::Con(head)).then(|| self.spine(ty).1)
    }

    pub fn as_function(&self, ty: Ty) -> Option<(Ty, Ty)> {
        let Node::App(partial, result) = self.node(ty) else { return None };
        let Node::App(head, param) = self.node(partial) else { return None };
        (self.resolve(head) == Ty::ARROW).then_some((param, result))
    }

    pub fn as_list(&self, ty: Ty) -> Option<Ty> {
        let Node::App(head, element) = self.node(ty) else { return None };
        (self.resolve(head) == Ty::LIST).then_some(element)
    }

    /// The parameter and the result of each arrow at the top of the type.
    pub fn arrows(&self, ty: Ty) -> impl Iterator<Item = (Ty, Ty)> {
        std::iter::successors(self.as_function(ty), |step| self.as_function(step.1)).metered()
    }

    /// The number of arrows at the top of the type.
    pub fn arity(&self, ty: Ty) -> usize {
        self.arrows(ty).count()
    }

    /// What is left of the type after so many arguments, if it takes them.
    pub fn result_after(&self, ty: Ty, arguments: usize) -> Option<Ty> {
        let mut results = std::iter::once(ty).chain(self.arrows(ty).map(|step| step.1));
        results.nth(arguments).map(|result| self.resolve(result))
    }

    /// What is left of the type after all its arguments.
    pub fn final_result(&self, ty: Ty) -> Ty {
        self.resolve(self.arrows(ty).last().map_or(ty, |step| step.1))
    }

    pub fn is_var(&self, ty: Ty) -> bool {
        matches!(self.node(ty), Node::Var(_))
    }

    pub(super) fn start_walk(&mut self) {
        self.walk += 1;
    }

    /// Whether this walk is here for the first time.
    pub(super) fn visit(&mut self, ty: Ty) -> bool {
        meter::spend(3 * VISIT)
            && std::mem::replace(&mut self.stored[ty.index()].walk, self.walk) != self.walk
    }

    /// The nodes of level `least` or more that the types mean, each once, from left to right.
    pub fn nodes(&mut self, types: &[Ty], least: Level) -> Vec<Ty> {
        self.start_walk();
        if !meter::spend(BUILD + VISIT * types.len()) {
            return Vec::new();
        }
        let mut found = Vec::new();
        let mut pending: Vec<Ty> = types.iter().rev().copied().collect();
        while let Some(ty) = pending.pop() {
            let ty = self.resolve(ty);
            if self.level(ty) >= least && self.visit(ty) {
                found.push(ty);
                if let Node::App(function, argument) = self.node(ty) {
                    pending.extend([argument, function]);
                }
            }
        }
        found
    }

    /// The variables of level `least` or more, rigid ones aside, in order of first appearance.
    pub fn vars(&mut self, types: &[Ty], least: Level) -> Vec<Ty> {
        let mut found = self.nodes(types, least);
        found.retain(|&ty| self.is_var(ty));
        found
    }

    /// The variables, rigid ones too, in order of first appearance.
    pub fn unknowns(&mut self, types: &[Ty]) -> Vec<Ty> {
        let mut found = self.nodes(types, TOP);
        found.retain(|&ty| matches!(self.node(ty), Node::Var(_) | Node::Rigid(_)));
        found
    }

    /// The variables, rigid ones too, that are applied to arguments and so stand for constructors.
    pub fn applied_vars(&mut self, types: &[Ty]) -> Vec<Ty> {
        let function = |store: &Store, ty| match store.node(ty) {
            Node::App(function, _)
                if matches!(store.node(function), Node::Var(_) | Node::Rigid(_)) =>
            {
                Some(store.resolve(function))
            }
            _ => None,
        };
        self.nodes(types, TOP).into_iter().filter_map(|ty| function(self, ty)).collect()
    }

    /// Each occurrence of a constructor or a variable, unless there are more than `most`.
    pub fn leaves(&self, ty: Ty, most: usize) -> Option<Vec<Ty>> {
        let (mut found, mut pending) = (Vec::new(), vec![ty]);
        while let Some(ty) = pending.pop() {
            match self.node(ty) {
                _ if !meter::spend(VISIT) => return None,
                Node::App(function, argument) => pending.extend([argument, function]),
                _ if found.len() == most => return None,
                _ => found.push(self.resolve(ty)),
            }
        }
        Some(found)
    }

    /// A hash of the type's outermost nodes, which is the same for types that are equal as they stand.
    pub fn fingerprint(&self, ty: Ty) -> u64 {
        const NODES: usize = 48;
        let (mut hasher, mut at) = (FxHasher::default(), 0);
        let mut queue: SmallVec<[Ty; 128]> = smallvec![ty];
        while at < queue.len().min(NODES) {
            match self.node(queue[at]) {
                Node::App(function, argument) => queue.extend([function, argument]),
                Node::Con(head) => (at, head).hash(&mut hasher),
                _ => (at, self.resolve(queue[at])).hash(&mut hasher),
            }
            at += 1;
        }
        meter::spend(BUILD + VISIT * at);
        hasher.finish()
    }

    pub fn is_error(&self, ty: Ty) -> bool {
        self.resolve(ty) == Ty::ERROR
    }

    pub fn has_error(&mut self, ty: Ty) -> bool {
        self.nodes(&[ty], GROUND).contains(&Ty::ERROR)
    }

    /// Makes every variable deeper than `level` generic, and counts the nodes that each use of the
    /// type will copy.
    pub fn generalise(&mut self, ty: Ty, level: Level) -> usize {
        self.start_walk();
        let mut size = 0;
        self.generalise_node(ty, level, &mut size);
        size
    }

    fn generalise_node(&mut self, ty: Ty, outer: Level, size: &mut usize) -> Level {
        let ty = self.compress(ty);
        if self.level(ty) > outer && self.visit(ty) {
            let level = match self.surface(ty) {
                Node::Var(_) => GENERIC,
                Node::App(left, right) | Node::Alias(left, right) => deeper(|| {
                    let left = self.generalise_node(left, outer, size);
                    left.max(self.generalise_node(right, outer, size))
                }),
                _ => self.level(ty),
            };
            self.set_level(ty, level);
            *size += usize::from(level == GENERIC);
        }
        self.level(ty)
    }

    /// Starts a substitution for generic variables. It lasts until the next walk of any kind.
    pub fn substitute(&mut self, vars: &[Ty], types: &[Ty]) {
        self.start_walk();
        for (&var, &ty) in vars.iter().zip(types).costing(HOP) {
            self.visit(var);
            self.stored[var.index()].copy = ty;
        }
    }

    /// The type under the current substitution. Only its generic part is copied.
    pub fn copy(&mut self, ty: Ty) -> Ty {
        let ty = self.find(ty);
        if self.level(ty) != GENERIC {
            return ty;
        }
        if self.visit(ty) {
            let copy = match self.surface(ty) {
                Node::App(left, right) => deeper(|| self.copy_pair(Node::App, left, right)),
                Node::Alias(left, right) => deeper(|| self.copy_pair(Node::Alias, left, right)),
                _ => ty,
            };
            self.stored[ty.index()].copy = copy;
        }
        if meter::is_stopped() { Ty::ERROR } else { self.stored[ty.index()].copy }
    }

    fn copy_pair(&mut self, make: fn(Ty, Ty) -> Node, left: Ty, right: Ty) -> Ty {
        let (left, right) = (self.copy(left), self.copy(right));
        self.pair(make, left, right)
    }

    /// Whether a search that goes from `head` to `part` gets nearer its end (Paterson's conditions),
    /// with or without the traits' arguments.
    pub fn is_smaller(&self, part: Ty, head: Ty) -> bool {
        self.has_fewer_leaves(part, head)
            || self.has_fewer_leaves(self.subject(part), self.subject(head))
    }

    fn has_fewer_leaves(&self, part: Ty, head: Ty) -> bool {
        let Some(mut whole) = self.leaves(head, usize::MAX) else { return false };
        let Some(leaves) = self.leaves(part, whole.len() - 1) else { return false };
        leaves.into_iter().filter(|&leaf| self.is_var(leaf)).all(|var| {
            meter::spend(whole.len() / 2)
                && whole.iter().position(|&it| it == var).map(|at| whole.swap_remove(at)).is_some()
        })
    }
}

/// A few links are as good as free, and are all that the hot paths ever meet.
#[inline]
fn pay_for(hops: usize) {
    #[cold]
    fn pay(hops: usize) {
        meter::spend(HOP * hops);
    }
    if hops > 8 {
        pay(hops);
    }
}
