//! A program's types, with the instances of them that hosts have asked for.
//!
//! Invariant: nodes are interned, so two types are equal exactly when their ids are.

use std::any;
use std::collections::HashMap;
use std::sync::Arc;

use gneiss_bytecode::{Type, TypeDef, TypeDefId, TypeId, TypeShape, Types};

/// Tells apart the Rust types that have stood for a type variable.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Mirrored {
    pub name: &'static str,
    pub identity: Option<any::TypeId>,
    pub args: Vec<TypeId>,
}

pub(crate) struct TypeTable {
    pub types: Types,
    /// The id here of each type in the file.
    from_file: Vec<TypeId>,
    /// How many of the definitions are the file's, which come first.
    file_defs: usize,
    ids: HashMap<Type, TypeId>,
    has_variables: Vec<bool>,
    builtins: HashMap<String, TypeDefId>,
    mirrors: HashMap<Mirrored, TypeDefId>,
    shared_shapes: HashMap<TypeDefId, Arc<TypeShape>>,
}

pub(super) fn children(node: &Type) -> Vec<TypeId> {
    match node {
        Type::Var(_, parts) | Type::Named(_, parts) | Type::Tuple(parts) => parts.clone(),
        Type::Function(param, result) => vec![*param, *result],
    }
}

pub(super) fn with_children(node: &Type, parts: Vec<TypeId>) -> Type {
    match node {
        Type::Var(index, _) => Type::Var(*index, parts),
        Type::Named(def, _) => Type::Named(*def, parts),
        Type::Tuple(_) => Type::Tuple(parts),
        Type::Function(..) => Type::Function(parts[0], parts[1]),
    }
}

impl TypeTable {
    pub fn new(file: &Types) -> Self {
        let mut table = Self {
            types: Types::default(),
            from_file: Vec::new(),
            file_defs: file.defs.len(),
            ids: HashMap::new(),
            has_variables: Vec::new(),
            builtins: HashMap::new(),
            mirrors: HashMap::new(),
            shared_shapes: HashMap::new(),
        };
        for node in &file.nodes {
            let parts = children(node).into_iter().map(|part| table.of_file(part)).collect();
            let id = table.intern(with_children(node, parts));
            table.from_file.push(id);
        }
        for def in &file.defs {
            let mut def = def.clone();
            let renumber = |ty: &mut TypeId| *ty = table.of_file(*ty);
            match &mut def.shape {
                TypeShape::Record(fields) | TypeShape::MutableRecord(fields, _) => {
                    fields.iter_mut().for_each(|(_, ty)| renumber(ty))
                }
                TypeShape::Variant(all) => all.iter_mut().flat_map(|c| &mut c.1).for_each(renumber),
                TypeShape::Builtin | TypeShape::Extern | TypeShape::Opaque => {}
            }
            table.define(def);
        }
        table
    }

    /// Forgets the types that `work` has added, if it fails. Every `Vm` of a program shares the
    /// table, so they would otherwise outlive the check.
    pub fn attempt<T, E>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let (nodes, defs) = (self.types.nodes.len(), self.types.defs.len());
        work(self).inspect_err(|_| {
            for node in self.types.nodes.drain(nodes..) {
                self.ids.remove(&node);
            }
            self.has_variables.truncate(nodes);
            self.types.defs.truncate(defs);
            self.builtins.retain(|_, def| def.index() < defs);
            self.mirrors.retain(|_, def| def.index() < defs);
            self.shared_shapes.retain(|def, _| def.index() < defs);
            self.ids.shrink_to(2 * nodes);
            self.types.nodes.shrink_to(2 * nodes);
            self.has_variables.shrink_to(2 * nodes);
        })
    }

    pub fn of_file(&self, ty: TypeId) -> TypeId {
        self.from_file[ty.index()]
    }

    pub fn node(&self, ty: TypeId) -> &Type {
        &self.types.nodes[ty.index()]
    }

    /// A definition that can be read while the table grows.
    pub fn shared_shape(&mut self, def: TypeDefId) -> Arc<TypeShape> {
        let shape = &self.types.defs[def.index()].shape;
        Arc::clone(self.shared_shapes.entry(def).or_insert_with(|| Arc::new(shape.clone())))
    }

    pub fn def(&self, def: TypeDefId) -> &TypeDef {
        &self.types.defs[def.index()]
    }

    pub fn named(&self, ty: TypeId) -> Option<(&TypeDef, &[TypeId])> {
        match self.node(ty) {
            Type::Named(def, args) => Some((self.def(*def), args)),
            _ => None,
        }
    }

    pub fn has_variables(&self, ty: TypeId) -> bool {
        self.has_variables[ty.index()]
    }

    pub fn intern(&mut self, node: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let id = TypeId::new(self.types.nodes.len());
        let has_variables = matches!(node, Type::Var(..))
            || children(&node).into_iter().any(|part| self.has_variables(part));
        self.has_variables.push(has_variables);
        self.types.nodes.push(node.clone());
        self.ids.insert(node, id);
        id
    }

    fn define(&mut self, def: TypeDef) -> TypeDefId {
        let id = TypeDefId::new(self.types.defs.len());
        if def.shape == TypeShape::Builtin {
            self.builtins.insert(def.name.clone(), id);
        }
        self.types.defs.push(def);
        id
    }

    pub fn builtin(&mut self, name: &str, args: Vec<TypeId>) -> TypeId {
        let def = self.builtins.get(name).copied().unwrap_or_else(|| {
            let params = args.len() as u32;
            self.define(TypeDef { name: name.to_owned(), params, shape: TypeShape::Builtin })
        });
        self.intern(Type::Named(def, args))
    }

    /// The definition for a Rust type, which starts opaque, and whether it is new.
    pub(super) fn declare(&mut self, key: Mirrored) -> (TypeDefId, bool) {
        if let Some(&def) = self.mirrors.get(&key) {
            return (def, false);
        }
        let (name, params) = (key.name.to_owned(), key.args.len() as u32);
        let def = self.define(TypeDef { name, params, shape: TypeShape::Opaque });
        self.mirrors.insert(key, def);
        (def, true)
    }

    pub(super) fn is_mirror(&self, def: TypeDefId) -> bool {
        self.mirrors.values().any(|&mirror| mirror == def)
    }

    /// The file's own definitions.
    pub(super) fn file_defs(&self) -> impl Iterator<Item = (TypeDefId, &TypeDef)> {
        let defs = self.types.defs[..self.file_defs].iter().enumerate();
        defs.map(|(index, def)| (TypeDefId::new(index), def))
    }
}
