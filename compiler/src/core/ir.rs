//! The Core tree. It has no types: only what crosses to the host keeps one.
//!
//! Invariants: each `Var` and `JoinId` is bound once in the whole program, and evaluation is
//! strict and left to right. Nodes live in an arena, so that dropping a deep tree does not recurse.

use gneiss_bytecode::index_type;
use gneiss_bytecode::{Scheme, TypeId, Types};

use super::Op;
use crate::source::Span;

index_type! {
    /// A local variable, which may hold a dictionary.
    Var(u32);
    JoinId(u32);
    GlobalId(u32);
    ExternId(u32);
    DataId(u32);
    CtorId(u32);
    TraitId(u32);
    InstanceId(u32);
}

#[derive(Clone, Debug)]
pub struct Program<'a> {
    pub data: Vec<DataType<'a>>,
    pub ctors: Vec<Ctor<'a>>,
    pub traits: Vec<Trait<'a>>,
    pub instances: Vec<DictRec<'a>>,
    pub globals: Vec<Global<'a>>,
    pub externs: Vec<Extern<'a>>,
    /// Every global that is not a function, in the order of initialisation.
    pub init: Vec<GlobalId>,
    /// Evaluated after `init` when the program is run rather than embedded.
    pub main: Option<&'a Expr<'a>>,
    /// A function from `low` and `high` to the list of the `Int`s from one up to the other. It is a
    /// hint for the optimiser, which Core text leaves out.
    pub range: Option<GlobalId>,
    pub exports: Vec<Export<'a>>,
    /// The instances that a host can choose for an export's `needs`, each with its type. None has a
    /// context.
    pub offers: Vec<(InstanceId, TypeId)>,
    pub state: Vec<State<'a>>,
    /// What `externs`, `exports`, `offers` and `state` refer to.
    pub types: Types,
    /// Each variable's name in the source, which need not be unique.
    pub var_names: Vec<&'a str>,
    pub join_count: u32,
}

/// A variant type; a record or a tuple is one with a single constructor.
#[derive(Clone, Debug)]
pub struct DataType<'a> {
    pub name: &'a str,
    pub ctors: Vec<CtorId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Ctor<'a> {
    pub name: &'a str,
    pub data: DataId,
    /// Its position in the declaration. A constructor without fields is this number at run time.
    pub tag: u16,
    pub arity: u16,
    /// The positions of the fields that can be set, in order. With any, it is its type's only one.
    pub var_fields: &'a [u16],
}

impl Ctor<'_> {
    pub fn is_var(&self, field: u16) -> bool {
        self.var_fields.binary_search(&field).is_ok()
    }
}

/// The layout of a dictionary: a slot for each supertrait, then one for each method.
#[derive(Clone, Debug)]
pub struct Trait<'a> {
    pub name: &'a str,
    pub supers: Vec<TraitId>,
    pub methods: Vec<&'a str>,
}

/// An instance: `<Eq [a]: eq = ...>`.
#[derive(Clone, Debug)]
pub struct DictRec<'a> {
    pub of: TraitId,
    /// The head as a reader would name it, such as `Int` or `[a]`.
    pub head: &'a str,
    /// The dictionaries of its context, in scope in `supers` and `methods`.
    pub params: &'a [DictParam],
    /// Built only from `params`, `Dict` and `DictProj` of supertraits.
    pub supers: &'a [Expr<'a>],
    /// Each is a `Lambda` or a `DictAbs`, so building a dictionary runs no code: a constant method
    /// takes `()`. `None` marks a method that the program never selects.
    pub methods: &'a [Option<Expr<'a>>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Global<'a> {
    /// What traces and the disassembler show; it need not be unique.
    pub name: &'a str,
    pub body: &'a Expr<'a>,
}

impl Global<'_> {
    /// A function needs no initialisation, so it can be used at any time.
    pub fn is_function(&self) -> bool {
        matches!(self.body.kind, ExprKind::Lambda(..) | ExprKind::DictAbs(..))
    }
}

/// An `extern val`, which the host provides.
#[derive(Clone, Copy, Debug)]
pub struct Extern<'a> {
    pub name: &'a str,
    pub ty: TypeId,
    /// The number of arrows at the top of `ty`.
    pub arity: u16,
}

#[derive(Clone, Debug)]
pub struct Export<'a> {
    pub name: &'a str,
    pub scheme: Scheme,
    /// The dictionaries that it takes before at least one argument, if a host can choose them.
    pub needs: Vec<(TraitId, TypeId)>,
    pub global: GlobalId,
}

