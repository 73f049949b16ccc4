//! What Gneiss calls the things that people know from OCaml, Haskell and Rust.

const NAMES: &[(&str, &[&str])] = &[
    ("++", &["^", "<>", "@", "mappend"]),
    ("!=", &["/=", "~="]),
    ("%", &["mod", "rem"]),
    ("+", &["+."]),
    ("-", &["-."]),
    ("*", &["*."]),
    ("/", &["/."]),
    ("<|", &["$", "@@"]),
    ("==", &["==="]),
    ("bind", &[">>="]),
    ("fmap", &["<$>"]),
    ("nth", &["!!"]),
    ("Float.pow", &["**", "pow"]),
    ("Float.sqrt", &["sqrt"]),
    ("Ref.new", &["ref"]),
    ("Ref.set", &[":="]),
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
    ("None", &["Nothing"]),
    ("Err", &["Error"]),
    ("Option", &["Maybe"]),
    ("Result", &["Either"]),
    ("Int", &["Integer"]),
    ("Float", &["Double"]),
    ("Bool", &["Boolean"]),
    ("String", &["Str", "Text"]),
    ("()", &["Unit"]),
];

pub fn native_name(foreign: &str) -> Option<&'static str> {
    NAMES.iter().find(|(_, known)| known.contains(&foreign)).map(|(native, _)| *native)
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
