//! A whole program as the file holds it.

use super::{Instruction, Scheme, TypeId, Types};

crate::index_type! {
    ConstId(u32);
    FuncId(u32);
    GlobalId(u32);
    TraitId(u32);
    InstanceId(u32);
    PrimitiveId(u32);
    HostId(u32);
    LocationId(u32);
}

/// The most registers in one frame; the loader keeps the rest of the 16-bit range for itself.
pub const MAX_REGISTERS: usize = 30_000;
/// The most operands in one list, and so the most parameters, fields and held arguments.
pub const MAX_OPERANDS: usize = 10_000;
/// The most arguments of one `Apply` or `TailApply`.
pub const MAX_APPLY_ARGUMENTS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    pub constants: Vec<Constant>,
    pub types: Types,
    pub functions: Vec<Function>,
    /// The names of the top-level values.
    pub globals: Vec<String>,
    /// Takes no parameters and initialises the globals.
    pub init: Option<FuncId>,
    /// Takes no parameters; runs after `init` when the program is run rather than embedded.
    pub main: Option<FuncId>,
    pub traits: Vec<Trait>,
    pub instances: Vec<Instance>,
    /// The names of the VM's primitives that the code calls.
    pub primitives: Vec<String>,
    pub host_imports: Vec<HostImport>,
    pub exports: Vec<Export>,
    pub debug: Option<DebugInfo>,
    /// Absent if no export takes dictionaries that a host could choose.
    pub offers: Option<Offers>,
    /// Absent if no top-level value can change, and in version 1.
    pub state: Option<Vec<State>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// Also a `Bool`, a `Char`, `()` or a constructor without fields.
    Int(i64),
    /// The bits, so that `0.0` and `-0.0` stay distinct.
    Float(u64),
    String(String),
    /// At least one field, each an earlier constant.
    Block {
        tag: u16,
        fields: Vec<ConstId>,
    },
    /// As `MakeClosure`, holding earlier constants.
    Closure {
        function: FuncId,
        held: Vec<ConstId>,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Function {
    pub name: String,
    /// The arguments arrive in the first registers. What a closure holds comes first.
    pub params: u16,
    /// At least `params`.
    pub registers: u16,
    /// Control never runs off the end.
    pub code: Vec<Instruction>,
}

/// The layout of a dictionary: a slot for each supertrait, then one for each method.
#[derive(Clone, Debug, PartialEq)]
pub struct Trait {
    pub name: String,
    pub supers: u16,
    pub methods: u16,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub of: TraitId,
    /// The head as a reader would name it, such as `[a]`.
    pub head: String,
    /// How many dictionaries its context takes.
    pub params: u16,
    /// How the supertraits' dictionaries are made. Each step refers only to earlier ones.
    pub steps: Vec<DictStep>,
    /// For each supertrait, the step that gives its dictionary.
    pub supers: Vec<u32>,
    /// A method's slot is a closure of its function that holds the context's dictionaries, so the
    /// function has more than `params` parameters. `None` is a method that is never called.
    pub methods: Vec<Option<FuncId>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum DictStep {
    Param(u16),
    Super { of: u32, slot: u16 },
    Make { instance: InstanceId, args: Vec<u32> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct HostImport {
    pub name: String,
    pub ty: TypeId,
    pub arity: u16,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Export {
    pub name: String,
    pub scheme: Scheme,
    pub value: ExportValue,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ExportValue {
    Constant(ConstId),
    Global(GlobalId),
}

/// A top-level value that may hold something mutable, which a reload finds by its name.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub name: String,
    pub ty: TypeId,
    pub global: GlobalId,
}

/// What lets a host use an export that has constraints.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Offers {
    /// Instances that take no dictionaries, each with its type.
    pub instances: Vec<(InstanceId, TypeId)>,
    /// For each export, the dictionaries that it takes, in order. Empty if a host can give it none.
    pub needs: Vec<Vec<(TraitId, TypeId)>>,
}

/// What `--strip` leaves out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct DebugInfo {
    pub files: Vec<DebugFile>,
    /// The names of source functions.
    pub names: Vec<String>,
    pub locations: Vec<Location>,
    /// For each function, instruction indices in rising order, each with the location that holds
    /// from there on.
    pub lines: Vec<Vec<(u32, LocationId)>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DebugFile {
    pub name: String,
    pub is_library: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: u32,
    pub line: u32,
    pub column: u32,
    /// The source function that the place is in, as an index into `names`.
    pub name: u32,
    /// The call that this code was inlined at: an earlier location.
    pub inlined_at: Option<LocationId>,
}
