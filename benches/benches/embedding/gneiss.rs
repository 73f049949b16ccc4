use std::thread;

use gneiss_compiler::Compiler;
use gneiss_vm::{Host, Limits, Vm};

use crate::Contest;

const SCRIPT: &str = r#"
extern val host_add : Int -> Int -> Int

let rates = Map.from_list [("standard", 20), ("reduced", 5)]
let add (a : Int) b = a + b
let count n = let go i total = if i > n then total else go (i + 1) (host_add total i) in go 1 0
let serve n = range 0 n |> map (fun i -> "item \{i % 10}") |> map string_length |> sum
"#;

/// Shared between the threads, each with a new `Vm`.
const REQUESTS: i64 = 2000;
const ITEMS: i64 = 200;

pub fn enter(contest: &mut Contest) {
    let program = Compiler::new().source("main.gn", SCRIPT).compile().unwrap();
    let mut host = Host::new();
    host.function("host_add", |_: &mut (), a: i64, b: i64| a + b);
    let limits = Limits::default().fuel(1_000_000);
    let new = move || Vm::new(&program, &host, limits, &mut ()).unwrap();

    let mut vm = new();
    let add = vm.function::<(i64, i64), i64>("add").unwrap();
    contest.host_to_script("gneiss", move |a, b| add.call(&mut vm, &mut (), (a, b)).unwrap());
    let mut vm = new();
    let count = vm.function::<i64, i64>("count").unwrap();
    contest.script_to_host("gneiss", move |n| count.call(&mut vm, &mut (), n).unwrap());
    contest.new_machine("gneiss", new.clone());

    let request = move |_| {
        let mut vm = new();
        vm.function::<i64, i64>("serve").unwrap().call(&mut vm, &mut (), ITEMS).unwrap()
    };
    for (subject, threads) in [("one_thread", 1), ("two_threads", 2)] {
        let request = request.clone();
        contest.enter(("requests", subject), (REQUESTS, REQUESTS * ITEMS * 6), move || {
            thread::scope(|scope| {
                let share = || (0..REQUESTS / threads).map(&request).sum::<i64>();
                let workers: Vec<_> = (0..threads).map(|_| scope.spawn(share)).collect();
                workers.into_iter().map(|worker| worker.join().unwrap()).sum()
            })
        });
    }
}
