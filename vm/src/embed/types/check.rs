//! Matches a Rust type against a script type, and plans the conversions between them.
//!
//! Invariant: native recursion follows the Rust type only, and stops at each struct or enum, so no
//! file can make it deep.

use std::any;
use std::collections::HashMap;
use std::sync::Arc;

use super::mirror::Chooser;
use super::plan::{Form, Node, NodeId, OwnedLayout, PLAIN, Parts, Plan};
use super::shape::{Body, Data, RustType, Shape, ShapeKind, Signature};
use super::{Budget, MAX_NODES, Mismatch, ObjectTypes, TypeTable};
use gneiss_bytecode::{Type, TypeId, TypeShape, clipped};

/// Who chooses what the variables of the script's type stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variables {
    /// The host does, as it uses an export at one instance of its type.
    Flexible,
    /// The script does, as it calls the host function that has this type.
    Import,
    /// They have been chosen.
    Rigid,
}

/// What the host has chosen for the variables of a type. None of these has variables itself.
pub(crate) type Bindings = HashMap<u32, TypeId>;

type Matched<T = NodeId> = Result<T, Mismatch>;

pub(crate) fn check(
    table: &mut TypeTable,
    objects: &ObjectTypes,
    shape: &Shape,
    ty: TypeId,
    variables: Variables,
    budget: &mut Budget,
) -> Matched<(OwnedLayout, Bindings)> {
    let mut matcher = Matcher {
        table,
        objects,
        variables,
        budget,
        bindings: HashMap::new(),
        nodes: vec![Node::default()],
        seen: HashMap::new(),
        pending: Vec::new(),
    };
    let id = match &shape.0 {
        ShapeKind::Function(signature) if variables == Variables::Import => {
            matcher.function(signature, ty, Matcher::host_result)?
        }
        _ => matcher.shape(shape, ty)?,
    };
    while let Some((id, data, ty)) = matcher.pending.pop() {
        matcher.nodes[id] = matcher.body(&data, ty)?;
    }
    matcher.settle_handles()?;
    #[cfg(feature = "serde")]
    matcher.add_schemas()?;
    let mut parts = matcher.nodes.iter().enumerate().filter(|&(part, _)| part != id);
    let is_generic = parts.any(|(_, node)| matches!(node.form, Form::OpenHandle(_)));
    let plan = Plan { nodes: matcher.nodes, name: None, is_generic, is_one_call: false };
    Ok((OwnedLayout { plan: Arc::new(plan), id }, matcher.bindings))
}

struct Matcher<'a> {
    table: &'a mut TypeTable,
    objects: &'a ObjectTypes,
    variables: Variables,
    budget: &'a mut Budget,
    bindings: Bindings,
    nodes: Vec<Node>,
    seen: HashMap<(any::TypeId, TypeId), NodeId>,
    /// The structs and enums whose nodes are still to be filled in.
    pending: Vec<(NodeId, Data, TypeId)>,
}

