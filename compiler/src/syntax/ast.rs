//! The syntax tree of one file.
//!
//! Invariants: the tree owns its data and refers to children by index, so it outlives its text and
//! drops without recursion. Operators are grouped by their fixities, and clauses into functions.
//! An `Error` node or a `Broken` item stands only where a syntax error has been reported.

use std::ops::Index;

use gneiss_bytecode::index_type;
use rustc_hash::FxHashSet;

use super::{Format, Name};
use crate::source::Span;

index_type! {
    ExprId(u32);
    PatternId(u32);
    TypeExprId(u32);
    ConstraintId(u32);
}

#[derive(Clone, Debug, Default)]
pub struct Ast {
    /// `None` exports everything.
    pub exports: Option<Vec<Export>>,
    pub imports: Vec<Import>,
    pub fixities: Vec<(Ident, Fixity)>,
    pub items: Vec<Item>,
    /// Each `M` that the file uses as in `M.name`, once.
    pub qualifiers: Vec<Name>,
    /// The names that follow `dyn`.
    pub object_traits: FxHashSet<Name>,
    /// Bit `n` is set if the file holds a tuple of `n` parts, as a value, a pattern or a type.
    pub tuple_lengths: u64,
    /// Every comment, doc comments too, in source order.
    pub comments: Vec<Span>,
    /// The `---` comment that opens the file, if a blank line parts it from the first item.
    pub doc: Option<Doc>,
    pub exprs: Vec<Expr>,
    pub patterns: Vec<Pattern>,
    pub types: Vec<TypeExpr>,
    pub constraints: Vec<Constraint>,
}

macro_rules! indexed_by {
    ($($id:ident => $table:ident: $node:ident),*) => {$(
        impl Index<$id> for Ast {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                &self.$table[id.index()]
            }
        }
    )*};
}

indexed_by! {
    ExprId => exprs: Expr,
    PatternId => patterns: Pattern,
    TypeExprId => types: TypeExpr,
    ConstraintId => constraints: Constraint
}

/// A name where it is written. An operator's name has no parentheses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `name` or `Module.name`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    pub module: Option<Ident>,
    pub ident: Ident,
}

impl Path {
    pub fn span(&self) -> Span {
        self.module.unwrap_or(self.ident).span.to(self.ident.span)
    }
}

/// A run of `---` lines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Doc(pub Span);

impl Doc {
    /// The comment without its dashes, given the text of its file.
    pub fn text(self, source: &str) -> String {
        let lines = source[self.0.start as usize..self.0.end as usize].lines();
        let bare = lines.filter_map(|line| line.trim().strip_prefix("---"));
        bare.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
    }
}

/// One entry of an export list: a value, an operator, a type, a trait or an effect.
#[derive(Clone, Debug)]
pub struct Export {
    pub ident: Ident,
    pub members: Members,
}

/// What follows the name of a type or a trait in an export or import list.
#[derive(Clone, Debug)]
pub enum Members {
    /// `T`
    None,
    /// `T(..)`
    All,
    /// `T(A, B)`
    Some(Vec<Ident>),
}

