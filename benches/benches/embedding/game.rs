//! What a game asks of its scripts: a frame of many tasks, and work on the host's objects.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use gneiss_compiler::Compiler;
use gneiss_vm::{Grants, Host, Limits, Mutable, Value, Vm};

use crate::Contest;

pub const CROWD: i64 = 10_000;
const FRAME: Duration = Duration::from_millis(16);

const SCRIPT: &str = "
import Scene

var steps = 0
let wander stride = while true do steps <- steps + stride; sleep_ms 1 end
let march stride = while true do steps <- Scene.add steps stride; sleep_ms 1 end
let doze () = sleep_ms 1_000_000_000_000
let take_steps () = let taken = steps in steps <- 0; taken

let keep (units : Array Unit) = units
let total_hp (units : Array Unit) = var total = 0 in for unit in units do total <- total + unit.hp end; total
let first_by (order : Unit -> Unit -> Ordering) units =
  let sorted = Array.copy units in Array.sort_by order sorted; sorted.[0].hp
let weakest units = first_by (fun a b -> a.compare_to b) units
let by_threat units = first_by (fun a b -> compare (a.threat ()) (b.threat ())) units
";

pub struct Unit {
    pub hp: i64,
}

impl Unit {
    pub fn threat(&self) -> i64 {
        3 * self.hp + 1
    }
}

/// Each `hp` from 1 to `CROWD`, shuffled.
pub fn units() -> impl Iterator<Item = Unit> {
    let mut all = Vec::from_iter(1..=CROWD);
    fastrand::Rng::with_seed(1).shuffle(&mut all);
    all.into_iter().map(|hp| Unit { hp })
}

impl Contest {
    /// `frame` spawns `CROWD` tasks of the function of that name, each of which adds one to a count in
    /// each frame. What it gives runs a frame, and gives the count.
    pub fn frames<F: FnMut() -> i64 + 'static>(
        &mut self,
        subject: &'static str,
        mut frame: impl FnMut(&str) -> F,
    ) {
        self.enter(("task_resume", subject), (CROWD, CROWD), frame("wander"));
        self.enter(("task_with_call", subject), (CROWD, CROWD), frame("march"));
    }

    /// `find` gives a call of the script's function of that name, on all the units.
    pub fn objects<F: FnMut() -> i64 + 'static>(
        &mut self,
        subject: &'static str,
        mut find: impl FnMut(&str) -> F,
    ) {
        self.enter(("field_read", subject), (CROWD, CROWD * (CROWD + 1) / 2), find("total_hp"));
        self.enter(("sort_by_method", subject), (1, 1), find("weakest"));
        self.enter(("sort_by_key", subject), (1, 1), find("by_threat"));
    }
}

pub fn enter(contest: &mut Contest) {
    let mut host = Host::new();
    host.grant(Grants::default().manual_clock());
    host.module("Scene").function("add", |a: i64, b: i64| a + b);
    (host.module("Scene").mutable_object::<Unit>("Unit"))
        .field("hp", |unit: &Unit| unit.hp)
        .method("threat", Unit::threat)
        .method("compare_to", |unit: &Unit, other: &Unit| unit.hp.cmp(&other.hp));
    let program = Compiler::new().host(&host).source("main.gn", SCRIPT).compile().unwrap();
    let new = || Vm::new(&program, &host, Limits::default(), &mut ()).unwrap();

    let frame = |name: &str, awake: i64, asleep: i64| {
        let mut vm = new();
        let (wander, doze) = (vm.function::<i64, ()>(name), vm.function::<(), ()>("doze"));
        let (wander, doze) = (wander.unwrap(), doze.unwrap());
        (0..awake).for_each(|_| wander.spawn(&mut vm, 1).unwrap().detach());
        (0..asleep).for_each(|_| doze.spawn(&mut vm, ()).unwrap().detach());
        let take_steps = vm.function::<(), i64>("take_steps").unwrap();
        move || {
            vm.advance_clock(FRAME);
            assert!(vm.run_tasks(&mut (), 10_000).unwrap().is_empty());
            take_steps.call(&mut vm, &mut (), ()).unwrap()
        }
    };
    contest.frames("gneiss", |name| frame(name, CROWD, 0));
    contest.enter(("quiet_frame", "10000_asleep"), (1, 1), frame("wander", 1, CROWD));
    contest.enter(("quiet_frame", "none_asleep"), (1, 1), frame("wander", 1, 0));

    let mut vm = new();
    let keep = vm.function::<Vec<Mutable<Unit>>, Value>("keep").unwrap();
    let all = keep.call(&mut vm, &mut (), units().map(Mutable::new).collect()).unwrap();
    let vm = Rc::new(RefCell::new(vm));
    contest.objects("gneiss", |name| {
        let (vm, all) = (Rc::clone(&vm), all.clone());
        let function = vm.borrow_mut().function::<Value, i64>(name).unwrap();
        move || function.call(&mut vm.borrow_mut(), &mut (), all.clone()).unwrap()
    });
}
