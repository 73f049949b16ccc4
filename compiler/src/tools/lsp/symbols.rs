//! The outline of a file, from its syntax alone.

use lsp_types::{DocumentSymbol, SymbolKind};

use super::positions::Lines;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::types::variables;

pub fn outline(ast: &Ast, text: &str) -> Vec<DocumentSymbol> {
    Outliner { ast, text, lines: Lines::of(text) }.items(&ast.items, SymbolKind::FUNCTION)
}

struct Outliner<'a> {
    ast: &'a Ast,
    text: &'a str,
    lines: Lines<'a>,
}

impl Outliner<'_> {
    /// A `val` is left out when a definition stands for it.
    fn items(&self, items: &[Item], function: SymbolKind) -> Vec<DocumentSymbol> {
        let name_defined = |item: &Item| match &item.kind {
            ItemKind::Let(Binding::Named(definition)) => Some(definition.ident.name),
            _ => None,
        };
        let defined: rustc_hash::FxHashSet<_> = items.iter().filter_map(name_defined).collect();
        let is_shown = |item: &&Item| !matches!(&item.kind, ItemKind::Val(val) if defined.contains(&val.ident.name));
        items.iter().filter(is_shown).flat_map(|item| self.item(item, function)).collect()
    }

    fn item(&self, item: &Item, function: SymbolKind) -> Vec<DocumentSymbol> {
        let leaf = |ident: &Ident, kind| self.symbol(ident.span, item.span, kind, Vec::new());
        let parent = |name, kind, children| vec![self.symbol(name, item.span, kind, children)];
        match &item.kind {
            ItemKind::Let(Binding::Named(Definition { ident, clauses, .. })) => {
                let is_value = clauses.iter().all(|clause| clause.params.is_empty());
                vec![leaf(ident, if is_value { SymbolKind::CONSTANT } else { function })]
            }
            ItemKind::Let(Binding::Pattern(pattern, _)) => {
                let names = variables(self.ast, *pattern);
                names.iter().map(|ident| leaf(ident, SymbolKind::CONSTANT)).collect()
            }
            ItemKind::Val(val) | ItemKind::ExternVal(val) => vec![leaf(&val.ident, function)],
            ItemKind::Type(decl) => {
                let (kind, members) = self.type_body(&decl.body);
                parent(decl.ident.span, kind, members)
            }
            ItemKind::ExternType(decl) => {
                let (kind, members) = self.type_body(&TypeBody::Record(decl.fields.clone()));
                parent(decl.ident.span, kind, members)
            }
            ItemKind::Trait(decl) => {
                let members = self.items(&decl.members, SymbolKind::METHOD);
                parent(decl.ident.span, SymbolKind::INTERFACE, members)
            }
            ItemKind::Effect(decl) => parent(
                decl.ident.span,
                SymbolKind::EVENT,
                self.items(&decl.operations, SymbolKind::METHOD),
            ),
            ItemKind::Impl(decl) => parent(
                decl.header,
                SymbolKind::OBJECT,
                self.items(&decl.members, SymbolKind::METHOD),
            ),
            // So that an item stays in the outline while it is being typed.
            ItemKind::Broken(broken) => {
                let capital = broken.capitals.first().map(|ident| leaf(ident, SymbolKind::STRUCT));
                let value = broken.values.first().map(|ident| leaf(ident, function));
                capital.or(value).into_iter().collect()
            }
            ItemKind::Expr(_) => Vec::new(),
        }
    }

    fn type_body(&self, body: &TypeBody) -> (SymbolKind, Vec<DocumentSymbol>) {
        let member = |ident: Ident, last: Option<&TypeExprId>, kind| {
            let whole = last.map_or(ident.span, |&ty| ident.span.to(self.ast[ty].span));
            self.symbol(ident.span, whole, kind, Vec::new())
        };
        let variant = |it: &Variant| member(it.ident, it.fields.last(), SymbolKind::ENUM_MEMBER);
        let field = |it: &FieldDecl| member(it.ident, Some(&it.ty), SymbolKind::FIELD);
        match body {
            TypeBody::Variants(all) => (SymbolKind::ENUM, all.iter().map(variant).collect()),
            TypeBody::Record(all) => (SymbolKind::STRUCT, all.iter().map(field).collect()),
            TypeBody::Alias(_) | TypeBody::AliasOrVariant(..) => (SymbolKind::STRUCT, Vec::new()),
        }
    }

    #[expect(deprecated, reason = "the struct cannot be built without its field `deprecated`")]
    fn symbol(
        &self,
        name: Span,
        whole: Span,
        kind: SymbolKind,
        children: Vec<DocumentSymbol>,
    ) -> DocumentSymbol {
        let words = self.text[name.start as usize..name.end as usize].split_whitespace();
        // Clients refuse a whole outline if one name lies outside its symbol.
        let whole =
            Span { start: whole.start.min(name.start), end: whole.end.max(name.end), ..whole };
        DocumentSymbol {
            name: words.collect::<Vec<_>>().join(" "),
            detail: None,
            kind,
            tags: None,
            deprecated: None,
            range: self.lines.range(whole),
            selection_range: self.lines.range(name),
            children: Some(children).filter(|children| !children.is_empty()),
        }
    }
}
