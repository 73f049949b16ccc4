//! Runs each host as its user would.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

fn output(host: &str, args: &[&str]) -> String {
    let output = Command::new(host).args(args).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn pricing_quotes_refuses_and_survives_an_overflow() {
    let expected = r#"worker 0 made 2 lookups
  900 cents, discounts []
  10680 cents, discounts ["loyalty", "bulk"]
worker 1 made 2 lookups
  failed: integer overflow
  refused: we do not sell coffee
"#;
    assert_eq!(output(env!("CARGO_BIN_EXE_pricing"), &[]), expected);
}

#[test]
fn the_service_refuses_survives_or_serves_each_tenant() {
    insta::assert_snapshot!(output(env!("CARGO_BIN_EXE_service"), &[]));
}

#[test]
fn the_guards_walk_fight_and_go_home() {
    let expected = r#"frame 12: *clang*
frame 12: ("Ada", 1, 2)
frame 16: *clang*
frame 16: ("Ada", 2, 1)
frame 20: *clang*
frame 20: ("Ada", 3, 0)
frame 23: Bo goes home
frame 35: Ada goes home
"#;
    assert_eq!(output(env!("CARGO_BIN_EXE_game"), &["36"]), expected);
}

#[test]
fn the_games_script_passes_its_tests_against_the_game() {
    let expected = "test_a_walk_arrives ok\ntest_a_blow_wounds ok\n";
    assert_eq!(output(env!("CARGO_BIN_EXE_game"), &["test"]), expected);
}

#[test]
fn with_its_declarations_the_script_checks_without_the_game() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.gn"), include_str!("../scripts/game/main.gn")).unwrap();
    let check = || gneiss_compiler::Compiler::new().file(folder.path()).check();
    assert_eq!(check()[0].code(), "E0003");
    output(env!("CARGO_BIN_EXE_game"), &["declare", folder.path().to_str().unwrap()]);
    assert!(check().is_empty(), "{:?}", check());
}

#[test]
fn a_saved_script_keeps_its_state_and_a_broken_one_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (script, draft) = (folder.path().join("main.gn"), folder.path().join("draft"));
    let save = |step: &str| {
        let turn = format!("ticks <- ticks + 1; Scene.log ({step}, ticks); sleep_ms 1");
        let guard = format!("let guard (me : Unit) = while me.name == \"Ada\" do {turn} end");
        fs::write(&draft, format!("import Scene\nvar ticks = 0\n{guard}")).unwrap();
        fs::rename(&draft, &script).unwrap();
    };
    save("'a'");
    let mut game = Command::new(env!("CARGO_BIN_EXE_game"));
    let mut game = game.arg("1200").arg(folder.path()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(game.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut next_after = |start: &str| {
        lines.by_ref().skip_while(|line| !line.starts_with(start)).find(|it| it.contains(": ('"))
    };
    let first = next_after("frame");
    save("oops");
    let refused = next_after("not reloaded");
    save("'b'");
    let reloaded = next_after(r#"reloaded, keeping ["ticks"]"#);
    game.kill().unwrap();
    game.wait().unwrap();
    for (line, version) in [(first, 'a'), (refused, 'a'), (reloaded, 'b')] {
        // One tick for each frame, through both saves.
        let line = line.unwrap();
        let frame = &line["frame ".len()..line.find(':').unwrap()];
        assert_eq!(line, format!("frame {frame}: ({version:?}, {frame})"));
    }
}
