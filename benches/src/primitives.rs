//! The usual and the worst inputs of every primitive, as Core text. A test holds each primitive to
//! the memory limit on them, and the `fuel` benchmark times its units of fuel.

use std::io::{self, Read};
use std::path::Path;

use gneiss_bytecode::{Effect, primitive_info};
use gneiss_compiler::Compiler;
use gneiss_vm::{Error, Grants, Host, Limits, Program, Vm};

/// What the arguments are written with. Each function makes about `n` bytes.
const SUPPORT: &str = r#"
data Result = Ok _ | Err _
data Held = Held _ _ _ _ _
def held = %ref_new 0
def kept = %ref_new 0
def times = \n f -> join turn i = if %int_lt i n then let _ = f i in jump turn (%int_add i 1) else () in jump turn 0
def text = \n piece -> %string_repeat (%int_add 1 (%int_div n (%string_byte_length piece))) piece
def bytes = \n piece -> %string_to_bytes (text n piece)
def list = \n item -> let all = %ref_new [] in
  let _ = times (%int_add 1 (%int_div n 24)) (\_ -> %ref_set all (Cons item (%ref_get all))) in %ref_get all
def array = \n item -> %array_make (%int_div n 8) item
def invalid = \n -> let piece = %bytes_from_list [255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255] in
  %bytes_concat_all (list (%int_mul n 2) piece)
def buffer = \n piece -> let made = %buffer_new () in let _ = %buffer_add made (text n piece) in made
def noise = \n -> let made = %buffer_new () in
  let _ = times n (\i -> %buffer_add made (if %int_lt (%hash_combine i i) 0 then "a" else "b")) in %buffer_contents made
def nest = \depth message -> if %int_eq depth 0 then %panic message else %int_add 1 (nest (%int_sub depth 1) message)
def failure = \n -> field Err 0 (%try (\_ -> nest 100 (text n "a")))
def open = \path mode -> field Ok 0 (%file_open path mode)
def touch = \path -> %file_close (open path "w")
def file = \n piece -> let out = open "file" "w" in
  let _ = times (%int_div n 4096) (\_ -> %file_write out (bytes 4096 piece)) in
  let _ = %file_write out (bytes (%int_rem n 4096) piece) in let _ = %file_close out in "file"
def crowd = \n -> let path = %string_append "crowd" (%int_to_string n) in let _ = %directory_create path in
  let _ = times (%int_div n 512) (\i -> touch (%string_concat_all [path, "/", text 200 "a", %int_to_string i])) in path
def nothing = \_ -> ()
"#;

