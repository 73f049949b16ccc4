//! `gneiss test`.

use crate::sandbox::Sandbox;

const SUITE: &str = r#"export (double)
let double n = n + n
let runs = Ref.new 0
let is_first () = Ref.set (Ref.get runs + 1) runs; Ref.get runs == 1
let test_cases = [1, 2]
let test_fresh () = print "unseen"; assert (is_first ())
let test_fresh_again () = is_first ()
let test_equal () =
  print "seen";
  assert_eq (double 2) 5
let test_assert () = assert (double 0 > 0)
let test_false () = double 1 == 3
let main () = panic "main is not a test"
"#;

#[test]
fn each_test_has_a_fresh_machine_and_a_failure_shows_its_place_and_values() {
    let sandbox = Sandbox::with(&[("a.gn", SUITE)]);
    for level in ["-O0", "-O1"] {
        let report = sandbox.gneiss(&["test", level, "a.gn"]).fails(3, &[]).stdout;
        for part in [
            "a.gn: test_fresh ... ok\na.gn: test_fresh_again ... ok\na.gn: test_equal ... FAILED\n",
            "seen\nerror:",
            "left: 4\n  right: 5\n",
            "(a.gn:10:3)",
            "(a.gn:11:22)",
            "the test gave `false`",
            "\n2 passed, 3 failed\n",
        ] {
            assert!(report.contains(part), "no `{part}` in:\n{report}");
        }
        assert!(!report.contains("unseen"));
    }
}

#[test]
fn a_filter_picks_tests_by_name() {
    let sandbox = Sandbox::with(&[("a.gn", SUITE)]);
    for args in [&["test", "a.gn", "fresh"], &["test", "--filter", "fresh"]] {
        assert!(sandbox.gneiss(args).success().ends_with("\n2 passed, 0 failed, 3 filtered out\n"));
    }
}

#[test]
fn a_directory_is_searched_and_a_file_brings_its_imports() {
    let sandbox = Sandbox::with(&[
        ("app/main.gn", "import Geo/Area\nlet test_main () = assert_eq (Area.of 2) 4"),
        ("app/geo/area.gn", "import Units\nlet of n = n * n\nlet test_area () = assert Units.fine"),
        ("app/units.gn", "let fine = true"),
        ("app/tests/more.gn", "import Geo/Area\nlet test_more () = assert_eq (Area.of 3) 9"),
        ("app/script.gn", "let x = 1 + true"),
        ("app/.old/main.gn", "let test_old () = false"),
    ]);
    let [area, main, more] =
        ["geo/area.gn: test_area", "main.gn: test_main", "tests/more.gn: test_more"]
            .map(|test| format!("app/{test} ... ok\n"));
    assert_eq!(
        sandbox.gneiss(&["test"]).success(),
        format!("{area}{main}{more}\n3 passed, 0 failed\n")
    );
    let of_file = sandbox.gneiss(&["test", "app/main.gn"]).success();
    assert_eq!(of_file, format!("{area}{main}\n2 passed, 0 failed\n"));
    assert_eq!(sandbox.gneiss(&["test", "app/tests"]).success(), more + "\n1 passed, 0 failed\n");
    let of_inner_file = sandbox.gneiss(&["test", "app/tests/more.gn"]).success();
    assert!(of_inner_file.ends_with("test_more ... ok\n\n2 passed, 0 failed\n"));
}

#[test]
fn a_test_fails_if_it_gives_err_or_none() {
    let tests = r#"let test_ok () = Ok 1
let test_some () = Some ()
let test_list () = []
let test_text () = Err "bad"
let test_file () = let* text = File.read "missing" in Ok (assert_eq text "x")
let test_none () = head []
let test_alike () = assert_eq ["a, b"] ["a", "b"]
"#;
    let report = Sandbox::with(&[("a.gn", tests)]).gneiss(&["test"]).fails(3, &[]).stdout;
    for part in ["gave `Err(bad)`", "gave `Err`;", "gave `None`", "alike", "3 passed, 4 failed"] {
        assert!(report.contains(part), "no `{part}` in:\n{report}");
    }
}

#[test]
fn a_test_that_cannot_run_does_not_pass() {
    let odd =
        "let test_spin () = test_spin ()\nlet test_exit () = exit 0\nlet test_takes n = n + 1";
    let sandbox = Sandbox::with(&[("odd.gn", odd), ("broken.gn", "let test_a () = )")]);
    let report = sandbox.gneiss(&["test", "--fuel", "10000", "odd.gn"]).fails(3, &[]).stdout;
    assert!(report.contains("a test takes `()` and has no constraints, but this is `Int -> Int`"));
    assert!(report.ends_with("\n0 passed, 3 failed\n"), "{report}");
    let report = sandbox.gneiss(&["test", "--fuel", "10000"]).fails(1, &["broken.gn:1:17"]).stdout;
    assert!(report.ends_with("3 failed; 1 file did not compile\n"), "{report}");
    sandbox.gneiss(&["test", "nowhere"]).fails(1, &["cannot read `nowhere`"]);
}

#[test]
fn a_test_that_cannot_have_tested_anything_fails() {
    let source = "let test_short () = assert_eq 1
let test_wrapped () = Some (assert_eq 1)
let test_bool = 1 == 1
let test_unit = ()
let test_steps = [(fun n -> n + 1)]";
    let report = Sandbox::with(&[("a.gn", source)]).gneiss(&["test"]).fails(3, &[]).stdout;
    assert_eq!(report.matches("an argument is missing").count(), 2, "{report}");
    assert_eq!(report.matches("a test takes `()`").count(), 2, "{report}");
    assert!(report.ends_with("0 passed, 4 failed\n"), "{report}");
}

#[test]
fn a_file_that_may_hide_tests_is_reported() {
    for text in
        ["{- open\nlet test_it () = false", "let a = \"open\n", "let a = ) let test_it () = false"]
    {
        let sandbox = Sandbox::with(&[("a.gn", "let test_fine () = true"), ("b.gn", text)]);
        sandbox.gneiss(&["test"]).fails(1, &["b.gn"]);
    }
}

#[test]
fn a_broken_import_shows_its_own_error_once() {
    let sandbox = Sandbox::with(&[
        ("lib.gn", "let a = 1 +"),
        ("tests/a.gn", "import Lib\nlet test_it () = Lib.a == 1"),
    ]);
    let errors = sandbox.gneiss(&["test"]).fails(1, &["lib.gn:1"]).stderr;
    assert_eq!(errors.matches("error[").count(), 1, "{errors}");
}

#[test]
fn finding_no_tests_says_how_they_are_named() {
    let report = Sandbox::with(&[("a.gn", "let sum_test () = false")]).gneiss(&["test"]).success();
    assert!(report.contains("no tests were found") && report.contains("`test_`"), "{report}");
}
