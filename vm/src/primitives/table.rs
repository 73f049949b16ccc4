//! Every primitive, by name. Files import them by these names, so none is ever changed or removed.

use super::*;

pub(super) struct Primitive {
    pub info: PrimitiveInfo,
    pub native: Option<Native>,
}

type Function<const N: usize> = for<'h> fn(&mut Context<'h>, [Value<'h>; N]) -> Made<'h>;

const fn arity<const N: usize>(_: Function<N>) -> usize {
    N
}

/// Each row has a module, an effect, and the functions in that module with that effect.
macro_rules! natives {
    ($($module:ident $effect:ident [$($name:ident)*])*) => {
        pub(super) fn find(name: &str) -> Option<Primitive> {
            Some(match name {
                $($(stringify!($name) => Primitive {
                    info: PrimitiveInfo { arity: arity($module::$name), effect: Effect::$effect },
                    native: Some(|cx, arguments| match arguments.try_into() {
                        Ok(arguments) => $module::$name(cx, arguments),
                        Err(_) => Err(Trap::ill_typed("as many arguments as the primitive takes")),
                    }),
                },)*)*
                _ => return scheduled(name),
            })
        }
    };
}

natives! {
    arrays Effectful [array_blit array_make]
    buffers Effectful [
        buffer_add buffer_add_char buffer_add_int buffer_byte_length buffer_clear buffer_contents
        buffer_new
    ]
    bytes Pure [
        bytes_compare bytes_concat bytes_concat_all bytes_decode bytes_find bytes_hash bytes_length
        bytes_slice bytes_to_string string_to_bytes
    ]
    bytes Effectful [bytes_from_list bytes_get]
    chars Pure [
        char_is_alpha char_is_alphanumeric char_is_lower char_is_upper char_is_whitespace
        char_to_lower char_to_string char_to_upper
    ]
    files Effectful [
        directory_create directory_list directory_remove file_close file_is_directory file_open
        file_read file_read_bytes file_read_text file_remove file_rename file_size file_write
    ]
    numbers Pure [
        float_abs float_acos float_asin float_atan float_atan2 float_cbrt float_ceil float_cos
        float_cosh float_exp float_floor float_from_bits float_hypot float_log float_log10
        float_log2 float_pow float_rem float_round float_sin float_sinh float_tan float_tanh
        float_to_bits float_to_string float_truncate hash_combine int_count_ones int_leading_zeros
        int_to_string string_to_float string_to_int
    ]
    numbers Effectful [float_to_fixed int_from_radix int_to_radix]
    pieces Pure [
        chars_to_string lines string_append string_concat_all string_join string_split
        string_to_chars words
    ]
    pieces Effectful [string_repeat]
    process Effectful [clock_monotonic_ns clock_unix_ms entropy env_get env_names get_args]
    process Diverges [exit match_failure panic]
    rewrite Pure [
        html_escape json_escape_string string_replace string_reverse string_to_lower string_to_upper
    ]
    streams Effectful [
        io_print stderr_write stdin_read_bytes stdin_read_line stdin_read_text stdout_flush
        stdout_write stdout_write_bytes
    ]
    strings Pure [
        string_byte_length string_compare string_ends_with string_eq string_find string_find_last
        string_hash string_length string_starts_with string_substring string_trim string_trim_end
        string_trim_start
    ]
    strings Effectful [string_get]
}

/// The primitives that switch fibers.
fn scheduled(name: &str) -> Option<Primitive> {
    let arity = match name {
        "channel_new" => 0,
        "channel_recv" | "channel_select" => 1,
        "channel_send" => 2,
        "fiber_join" | "fiber_queue" | "fiber_sleep" | "fiber_spawn" | "fiber_yield" => 1,
        _ => return None,
    };
    Some(Primitive { info: PrimitiveInfo { arity, effect: Effect::Effectful }, native: None })
}
