//! Declarations of types, traits and instances.

use nom::Parser;
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, separated_pair};

use super::basics::*;
use super::complaints::expected_with_help;
use super::input::{Input, Parsed};
use super::items::members;
use super::types::{context, signature, trait_name, trait_use, type_arguments, type_expr};
use crate::meter;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// type_head = "type" upper lower*
fn type_head(input: Input<'_>) -> Parsed<'_, (Ident, Vec<Ident>)> {
    (upper("the name of the type"), many0(type_parameter)).parse(input.next())
}

pub fn type_parameter(input: Input<'_>) -> Parsed<'_, Ident> {
    let at_name = |input: Input<'_>| matches!(input.kind(), Kind::Lower(_)) && !input.at_boundary();
    when(at_name, lower("a type variable")).parse(input)
}

/// type_declaration = type_head "=" type_body ("deriving" deriving)?
pub fn type_declaration(input: Input<'_>) -> Parsed<'_, ItemKind> {
    let body = preceded(expect(Kind::Equals, "after the name and its type variables"), type_body);
    let (rest, ((ident, params), body, deriving)) =
        (type_head, body, after(Kind::Deriving, deriving)).parse(input)?;
    let deriving = deriving.unwrap_or_default();
    Ok((rest, ItemKind::Type(TypeDecl { ident, params, body, deriving })))
}

/// type_body = "{" field_declaration,* "}" | "|"? variant ("|" variant)* | type
fn type_body(input: Input<'_>) -> Parsed<'_, TypeBody> {
    match input.kind() {
        Kind::OpenBrace => {
            listed(Kind::CloseBrace, field_declaration).map(TypeBody::Record).parse(input)
        }
        Kind::Bar => variants(input.next()),
        Kind::Upper(_) if !at_qualifier(input) => match variant(input)? {
            (rest, _) if rest.kind() == Kind::Bar => variants(input),
            (rest, _) if rest.kind() == Kind::Arrow => type_expr.map(TypeBody::Alias).parse(input),
            (_, only) => {
                let (rest, alias) = type_expr(input)?;
                Ok((rest, TypeBody::AliasOrVariant(alias, only)))
            }
        },
        _ => type_expr.map(TypeBody::Alias).parse(input),
    }
}

fn variants(input: Input<'_>) -> Parsed<'_, TypeBody> {
    separated_list1(token(Kind::Bar), variant).map(TypeBody::Variants).parse(input)
}

/// variant = upper type_arguments
fn variant(input: Input<'_>) -> Parsed<'_, Variant> {
    let (rest, (ident, fields)) = (upper("a constructor"), type_arguments).parse(input)?;
    if rest.kind() == Kind::OpenBrace && !rest.at_boundary() {
        let help = "a constructor's fields have no names; a record is `type P = { x : Int }`";
        return Err(expected_with_help(rest, "a type", help));
    }
    let doc = input.doc().or_else(|| input.previous().doc());
    Ok((rest, Variant { ident, fields, doc }))
}

/// field_declaration = "var"? lower ":" type
fn field_declaration(input: Input<'_>) -> Parsed<'_, FieldDecl> {
    let has_marker =
        matches!((input.kind(), input.next().kind()), (Kind::Lower(_), Kind::Lower(_)));
    let is_var = has_marker && input.kind() == Kind::Lower(Name::VAR);
    if has_marker && matches!(input.written(), "mut" | "mutable") {
        let help = "a field that can be set is declared `var hp : Int`";
        return Err(expected_with_help(input.next(), "`:` before its type", help));
    }
    let both = separated_pair(lower("a field"), expect(Kind::Colon, "before its type"), type_expr);
    let field = |(ident, ty)| FieldDecl { ident, ty, is_var, doc: input.doc() };
    both.map(field).parse(if is_var { input.next() } else { input })
}

/// deriving = "(" upper_path,* ")" | upper_path
fn deriving(input: Input<'_>) -> Parsed<'_, Vec<Path>> {
    match input.kind() {
        Kind::OpenParen => listed(Kind::CloseParen, trait_name).parse(input),
        _ => trait_name.map(|only| vec![only]).parse(input),
    }
}

/// trait = "trait" upper lower* (":" trait_use ("," trait_use)*)? "=" members
pub fn trait_declaration(input: Input<'_>) -> Parsed<'_, ItemKind> {
    let supers = after(Kind::Colon, separated_list1(token(Kind::Comma), trait_use));
    let (rest, (ident, params, supers)) =
        (upper("the name of the trait"), many0(type_parameter), supers).parse(input.next())?;
    if rest.kind() == Kind::Where {
        let help = "supertraits follow a colon: `trait Ord a : Eq = ... end`";
        return Err(expected_with_help(rest, "`=`", help));
    }
    let (rest, members) = members(input, rest)?;
    let supers = supers.unwrap_or_default();
    Ok((rest, ItemKind::Trait(TraitDecl { ident, params, supers, members })))
}

/// impl = "impl" trait_use "for" type context "=" members
pub fn impl_declaration(input: Input<'_>) -> Parsed<'_, ItemKind> {
    let keyword = expect(Kind::For, "in `impl Trait for Type`");
    let (rest, (of, head)) = separated_pair(trait_use, keyword, type_expr).parse(input.next())?;
    let header = input.until(rest);
    let (rest, context) = context(rest)?;
    let (rest, members) = members(input, rest)?;
    Ok((rest, ItemKind::Impl(ImplDecl { of, head, context, members, header })))
}

/// extern = "extern" (signature | extern_type)
pub fn extern_declaration(input: Input<'_>) -> Parsed<'_, ItemKind> {
    let input = input.next();
    match input.kind() {
        Kind::Val => signature.map(ItemKind::ExternVal).parse(input),
        Kind::Type => extern_type.map(ItemKind::ExternType).parse(input),
        _ => {
            let help = "write `extern val log : String -> ()` or `extern type Player`";
            Err(expected_with_help(input, "`val` or `type`", help))
        }
    }
}

/// extern_type = type_head ("=" "{" field_declaration,* "}")?
fn extern_type(input: Input<'_>) -> Parsed<'_, ExternType> {
    let (mut rest, (ident, params)) = type_head(input)?;
    let (mut fields, mut accessors) = (Vec::new(), Vec::new());
    if rest.kind() == Kind::Equals {
        if rest.next().kind() != Kind::OpenBrace {
            let help =
                "a host's type has only fields and methods: `{ var hp : Int, heal : Int -> () }`";
            return Err(expected_with_help(rest.next(), "`{`", help));
        }
        (rest, fields) = listed(Kind::CloseBrace, field_declaration).parse(rest.next())?;
        accessors = accessors_of(&mut input.state().ast.borrow_mut(), ident, &params, &fields);
    }
    Ok((rest, ExternType { ident, params, fields, accessors }))
}

/// `var hp : Int` of `Unit` stands for `hp : Unit -> Int` and `hp : Unit -> Int -> ()`.
fn accessors_of(ast: &mut Ast, owner: Ident, params: &[Ident], fields: &[FieldDecl]) -> Vec<Item> {
    let spans = Vec::from_iter(fields.iter().map(|it| it.ident.span.to(ast[it.ty].span)));
    let mut add = |kind, span| {
        ast.types.push(TypeExpr { kind, span });
        TypeExprId::new(ast.types.len() - 1)
    };
    let mut subject = add(TypeExprKind::Named(Path { module: None, ident: owner }), owner.span);
    if !params.is_empty() {
        let arguments = params.iter().map(|it| add(TypeExprKind::Var(it.name), it.span)).collect();
        subject = add(TypeExprKind::Apply(subject, arguments), owner.span);
    }
    let mut accessors = Vec::new();
    for (&FieldDecl { ident, ty, is_var, doc }, span) in
        fields.iter().zip(spans).take_while(|_| meter::make(4 * size_of::<Item>()))
    {
        let setting = is_var.then(|| {
            let unit = add(TypeExprKind::Tuple(Vec::new()), span);
            add(TypeExprKind::Function(ty, unit), span)
        });
        for rest in [ty].into_iter().chain(setting) {
            let ty = add(TypeExprKind::Function(subject, rest), span);
            let kind = ItemKind::ExternVal(Signature { ident, ty, context: Vec::new() });
            accessors.push(Item { kind, doc, span });
        }
    }
    accessors
}
