//! Words declarations as their author did, without bodies, comments or what is private.

use crate::core::BUILTIN_TYPES;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::{ModuleId, Name, Package};
use crate::types::HIDDEN_TRAIT;

/// A type's constructors or fields go on one line if they are no longer than this.
const LINE: usize = 60;

/// A declaration, and the doc comments of its members.
type Quoted = (String, Vec<(String, String)>);

pub struct Quoter<'a> {
    pub ast: &'a Ast,
    package: &'a Package,
    text: &'a str,
    is_library: bool,
}

impl<'a> Quoter<'a> {
    pub fn new(package: &'a Package, module: ModuleId) -> Quoter<'a> {
        let module = &package[module];
        let text = &package.sources.file(module.file).text;
        Quoter { ast: &module.ast, package, text, is_library: module.is_library }
    }

    /// An operator's name is in parentheses.
    pub fn name(&self, name: Name) -> String {
        let name = &self.package.names[name];
        let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
        if is_word { name.to_owned() } else { format!("({name})") }
    }

    pub fn doc(&self, doc: Option<Doc>) -> String {
        doc.map(|doc| doc.text(self.text)).unwrap_or_default()
    }

    /// The source, on one line.
    fn source(&self, span: Span) -> String {
        let later =
            &self.ast.comments[self.ast.comments.partition_point(|it| it.start < span.start)..];
        let (mut words, mut start) = (Vec::new(), span.start);
        let stop = Span { start: span.end, ..span };
        for gap in later.iter().take_while(|it| it.end <= span.end).chain([&stop]) {
            words.extend(self.text[start as usize..gap.start as usize].split_whitespace());
            start = gap.end.max(start);
        }
        words.join(" ")
    }

    /// A type, with the parentheses that it needs as an argument.
    fn argument(&self, ty: TypeExprId) -> String {
        let TypeExpr { kind, span } = &self.ast[ty];
        let text = self.source(*span);
        let is_compound = matches!(
            kind,
            TypeExprKind::Apply(..) | TypeExprKind::Function(..) | TypeExprKind::Dyn(_)
        );
        if is_compound && !is_enclosed(&text) { format!("({text})") } else { text }
    }

    pub fn head(&self, ident: Ident, params: &[Ident]) -> String {
        Vec::from_iter([&ident].into_iter().chain(params).map(|it| self.name(it.name))).join(" ")
    }

    pub fn is_hidden(&self, of: &TraitUse) -> bool {
        self.is_library && &self.package.names[of.path.ident.name] == HIDDEN_TRAIT
    }

    pub fn signature(&self, signature: &Signature, item: &Item) -> String {
        // The library writes a hidden constraint last.
        let is_shown = |&id: &ConstraintId| !matches!(&self.ast[id].kind, ConstraintKind::Bound(it) if self.is_hidden(&it.of));
        let end = match signature.context.iter().rposition(is_shown) {
            last if last.map_or(0, |it| it + 1) == signature.context.len() => item.span.end,
            Some(last) => self.ast[signature.context[last]].span.end,
            None => self.ast[signature.ty].span.end,
        };
        let rest = self.source(Span { start: signature.ident.span.end, end, ..item.span });
        let ty = rest.split_once(':').map_or("", |(_, ty)| ty.trim());
        format!("{} : {ty}", self.name(signature.ident.name))
    }

    pub fn outermost(&self, ty: TypeExprId) -> Option<Path> {
        match self.ast[ty].kind {
            TypeExprKind::Named(path) => Some(path),
            TypeExprKind::Apply(head, _) => self.outermost(head),
            _ => None,
        }
    }

    /// Whether `type T = Head args` is an alias.
    fn is_alias(&self, decl: &TypeDecl, head: Ident) -> bool {
        let declares = |item: &Item| match item.kind {
            ItemKind::Type(TypeDecl { ident, .. })
            | ItemKind::ExternType(ExternType { ident, .. }) => ident.name == head.name,
            _ => false,
        };
        let mut items = self.package.order.iter().flat_map(|&id| &self.package[id].ast.items);
        head.name != decl.ident.name
            && (BUILTIN_TYPES.iter().any(|it| it.0 == &self.package.names[head.name])
                || items.any(declares))
    }

    pub fn type_declaration(&self, decl: &TypeDecl, visible: &Members) -> Quoted {
        let (body, members) = match &decl.body {
            TypeBody::AliasOrVariant(_, variant) if !self.is_alias(decl, variant.ident) => {
                self.variants(std::slice::from_ref(variant), visible)
            }
            TypeBody::Alias(ty) | TypeBody::AliasOrVariant(ty, _) => {
                (format!(" = {}", self.source(self.ast[*ty].span)), Vec::new())
            }
            _ if matches!(visible, Members::None) => Quoted::default(),
            TypeBody::Variants(variants) => self.variants(variants, visible),
            TypeBody::Record(fields) => self.fields(fields),
        };
        let deriving = match self.paths(&decl.deriving) {
            traits if traits.is_empty() => traits,
            traits if body.contains("\n  |") => format!("\n  deriving ({traits})"),
            traits => format!(" deriving ({traits})"),
        };
        (format!("type {}{body}{deriving}", self.head(decl.ident, &decl.params)), members)
    }

    fn variants(&self, variants: &[Variant], visible: &Members) -> Quoted {
        let is_visible = |variant: &&Variant| match visible {
            Members::None => false,
            Members::All => true,
            Members::Some(names) => names.iter().any(|it| it.name == variant.ident.name),
        };
        let shown = variants.iter().filter(is_visible);
        let cases = Vec::from_iter(shown.clone().map(|variant| {
            let fields = variant.fields.iter().map(|&field| format!(" {}", self.argument(field)));
            self.name(variant.ident.name) + &String::from_iter(fields)
        }));
        let body = match cases.join(" | ") {
            line if line.is_empty() => line,
            line if line.len() <= LINE => format!(" = {line}"),
            _ => format!(" =\n  | {}", cases.join("\n  | ")),
        };
        (body, self.member_docs(shown.map(|variant| (variant.ident, variant.doc))))
    }

    pub fn host_type(&self, decl: &ExternType, visible: &Members) -> Quoted {
        let head = self.head(decl.ident, &decl.params);
        if decl.fields.is_empty() || matches!(visible, Members::None) {
            return (format!("type {head}"), Vec::new());
        }
        let (body, members) = self.fields(&decl.fields);
        (format!("extern type {head}{body}"), members)
    }

    fn fields(&self, fields: &[FieldDecl]) -> Quoted {
        let field = |it: &FieldDecl| {
            let marker = if it.is_var { "var " } else { "" };
            format!("{marker}{} : {}", self.name(it.ident.name), self.source(self.ast[it.ty].span))
        };
        let texts = Vec::from_iter(fields.iter().map(field));
        let body = match texts.join(", ") {
            line if line.len() <= LINE => format!(" = {{ {line} }}"),
            _ => format!(" = {{\n  {}\n}}", texts.join(",\n  ")),
        };
        (body, self.member_docs(fields.iter().map(|field| (field.ident, field.doc))))
    }

    pub fn trait_declaration(&self, decl: &TraitDecl) -> Quoted {
        let has_default = |name| {
            decl.members.iter().any(|member| {
                matches!(&member.kind, ItemKind::Let(Binding::Named(it)) if it.ident.name == name)
            })
        };
        let methods = decl.members.iter().filter_map(|member| match &member.kind {
            ItemKind::Val(signature) => Some((signature, member)),
            _ => None,
        });
        let lines = String::from_iter(methods.clone().map(|(signature, member)| {
            let note = if has_default(signature.ident.name) { "  -- has a default" } else { "" };
            format!("  val {}{note}\n", self.signature(signature, member))
        }));
        let written = |it: &TraitUse| {
            let arguments = it.arguments.iter().map(|&ty| format!(" {}", self.argument(ty)));
            self.source(it.path.span()) + &String::from_iter(arguments)
        };
        let colon = if decl.supers.is_empty() { "" } else { " : " };
        let (head, supers) = (
            self.head(decl.ident, &decl.params),
            Vec::from_iter(decl.supers.iter().map(written)).join(", "),
        );
        let docs =
            self.member_docs(methods.map(|(signature, member)| (signature.ident, member.doc)));
        (format!("trait {head}{colon}{supers} =\n{lines}end"), docs)
    }

    pub fn effect_declaration(&self, decl: &EffectDecl) -> Quoted {
        let operations = decl.operations.iter().filter_map(|member| match &member.kind {
            ItemKind::Val(signature) => Some((signature, member)),
            _ => None,
        });
        let line = |(signature, member)| format!("  | {}\n", self.signature(signature, member));
        let lines = String::from_iter(operations.clone().map(line));
        let docs = self.member_docs(operations.map(|(it, member)| (it.ident, member.doc)));
        (format!("effect {} =\n{lines}end", self.head(decl.ident, &decl.params)), docs)
    }

    pub fn instance(&self, decl: &ImplDecl) -> String {
        let end = decl.context.last().map_or(decl.header, |&it| self.ast[it].span);
        self.source(decl.of.path.span().to(end))
    }

    fn paths(&self, paths: &[Path]) -> String {
        Vec::from_iter(paths.iter().map(|path| self.source(path.span()))).join(", ")
    }

    fn member_docs(
        &self,
        members: impl Iterator<Item = (Ident, Option<Doc>)>,
    ) -> Vec<(String, String)> {
        let documented = members.filter(|(_, doc)| doc.is_some());
        documented.map(|(ident, doc)| (self.name(ident.name), self.doc(doc))).collect()
    }
}

/// Whether one pair of parentheses holds all of `text`.
fn is_enclosed(text: &str) -> bool {
    let mut depth = 0;
    let closing = text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    });
    text.starts_with('(') && closing == Some(text.len() - 1)
}
