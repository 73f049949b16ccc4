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
    include_str!("../prelude/format.gn"),
    include_str!("../prelude/inspect.gn"),
);

/// The name and source of each standard module, in alphabetical order.
pub const MODULES: &[(&str, &str)] = &[
    ("Array", include_str!("../modules/array.gn")),
    ("Buffer", include_str!("../modules/buffer.gn")),
    ("Bytes", include_str!("../modules/bytes.gn")),
    ("Channel", include_str!("../modules/channel.gn")),
    ("Char", include_str!("../modules/char.gn")),
    ("Dict", include_str!("../modules/dict.gn")),
    ("Env", include_str!("../modules/env.gn")),
    ("Failure", include_str!("../modules/failure.gn")),
    ("Fiber", include_str!("../modules/fiber.gn")),
    ("File", include_str!("../modules/file.gn")),
    ("Float", include_str!("../modules/float.gn")),
    ("HashMap", include_str!("../modules/hash_map.gn")),
    ("HashSet", include_str!("../modules/hash_set.gn")),
    ("Int", include_str!("../modules/int.gn")),
    ("Io", include_str!("../modules/io.gn")),
    ("Json", include_str!("../modules/json.gn")),
    ("Lazy", include_str!("../modules/lazy.gn")),
    ("List", include_str!("../modules/list.gn")),
    ("Map", include_str!("../modules/map.gn")),
    ("Option", include_str!("../modules/option.gn")),
    ("PriorityQueue", include_str!("../modules/priority_queue.gn")),
    ("Queue", include_str!("../modules/queue.gn")),
    ("Random", include_str!("../modules/random.gn")),
    ("Ref", include_str!("../modules/ref.gn")),
    ("Result", include_str!("../modules/result.gn")),
    ("Seq", include_str!("../modules/seq.gn")),
    ("Set", include_str!("../modules/set.gn")),
    ("String", include_str!("../modules/string.gn")),
    ("Time", include_str!("../modules/time.gn")),
    ("Vec", include_str!("../modules/vec.gn")),
];

/// The source of the standard module with this name, such as `"List"`.
pub fn module(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|(known, _)| *known == name).map(|(_, source)| *source)
}