impl Matcher<'_> {
    fn add(&mut self, form: Form, parts: Vec<NodeId>) -> Matched {
        if self.nodes.len() == MAX_NODES {
            return Err(Mismatch::too_many_parts());
        }
        self.budget.spend_on_node(parts.len())?;
        self.nodes.push(Node { form, parts, ..Node::default() });
        Ok(self.nodes.len() - 1)
    }

    fn differ<T>(&self, shape: &dyn std::fmt::Display, ty: TypeId) -> Matched<T> {
        let script = self.table.types.show(ty);
        Err(Mismatch::new(format!("the script has `{script}` where the host has `{shape}`")))
    }

    /// Looks through a variable, first binding it to what `choose` gives if it is free and the host's choice.
    fn resolve(
        &mut self,
        ty: TypeId,
        choose: impl FnOnce(&mut Chooser<'_>) -> Matched<TypeId>,
    ) -> Matched<TypeId> {
        let index = match self.table.node(ty) {
            Type::Var(index, args) if args.is_empty() => *index,
            _ => return Ok(ty),
        };
        if self.variables == Variables::Flexible && !self.bindings.contains_key(&index) {
            let mut chooser =
                Chooser { table: self.table, budget: self.budget, objects: Some(self.objects) };
            self.bindings.insert(index, choose(&mut chooser)?);
        }
        Ok(self.bindings.get(&index).copied().unwrap_or(ty))
    }

    fn builtin(&self, ty: TypeId) -> Option<(&str, &[TypeId])> {
        let (def, args) =
            self.table.named(ty).filter(|(def, _)| def.shape == TypeShape::Builtin)?;
        Some((&def.name, args))
    }

    fn shape(&mut self, shape: &Shape, ty: TypeId) -> Matched {
        let ty = match shape.0 {
            ShapeKind::Value | ShapeKind::Ignored => ty,
            #[cfg(feature = "serde")]
            ShapeKind::Serde => return self.add(Form::Serde(ty), Vec::new()),
            _ => self.resolve(ty, |chooser| chooser.choose(shape))?,
        };
        match (&shape.0, self.builtin(ty)) {
            (ShapeKind::Ignored, _)
            | (ShapeKind::Byte | ShapeKind::Duration, Some(("Int", [])))
            | (ShapeKind::Inspected, Some(("String", []))) => Ok(PLAIN),
            (ShapeKind::Duration, Some(("Float", []))) => self.add(Form::Seconds, Vec::new()),
            (ShapeKind::Scalar(name), Some((found, []))) if *name == found => Ok(PLAIN),
            (ShapeKind::Value, _) => self.add(Form::Handle(ty), Vec::new()),
            (
                ShapeKind::Sequence(item) | ShapeKind::Map(item) | ShapeKind::Set(item),
                Some(("List", &[of])),
            ) => self.sequence(Form::List, item, of),
            (ShapeKind::Sequence(item), Some(("Array", &[of]))) => {
                self.sequence(Form::Array, item, of)
            }
            (ShapeKind::Sequence(item), Some(("Bytes", [])))
                if matches!(item.0, ShapeKind::Byte) =>
            {
                self.add(Form::Bytes, Vec::new())
            }
            (ShapeKind::Map(pair), None) => match self.table.map_parts(ty, self.budget)? {
                Some(parts) => {
                    let of = self.table.intern(Type::Tuple(parts.into()));
                    self.sequence(Form::Tree, pair, of)
                }
                None => self.differ(shape, ty),
            },
            (ShapeKind::Set(item), None) => match self.table.set_item(ty, self.budget)? {
                Some(of) => self.sequence(Form::Set, item, of),
                None => self.differ(shape, ty),
            },
            (ShapeKind::Tuple(items), None) => match self.table.node(ty) {
                Type::Tuple(types) if types.len() == items.len() => {
                    self.tuple(items, &types.clone())
                }
                _ => self.differ(shape, ty),
            },
            (ShapeKind::Function(signature), _) => self.function(signature, ty, Self::shape),
            (ShapeKind::Data(data), None) => self.data(data, ty),
            (ShapeKind::Object(rust), None) => self.object(shape, *rust, ty),
            _ => self.differ(shape, ty),
        }
    }

    fn sequence(&mut self, form: Form, item: &Shape, ty: TypeId) -> Matched {
        let item = self.shape(item, ty)?;
        self.add(form, vec![item]).map(|id| self.described(id, Parts::Elements))
    }

    fn described(&mut self, id: NodeId, parts_are: Parts) -> NodeId {
        self.nodes[id].parts_are = parts_are;
        id
    }

    fn tuple(&mut self, items: &[Shape], types: &[TypeId]) -> Matched {
        let parts = items.iter().zip(types).map(|(item, ty)| self.shape(item, *ty));
        let parts = parts.collect::<Matched<_>>()?;
        self.add(Form::Plain, parts)
    }

    fn host_result(&mut self, shape: &Shape, ty: TypeId) -> Matched {
        let ShapeKind::Later(result) = &shape.0 else { return self.shape(shape, ty) };
        let result = self.shape(result, ty)?;
        self.add(Form::Later, vec![result])
    }

    fn function(
        &mut self,
        signature: &Signature,
        ty: TypeId,
        match_result: fn(&mut Self, &Shape, TypeId) -> Matched,
    ) -> Matched {
        let Signature { params, result } = signature;
        let mut parts = Vec::new();
        let mut rest = ty;
        for (index, shape) in params.iter().enumerate() {
            rest = self.resolve(rest, |chooser| chooser.function(&params[index..], result))?;
            let Type::Function(param, next) = *self.table.node(rest) else {
                return Err(Mismatch::arguments(index, params.len()));
            };
            parts.push(self.shape(shape, param)?);
            rest = next;
        }
        parts.push(match_result(self, result, rest)?);
        self.add(Form::Handle(ty), parts).map(|id| self.described(id, Parts::Arguments))
    }

    fn object(&mut self, shape: &Shape, rust: RustType, ty: TypeId) -> Matched {
        let declared = self.table.named(ty).filter(|(def, _)| def.shape == TypeShape::Extern);
        let provided = declared.and_then(|(def, _)| self.objects.get(&def.name));
        if provided == Some(&rust) || self.table.mirror_object(rust) == ty {
            return Ok(PLAIN);
        }
        self.differ(shape, ty)
    }

    fn data(&mut self, data: &Data, ty: TypeId) -> Matched {
        let key = data.identity.map(|identity| (identity, ty));
        if let Some(&id) = key.and_then(|key| self.seen.get(&key)) {
            return Ok(id);
        }
        let id = self.add(Form::Plain, Vec::new())?;
        self.seen.extend(key.map(|key| (key, id)));
        self.pending.push((id, data.clone(), ty));
        Ok(id)
    }

    fn body(&mut self, data: &Data, ty: TypeId) -> Matched<Node> {
        let shape = match *self.table.node(ty) {
            Type::Named(def, _) => Some(self.table.shared_shape(def)),
            _ => None,
        };
        match ((data.body)(), shape.as_deref()) {
            (
                Body::Record(rust),
                Some(TypeShape::Record(script) | TypeShape::MutableRecord(script, _)),
            ) => {
                let node =
                    self.by_name("field", data, ty, &rust, script, |matcher, shape, field| {
                        let field = matcher.table.instantiate(&[*field], ty, matcher.budget)?[0];
                        matcher.shape(shape, field)
                    })?;
                let names = rust.iter().map(|field| field.0).collect();
                let is_mutable = matches!(shape.as_deref(), Some(TypeShape::MutableRecord(..)));
                let form = if is_mutable { Form::MutableRecord } else { Form::Plain };
                Ok(Node { form, parts_are: Parts::Fields(data.name, names), ..node })
            }
            (Body::Variant(rust), Some(TypeShape::Variant(script))) => {
                let payload = |matcher: &mut Self, shapes: &Vec<Shape>, fields: &Vec<TypeId>| {
                    if shapes.len() != fields.len() {
                        return Err(Mismatch::fields(fields.len(), shapes.len()));
                    }
                    let fields = matcher.table.instantiate(fields, ty, matcher.budget)?;
                    matcher.tuple(shapes, &fields)
                };
                let node = self.by_name("constructor", data, ty, &rust, script, payload)?;
                for (&part, (name, _)) in node.parts.iter().zip(&rust) {
                    self.described(part, Parts::Payload(name));
                }
                Ok(node)
            }
            _ => self.differ(&Shape(ShapeKind::Data(data.clone())), ty),
        }
    }

    /// Pairs the fields or the constructors of the two sides, which must have the same names.
    fn by_name<R, S>(
        &mut self,
        what: &str,
        data: &Data,
        ty: TypeId,
        rust: &[(&str, R)],
        script: &[(String, S)],
        mut part: impl FnMut(&mut Self, &R, &S) -> Matched,
    ) -> Matched<Node> {
        self.budget.spend(script.len())?;
        let ours = || format!("the host's `{}`", data.name);
        let theirs = |matcher: &Self| format!("the script's `{}`", matcher.table.types.show(ty));
        let lacks = |owner: String, name: &str, other: String| {
            Mismatch::new(format!("{owner} has a {what} `{name}`, which {other} lacks"))
        };
        let mut node = Node { to_rust: vec![0; script.len()], ..Node::default() };
        let mut unpaired: HashMap<&str, usize> =
            script.iter().enumerate().map(|(slot, (name, _))| (name.as_str(), slot)).collect();
        for (index, (name, item)) in rust.iter().enumerate() {
            let slot = unpaired.remove(name).ok_or_else(|| lacks(ours(), name, theirs(self)))?;
            let part = part(self, item, &script[slot].1);
            let within = |why: Mismatch| why.within(format_args!("`{name}` of {}", theirs(self)));
            node.parts.push(part.map_err(within)?);
            node.to_script.push(slot as u16);
            node.to_rust[slot] = index as u16;
        }
        match unpaired.into_values().min() {
            Some(slot) => Err(lacks(theirs(self), &clipped(&script[slot].0), ours())),
            None => Ok(node),
        }
    }

    /// Like `settle_handles`, this waits until the variables are bound.
    #[cfg(feature = "serde")]
    fn add_schemas(&mut self) -> Matched<()> {
        for node in &mut self.nodes {
            let Form::Serde(ty) = node.form else { continue };
            let bound = |index| self.bindings.get(&index).copied();
            let ty = self.table.substitute(ty, &bound, self.budget)?;
            let is_hosts_choice = self.variables == Variables::Flexible;
            let schema = super::Schema::of(self.table, ty, is_hosts_choice, self.budget)?;
            node.schema = Some(Arc::new(schema));
        }
        Ok(())
    }

    /// Gives each handle its type, now that the variables are bound.
    fn settle_handles(&mut self) -> Matched<()> {
        for node in &mut self.nodes {
            let Form::Handle(ty) = node.form else { continue };
            let ty = self.table.substitute(
                ty,
                &|index| self.bindings.get(&index).copied(),
                self.budget,
            )?;
            let is_value = node.parts.is_empty();
            node.form = match self.table.has_variables(ty) {
                false => Form::Handle(ty),
                true if is_value && self.variables == Variables::Flexible => {
                    return Err(Mismatch::unsettled());
                }
                true => Form::OpenHandle(ty),
            };
        }
        Ok(())
    }
}
