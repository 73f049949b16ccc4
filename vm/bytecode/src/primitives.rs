//! Every primitive, listed once. Files import them by name, so none is ever changed or removed.

/// What the optimiser may assume of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Cannot fail, resource limits aside, and touches nothing mutable.
    Pure,
    /// May fail, or read or change something.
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

/// Gives the list of primitives to the macro `$reader`, so that the VM's table is made from it too.
///
/// A row has the VM's module, an effect, and each `name/arity` there with that effect. After the
/// `;` come the primitives that may switch fibers, which the VM's scheduler serves.
#[macro_export]
macro_rules! with_primitives {
    ($reader:ident) => {
        $reader! {
            arrays Effectful [array_blit/5 array_make/2]
            buffers Effectful [
                buffer_add/2 buffer_add_char/2 buffer_add_int/2 buffer_byte_length/1 buffer_clear/1
                buffer_contents/1 buffer_new/1
            ]
            bytes Pure [
                bytes_compare/2 bytes_concat/2 bytes_concat_all/1 bytes_decode/1 bytes_find/2
                bytes_hash/1 bytes_length/1 bytes_slice/3 bytes_to_string/1 string_to_bytes/1
            ]
            bytes Effectful [bytes_from_list/1 bytes_get/2]
            chars Pure [
                char_is_alpha/1 char_is_alphanumeric/1 char_is_lower/1 char_is_upper/1
                char_is_whitespace/1 char_to_lower/1 char_to_string/1 char_to_upper/1
            ]
            failures Pure [failure_message/1 failure_trace/1]
            failures Diverges [failure_raise/1]
            files Effectful [
                directory_create/1 directory_list/1 directory_remove/1 file_close/1
                file_is_directory/1 file_open/2 file_read/2 file_read_bytes/1 file_read_text/1
                file_remove/1 file_rename/2 file_size/1 file_write/2
            ]
            numbers Pure [
                float_abs/1 float_acos/1 float_asin/1 float_atan/1 float_atan2/2 float_cbrt/1
                float_ceil/1 float_cos/1 float_cosh/1 float_exp/1 float_floor/1 float_from_bits/1
                float_hypot/2 float_log/1 float_log10/1 float_log2/1 float_pow/2 float_rem/2
                float_round/1 float_sin/1 float_sinh/1 float_tan/1 float_tanh/1 float_to_bits/1
                float_to_string/1 float_truncate/1 hash_combine/2 int_count_ones/1
                int_leading_zeros/1 int_to_string/1 string_to_float/1 string_to_int/1
            ]
            numbers Effectful [float_to_fixed/2 int_from_radix/2 int_to_radix/2]
            pieces Pure [
                chars_to_string/1 lines/1 string_append/2 string_concat_all/1 string_join/2
                string_split/2 string_to_chars/1 words/1
            ]
            pieces Effectful [string_repeat/2]
            process Effectful [
                clock_monotonic_ns/1 clock_unix_ms/1 entropy/1 env_get/1 env_names/1 get_args/1
            ]
            process Diverges [exit/1 match_failure/1 panic/1]
            rewrite Pure [
                html_escape/1 json_escape_string/1 string_replace/3 string_reverse/1
                string_to_lower/1 string_to_upper/1
            ]
            streams Effectful [
                io_print/1 stderr_write/1 stdin_read_bytes/1 stdin_read_line/1 stdin_read_text/1
                stdout_flush/1 stdout_write/1 stdout_write_bytes/1
            ]
            strings Pure [
                string_byte_length/1 string_compare/2 string_ends_with/2 string_eq/2 string_find/3
                string_find_last/2 string_hash/1 string_length/1 string_starts_with/2
                string_substring/3 string_trim/1 string_trim_end/1 string_trim_start/1
            ]
            strings Effectful [string_get/2]
            turns Effectful [turn_hold/1 turn_release/1]
            ;
            channel_new/0 channel_recv/1 channel_select/1 channel_send/2 fiber_cancel/1 fiber_join/1
            fiber_queue/1 fiber_sleep/1 fiber_spawn/1 fiber_timeout/2 fiber_yield/1
        }
    };
}

macro_rules! define {
    (
        $($module:ident $effect:ident [$($name:ident / $arity:literal)*])* ;
        $($scheduled:ident / $scheduled_arity:literal)*
    ) => {
        /// The name of every primitive.
        pub const PRIMITIVES: &[&str] = &[$($(stringify!($name),)*)* $(stringify!($scheduled)),*];

        /// Looks a primitive up by the name that files import it by.
        pub fn primitive_info(name: &str) -> Option<PrimitiveInfo> {
            let (arity, effect) = match name {
                $($(stringify!($name) => ($arity, Effect::$effect),)*)*
                $(stringify!($scheduled) => ($scheduled_arity, Effect::Effectful),)*
                _ => return None,
            };
            Some(PrimitiveInfo { arity, effect })
        }
    };
}

with_primitives!(define);