/// Primitives, and inputs for each of them. An input is the arguments, parted by `;`, in terms of a
/// size `n`. After `=>` may come what to run instead of the bare call, which is written `$`, and
/// after `<=` what standard input repeats.
#[rustfmt::skip]
const INPUTS: &[(&str, &[&str])] = &[
    ("array_make", &["%int_div n 8; 0", r#"%int_div n 8; text 1 "a""#]),
    ("array_blit", &[
        "array n 1; 0; array n 2; 0; %int_div n 8",
        r#"array n "a"; 0; array n "b"; 0; %int_div n 8"#,
        r#"array n (text 1 "a"); 0; array n "b"; 0; %int_div n 8"#,
    ]),
    ("buffer_new channel_new", &["()"]),
    ("buffer_add", &[r#"%buffer_new (); text n "a" => let _ = $ in let _ = $ in %buffer_clear a"#]),
    ("buffer_add_char", &[r#"buffer n "a"; 'a'"#, r#"buffer n "a"; '語'"#]),
    ("buffer_add_int", &[r#"buffer n "a"; -9223372036854775807"#]),
    ("buffer_byte_length buffer_clear buffer_contents", &[r#"buffer n "a""#, r#"buffer n "é""#]),
    ("bytes_compare bytes_concat", &[r#"bytes n "a"; bytes n "a""#]),
    ("bytes_concat_all", &[r#"list n (bytes 1 "a")"#, r#"list 500 (bytes (%int_div n 20) "a")"#]),
    ("bytes_decode bytes_to_string bytes_hash bytes_length", &[
        r#"bytes n "a""#, r#"bytes n "aé語""#, "invalid n",
    ]),
    ("bytes_find", &[
        r#"bytes 0 "b"; bytes n "a""#,
        r#"bytes 0 "aaaab"; bytes n "aaabaa""#,
        r#"bytes 40 "ab"; %string_to_bytes (noise n)"#,
        r#"%string_to_bytes (noise n); bytes n "ab""#,
    ]),
    ("bytes_from_list", &["list n 1"]),
    ("bytes_get", &[r#"bytes n "a"; 0"#]),
    ("bytes_slice", &[r#"1; n; bytes n "a""#]),
    ("char_is_alpha char_is_alphanumeric char_is_lower char_is_upper char_is_whitespace \
      char_to_lower char_to_string char_to_upper", &["'a'", "'ᾼ'", "'ꭰ'", r"'\u{1fbf9}'", r"'\u{323ff}'"]),
    ("failure_message failure_raise failure_trace", &["failure n"]),
    ("panic match_failure", &[r#"text n "é""#, r#"text n "a" => %try (\_ -> nest 100 a)"#]),
    ("exit", &["-1"]),
    ("turn_hold turn_release", &["0", "1"]),
    ("directory_create", &[r#""made" => let _ = $ in %directory_remove a"#, r#"text 200 "d/""#, r#"text n "a""#]),
    ("directory_remove", &[r#""made" => let _ = %directory_create a in $"#]),
    ("directory_list", &["crowd n"]),
    ("file_is_directory file_size", &[
        r#"file 1 "a""#, r#"text n "./""#, r#"%string_append (crowd n) "/\u{fffd}""#,
    ]),
    ("file_read_bytes file_read_text", &[r#"file n "a""#, r#"file n "aé語""#, r#""missing""#]),
    ("file_open", &[r#"file 1 "a"; "r""#, r#""file"; "w" => %file_close (field Ok 0 ($))"#]),
    ("file_close", &[r#"open "file" "w""#]),
    ("file_read", &[
        r#"open (file n "a") "r"; 1"#,
        r#"file n "a"; 9223372036854775807 => let a = open a "r" in $"#,
    ]),
    ("file_write", &[r#""file"; bytes n "a" => let a = open a "w" in let _ = $ in %file_close a"#]),
    ("file_remove", &[r#""file" => let _ = touch a in $"#]),
    ("file_rename", &[r#"file 1 "a"; "other" => let _ = $ in %file_rename b a"#]),
    ("float_abs float_acos float_asin float_atan float_cbrt float_ceil float_cos float_cosh \
      float_exp float_floor float_log float_log10 float_log2 float_round float_sin float_sinh \
      float_tan float_tanh float_to_bits float_to_string float_truncate",
        &["0.7", "0.9999999", "-1.2345678901234567e-310", "1.2345678901234567e-160", "-710.1", "99999999.0", "1.7e308"]),
    ("float_atan2 float_hypot float_pow float_rem", &[
        "2.5; 0.7", "1.7e308; 3.0e-320", "3.0e-320; 1.7e308", "3.0e-320; 1.0000001", "3.0e-320; 7.0e-321",
    ]),
    ("float_to_fixed", &["2; 3.14159", "0; 1.7e308", "0; 3.0e-320", "1100; 1.7e308", "1100; 2.2e-308", "30; 0.1"]),
    ("float_from_bits int_count_ones int_leading_zeros int_to_string", &["1", "-9223372036854775807"]),
    ("hash_combine", &["1; 2"]),
    ("int_to_radix", &["16; 1", "2; -9223372036854775807"]),
    ("int_from_radix", &[r#"36; "zzzzzzz""#, r#"2; text n "0""#]),
    ("string_to_int string_to_float", &[
        r#""3.25""#,
        r#"text n "0""#,
        r#"text n "1""#,
        r#""9007199254740993.00000000001""#,
        r#""2.4703282292062327208e-324""#,
        r#""1.7976931348623158079e308""#,
        r#"%string_concat_all ["2.470328229206232720", text n "8", "e-324"]"#,
    ]),
    ("chars_to_string", &["list n 'a'", "list n '😀'"]),
    ("string_concat_all", &[r#"list (%int_mul n 3) "é""#, r#"list 100 (text (%int_div n 5) "a")"#, r#"list 500 (text (%int_div n 20) "é")"#]),
    ("string_join", &[r#"", "; list n "ab""#, r#"text (%int_div n 20) "é"; list 500 """#]),
    ("string_repeat", &[r#"n; "a""#, r#"%int_div n 2; "é""#]),
    ("lines words string_to_chars", &[r#"text n "a""#, r#"text n "\n""#, r#"text n "a\n""#, r#"text n "é\u{2003}\r""#, r#"text n "a few words\n""#]),
    ("string_split", &[
        r#"","; text n ",""#,
        r#"","; text n "a""#,
        r#"""; text n "aé""#,
        r#""ab"; text n "xab""#,
        r#""ab"; text n "ab""#,
        r#"text 40 "ab"; noise n"#,
    ]),
    ("string_replace", &[
        r#""a"; "bb"; text n "a""#,
        r#"""; "é"; text n "a""#,
        r#""a"; text 1000 "é"; text (%int_div n 1000) "a""#,
        r#"text 40 "ab"; ""; %string_append (noise n) (text 40 "ab")"#,
    ]),
    ("html_escape json_escape_string", &[r#"text n "a""#, r#"text n "\"""#, r#"text n "é\u{1}&""#]),
    ("string_reverse string_to_lower string_to_upper", &[
        r#"text n "aB""#, r#"text n "ΐİ""#, r#"text n "ȺΣ""#, r#"text n "Σ""#, r#"text n "Σ.''.""#,
    ]),
    ("string_byte_length string_hash string_length string_to_bytes", &[r#"text n "a""#, r#"text n "é""#]),
    ("string_trim string_trim_end string_trim_start", &[
        r#"text n " ""#, r#"text n "\u{2003} ""#, r#"%string_concat_all [" ", text n "é", " "]"#,
    ]),
    ("string_append string_compare string_ends_with string_eq string_starts_with", &[
        r#"text n "a"; text n "a""#, r#"text n "é"; text n "é""#,
    ]),
    ("string_find", &[
        r#""b"; 0; text n "a""#,
        r#""😀"; 31; text n "語😀""#,
        r#""aaaab"; 0; text n "aaabaa""#,
        r#"text 40 "ab"; 0; noise n"#,
        r#"noise n; 0; text n "ab""#,
    ]),
    ("string_find_last", &[
        r#""b"; text n "a""#,
        r#""😀"; text n "語😀""#,
        r#""baaaa"; text n "aaabaa""#,
        r#"text 40 "ab"; noise n"#,
        r#"noise n; text n "ab""#,
    ]),
    ("string_get", &[r#"text n "a"; 0"#, r#"text (%int_add n 200) "😀"; 31"#]),
    ("string_substring", &[r#"1; n; text n "a""#, r#"31; 63; text n "é😀""#, r#"1; n; text n "é""#]),
    ("clock_monotonic_ns clock_unix_ms entropy env_names get_args stdout_flush fiber_yield", &["()"]),
    ("env_get", &[r#""PATH""#, r#"text n "a""#]),
    ("io_print stdout_write stderr_write", &[r#"text n "a""#]),
    ("stdout_write_bytes", &[r#"bytes n "a""#]),
    ("stdin_read_bytes stdin_read_line stdin_read_text", &["() <= a", "() <= é", "() <= a line\n", "() <= a line\r"]),
    ("channel_send", &[r"%channel_new; 1 => let _ = %fiber_queue (\_ -> %channel_recv a) in $"]),
    ("channel_recv", &[r"%channel_new => let _ = %fiber_queue (\_ -> %channel_send a 1) in $"]),
    ("channel_select", &[r"list n %channel_new => let _ = %fiber_queue (\_ -> %channel_send (field Cons 0 a) 1) in $"]),
    ("fiber_spawn", &["nothing"]),
    ("fiber_queue", &["nothing => let _ = $ in %fiber_yield ()"]),
    ("fiber_join fiber_cancel", &["%fiber_spawn nothing"]),
    ("fiber_sleep", &["0"]),
    ("fiber_timeout", &["1000; nothing"]),
];

/// One primitive with one input.
pub struct Case {
    pub primitive: &'static str,
    pub input: &'static str,
}

impl Case {
    pub fn all() -> Vec<Case> {
        let cases = |&(names, inputs): &(&'static str, &'static [&'static str])| {
            let of = move |primitive| inputs.iter().map(move |input| Case { primitive, input });
            names.split_whitespace().flat_map(of)
        };
        INPUTS.iter().flat_map(cases).collect()
    }

    /// Whether the size makes a difference.
    pub fn scales(&self) -> bool {
        self.input.contains("<=") || self.input.split([' ', ';', ')']).any(|word| word == "n")
    }

    /// A program that exports `prepare`, which makes the arguments, and `run`, which makes some calls.
    pub fn compile(&self) -> Program {
        let info = primitive_info(self.primitive).expect("it is a primitive");
        let input = self.input.split(" <= ").next().unwrap_or_default();
        let default = if info.effect == Effect::Diverges { r"%try (\_ -> $)" } else { "$" };
        let (arguments, body) = input.split_once(" => ").unwrap_or((input, default));
        let arguments = arguments.split(';').chain(["0"; 5]).take(5).map(|it| format!("({it})"));
        let call =
            format!("%{} {}", self.primitive, ["a", "b", "c", "d", "e"][..info.arity].join(" "));
        program(&String::from_iter(arguments), &body.replace('$', &call))
    }

    /// Everything that a primitive may use, with the files in `directory`.
    pub fn host(&self, size: usize, directory: &Path) -> Host {
        let piece = self.input.split_once(" <= ").map_or("a", |(_, piece)| piece);
        let input = Replayed(io::Cursor::new(piece.repeat(1 + size / piece.len())));
        let grants = Grants::default().output(io::sink()).error_output(io::sink()).input(input);
        let grants = grants.clock().sleep().entropy().env().args(["one", "two"]);
        let mut host = Host::new();
        host.grant(grants.directory(directory).expect("the directory exists"));
        host
    }
}

/// The loop of a [`Case`], with nothing in it.
pub fn empty_loop() -> Program {
    program("0 0 0 0 0", "a")
}

fn program(arguments: &str, body: &str) -> Program {
    let text = format!(
        "{SUPPORT}
        def prepare = \\n -> %ref_set held (Held {arguments})
        def run = \\count -> join turn left =
          if %int_eq left 0 then () else case %ref_get held of
          | Held a b c d e -> let _ = %ref_set kept ({body}) in jump turn (%int_sub left 1)
          end
        in jump turn count
        export prepare : Int -> ()
        export run : Int -> ()"
    );
    Compiler::new().source("main.gnc", text).compile().unwrap_or_else(|error| panic!("{error}"))
}

/// A machine that has made the arguments at this size.
pub fn prepared(program: &Program, host: &Host, limits: Limits, size: usize) -> Result<Vm, Error> {
    let mut vm = Vm::new(program, host, limits, &mut ())?;
    vm.function::<usize, ()>("prepare")?.call(&mut vm, &mut (), size)?;
    Ok(vm)
}

pub fn run(vm: &mut Vm, calls: usize) -> Result<(), Error> {
    vm.function::<usize, ()>("run")?.call(vm, &mut (), calls)
}

/// Input that begins again after each end, as a terminal's can.
struct Replayed(io::Cursor<String>);

impl Read for Replayed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        if count == 0 {
            self.0.set_position(0);
        }
        Ok(count)
    }
}
