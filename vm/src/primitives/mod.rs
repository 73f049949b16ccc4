//! The primitives: what the standard library cannot write in Gneiss, or not fast enough.

/// What the optimiser may assume of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Cannot fail, resource limits aside, and touches nothing mutable.
    Pure,
    Effectful,
    /// Never returns.
    Diverges,
}

/// What the compiler and the verifier know of a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrimitiveInfo {
    pub arity: usize,
    pub effect: Effect,
}

/// Looks a primitive up by the name that files import it by.
pub fn primitive_info(name: &str) -> Option<PrimitiveInfo> {
    let (arity, effect) = match name {
        "array_make" => (2, Effect::Effectful),
        "buffer_add" => (2, Effect::Effectful),
        "buffer_add_char" => (2, Effect::Effectful),
        "buffer_add_int" => (2, Effect::Effectful),
        "buffer_contents" => (1, Effect::Effectful),
        "buffer_new" => (1, Effect::Effectful),
        "bytes_compare" => (2, Effect::Pure),
        "bytes_concat" => (2, Effect::Pure),
        "bytes_get" => (2, Effect::Effectful),
        "bytes_hash" => (1, Effect::Pure),
        "bytes_length" => (1, Effect::Pure),
        "bytes_slice" => (3, Effect::Pure),
        "bytes_to_string" => (1, Effect::Pure),
        "channel_new" => (0, Effect::Effectful),
        "channel_recv" => (1, Effect::Effectful),
        "channel_select" => (1, Effect::Effectful),
        "channel_send" => (2, Effect::Effectful),
        "char_is_alpha" => (1, Effect::Pure),
        "char_is_alphanumeric" => (1, Effect::Pure),
        "char_is_whitespace" => (1, Effect::Pure),
        "char_to_lower" => (1, Effect::Pure),
        "char_to_string" => (1, Effect::Pure),
        "char_to_upper" => (1, Effect::Pure),
        "chars_to_string" => (1, Effect::Pure),
        "exit" => (1, Effect::Diverges),
        "fiber_join" => (1, Effect::Effectful),
        "fiber_queue" => (1, Effect::Effectful),
        "fiber_sleep" => (1, Effect::Effectful),
        "fiber_spawn" => (1, Effect::Effectful),
        "fiber_yield" => (1, Effect::Effectful),
        "file_close" => (1, Effect::Effectful),
        "file_open" => (2, Effect::Effectful),
        "file_read" => (2, Effect::Effectful),
        "file_write" => (2, Effect::Effectful),
        "float_to_bits" => (1, Effect::Pure),
        "float_to_string" => (1, Effect::Pure),
        "get_args" => (1, Effect::Effectful),
        "hash_combine" => (2, Effect::Pure),
        "html_escape" => (1, Effect::Pure),
        "int_to_string" => (1, Effect::Pure),
        "io_print" => (1, Effect::Effectful),
        "json_escape_string" => (1, Effect::Pure),
        "lines" => (1, Effect::Pure),
        "match_failure" => (1, Effect::Diverges),
        "panic" => (1, Effect::Diverges),
        "stderr_write" => (1, Effect::Effectful),
        "stdin_read_line" => (1, Effect::Effectful),
        "string_append" => (2, Effect::Pure),
        "string_compare" => (2, Effect::Pure),
        "string_concat_all" => (1, Effect::Pure),
        "string_ends_with" => (2, Effect::Pure),
        "string_eq" => (2, Effect::Pure),
        "string_find" => (3, Effect::Pure),
        "string_get" => (2, Effect::Effectful),
        "string_hash" => (1, Effect::Pure),
        "string_join" => (2, Effect::Pure),
        "string_length" => (1, Effect::Pure),
        "string_repeat" => (2, Effect::Pure),
        "string_replace" => (3, Effect::Pure),
        "string_reverse" => (1, Effect::Pure),
        "string_split" => (2, Effect::Pure),
        "string_starts_with" => (2, Effect::Pure),
        "string_substring" => (3, Effect::Pure),
        "string_to_bytes" => (1, Effect::Pure),
        "string_to_chars" => (1, Effect::Pure),
        "string_to_float" => (1, Effect::Pure),
        "string_to_int" => (1, Effect::Pure),
        "string_to_lower" => (1, Effect::Pure),
        "string_to_upper" => (1, Effect::Pure),
        "string_trim" => (1, Effect::Pure),
        "string_trim_end" => (1, Effect::Pure),
        "string_trim_start" => (1, Effect::Pure),
        "words" => (1, Effect::Pure),
        _ => return None,
    };
    Some(PrimitiveInfo { arity, effect })
}
