//! The types that the host checks, of exports and of host functions.

use gneiss_bytecode::{self as bytecode, Type, TypeDef, TypeDefId, TypeShape, Types};
use rustc_hash::FxHashMap;

use super::Elaborator;
use crate::core::{Extern, ExternId};
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{CtorId, DefId, TypeId};
use crate::stack::deeper;
use crate::syntax::{ModuleId, Package};
use crate::types::*;

#[derive(Default)]
pub struct Boundary {
    externs: FxHashMap<DefId, ExternId>,
    types: Types,
    nodes: foldhash::HashMap<Type, bytecode::TypeId>,
    defs: FxHashMap<Head, TypeDefId>,
    /// The definitions whose constructors or fields are still to be filled in.
    unshaped: Vec<(TypeId, TypeDefId)>,
    /// Whether every type that the host must provide has been written.
    is_linked: bool,
}

/// Writes the types of one scheme or definition.
struct Writer<'w> {
    boundary: &'w mut Boundary,
    cx: &'w Checked,
    package: &'w Package,
    /// The number of each variable.
    vars: FxHashMap<Ty, u32>,
    written: FxHashMap<Ty, bytecode::TypeId>,
}

impl Elaborator<'_, '_> {
    /// A type whose variables are numbered as in `vars`.
    pub(super) fn host_type(&mut self, vars: &[Ty], ty: Ty) -> bytecode::TypeId {
        self.boundary.writer(self.cx, self.package, vars).write(ty)
    }

    pub(super) fn host_types(
        &mut self,
        vars: &[Ty],
        types: impl Iterator<Item = Ty>,
    ) -> Vec<bytecode::TypeId> {
        let mut types = types.peekable();
        let mut writer = self.boundary.writer(
            self.cx,
            self.package,
            if types.peek().is_some() { vars } else { &[] },
        );
        types.map(|ty| writer.write(ty)).collect()
    }

    /// `Ref held`
    pub(super) fn host_reference(&mut self, held: bytecode::TypeId) -> bytecode::TypeId {
        let mut writer = self.boundary.writer(self.cx, self.package, &[]);
        let def = writer.named(TypeId::new(Ty::REF.index()));
        writer.boundary.intern(Type::Named(def, vec![held]))
    }

    pub(super) fn host_function(&mut self, def: DefId) -> ExternId {
        if let Some(&id) = self.boundary.externs.get(&def) {
            return id;
        }
        let scheme = self.cx.scheme(self.package, def);
        let name = self.arena.alloc_str(&self.link_name(def));
        let ty = self.host_type(&scheme.vars, scheme.ty);
        let id = ExternId::new(self.forms.program.externs.len());
        self.forms.program.externs.push(Extern {
            name,
            ty,
            arity: self.cx.store.arity(scheme.ty) as u16,
        });
        self.boundary.externs.insert(def, id);
        id
    }

    /// `Audio.play`, or for a member `Scene.Unit.hp` and `Scene.Unit.hp<-`.
    fn link_name(&self, def: DefId) -> String {
        let (Def { ident, kind, place, .. }, names) = (&self.cx[def], &self.package.names);
        let mut name = names[ident.name].to_owned();
        if let DefKind::Accessor(of) = *kind {
            let is_setter = self
                .cx
                .declarations
                .host_member(of, ident.name)
                .is_some_and(|it| it.set == Some(def));
            let suffix = if is_setter { "<-" } else { "" };
            name = format!("{}.{name}{suffix}", &names[self.cx[of].ident.name]);
        }
        qualified(self.package, place.module, name)
    }
}

/// What the host links by. A module's name tells its `extern`s from those of another.
fn qualified(package: &Package, module: ModuleId, name: String) -> String {
    let home = &package[module];
    let is_typed_in =
        module == package.entry && package.sources.file(home.file).name.starts_with('<');
    let is_named = home.name != "Main" && home.name.starts_with(char::is_uppercase);
    if is_named && !is_typed_in { format!("{}.{name}", home.name) } else { name }
}