/// `import Geo/BigShapes as X (f, g as h)`
#[derive(Clone, Debug)]
pub struct Import {
    /// Never empty.
    pub path: Vec<Ident>,
    /// The name after `as`, or else the last part of the path.
    pub qualifier: Ident,
    pub selection: Option<Vec<Selected>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Selected {
    pub ident: Ident,
    pub members: Members,
    pub alias: Option<Ident>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fixity {
    pub associativity: Associativity,
    pub precedence: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    None,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub doc: Option<Doc>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    /// Each binding of `let rec f .. and g ..` is an item of its own.
    Let(Binding),
    Val(Signature),
    Type(TypeDecl),
    Trait(TraitDecl),
    Impl(ImplDecl),
    Effect(EffectDecl),
    ExternVal(Signature),
    ExternType(ExternType),
    Expr(ExprId),
    Broken(Broken),
}

/// What an item that failed to parse seems to declare. Any use of these names is to be accepted,
/// and they clash with nothing. A function with a broken clause is broken as a whole.
#[derive(Clone, Debug, Default)]
pub struct Broken {
    /// Methods too.
    pub values: Vec<Ident>,
    /// Each may be a type, a constructor, a trait or a module.
    pub capitals: Vec<Ident>,
    /// The traits of which it may have held an instance.
    pub instances: Vec<Ident>,
}

#[derive(Clone, Debug)]
pub enum Binding {
    /// `let x = e`, `let x : T = e`, `let f p q = e`, `let a <+> b = e`
    Named(Definition),
    /// `let p = e`, where `p` is more than a name. `let p : T = e` has an annotated pattern.
    Pattern(PatternId, ExprId),
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub ident: Ident,
    /// At least one, all with the same number of parameters. A value has one clause with none.
    pub clauses: Vec<Clause>,
    /// `var x = e`, which has no parameters.
    pub is_var: bool,
}

impl Definition {
    /// `let ident = body`
    pub fn of_value(ident: Ident, body: ExprId, span: Span) -> Definition {
        let (params, result, guard) = Default::default();
        let clauses = vec![Clause { name_span: ident.span, params, result, guard, body, span }];
        Definition { ident, clauses, is_var: false }
    }
}

/// `name params : result if guard = body`
#[derive(Clone, Debug)]
pub struct Clause {
    /// Where this clause names the function.
    pub name_span: Span,
    pub params: Vec<PatternId>,
    pub result: Option<TypeExprId>,
    pub guard: Option<ExprId>,
    pub body: ExprId,
    pub span: Span,
}

/// `val name : ty where context`
#[derive(Clone, Debug)]
pub struct Signature {
    pub ident: Ident,
    pub ty: TypeExprId,
    /// What commas separate.
    pub context: Vec<ConstraintId>,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub kind: ConstraintKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ConstraintKind {
    Bound(Bound),
    /// `c && d`, or `(c, d)`
    All(Vec<ConstraintId>),
    /// `c || d`
    Any(Vec<ConstraintId>),
}

/// `subject : Trait`
#[derive(Clone, Debug)]
pub struct Bound {
    pub subject: TypeExprId,
    pub of: TraitUse,
}

/// `Show`, or `Into String`
#[derive(Clone, Debug)]
pub struct TraitUse {
    pub path: Path,
    pub arguments: Vec<TypeExprId>,
}

#[derive(Clone, Debug)]
pub struct TypeDecl {
    pub ident: Ident,
    pub params: Vec<Ident>,
    pub body: TypeBody,
    pub deriving: Vec<Path>,
}

#[derive(Clone, Debug)]
pub enum TypeBody {
    Variants(Vec<Variant>),
    Record(Vec<FieldDecl>),
    Alias(TypeExprId),
    /// `type T = Head args`, read both ways: it is the alias if `Head` names another type.
    AliasOrVariant(TypeExprId, Variant),
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub ident: Ident,
    pub fields: Vec<TypeExprId>,
    pub doc: Option<Doc>,
}

#[derive(Clone, Debug)]
pub struct FieldDecl {
    pub ident: Ident,
    pub ty: TypeExprId,
    pub is_var: bool,
    pub doc: Option<Doc>,
}

/// `extern type Name params = { fields }`, where a method is a field whose type is a function.
#[derive(Clone, Debug)]
pub struct ExternType {
    pub ident: Ident,
    pub params: Vec<Ident>,
    pub fields: Vec<FieldDecl>,
    /// The `extern val`s that the fields stand for: one that reads each, and after it, for a `var`,
    /// one that sets it.
    pub accessors: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct TraitDecl {
    pub ident: Ident,
    /// The type, and then the arguments. With none, the type is called `Self`.
    pub params: Vec<Ident>,
    pub supers: Vec<TraitUse>,
    /// Only `Val`, `Let(Binding::Named)` and `Broken`.
    pub members: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct ImplDecl {
    pub of: TraitUse,
    pub head: TypeExprId,
    pub context: Vec<ConstraintId>,
    /// Only `Val` (a helper's signature), `Let(Binding::Named)` and `Broken`.
    pub members: Vec<Item>,
    /// From `impl` to the end of the head.
    pub header: Span,
}

#[derive(Clone, Debug)]
pub struct EffectDecl {
    pub ident: Ident,
    pub params: Vec<Ident>,
    /// Only `Val`, with no context.
    pub operations: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct TypeExpr {
    pub kind: TypeExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeExprKind {
    /// `_`: left to inference.
    Wildcard,
    Var(Name),
    /// A type, an alias, a trait used as a type, or `Self`.
    Named(Path),
    /// The head is never itself an application.
    Apply(TypeExprId, Vec<TypeExprId>),
    Function(TypeExprId, TypeExprId),
    /// Of no parts, for `()`, or of two or more.
    Tuple(Vec<TypeExprId>),
    List(TypeExprId),
    Dyn(Path),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Unit,
    Bool(bool),
    Int(i64),
    Float(f64),
    Char(char),
    String(Box<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Int,
    Char,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Var(Name),
    Literal(Literal),
    /// `1..5` or `'a'..'z'`, with both ends, of which the first is no greater.
    Range(Scalar, i64, i64),
    /// Of two or more parts.
    Tuple(Vec<PatternId>),
    List(Vec<PatternId>),
    Cons(PatternId, PatternId),
    Constructor(Path, Vec<PatternId>),
    /// `P { x, y = p }`; a lone `x` is read as `x = x`.
    Record(Path, Vec<(Ident, PatternId)>),
    As(PatternId, Ident),
    Or(Vec<PatternId>),
    Annotated(PatternId, TypeExprId),
    /// `dyn (p : T)`
    Dyn(PatternId, TypeExprId),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A minus sign before a number is part of the literal.
    Literal(Literal),
    /// A string that holds at least one `\{e}`.
    Interpolation(Vec<Segment>),
    /// A value, or an operator in parentheses: `(+)`, and `(&&)`, `(||)` and `(::)` too.
    Var(Path),
    Constructor(Path),
    /// `_`
    Hole,
    /// Of two or more parts.
    Tuple(Vec<ExprId>),
    List(Vec<ExprId>),
    /// `P { x = 1, y }`; a lone `y` is read as `y = y`.
    Record(Path, Vec<(Ident, ExprId)>),
    /// `{ p with x = 2 }`
    Update(ExprId, Vec<(Ident, ExprId)>),
    /// `e.name`: a field or a method.
    Dot(ExprId, Ident),
    /// `a.[i]`
    Index(ExprId, ExprId),
    /// `place <- value`, where the place is a `Var`, a `Dot` or an `Index`.
    Assign(ExprId, ExprId),
    /// `f@Int@Bool`
    TypeApply(ExprId, Vec<TypeExprId>),
    Annotated(ExprId, TypeExprId),
    /// Has at least one argument.
    Apply(ExprId, Vec<ExprId>),
    Negate(ExprId),
    Not(ExprId),
    /// Any operator, `&&`, `||` and `::` among them; `Name` has a constant for each built-in one.
    Binary(Ident, ExprId, ExprId),
    /// `e as dyn Trait`
    AsDyn(ExprId, Path),
    /// `a; b; c`, of two or more parts.
    Sequence(Vec<ExprId>),
    /// The definition sees itself if it has parameters.
    Let(Binding, ExprId),
    LetRec(Vec<Definition>, ExprId),
    /// `let* pattern = value in body`
    LetBind(PatternId, ExprId, ExprId),
    Lambda(Vec<PatternId>, ExprId),
    If(ExprId, ExprId, Option<ExprId>),
    /// `if impl Trait for subject then a else b`
    IfImpl(Bound, ExprId, ExprId),
    /// `for pattern in items do body end`
    For(PatternId, ExprId, ExprId),
    While(ExprId, ExprId),
    Break,
    Continue,
    Return(Option<ExprId>),
    Match(ExprId, Vec<Arm>),
    Select(Vec<SelectArm>),
    /// `E.op` or `op`. Except in an arm, it is the function that `perform` makes of that.
    Operation(Option<Path>, Ident),
    Handle(ExprId, Vec<HandlerArm>),
    /// A malformed literal, or operators that cannot be grouped. It has any type.
    Error,
}

#[derive(Clone, Debug)]
pub enum Segment {
    Text(Box<str>),
    Shown(ExprId),
    Formatted(ExprId, Format),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

/// `pattern <- channel -> body`
#[derive(Clone, Copy, Debug)]
pub struct SelectArm {
    pub pattern: PatternId,
    pub channel: ExprId,
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub struct HandlerArm {
    /// An `Operation`, or `None` for `return`.
    pub operation: Option<ExprId>,
    /// For an operation, the last parameter is the continuation.
    pub clause: Clause,
}

impl Item {
    /// What a trait, an instance, an effect or a host's type holds.
    pub fn members(&self) -> &[Item] {
        match &self.kind {
            ItemKind::Trait(TraitDecl { members, .. })
            | ItemKind::Impl(ImplDecl { members, .. })
            | ItemKind::ExternType(ExternType { accessors: members, .. })
            | ItemKind::Effect(EffectDecl { operations: members, .. }) => members,
            _ => &[],
        }
    }
}
