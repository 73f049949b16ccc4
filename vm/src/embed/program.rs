//! A verified program, ready to be shared by any number of machines.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::types::TypeTable;
use super::{Error, ErrorKind, Type};
use crate::translate::{Executable, translate};
use gneiss_bytecode::{self as bytecode, Module, TypeId, TypeShape, Verified, split_module};

/// How many of its exports a program names when it is asked for one that it lacks.
const LISTED_EXPORTS: usize = 12;

/// A compiled and verified script.
///
/// It is immutable, `Send + Sync` and cheap to clone: load it once, and make a [`Vm`](crate::Vm)
/// from it for each thread or request.
///
/// ```
/// # use gneiss_vm::Program;
/// # let compile = |text: &str| gneiss_compiler::Compiler::new().source("main.gn", text).compile();
/// let bytes = compile("let double (n : Int) = 2 * n")?.to_bytes();
///
/// let program = Program::from_bytes(&bytes)?;
/// let exports: Vec<String> = program.exports().map(|export| export.to_string()).collect();
/// assert_eq!(exports, ["double : Int -> Int"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Program(pub(super) Arc<Loaded>);

pub(super) struct Loaded {
    verified: Arc<Verified>,
    /// Made for the first `Vm`, so that a program that is only written out does not pay for it.
    executable: OnceLock<Result<Arc<Executable>, String>>,
    /// Indices of the exports, in the order of their names.
    exports_by_name: Vec<usize>,
    /// Made by the first type check, which a program that is only run never needs.
    types: Mutex<Option<TypeTable>>,
}

impl Program {
    /// Decodes and verifies the contents of a `.gnb` file. Any bytes are safe to pass.
    ///
    /// # Errors
    /// [`Load`](crate::ErrorKind::Load), if they are damaged, invalid or from a newer release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::from_module(bytecode::decode(bytes).map_err(unloadable)?)
    }

    pub(crate) fn from_module(module: Module) -> Result<Self, Error> {
        let verified = Arc::new(bytecode::verify(module).map_err(unloadable)?);
        let exports = &verified.module().exports;
        let mut exports_by_name = Vec::from_iter(0..exports.len());
        exports_by_name.sort_by_key(|&index| &exports[index].name);
        let (executable, types) = Default::default();
        Ok(Self(Arc::new(Loaded { verified, executable, exports_by_name, types })))
    }

    /// The contents of the `.gnb` file, which this release and every later one can load.
    pub fn to_bytes(&self) -> Vec<u8> {
        bytecode::encode(self.module())
    }

    /// Lists the instructions for people to read. The text may change between releases.
    pub fn disassemble(&self) -> String {
        bytecode::disassemble(&self.0.verified)
    }

    /// The values that a host can use: those that the entry module makes visible.
    pub fn exports(&self) -> impl ExactSizeIterator<Item = Declaration<'_>> {
        let module = self.module();
        (module.exports.iter()).map(|it| Declaration {
            module: None,
            name: &it.name,
            signature: module.types.show_scheme(&it.scheme),
            ty: (AssertUnwindSafe(self), it.scheme.ty),
        })
    }

    /// The functions and values that a host must provide, declared with `extern val`.
    pub fn imports(&self) -> impl ExactSizeIterator<Item = Declaration<'_>> {
        let module = self.module();
        module.host_imports.iter().map(|import| {
            let (signature, (module, name)) =
                (module.types.show(import.ty), split_module(&import.name));
            Declaration { module, name, signature, ty: (AssertUnwindSafe(self), import.ty) }
        })
    }

    /// The names of the types that a host must provide, declared with `extern type`.
    pub fn imported_types(&self) -> impl Iterator<Item = &str> {
        self.linked_types().map(|name| split_module(name).1)
    }

    /// Those names, with their modules.
    pub(super) fn linked_types(&self) -> impl Iterator<Item = &str> {
        let defs = self.module().types.defs.iter();
        defs.filter(|def| def.shape == TypeShape::Extern).map(|def| def.name.as_str())
    }

    pub(crate) fn module(&self) -> &Module {
        self.0.verified.module()
    }

    pub(super) fn executable(&self) -> Result<Arc<Executable>, Error> {
        let translated = self.0.executable.get_or_init(|| {
            translate(&self.0.verified).map(Arc::new).map_err(|error| error.to_string())
        });
        translated.clone().map_err(unloadable)
    }

    /// The index of an export.
    pub(super) fn export(&self, name: &str) -> Result<usize, Error> {
        let (exports, order) = (&self.module().exports, &self.0.exports_by_name);
        let found = order.binary_search_by_key(&name, |&index| &exports[index].name);
        found.map(|found| order[found]).map_err(|_| self.no_such_export(name))
    }

    fn no_such_export(&self, name: &str) -> Error {
        let exports = &self.module().exports;
        let names = exports.iter().take(LISTED_EXPORTS).map(|export| format!("`{}`", export.name));
        let others = match exports.len() {
            0 => "nothing".to_owned(),
            1..=LISTED_EXPORTS => Vec::from_iter(names).join(", "),
            all => {
                format!("{} and {} more", Vec::from_iter(names).join(", "), all - LISTED_EXPORTS)
            }
        };
        let message = format!("the script does not export `{name}`: it exports {others}");
        Error::new(ErrorKind::NoSuchExport, message)
    }

    pub(super) fn with_types<R>(&self, work: impl FnOnce(&mut TypeTable) -> R) -> R {
        // A hand-written `shape` that has panicked leaves only unused types behind.
        let mut table = self.0.types.lock().unwrap_or_else(PoisonError::into_inner);
        work(table.get_or_insert_with(|| TypeTable::new(&self.module().types)))
    }
}

fn unloadable(problem: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Load, problem.to_string())
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let exports = Vec::from_iter(self.module().exports.iter().map(|export| &export.name));
        f.debug_struct("Program").field("exports", &exports).finish_non_exhaustive()
    }
}

/// The name and the type of one of a [`Program`]'s exports or imports. It formats as
/// `name : type`.
pub struct Declaration<'a> {
    module: Option<&'a str>,
    name: &'a str,
    signature: String,
    /// A program does not change, but for a table that outlives a panic.
    ty: (AssertUnwindSafe<&'a Program>, TypeId),
}

impl<'a> Declaration<'a> {
    /// The name in the script.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// The module that declares an import, unless that is `Main`.
    pub fn module(&self) -> Option<&'a str> {
        self.module
    }

    /// The type, as the script would write it.
    pub fn signature(&self) -> &str {
        &self.signature
    }

    /// The type as data, without any constraints.
    pub fn ty(&self) -> Type {
        let (AssertUnwindSafe(program), ty) = self.ty;
        Type { program: program.clone(), id: program.with_types(|table| table.of_file(ty)) }
    }
}

impl Clone for Declaration<'_> {
    fn clone(&self) -> Self {
        let ty = (AssertUnwindSafe(*self.ty.0), self.ty.1);
        Self { signature: self.signature.clone(), ty, ..*self }
    }
}

/// Those of two programs are equal if they read the same.
impl PartialEq for Declaration<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.module, self.name, &self.signature) == (other.module, other.name, &other.signature)
    }
}

impl Eq for Declaration<'_> {}

impl fmt::Debug for Declaration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Declaration").field("module", &self.module).field("name", &self.name))
            .field("ty", &self.signature)
            .finish()
    }
}

impl fmt::Display for Declaration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} : {}", self.name, self.signature)
    }
}
