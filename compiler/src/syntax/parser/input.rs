//! The token stream that the nom parsers read, and the tree that they build as they go.

use std::cell::{Cell, OnceCell, RefCell};
use std::iter::Enumerate;
use std::ops::Range;
use std::slice::Iter;

use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Needed};
use rustc_hash::FxHashSet;

use crate::diagnostics::Report;
use crate::meter::{self, VISIT};
use crate::source::{FileId, Span};
use crate::syntax::ast::*;
use crate::syntax::lexer::Lexed;
use crate::syntax::token::{Kind, Token};
use crate::syntax::{Errors, Fixities, Name};

/// What the parsers of one text share.
pub struct Context<'t> {
    pub file: FileId,
    pub text: &'t str,
    pub lexed: &'t Lexed,
    pub fixities: &'t Fixities,
    pub state: State,
}

#[derive(Default)]
pub struct State {
    pub ast: RefCell<Ast>,
    pub errors: RefCell<Errors>,
    pub qualifiers: RefCell<FxHashSet<Name>>,
    /// Inside brackets, a token in column 0 does not end the item.
    pub in_brackets: Cell<bool>,
    /// Inside a `trait` or an `impl`, an `end` in column 0 closes that.
    pub in_declaration: Cell<bool>,
    pub setting: Cell<Setting>,
    /// How far the node being parsed lies below its item.
    pub depth: Cell<u32>,
    /// How far its deepest descendant does.
    pub deepest: Cell<u32>,
    /// Whether some rule wanted more than the text held.
    pub ran_out: Cell<bool>,
    /// Whether the text holds `let begin`, once an error has raised the question.
    pub defines_begin: OnceCell<bool>,
}

/// Where the parser is, as far as that gives a meaning to words that are otherwise names.
#[derive(Clone, Copy, Default)]
pub struct Setting {
    /// `break` and `continue` are keywords.
    pub in_loop: bool,
    /// `do` ends the expression.
    pub in_loop_header: bool,
    /// An `=` ends the expression, so `var x =` is a call.
    pub in_clause_guard: bool,
}

impl Setting {
    /// Inside brackets, which nothing but their closer ends.
    pub fn enclosed(self) -> Setting {
        Setting { in_loop: self.in_loop, ..Setting::default() }
    }
}

impl State {
    /// Forgets what was open where a rule failed.
    pub fn start_afresh(&self) {
        self.in_brackets.set(false);
        self.setting.take();
        self.deepest.set(0);
    }
}

#[derive(Clone, Copy)]
pub struct Input<'t> {
    pub cx: &'t Context<'t>,
    /// The index of the next token.
    pub at: usize,
}

/// Why a parser stopped. As nom's `Error` it only means "not this rule", and holds nothing; as a
/// `Failure` it ends the item.
#[derive(Default)]
pub struct Stuck(pub Option<Box<Fault>>);

pub struct Fault {
    /// The token from which to look for the next item.
    pub at: usize,
    /// `None` if the lexer has already said what is wrong.
    pub report: Option<Report>,
}

pub type Parsed<'t, T> = IResult<Input<'t>, T, Stuck>;

