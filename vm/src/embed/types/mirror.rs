//! Chooses the script type that a Rust type is when it stands for a type variable.
//!
//! It is the file's own where there is one, so that a handle fits the script's other functions.
//! Otherwise it is a mirror: a definition made from the Rust type.

use super::shape::{Body, Data, RustType, Shape, ShapeKind};
use super::table::{Mirrored, children};
use super::{Budget, Mismatch, ObjectTypes, TypeTable, Variables, check};
use gneiss_bytecode::{Type, TypeDefId, TypeId, TypeShape, clipped};

type Chosen<T = TypeId> = Result<T, Mismatch>;

pub(super) struct Chooser<'a> {
    pub table: &'a mut TypeTable,
    pub budget: &'a mut Budget,
    /// `None` inside a mirror, which all hosts share, and which so uses none of the file's types.
    pub objects: Option<&'a ObjectTypes>,
}

impl Chooser<'_> {
    pub fn choose(&mut self, shape: &Shape) -> Chosen {
        Ok(match &shape.0 {
            ShapeKind::Scalar(name) => self.table.builtin(name, Vec::new()),
            ShapeKind::Byte | ShapeKind::Duration => self.table.builtin("Int", Vec::new()),
            ShapeKind::Inspected => self.table.builtin("String", Vec::new()),
            ShapeKind::Later(result) => self.choose(result)?,
            ShapeKind::Tuple(items) => {
                let items = self.choose_all(items)?;
                self.table.intern(Type::Tuple(items))
            }
            ShapeKind::Sequence(item) | ShapeKind::Map(item) | ShapeKind::Set(item) => {
                let item = self.choose(item)?;
                self.table.builtin("List", vec![item])
            }
            ShapeKind::Function(signature) => {
                self.function(&signature.params, &signature.result)?
            }
            ShapeKind::Data(data) => match self.own_data(shape, data)? {
                Some(own) => own,
                None => Chooser { table: self.table, budget: self.budget, objects: None }
                    .mirror(data)?,
            },
            ShapeKind::Object(rust) => match self.own_object(*rust) {
                Some(def) => self.table.intern(Type::Named(def, Vec::new())),
                None => self.table.mirror_object(*rust),
            },
            #[cfg(feature = "serde")]
            ShapeKind::Serde => return Err(Mismatch::unsettled()),
            ShapeKind::Value | ShapeKind::Ignored => return Err(Mismatch::unsettled()),
        })
    }

    fn choose_all(&mut self, shapes: &[Shape]) -> Chosen<Vec<TypeId>> {
        shapes.iter().map(|shape| self.choose(shape)).collect()
    }

    pub fn function(&mut self, params: &[Shape], result: &Shape) -> Chosen {
        params.iter().rev().try_fold(self.choose(result)?, |rest, param| {
            let param = self.choose(param)?;
            Ok(self.table.intern(Type::Function(param, rest)))
        })
    }

    /// The first of the file's types that has the same name and matches.
    fn own_data(&mut self, shape: &Shape, data: &Data) -> Chosen<Option<TypeId>> {
        let Some(objects) = self.objects else { return Ok(None) };
        let args = self.choose_all(&data.args)?;
        let namesakes = (self.table.file_defs())
            .filter(|(_, def)| def.name == data.name && def.params as usize == args.len());
        for def in Vec::from_iter(namesakes.map(|(id, _)| id)) {
            self.budget.spend_on_node(args.len())?;
            let ty = self.table.intern(Type::Named(def, args.clone()));
            if check(self.table, objects, shape, ty, Variables::Rigid, self.budget).is_ok() {
                return Ok(Some(ty));
            }
        }
        Ok(None)
    }

    fn own_object(&self, rust: RustType) -> Option<TypeDefId> {
        let objects = self.objects?;
        let mut externs = (self.table.file_defs())
            .filter(|(_, def)| def.shape == TypeShape::Extern && def.params == 0);
        externs.find(|(_, def)| objects.get(&def.name) == Some(&rust)).map(|(id, _)| id)
    }

    fn mirror(&mut self, data: &Data) -> Chosen {
        let args = self.choose_all(&data.args)?;
        let key = Mirrored { name: data.name, identity: data.identity, args: args.clone() };
        let (def, is_new) = self.table.declare(key);
        if is_new {
            self.table.types.defs[def.index()].shape = self.mirror_body((data.body)())?;
        }
        Ok(self.table.intern(Type::Named(def, args)))
    }

    fn mirror_body(&mut self, body: Body) -> Chosen<TypeShape> {
        match body {
            Body::Record(fields) => (fields.iter())
                .map(|(name, shape)| Ok((name.to_string(), self.choose(shape)?)))
                .collect::<Chosen<_>>()
                .map(TypeShape::Record),
            Body::Variant(constructors) => (constructors.iter())
                .map(|(name, fields)| Ok((name.to_string(), self.choose_all(fields)?)))
                .collect::<Chosen<_>>()
                .map(TypeShape::Variant),
        }
    }
}

impl TypeTable {
    pub(super) fn mirror_object(&mut self, rust: RustType) -> TypeId {
        let key = Mirrored { name: rust.name, identity: Some(rust.id), args: Vec::new() };
        let (def, _) = self.declare(key);
        self.intern(Type::Named(def, Vec::new()))
    }

    /// What tells two types apart, if they first differ at two definitions of one name.
    pub fn namesakes(&self, mut first: TypeId, mut second: TypeId) -> Option<String> {
        let (one, other) = loop {
            match (self.node(first), self.node(second)) {
                (Type::Named(one, _), Type::Named(other, _)) if one != other => {
                    break (*one, *other);
                }
                (one, other) => {
                    let mut parts = children(one).into_iter().zip(children(other));
                    (first, second) = parts.find(|(one, other)| one != other)?;
                }
            }
        };
        let name = clipped(&self.def(one).name);
        let (one_is, other_is) = match (self.is_mirror(one), self.is_mirror(other)) {
            (true, true) => ("a Rust type", "another"),
            (true, false) => ("a Rust type", "the script's own"),
            (false, true) => ("the script's own", "a Rust type"),
            (false, false) => ("one of the script's types", "another"),
        };
        (self.def(one).name == self.def(other).name)
            .then(|| format!("the first `{name}` is {one_is}, and the second is {other_is}"))
    }
}
