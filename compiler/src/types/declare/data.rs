//! Declares variants, records and aliases.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Setting;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{CtorId, Entity, Namespace, TypeId, defined_twice};
use crate::syntax::ast::*;
use crate::syntax::{ModuleId, Name, Package};
use crate::types::store::{TOP, Written};
use crate::types::*;

/// The types that the library has gained since the first release.
const NEWER_TYPES: [&str; 2] = ["Failure", "Seq"];

impl TypeInfo {
    /// `None` for a built-in or an `extern` type.
    pub fn decl<'p>(&self, package: &'p Package) -> Option<&'p TypeDecl> {
        match &self.place?.item(package).kind {
            ItemKind::Type(decl) => Some(decl),
            _ => None,
        }
    }

    /// The written types of each constructor's fields.
    pub fn written_fields(&self, package: &Package) -> Vec<Vec<TypeExprId>> {
        match self.decl(package).map(|decl| &decl.body) {
            Some(TypeBody::Variants(all)) => all.iter().map(|it| it.fields.clone()).collect(),
            Some(TypeBody::AliasOrVariant(_, only)) => vec![only.fields.clone()],
            Some(TypeBody::Record(fields)) => vec![fields.iter().map(|field| field.ty).collect()],
            Some(TypeBody::Alias(_)) | None => Vec::new(),
        }
    }
}

/// The constructors that each module writes without a qualifier, and under `None` all that any does.
pub(super) fn constructors_used(package: &Package) -> FxHashSet<(Option<ModuleId>, Name)> {
    let mut used = FxHashSet::default();
    for &module in package.order.iter().filter(|&&module| !package[module].is_library) {
        let ast = &package[module].ast;
        meter::spend(BUILD + 16 * (ast.exprs.len() + ast.patterns.len()));
        let built = ast.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Constructor(path) => Some(path),
            _ => None,
        });
        let matched = ast.patterns.iter().filter_map(|pattern| match pattern.kind {
            PatternKind::Constructor(path, _) => Some(path),
            _ => None,
        });
        for Path { module: qualifier, ident } in built.chain(matched) {
            used.extend([(qualifier.is_none().then_some(module), ident.name), (None, ident.name)]);
        }
    }
    used
}

