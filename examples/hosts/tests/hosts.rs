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
fn the_service_answers_beside_a_runaway() {
    let expected = "/runaway: 504 the script took too long
/users/1: 200 Ada plays for Reds
/users/2: 200 Bo plays for nobody
/users/3: 404 no user 3
";
    assert_eq!(output(env!("CARGO_BIN_EXE_service"), &[]), expected);
}

#[test]
fn a_slow_script_does_not_hold_up_the_game() {
    let frames = output(env!("CARGO_BIN_EXE_game"), &["8"]);
    assert!(frames.contains("frame 1: moved at 2 | thinking at 0\n"), "{frames}");
    assert!(frames.contains("frame 8: moved at 16 |") && frames.contains("| moved"), "{frames}");
}

#[test]
fn a_changed_script_takes_over_the_hosts_state() {
    let folder = tempfile::tempdir().unwrap();
    let (script, draft) = (folder.path().join("actor.gn"), folder.path().join("draft"));
    let save = |turn: &str| {
        let imports = "extern val position : () -> Int\nextern val move_by : Int -> ()";
        fs::write(&draft, format!("{imports}\nlet turn () = {turn}")).unwrap();
        fs::rename(&draft, &script).unwrap();
    };
    save("move_by (7 - position ())");
    let mut game = Command::new(env!("CARGO_BIN_EXE_game"));
    let mut game = game.arg("1200").arg(&script).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(game.stdout.take().unwrap()).lines().map(Result::unwrap);
    let before = lines.nth(1);
    save("move_by 100");
    let after = lines.by_ref().skip_while(|line| line != "loaded actor.gn").nth(1);
    game.kill().unwrap();
    game.wait().unwrap();
    assert_eq!(before.unwrap(), "frame 1: moved at 7");
    assert!(after.unwrap().ends_with("moved at 107"));
}
