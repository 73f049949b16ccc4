//! What there is to say about a name: its declaration, its doc comment and its place.

use super::project::Project;
use crate::resolve::{CtorId, DefId, Entity, TraitId, TypeId};
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::ast::{Doc, ExternType, FieldDecl, ItemKind, TypeBody, TypeDecl};
use crate::types::{Def, DefKind, ItemRef, Printer, Referent, Ty, as_prefix};

/// How many lines of a long declaration are shown.
const MOST_LINES: usize = 12;

pub struct About {
    /// In Gneiss, such as `length : [a] -> Int`.
    pub declaration: String,
    pub doc: Option<String>,
    /// `None` for what is built in.
    pub place: Option<Span>,
    /// The type of a generic value.
    generic: Option<Ty>,
}

impl About {
    /// The type of one use of a generic value, if it says more than the declaration does.
    pub fn narrowed(&self, project: &Project, here: Ty) -> Option<String> {
        let show = |ty| printer(project).ty(ty);
        let general = show(self.generic?);
        Some(show(here)).filter(|here| *here != general)
    }
}

/// `name` tells which of a record's fields is meant. `None` if the declaration has an error.
pub fn describe(project: &Project, target: Referent, name: Name) -> Option<About> {
    match target {
        Referent::Local(id) => {
            let local = &project.checked()[id];
            let ty = match &local.scheme {
                Some(scheme) => printer(project).scheme(scheme),
                None => printer(project).ty(local.ty),
            };
            let generic = local.scheme.as_ref().map(|scheme| scheme.ty);
            let declaration = typed(project, local.ident.name, &ty);
            Some(About { declaration, doc: None, place: Some(local.ident.span), generic })
        }
        Referent::Entity(Entity::Value(id)) => value(project, id, name),
        Referent::Entity(Entity::Ctor(id)) => Some(constructor(project, id)),
        Referent::Entity(Entity::Field(record)) => field(project, record, name),
        Referent::Entity(Entity::Type(id)) => Some(named_type(project, id)),
        Referent::Entity(Entity::Trait(id)) => Some(named_trait(project, id)),
        Referent::Entity(Entity::Broken) => None,
    }
}

fn printer(project: &Project) -> Printer<'_> {
    project.checked().printer(project.package())
}

fn typed(project: &Project, name: Name, ty: &str) -> String {
    format!("{} : {ty}", as_prefix(project.package(), name))
}

fn doc_text(project: &Project, doc: Option<Doc>) -> Option<String> {
    doc.map(|doc| doc.text(&project.package().sources.file(doc.0.file).text))
}

fn value(project: &Project, id: DefId, name: Name) -> Option<About> {
    let (package, checked) = (project.package(), project.checked());
    let Def { ident, kind, place, signature, ref scheme, .. } = checked[id];
    if let DefKind::Implementation(_, method) | DefKind::Default(method) = kind {
        return value(project, method, name);
    }
    if let DefKind::Accessor(owner) = kind {
        return field(project, owner, name);
    }
    let ty = match scheme {
        Some(scheme) => printer(project).scheme(scheme),
        // The checker reads a library signature only when the value is used.
        None => project.excerpt(signature?.item(package).span).split_once(" : ")?.1.to_owned(),
    };
    let is_built_in = matches!(kind, DefKind::Operator(_));
    let places = signature.into_iter().chain([place]).filter(|_| !is_built_in);
    Some(About {
        declaration: typed(project, name, &ty),
        doc: doc_text(project, places.into_iter().find_map(|place| place.item(package).doc)),
        place: Some(ident.span).filter(|_| !is_built_in),
        generic: scheme.as_ref().filter(|it| !it.vars.is_empty()).map(|it| it.ty),
    })
}

fn type_body(project: &Project, id: TypeId) -> Option<&TypeBody> {
    match &project.checked()[id].place?.item(project.package()).kind {
        ItemKind::Type(decl) => Some(&decl.body),
        _ => None,
    }
}

/// `Tree a`
fn applied(project: &Project, id: TypeId, printer: &mut Printer<'_>) -> String {
    let info = &project.checked()[id];
    let parts = std::iter::once(&info.con).chain(info.params.iter());
    Vec::from_iter(parts.map(|&part| printer.ty(part))).join(" ")
}

fn constructor(project: &Project, id: CtorId) -> About {
    let (store, ctor) = (&project.checked().store, &project.checked()[id]);
    let variant = match type_body(project, ctor.of) {
        Some(TypeBody::Variants(all)) => all.iter().find(|variant| variant.ident == ctor.ident),
        Some(TypeBody::AliasOrVariant(_, only)) => Some(only),
        _ => return named_type(project, ctor.of),
    };
    let mut printer = printer(project);
    let result = applied(project, ctor.of, &mut printer);
    let steps = ctor.fields.iter().map(|&field| match store.as_function(field) {
        Some(_) => format!("({}) -> ", printer.ty(field)),
        None => format!("{} -> ", printer.ty(field)),
    });
    let own = doc_text(project, variant.and_then(|variant| variant.doc));
    About {
        declaration: typed(project, ctor.ident.name, &(steps.collect::<String>() + &result)),
        doc: own.or_else(|| named_type(project, ctor.of).doc),
        place: Some(ctor.ident.span),
        generic: None,
    }
}

/// Those of a record, or of a host's type.
pub fn fields_of(project: &Project, id: TypeId) -> &[FieldDecl] {
    match project.checked()[id].place.map(|place| &place.item(project.package()).kind) {
        Some(
            ItemKind::Type(TypeDecl { body: TypeBody::Record(fields), .. })
            | ItemKind::ExternType(ExternType { fields, .. }),
        ) => fields,
        _ => &[],
    }
}

fn field(project: &Project, record: TypeId, name: Name) -> Option<About> {
    let field = fields_of(project, record).iter().find(|field| field.ident.name == name)?;
    let ast = &project.package()[project.checked()[record].module()].ast;
    Some(About {
        declaration: typed(project, name, project.excerpt(ast[field.ty].span)),
        doc: doc_text(project, field.doc),
        place: Some(field.ident.span),
        generic: None,
    })
}

fn named_type(project: &Project, id: TypeId) -> About {
    let info = &project.checked()[id];
    let Some(place) = info.place else {
        let declaration = format!("type {}", applied(project, id, &mut printer(project)));
        return About { declaration, doc: None, place: None, generic: None };
    };
    quoted(project, place, info.ident.span, |_| true)
}

/// Leaves out the default methods.
fn named_trait(project: &Project, id: TraitId) -> About {
    let info = &project.checked()[id];
    let is_heading =
        |line: &str| ["trait ", "val "].iter().any(|it| line.trim_start().starts_with(it));
    quoted(project, info.place, info.ident.span, |line| is_heading(line) || line == "end")
}

/// The item as it is written, without its comment lines.
fn quoted(
    project: &Project,
    place: ItemRef,
    name: Span,
    is_wanted: impl Fn(&str) -> bool,
) -> About {
    let item = place.item(project.package());
    let is_shown = |line: &&str| is_wanted(line) && !line.trim_start().starts_with("--");
    let mut lines = Vec::from_iter(project.excerpt(item.span).lines().filter(is_shown));
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES - 1.., ["  ..."]);
    }
    About {
        declaration: lines.join("\n"),
        doc: doc_text(project, item.doc),
        place: Some(name),
        generic: None,
    }
}