impl Declarer<'_> {
    pub(super) fn add_type(
        &mut self,
        package: &Package,
        ident: Ident,
        params: &[Ident],
        place: ItemRef,
        shape: Shape,
    ) -> TypeId {
        meter::make(3 * size_of::<TypeInfo>());
        let id = TypeId::new(self.declarations.types.len());
        self.report_repeats(package, "type variable", params);
        let kinds: Vec<_> = params.iter().metered().map(|_| self.store.fresh(TOP)).collect();
        let param = |(&Ident { name, span }, &kind)| {
            self.store.named_var(Written { name, span, kind, owner: ident.span }, GENERIC)
        };
        let params = params.iter().zip(&kinds).map(param).collect();
        let result =
            if matches!(shape, Shape::Alias(_)) { self.store.fresh(TOP) } else { Ty::STAR };
        let namespace =
            if matches!(shape, Shape::Effect(_)) { Namespace::Effect } else { Namespace::Type };
        let (con, kind) = (self.store.con(Head::Named(id)), self.store.function(&kinds, result));
        self.declarations.types.push(TypeInfo {
            ident,
            place: Some(place),
            con,
            params,
            kind,
            shape,
        });
        self.define(package, place.module, (namespace, ident), Entity::Type(id), None);
        id
    }

    pub(super) fn report_repeats(&mut self, package: &Package, noun: &str, idents: &[Ident]) {
        let mut seen = FxHashMap::default();
        for &ident in idents.iter().filter(|_| idents.len() > 1).costing(BUILD) {
            if let Some(first) = seen.insert(ident.name, ident.span) {
                self.log.reports.push(defined_twice(package, noun, ident, first));
            }
        }
    }

    pub(super) fn declare_type(&mut self, package: &Package, decl: &TypeDecl, place: ItemRef) {
        let shape = match decl.body {
            TypeBody::Alias(_) | TypeBody::AliasOrVariant(..) => Shape::Alias(None),
            TypeBody::Variants(_) | TypeBody::Record(_) => Shape::Builtin,
        };
        let id = self.add_type(package, decl.ident, &decl.params, place, shape);
        match &decl.body {
            TypeBody::Variants(variants) => self.declare_variants(package, id, variants),
            TypeBody::Record(fields) => {
                let idents: Rc<[Ident]> = fields.iter().map(|field| field.ident).collect();
                self.declare_fields(package, id, &idents);
                let ctor = self.add_ctor(decl.ident, id, 0);
                let numbered = fields.iter().zip(0..=u16::MAX);
                self[ctor].var_fields = numbered.filter(|it| it.0.is_var).map(|it| it.1).collect();
                self[id].shape = Shape::Record(ctor, idents);
            }
            TypeBody::Alias(_) | TypeBody::AliasOrVariant(..) => {}
        }
    }

    fn declare_fields(&mut self, package: &Package, id: TypeId, idents: &[Ident]) {
        self.log.allows(idents.len(), "fields", self[id].ident.span);
        self.report_repeats(package, "field", idents);
        self.note_positions(id, idents);
        for &ident in idents {
            let (field, parent) = (Entity::Field(id), Some(Entity::Type(id)));
            self.define(package, self[id].module(), (Namespace::Field, ident), field, parent);
        }
    }

    pub(super) fn note_positions(&mut self, owner: TypeId, members: &[Ident]) {
        for (position, member) in members.iter().enumerate().take_while(|_| meter::make(BUILD)) {
            self.declarations.positions.entry((owner, member.name)).or_insert(position);
        }
    }

    pub(super) fn declare_host_type(&mut self, package: &Package, decl: &ExternType, at: ItemRef) {
        let id = self.add_type(package, decl.ident, &decl.params, at, Shape::Builtin);
        self.declare_fields(package, id, &Vec::from_iter(decl.fields.iter().map(|it| it.ident)));
        let mut places = (0..).map(|index| at.member(index));
        let mut accessor = |ident| {
            let place = places.next().expect("the range has no end");
            let def = self.add_def(ident, DefKind::Accessor(id), place);
            self[def].signature = Some(place);
            def
        };
        let member = |&FieldDecl { ident, is_var, .. }: &FieldDecl| HostMember {
            name: ident.name,
            get: accessor(ident),
            set: is_var.then(|| accessor(ident)),
        };
        self[id].shape = Shape::Extern(decl.fields.iter().metered().map(member).collect());
    }

    fn add_ctor(&mut self, ident: Ident, of: TypeId, tag: usize) -> CtorId {
        meter::make(2 * size_of::<CtorInfo>());
        self.declarations.ctors.push(CtorInfo {
            ident,
            of,
            tag: tag as u16,
            fields: Rc::default(),
            var_fields: Rc::default(),
        });
        CtorId::new(self.declarations.ctors.len() - 1)
    }

    fn declare_variants(&mut self, package: &Package, id: TypeId, variants: &[Variant]) {
        let (module, parent) = (self[id].module(), Some(Entity::Type(id)));
        let is_allowed = self.log.allows(variants.len(), "constructors", self[id].ident.span);
        let declare = |(tag, variant): (usize, &Variant)| {
            let ctor = self.add_ctor(variant.ident, id, tag);
            let fits = self.log.allows(variant.fields.len(), "fields", variant.ident.span);
            let entity = if is_allowed && fits { Entity::Ctor(ctor) } else { Entity::Broken };
            self.define(package, module, (Namespace::Ctor, variant.ident), entity, parent);
            ctor
        };
        let ctors = variants.iter().enumerate().metered().map(declare).collect();
        self[id].shape = Shape::Variant(ctors);
    }

    /// Declares `type T = Head args` as a variant, unless `Head` names another type.
    pub(super) fn declare_lone_variant(
        &mut self,
        package: &Package,
        id: TypeId,
        is_constructed: impl Fn((Option<ModuleId>, Name)) -> bool,
    ) -> bool {
        let Some(decl) = self[id].decl(package) else { return false };
        let TypeBody::AliasOrVariant(_, only) = &decl.body else { return false };
        let (module, path) = (self[id].module(), Path { module: None, ident: only.ident });
        let is_alias = match self.declarations.scopes.find(package, module, Namespace::Type, path) {
            Ok(entry) => match entry.entity {
                Entity::Type(other) if other == id => false,
                // The library has more types than a program can be expected to know of, so what
                // would be an error as an alias of one of them is a variant.
                Entity::Type(other)
                    if self[other].place.is_some() && package[entry.module].is_library =>
                {
                    // Before the library had a type, any module could use that name's constructor.
                    let is_newer = NEWER_TYPES.contains(&&package.names[only.ident.name]);
                    let user = (!is_newer).then_some(module);
                    let is_needed = || {
                        self.declarations
                            .scopes
                            .find(package, module, Namespace::Ctor, path)
                            .is_err()
                            && is_constructed((user, only.ident.name))
                    };
                    only.fields.len() <= self[other].params.len()
                        && decl.deriving.is_empty()
                        && !is_needed()
                }
                Entity::Type(_) => true,
                _ => false,
            },
            Err(why) => matches!(why, crate::resolve::Unresolved::Clash(_)),
        };
        if !is_alias {
            let kind = self[id].kind;
            let Some(result) = self.store.vars(&[kind], TOP).pop() else { return false };
            self.store.link(result, Ty::STAR);
            self.declare_variants(package, id, std::slice::from_ref(only));
        }
        !is_alias
    }

    /// Reads the types that a declaration mentions.
    pub(super) fn read_type(&mut self, package: &Package, id: TypeId) {
        let info = self[id].clone();
        if let Shape::Alias(_) = info.shape {
            self.alias_meaning(package, id, info.ident.span);
        }
        let mut vars = self.store.named(&info.params, &info.params);
        for (&ctor, fields) in
            info.shape.ctors().iter().zip(info.written_fields(package)).costing(BUILD)
        {
            let setting = (Setting::Closed, info.ident.span);
            let mut reader = self.reader(package, info.module(), setting, &mut vars);
            self[ctor].fields = fields.iter().map(|&field| reader.ty(field)).collect();
        }
    }
}