impl Boundary {
    fn writer<'w>(&'w mut self, cx: &'w Checked, package: &'w Package, vars: &[Ty]) -> Writer<'w> {
        let vars = vars.iter().copied().zip(0..).costing(BUILD / 2).collect();
        Writer { boundary: self, cx, package, vars, written: FxHashMap::default() }
    }

    fn intern(&mut self, node: Type) -> bytecode::TypeId {
        *self.nodes.entry(node).or_insert_with_key(|node| {
            let parts = match node {
                Type::Var(_, parts) | Type::Named(_, parts) | Type::Tuple(parts) => parts.len(),
                Type::Function(..) => 0,
            };
            meter::make(4 * BUILD + 4 * size_of::<bytecode::TypeId>() * parts);
            self.types.nodes.push(node.clone());
            bytecode::TypeId::new(self.types.nodes.len() - 1)
        })
    }

    /// From here on, a type of the host's is one that no value can have come in by.
    pub fn close(&mut self, cx: &Checked, package: &Package) {
        self.shape_all(cx, package);
        self.is_linked = true;
    }

    pub fn finish(&mut self, cx: &Checked, package: &Package) -> Types {
        self.shape_all(cx, package);
        std::mem::take(&mut self.types)
    }

    fn shape_all(&mut self, cx: &Checked, package: &Package) {
        while let Some((id, def)) = self.unshaped.pop()
            && !meter::is_stopped()
        {
            let mut writer = self.writer(cx, package, &cx[id].params);
            let text = |ident: &crate::syntax::ast::Ident| {
                meter::make(4 * BUILD);
                package.names[ident.name].to_owned()
            };
            let mut fields =
                |ctor: CtorId| Vec::from_iter(cx[ctor].fields.iter().map(|&ty| writer.write(ty)));
            self.types.defs[def.index()].shape = match &cx[id].shape {
                Shape::Variant(ctors) => TypeShape::Variant(
                    ctors.iter().map(|&it| (text(&cx[it].ident), fields(it))).collect(),
                ),
                Shape::Record(ctor, names) => {
                    let fields = names.iter().map(text).zip(fields(*ctor)).collect();
                    match &cx[*ctor].var_fields[..] {
                        [] => TypeShape::Record(fields),
                        vars => TypeShape::MutableRecord(fields, vars.to_vec()),
                    }
                }
                Shape::Builtin => TypeShape::Builtin,
                Shape::Extern(_) if !package[cx[id].module()].is_library && !self.is_linked => {
                    let name = &mut self.types.defs[def.index()].name;
                    *name = qualified(package, cx[id].module(), std::mem::take(name));
                    TypeShape::Extern
                }
                _ => TypeShape::Opaque,
            };
        }
    }
}

impl Writer<'_> {
    fn write(&mut self, ty: Ty) -> bytecode::TypeId {
        let (store, ty) = (&self.cx.store, self.cx.store.resolve(ty));
        if let Some(&known) = self.written.get(&ty) {
            return known;
        }
        if !meter::spend(6 * BUILD) {
            return bytecode::TypeId::new(0);
        }
        let (head, arguments) = store.spine(ty);
        let parts: Vec<_> = arguments.iter().map(|&it| deeper(|| self.write(it))).collect();
        let node = match (store.constructor(head), self.vars.get(&head)) {
            (_, Some(&index)) => Type::Var(index, parts),
            (Some(Head::Arrow), _) if parts.len() == 2 => Type::Function(parts[0], parts[1]),
            (Some(Head::Tuple(size)), _) if parts.len() == size as usize => Type::Tuple(parts),
            (Some(Head::Named(id)), _) if parts.len() == self.cx[id].params.len() => {
                Type::Named(self.named(id), parts)
            }
            _ => Type::Named(self.opaque(ty), Vec::new()),
        };
        let id = self.boundary.intern(node);
        self.written.insert(ty, id);
        id
    }

    fn add_def(&mut self, name: String, params: usize) -> TypeDefId {
        meter::make(4 * BUILD + 2 * name.len());
        let defs = &mut self.boundary.types.defs;
        defs.push(TypeDef { name, params: params as u32, shape: TypeShape::Opaque });
        TypeDefId::new(defs.len() - 1)
    }

    fn named(&mut self, id: TypeId) -> TypeDefId {
        if let Some(&def) = self.boundary.defs.get(&Head::Named(id)) {
            return def;
        }
        let info = &self.cx[id];
        let def = self.add_def(self.package.names[info.ident.name].to_owned(), info.params.len());
        self.boundary.defs.insert(Head::Named(id), def);
        self.boundary.unshaped.push((id, def));
        def
    }

    /// An object, a type constructor without its arguments, or a variable that was never settled.
    fn opaque(&mut self, ty: Ty) -> TypeDefId {
        let head = self.cx.store.constructor(ty).filter(|head| matches!(head, Head::Dyn(_)));
        if let Some(&def) = head.and_then(|head| self.boundary.defs.get(&head)) {
            return def;
        }
        let def = self.add_def(self.cx.printer(self.package).ty(ty), 0);
        self.boundary.defs.extend(head.map(|head| (head, def)));
        def
    }
}
