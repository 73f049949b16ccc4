//! Building and updating records.

use nom::Parser;
use nom::multi::many0;
use nom::sequence::{preceded, separated_pair};
use rustc_hash::FxHashMap;

use super::atoms::variable;
use super::basics::*;
use super::complaints::{expected, expected_with_help};
use super::expressions::single;
use super::input::{Input, Parsed};
use crate::meter;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// Tells the braces of `P { x = 1 }` from those of `Some { p with x = 1 }`.
pub fn at_fields(input: Input<'_>) -> bool {
    use Kind::*;
    input.kind() == OpenBrace
        && matches!(
            (input.next().kind(), input.next().next().kind()),
            (CloseBrace, _) | (Lower(_), Equals | Comma | CloseBrace | Colon)
        )
}

/// field = lower ("=" single)?
pub fn field(input: Input<'_>) -> Parsed<'_, (Ident, ExprId)> {
    match (lower("a field"), after(Kind::Equals, single)).parse(input)? {
        (rest, (name, Some(value))) => Ok((rest, (name, value))),
        (rest, _) if rest.kind() == Kind::Colon => Err(expected(rest, "`=` before the value")),
        (rest, (name, None)) => Ok((rest, (name, input.expr(rest, variable(name))?.1))),
    }
}

/// A field at the end of a path of fields, and its new value.
type Change = (Vec<Ident>, (Ident, ExprId));

/// change = (lower ".")* field
fn change(input: Input<'_>) -> Parsed<'_, Change> {
    let step = |input| {
        let (rest, name) = lower("a field").parse(input)?;
        deepen(rest)?;
        preceded(token(Kind::Dot), nom::combinator::success(name)).parse(rest)
    };
    (many0(when(|it| it.next().kind() == Kind::Dot, step)), field).parse(input)
}

/// update = "{" single "with" change,+ "}"
///
/// `{ p with pos.x = 1 }` is read as `let it = p in { it with pos = { it.pos with x = 1 } }`, with a
/// name for `it` that no program can write.
pub fn update<'t>(input: Input<'t>) -> Parsed<'t, ExprKind> {
    if at_fields(input) {
        let help = "a record starts with the name of its type: `Point { x = 1, y = 2 }`";
        return Err(expected_with_help(input, "the name of a record type", help));
    }
    let changes = |input: Input<'t>| match input.kind() {
        Kind::CloseBrace => Err(expected(input, "a field")),
        _ => commas(Kind::CloseBrace, change).parse(input),
    };
    let with = expect(Kind::With, "in an update such as `{ p with x = 1 }`");
    let (rest, (record, changes)) =
        enclosed(Kind::CloseBrace, separated_pair(single, with, changes)).parse(input)?;
    let (span, ast) = (input.until(rest), &mut *input.state().ast.borrow_mut());
    let changes = Vec::from_iter(changes.iter().map(|(path, field)| (&path[..], *field)));
    let whole = ast[record].span;
    let mut add = |kind, span| {
        meter::make(2 * size_of::<Expr>());
        ast.exprs.push(Expr { kind, span });
        ExprId::new(ast.exprs.len() - 1)
    };
    Ok((rest, Updater { add: &mut add, span }.update((record, whole), changes)))
}

struct Updater<'u> {
    add: &'u mut dyn FnMut(ExprKind, Span) -> ExprId,
    span: Span,
}

impl Updater<'_> {
    fn update(
        &mut self,
        (record, at): (ExprId, Span),
        changes: Vec<(&[Ident], (Ident, ExprId))>,
    ) -> ExprKind {
        if changes.iter().all(|change| change.0.is_empty()) {
            return ExprKind::Update(record, changes.into_iter().map(|change| change.1).collect());
        }
        // Each field in the order of its first mention, with its value or the changes within it.
        let mut fields: Vec<(Ident, Result<ExprId, Vec<_>>)> = Vec::new();
        let mut positions = FxHashMap::default();
        for (path, field) in changes {
            let Some((&first, path)) = path.split_first() else {
                fields.push((field.0, Ok(field.1)));
                continue;
            };
            let position = *positions.entry(first.name).or_insert(fields.len());
            match fields.get_mut(position) {
                Some((_, Err(inner))) => inner.push((path, field)),
                _ => fields.push((first, Err(vec![(path, field)]))),
            }
        }
        let it = Ident { name: Name::WITH, span: Span { end: at.start, ..at } };
        let value = |(field, value): (Ident, Result<_, _>)| {
            let rebuilt = |inner| {
                let outer = (self.add)(variable(it), at);
                let part = (self.add)(ExprKind::Dot(outer, field), field.span);
                let kind = deeper(|| self.update((part, field.span), inner));
                (self.add)(kind, field.span)
            };
            (field, value.unwrap_or_else(rebuilt))
        };
        let fields = fields.into_iter().map(value).collect();
        let outer = (self.add)(variable(it), at);
        let body = (self.add)(ExprKind::Update(outer, fields), self.span);
        ExprKind::Let(Binding::Named(Definition::of_value(it, record, at)), body)
    }
}
