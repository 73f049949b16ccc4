//! The types that are inferred, and the checker's limits.

use gneiss_tests::{diagnostics, run, run_error, types};

/// Checks the type of the last definition.
#[track_caller]
fn check_type(source: &str, expected: &str) {
    let listing = types(source);
    assert_eq!(listing.lines().last().and_then(|line| line.split_once(" : ")).unwrap().1, expected);
}

/// Checks that a limit lets `most` through and refuses one more, with this code and nothing else.
#[track_caller]
fn check_limit(most: usize, code: &str, program: impl Fn(usize) -> String) {
    assert_eq!(diagnostics(&program(most)), "");
    let refusal = diagnostics(&program(most + 1));
    let codes: Vec<_> = refusal.lines().filter(|line| line.starts_with("error")).collect();
    assert!(
        matches!(codes[..], [only] if only.contains(code) && only.contains("limit")),
        "{codes:?}"
    );
}

fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(piece)).join(separator)
}

#[test]
fn contexts_are_reduced() {
    check_type("let f a b = a == b || a < b", "a -> a -> Bool where a : Ord");
    check_type("let f = fun x -> show [x]", "a -> String where a : Show");
    check_type("let f x y = (x, [y]) == (x, [y]) && x == x", "a -> b -> Bool where a : Eq, b : Eq");
    check_type(
        "let f x = show (x + x) ++ show (hash x)",
        "a -> String where a : Hash, a : Num, a : Show",
    );
    check_type(
        "let f m = let* x = m in pure (fmap show x)",
        "a (b c) -> a (b String) where a : Monad, b : Functor, c : Show",
    );
}

#[test]
fn a_constraint_on_an_outer_variable_goes_to_the_outer_binding() {
    check_type(
        "let f x = let g y = (x == x, y) in (g 1, g 'c')",
        "a -> ((Bool, Int), (Bool, Char)) where a : Eq",
    );
}

#[test]
fn a_constraint_that_no_instance_reduces_stays_whole() {
    let named = "trait N a = val n : a -> Int end impl N for [Int] = let n = sum end";
    check_type(&format!("{named} let f x = n [x]"), "a -> Int where [a] : N");
}

#[test]
fn variables_are_renamed_and_aliases_kept() {
    check_type(
        "val f : z -> List y -> z where z : Show, y : Eq, z : Eq\nlet f z _ = z",
        "a -> [b] -> a where a : Eq, a : Show, b : Eq",
    );
    check_type("type Pair a = (a, a)\nlet f (p : Pair Int) = p", "Pair Int -> Pair Int");
    check_type("let double (x : Num) = x + x", "a -> a where a : Num");
    check_type("let f (x : dyn Show) = Some x", "dyn Show -> Option (dyn Show)");
}

#[test]
fn only_values_are_general() {
    let source = "let none = (None, [])\nlet open = Ref.new []\nlet later = Ref.new None\n\
                  let (a, b) = (1, \"b\")\nlet (<+>) x y = Ref.set (Some (x + y + 1)) later";
    let expected = "none : (Option a, [b])\nopen : Ref [_a]\nlater : Ref (Option Int)\n\
                    a : Int\nb : String\n(<+>) : Int -> Int -> ()\n";
    assert_eq!(types(source), expected);
}

#[test]
fn functions_that_call_each_other_share_their_constraints() {
    let source = "let f x n = if n == 0 then show x else g x (n - 1)\nlet g x n = if x < x then \"\" else f x n";
    let both = "a -> Int -> String where a : Ord, a : Show";
    assert_eq!(types(source), format!("f : {both}\ng : {both}\n"));
}

#[test]
fn alternatives_are_passed_on() {
    let source =
        "val f : a -> Int where a : Eq && a : Show || a : Hash\nlet f _ = 0\nlet g x = f x + f x";
    check_type(source, "a -> Int where a : Eq && a : Show || a : Hash");
}

#[test]
fn a_type_that_doubles_costs_only_its_graph() {
    let pairs = joined(60, "\n", |n| format!("let x{} = (x{n}, x{n})", n + 1));
    let aliases = joined(60, "\n", |n| format!("type T{} = (T{n}, T{n})", n + 1));
    let source = format!(
        "let x0 = 1\n{pairs}\ntype T0 = Int\n{aliases}\nlet same : T60 = x60\n\
         let main () = print (if length [same] == 2 then show x60 else show x2)"
    );
    assert_eq!(run(&source), "((1, 1), (1, 1))\n");
    assert!(types(&source).lines().all(|line| line.len() < 21_000));
}

#[test]
fn a_polymorphic_type_has_a_largest_size() {
    check_limit(15, "E0710", |steps| {
        let doubled = joined(steps, "\n", |n| format!("let f{} x = f{n} (f{n} x)", n + 1));
        format!("let f0 x = (x, x)\n{doubled}")
    });
    check_limit(14, "E0710", |steps| {
        let doubled = joined(steps, "\n", |n| format!("type T{} a = T{n} (T{n} a)", n + 1));
        format!("type T0 a = (a, a)\n{doubled}")
    });
}

#[test]
fn an_instance_head_has_a_largest_size() {
    check_limit(999, "E0710", |depth| {
        let head = format!("{}Int{}", "[".repeat(depth), "]".repeat(depth));
        format!("trait T a = val t : a -> Int end\nimpl T for {head} = let t _ = 0 end")
    });
}

#[test]
fn the_search_for_an_instance_has_a_longest_length() {
    // Each step asks for two new types, so the goals double.
    check_limit(16, "E0711", |depth| {
        let nested = format!("{}Z{}", "(S ".repeat(depth), ")".repeat(depth));
        format!(
            "type Z = Z\ntype S n = S n\ntype P n a = P\ntrait T a = val t : a -> Int end\n\
             impl T for P Z a = let t _ = 0 end\n\
             impl T for P (S n) a where P n a : T, P n a : T = let t _ = 0 end\n\
             let f (p : P {nested} Int) = t p"
        )
    });
}

#[test]
fn declarations_have_a_most_members() {
    check_limit(10_000, "E0712", |count| {
        format!("type T = {}", joined(count, " | ", |n| format!("C{n}")))
    });
    check_limit(10_000, "E0712", |count| {
        format!("type T = {{ {} }}", joined(count, ", ", |n| format!("f{n} : Int")))
    });
    check_limit(10_000, "E0712", |count| {
        format!("let t = ({})", joined(count, ", ", |_| "0".to_owned()))
    });
}

#[test]
fn a_constraint_has_a_most_alternatives() {
    check_limit(64, "E0713", |count| {
        format!(
            "val f : a -> a where {}\nlet f x = x",
            joined(count, " || ", |_| "a : Eq".to_owned())
        )
    });
}

#[test]
fn an_assertion_in_tail_position_shows_its_place() {
    let failure = run_error("let check n =\n  assert_eq (n * 2) 5\nlet main () = check 2");
    assert!(failure.contains("left: 4") && failure.contains("at check (main.gn:2:3)"), "{failure}");
    let failure = run_error("let check n = assert (n > 2)\nlet main () = check 2");
    assert!(failure.contains("at check (main.gn:1:15)"), "{failure}");
}

#[test]
fn a_trait_has_a_most_supertraits() {
    check_limit(1_000, "E0712", |count| {
        let chain = joined(count, "\n", |n| format!("trait T{n} a : T{} = end", n + 1));
        format!("{chain}\ntrait T{count} a = end")
    });
}
