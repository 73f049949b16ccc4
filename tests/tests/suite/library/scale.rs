//! Large values take work in proportion to their size, and a program pays only for what it uses.

use super::script::{Script, cases, compile};

const SUPPORT: &str = "
type Chain = End | Link Int Chain deriving (Show, Eq, Ord, Hash)
type Nest = | Nest [Option (Nest, Int)] deriving (Show)
let chain n = Int.fold_range 0 n (fun rest _ -> Link 0 rest) End
let nest n = Int.fold_range 0 n (fun inner _ -> Nest [Some (inner, 0)]) (Nest [])
let yes _ = true
let scrambled xs = map (fun x -> x * 7919 % length_prime) xs
let length_prime = 1_000_003
";

/// Each is true of `xs = range 0 n`, and costs at most `growth` times more for ten times the size.
fn assert_scales(size: i64, growth: u64, checks: &[&str]) {
    let checks = Vec::from_iter(checks.iter().map(|it| format!("let xs = range 0 n in {it}")));
    let source = cases("(n : Int)", "", checks.iter().map(String::as_str));
    let mut script = Script::new(&(SUPPORT.to_owned() + &source));
    for (index, check) in checks.iter().enumerate() {
        let [small, large] = [size / 10, size].map(|n| script.cost(&format!("case_{index}"), n));
        assert!(large <= growth * small, "{check}: {small} fuel grew to {large}");
    }
}

#[test]
fn prelude_list_functions_on_a_million_elements() {
    assert_scales(
        1_000_000,
        11,
        &[
            "length (xs |> map negate |> filter yes |> take_while yes |> reverse) == n",
            "null (drop_while yes xs) && all yes xs && not (any (fun x -> x < 0) xs) && not (elem n xs)",
            "concatMap (fun x -> [x]) xs == concat [xs, []] && fst (partition yes xs) == xs",
            "iter ignore xs; foldr (+) 0 xs == sum xs && product (replicate n 1) == 1",
            "unzip (zip xs (zipWith max xs xs)) == (xs, xs) && find (fun x -> x == n) xs == None",
            "last xs == nth (n - 1) xs && init xs == Some (take (n - 1) xs) && null (drop n xs)",
            "length (intersperse 0 xs ++ xs) == 3 * n - 1",
        ],
    );
}

#[test]
fn list_module_functions_on_a_million_elements() {
    assert_scales(
        1_000_000,
        11,
        &[
            "List.tabulate n id == List.unfold (fun i -> if i < n then Some (i, i + 1) else None) 0",
            "List.lookup n (List.enumerate (List.filter_map Some xs)) == None && List.is_sorted xs",
            "List.traverse Some xs == Result.to_option (List.try_map Ok xs)",
            "List.maximum_on id xs == List.maximum xs && List.count yes (List.scan max 0 xs) == n + 1",
            "List.dedup (List.merge xs xs) == concat (List.group (List.remove n xs))",
            "length (List.windows 2 xs) > length (List.transpose (List.chunks 2 xs))",
            "List.ends_with xs (List.update_at n negate (List.range_by 1 0 n)) && List.starts_with xs xs",
            "length (List.zip3 xs xs xs) == length (List.transpose [xs]) && null (snd (List.span yes xs))",
        ],
    );
}

#[test]
fn traits_on_a_million_elements() {
    assert_scales(
        1_000_000,
        11,
        &[
            "xs < xs ++ [0] && hash xs != hash [0] && string_length (show xs) > n",
            "let (a, b) = (chain n, chain n) in a == b && compare a (Link 0 b) == Lt && hash a != 0",
            "string_length (show (chain n)) == 9 * n + 3",
        ],
    );
}

#[test]
fn sorting_a_million_elements() {
    assert_scales(1_000_000, 13, &["List.is_sorted (sort (scrambled xs))"]);
    assert_scales(100_000, 13, &["length (List.unique (List.sort_on negate (scrambled xs))) == n"]);
}

#[test]
fn showing_a_deeply_nested_value() {
    assert_scales(100_000, 11, &["string_length (show (nest n)) == 19 * n + 8"]);
}

/// Fuel does not see inside one index operation, but quadratic work here would take many minutes.
#[test]
fn scanning_text_that_is_not_ascii_by_index() {
    assert_scales(
        500_000,
        11,
        &[
            r#"let s = string_repeat n "é😀" in all (fun i -> string_char_at (2 * i) s == Some 'é') xs"#,
            r#"let s = string_repeat n "é" in all (fun i -> string_substring i (i + 1) s == "é") xs"#,
            r#"String.count "😀" (string_repeat n "é😀") == n"#,
        ],
    );
}

#[test]
fn a_program_holds_only_the_library_code_that_it_uses() {
    let size = |source| compile(source).to_bytes().len();
    let (plain, one_function) = (size("print 1"), size("print (List.reduce (+) [1])"));
    assert!(plain < 1000 && one_function < 2000, "{plain} and {one_function} bytes");
    assert_eq!(size("import Json\nimport HashMap\nprint 1"), plain);
}
