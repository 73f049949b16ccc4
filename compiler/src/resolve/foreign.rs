//! What Gneiss calls the things that people know from OCaml, Haskell and Rust.

const NAMES: &[(&str, &[&str])] = &[
    ("++", &["^", "@", "mappend"]),
    ("!=", &["/=", "~="]),
    ("%", &["mod", "rem"]),
    ("+", &["+."]),
    ("-", &["-."]),
    ("*", &["*."]),
    ("/", &["/."]),
    ("<|", &["$", "@@"]),
    ("==", &["==="]),
    (">=", &["=>"]),
    ("<=", &["=<"]),
    ("||", &["or", "OR"]),
    ("&&", &["AND"]),
    ("bind", &[">>="]),
    ("fmap", &["<$>"]),
    ("nth", &["!!"]),
    ("Float.pow", &["**", "pow"]),
    ("Float.sqrt", &["sqrt"]),
    ("print", &["println", "print_endline", "print_string", "print_int", "putStrLn", "puts"]),
    ("show", &["to_string", "toString", "string_of_int", "string_of_float"]),
    ("panic", &["failwith", "error", "raise", "throw"]),
    ("foldl", &["fold_left", "fold", "reduce"]),
    ("foldr", &["fold_right"]),
    ("reverse", &["rev"]),
    ("length", &["len"]),
    ("head", &["hd"]),
    ("tail", &["tl"]),
    ("any", &["exists"]),
    ("all", &["for_all"]),
    ("elem", &["mem"]),
    ("iter", &["for_each", "forEach", "mapM_"]),
    ("int_to_float", &["float_of_int", "fromIntegral", "float"]),
    ("float_to_int", &["int_of_float", "truncate"]),
    ("string_to_int", &["int_of_string"]),
    ("true", &["True", "otherwise"]),
    ("false", &["False"]),
    ("Some", &["Just"]),
    ("None", &["Nothing", "nil", "null"]),
    ("Err", &["Error"]),
    ("Option", &["Maybe"]),
    ("Result", &["Either"]),
    ("Int", &["Integer"]),
    ("Float", &["Double"]),
    ("Bool", &["Boolean"]),
    ("String", &["Str", "Text"]),
    ("()", &["Unit"]),
];

pub fn advice(foreign: &str) -> Option<String> {
    let advice = match foreign {
        "ref" | "mut" => "a variable is `var x = 0 in`, and a cell to pass around is `Ref.new 0`",
        "<>" => "`!=` tells whether two values differ, and `++` appends",
        "!" => "a `var` is read by its name, and a `Ref` by `Ref.get r`; `not x` negates a `Bool`",
        _ if foreign.starts_with(':') && foreign != ":=" => crate::syntax::FORMATS,
        ":=" => "a `var` is set by `x <- 1`, and a `Ref` by `Ref.set 1 r`",
        "+=" | "-=" | "*=" | "/=" | "%=" | "++=" => {
            return Some(format!(
                "write `x <- x {} y`, where `x` is a `var`",
                foreign.trim_end_matches('=')
            ));
        }
        "break" | "continue" => "it belongs in the body of a `for` or a `while`",
        "while" | "loop" => "a loop is `while test do ... end`",
        "do" => {
            "it follows the header of a loop: `while test do`, in a file with no value named `while`"
        }
        "done" => "a loop ends with `end`",
        "var" => "a variable is `var name = value in ...`",
        _ => {
            let (native, _) = NAMES.iter().find(|(_, known)| known.contains(&foreign))?;
            return Some(format!("in Gneiss this is `{native}`"));
        }
    };
    Some(advice.to_owned())
}

/// What other libraries call the functions that several standard modules have.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("flat_map", &["and_then", "bind", "concat_map"]),
    ("foldl", &["fold", "fold_left"]),
    ("contains", &["mem", "member", "has", "contains_key"]),
    ("size", &["length", "len", "cardinal"]),
    ("length", &["size", "len"]),
    ("insert", &["add", "put", "set"]),
    ("remove", &["delete"]),
    ("get", &["find_opt", "lookup"]),
    ("new", &["empty", "create"]),
    ("from_list", &["of_list"]),
];

pub fn are_synonyms(ours: &str, foreign: &str) -> bool {
    SYNONYMS.iter().any(|&(native, known)| native == ours && known.contains(&foreign))
}
