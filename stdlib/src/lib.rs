//! The prelude and standard modules of Gneiss, as embedded source.
//!
//! The compiler parses the prelude for every program and a module only when a program mentions it.

/// The source of the prelude, which imports nothing.
pub const PRELUDE: &str = concat!(
    include_str!("../prelude/exports.gn"),
    include_str!("../prelude/primitives.gn"),
    include_str!("../prelude/traits.gn"),
    include_str!("../prelude/scalars.gn"),
    include_str!("../prelude/containers.gn"),
    include_str!("../prelude/tuples.gn"),
    include_str!("../prelude/basics.gn"),
    include_str!("../prelude/lists.gn"),
    include_str!("../prelude/text.gn"),
    include_str!("../prelude/io.gn"),
);

/// The name and source of each standard module, in alphabetical order.
pub const MODULES: &[(&str, &str)] = &[];

/// The source of the standard module with this name, such as `"List"`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(known, _)| *known == name).map(|(_, source)| *source)
}