impl<'t> Input<'t> {
    fn tokens(self) -> &'t [Token] {
        &self.cx.lexed.tokens[self.at..]
    }

    pub fn state(self) -> &'t State {
        &self.cx.state
    }

    pub fn setting(self) -> Setting {
        self.state().setting.get()
    }

    pub fn token(self) -> &'t Token {
        &self.cx.lexed.tokens[self.at]
    }

    pub fn kind(self) -> Kind {
        self.token().kind
    }

    /// The input after the next token. It never moves past the end of the file.
    pub fn next(self) -> Self {
        Input { at: (self.at + 1).min(self.cx.lexed.tokens.len() - 1), ..self }
    }

    pub fn previous(self) -> Self {
        Input { at: self.at.saturating_sub(1), ..self }
    }

    /// The span of the next token.
    pub fn span(self) -> Span {
        Span { file: self.cx.file, start: self.token().start, end: self.token().end }
    }

    /// The span of the tokens from here up to `rest`.
    pub fn until(self, rest: Self) -> Span {
        self.span().to(if rest.at > self.at { rest.previous() } else { self }.span())
    }

    pub fn written(self) -> &'t str {
        &self.cx.text[self.token().start as usize..self.token().end as usize]
    }

    /// Whether no space parts the next token from the one after it.
    pub fn touches_next(self) -> bool {
        self.token().end == self.next().token().start
    }

    /// Whether the next token, if it could be one more argument, starts a new item instead.
    pub fn at_boundary(self) -> bool {
        self.token().in_column_zero && !self.state().in_brackets.get()
    }

    /// Nothing, once the meter has stopped, so that there is nothing to search.
    fn text_before(self) -> &'t str {
        if meter::is_stopped() { "" } else { &self.cx.text[..self.token().start as usize] }
    }

    /// The width of the blanks before the next token, if it is the first on its line.
    pub fn indentation(self) -> Option<usize> {
        let before = self.text_before();
        let earlier = before.trim_end_matches([' ', '\t']);
        meter::spend(VISIT + 2 * (before.len() - earlier.len()));
        (earlier.is_empty() || earlier.ends_with('\n')).then_some(before.len() - earlier.len())
    }

    /// From the start of its line up to the next token.
    fn line(self) -> Range<usize> {
        let before = self.text_before();
        let line = before.rfind('\n').map_or(0, |at| at + 1)..before.len();
        meter::spend(line.len());
        line
    }

    pub fn shares_line_with(self, other: Self) -> bool {
        self.line().start == other.line().start
    }

    pub fn column(self) -> usize {
        self.cx.text[self.line()].chars().count()
    }

    /// The blanks with which the next token's line starts.
    pub fn line_blanks(self) -> &'t str {
        let before = &self.cx.text[self.line()];
        &before[..before.len() - before.trim_start_matches([' ', '\t']).len()]
    }

    pub fn line_indentation(self) -> usize {
        self.line_blanks().len()
    }

    /// The tokens from here up to `rest`.
    pub fn up_to(self, rest: Self) -> impl DoubleEndedIterator<Item = Self> {
        let end =
            if meter::spend(VISIT * rest.at.saturating_sub(self.at)) { rest.at } else { self.at };
        (self.at..end).map(move |at| Input { at, ..self })
    }

    /// The doc comment before the next token.
    pub fn doc(self) -> Option<Doc> {
        let docs = &self.cx.lexed.docs;
        let (token, span) = docs[..docs.partition_point(|doc| doc.0 <= self.at)].last()?;
        let doc = Some(Doc(*span));
        doc.filter(|_| *token == self.at && doc != self.state().ast.borrow().doc)
    }

    /// Takes the meter's answer. Recovery may parse a text many times, so every rule that repeats asks.
    pub fn going_on(self, is_paid: bool) -> Result<(), nom::Err<Stuck>> {
        let stopped =
            || nom::Err::Failure(Stuck(Some(Box::new(Fault { at: self.at, report: None }))));
        is_paid.then_some(()).ok_or_else(stopped)
    }

    /// Records an error or a warning after which parsing can go on in place.
    pub fn report(self, report: Report) {
        self.state().errors.borrow_mut().push(report);
    }
}

/// Declares the methods that add a node, spanning from `self` up to `rest`, and succeed with it.
macro_rules! builders {
    ($($method:ident: $kind:ident => $table:ident[$id:ident]: $node:ident,)*) => {
        impl<'t> Input<'t> {$(
            pub fn $method(self, rest: Self, kind: $kind) -> Parsed<'t, $id> {
                rest.going_on(meter::make(size_of::<$node>()))?;
                let table = &mut self.state().ast.borrow_mut().$table;
                table.push($node { kind, span: self.until(rest) });
                Ok((rest, $id::new(table.len() - 1)))
            }
        )*}
    };
}

builders! {
    expr: ExprKind => exprs[ExprId]: Expr,
    pattern: PatternKind => patterns[PatternId]: Pattern,
    type_expr: TypeExprKind => types[TypeExprId]: TypeExpr,
    constraint: ConstraintKind => constraints[ConstraintId]: Constraint,
}

impl<'t> ParseError<Input<'t>> for Stuck {
    fn from_error_kind(_: Input<'t>, _: ErrorKind) -> Stuck {
        Stuck(None)
    }

    fn append(_: Input<'t>, _: ErrorKind, other: Stuck) -> Stuck {
        other
    }
}

/// nom's repetitions need this, to see that they make progress. No rule cuts the input short, so
/// a prefix keeps the tokens after it.
impl<'t> nom::Input for Input<'t> {
    type Item = &'t Token;
    type Iter = Iter<'t, Token>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.cx.lexed.tokens.len() - self.at
    }

    fn take(&self, _: usize) -> Self {
        *self
    }

    fn take_from(&self, index: usize) -> Self {
        Input { at: self.at + index, ..*self }
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), *self)
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.tokens().iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.tokens().iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.tokens().iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.input_len() { Ok(count) } else { Err(Needed::Unknown) }
    }
}