/// A global that is no function and may hold something mutable, which a reload finds by its name.
#[derive(Clone, Copy, Debug)]
pub struct State<'a> {
    pub name: &'a str,
    pub ty: TypeId,
    pub global: GlobalId,
}

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Var(Var),
    /// A run-time error if the global is not yet initialised.
    Global(GlobalId),
    Literal(Literal<'a>),
    /// Takes at least one parameter.
    Lambda(&'a [Var], &'a Expr<'a>),
    /// Evaluates the function and all the arguments, then applies; any count from one up will do.
    App(&'a Expr<'a>, &'a [Expr<'a>]),
    Let(Var, &'a Expr<'a>, &'a Expr<'a>),
    /// Each value is a `Lambda` or a `DictAbs`.
    LetRec(&'a [(Var, Expr<'a>)], &'a Expr<'a>),
    /// Has exactly the constructor's fields.
    Construct(CtorId, &'a [Expr<'a>]),
    /// A list literal, kept flat because it may be very long.
    List(&'a [Expr<'a>]),
    /// A field of a value known to be built by that constructor.
    Field(&'a Expr<'a>, CtorId, u16),
    /// Evaluates a record and then a value, and stores that in a `var` field.
    SetField(&'a [Expr<'a>; 2], CtorId, u16),
    If(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// Arms for distinct constructors of one type. Without a default they cover it.
    Case(&'a Expr<'a>, &'a [Arm<'a>], Option<&'a Expr<'a>>),
    /// Arms for distinct literals of one type, then the default.
    Switch(&'a Expr<'a>, &'a [(Literal<'a>, Expr<'a>)], &'a Expr<'a>),
    /// Names code that the second expression may jump to: a shared arm or a loop.
    Join(&'a Join<'a>, &'a Expr<'a>),
    /// Abandons whatever lies between it and its `Join`, which is never a `Lambda` or a `DictAbs`.
    Jump(JoinId, &'a [Expr<'a>]),
    /// A primitive that is an instruction, with all its arguments.
    Op(Op, &'a [Expr<'a>]),
    /// One of the VM's named primitives, with all its arguments.
    Primitive(&'a str, &'a [Expr<'a>]),
    /// A call to the host, with all its arguments.
    Extern(ExternId, &'a [Expr<'a>]),
    /// `\(d : Eq a) -> e`. The body is evaluated each time the dictionaries are supplied.
    DictAbs(&'a [DictParam], &'a Expr<'a>),
    /// `f @d`: supplies all the dictionaries of one `DictAbs`.
    DictApp(&'a Expr<'a>, &'a [Expr<'a>]),
    /// `d.eq`: a slot of a dictionary of that trait.
    DictProj(&'a Expr<'a>, TraitId, Slot),
    /// The dictionary of an instance, given those of its context.
    Dict(InstanceId, &'a [Expr<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal<'a> {
    Unit,
    Bool(bool),
    Int(i64),
    /// The bits, so that `0.0` and `-0.0` stay distinct.
    Float(u64),
    Char(char),
    String(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    pub ctor: CtorId,
    /// One for each field; `None` where it is not wanted.
    pub fields: &'a [Option<Var>],
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Join<'a> {
    pub id: JoinId,
    pub params: &'a [Var],
    /// May jump to `id` itself, which makes a loop.
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct DictParam {
    pub var: Var,
    /// `None` for the evidence of alternatives, which is data that holds dictionaries.
    pub of: Option<TraitId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Super(u16),
    Method(u16),
}

impl CtorId {
    pub const NIL: CtorId = CtorId(0);
    pub const CONS: CtorId = CtorId(1);
}

impl Default for Program<'_> {
    /// A program that declares only the list type.
    fn default() -> Self {
        let mut program = Program {
            data: Vec::new(),
            ctors: Vec::new(),
            traits: Vec::new(),
            instances: Vec::new(),
            globals: Vec::new(),
            externs: Vec::new(),
            init: Vec::new(),
            main: None,
            range: None,
            exports: Vec::new(),
            offers: Vec::new(),
            state: Vec::new(),
            types: Types::default(),
            var_names: Vec::new(),
            join_count: 0,
        };
        program.add_data("List", [("Nil", 0), ("Cons", 2)]);
        program
    }
}

impl<'a> Program<'a> {
    /// Declares a type from the names and arities of its constructors.
    pub fn add_data(
        &mut self,
        name: &'a str,
        ctors: impl IntoIterator<Item = (&'a str, u16)>,
    ) -> DataId {
        let data = DataId::new(self.data.len());
        let first = self.ctors.len();
        let tagged = ctors.into_iter().zip(0..=u16::MAX);
        self.ctors.extend(tagged.map(|((name, arity), tag)| Ctor {
            name,
            data,
            tag,
            arity,
            var_fields: &[],
        }));
        let ctors = (first..self.ctors.len()).map(CtorId::new).collect();
        self.data.push(DataType { name, ctors });
        data
    }

    pub fn new_var(&mut self, name: &'a str) -> Var {
        self.var_names.push(name);
        Var::new(self.var_names.len() - 1)
    }

    pub fn new_join(&mut self) -> JoinId {
        self.join_count += 1;
        JoinId(self.join_count - 1)
    }
}
