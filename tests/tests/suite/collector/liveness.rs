//! A variable that is no longer used keeps nothing alive.

use super::*;

#[test]
fn what_is_no_longer_used_is_let_go_at_either_level() {
    let text = include_str!("dead.gn");
    let cases = text.lines().filter_map(|line| line.strip_prefix("let ")?.split_once(" () ="));
    let cases = Vec::from_iter(cases.map(|(name, _)| name).filter(|&name| name != "large"));
    assert!(cases.len() > 10);
    for optimise in [false, true] {
        let program = compiler(text).optimise(optimise).compile().unwrap();
        for collector in BOTH {
            let mut vm = start(&program, collector.limits(Limits::default().memory(2 * MEGABYTE)));
            for name in &cases {
                let outcome = attempt::<i64>(&mut vm, name, ());
                assert!(
                    outcome.is_ok(),
                    "{name}, {collector:?}, optimised: {optimise}: {outcome:?}"
                );
            }
        }
    }
}

/// A call can be paused at nearly any cell, some of them in the middle of an instruction.
#[test]
fn a_collection_at_any_pause_keeps_what_is_still_used() {
    let parameters = Vec::from_iter((0..70).map(|n| format!("p{n}")));
    let text = format!(
        "let spin n {all} = if n == 0 then concat [{list}] else (
           let attempt = fun () -> p0 ++ \"!\" in
           let outcome = Array.get (n % 2) (Array.from_list [try attempt, try attempt]) in
           let more = spin (n - 1) {rotated} (Result.unwrap_or \"\" outcome) in
           if n % 2 == 0 then more else spin 0 {rotated} more)
         let concat parts = String.join \"\" parts
         let run n = spin n {values}",
        all = parameters.join(" "),
        list = parameters.join(", "),
        rotated = parameters[1..].join(" "),
        values = String::from_iter((0..70).map(|n| format!("(show (n + {n})) "))),
    );
    for optimise in [false, true] {
        let mut vm = start(
            &compiler(&text).optimise(optimise).compile().unwrap(),
            Collector::Always.limits(Limits::default()),
        );
        let expected: String = call(&mut vm, "run", 5);
        let mut paused = vm.function::<i64, String>("run").unwrap().start(&mut vm, 5).unwrap();
        let result = loop {
            match paused.resume(&mut vm, &mut (), 1).unwrap() {
                Progress::Finished(result) => break result,
                _ => vm.shrink().unwrap(),
            }
        };
        assert_eq!(result, expected);
    }
}
