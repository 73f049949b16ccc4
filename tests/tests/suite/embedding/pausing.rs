use super::*;

const SCRIPT: &str = "
extern val note : String -> ()
extern val relay : (() -> Int) -> Int
let total n = sum (range 0 n)
let spin () : Int = spin ()
let busy n =
  let results = Channel.new in
  iter (fun id -> spawn (fun () -> note \"\\{id}\"; Channel.send results (id * total n))) [1, 2, 3];
  let long = string_repeat 2000 \"ab\" in
  let sizes = map (fun _ -> Channel.recv results) [1, 2, 3] in
  \"\\{sort (map negate sizes)} \\{string_length (string_reverse long)}\"
let relayed n = relay (fun () -> if n < 0 then spin () else total n)
let nap ms = sleep_ms ms; ms
";

type Notes = Vec<String>;

fn machine() -> Vm<Notes> {
    let mut host = Host::new();
    host.grant(Grants::default().sleep());
    host.function("note", |notes: &mut Notes, text: String| notes.push(text));
    host.reentrant_function(
        "relay",
        |vm: &mut Vm<Notes>, notes: &mut Notes, work: Function<(), i64>| work.call(vm, notes, ()),
    );
    hosted(SCRIPT, &host)
}

fn start(vm: &mut Vm<Notes>, name: &str, n: i64) -> Call<i64> {
    vm.function(name).unwrap().start(vm, n).unwrap()
}

fn resume(call: &mut Call<i64>, vm: &mut Vm<Notes>, fuel: u64) -> Result<Progress<i64>, Error> {
    call.resume(vm, &mut Notes::new(), fuel)
}

#[test]
fn slices_of_any_size_give_the_result_and_the_cost_of_an_unbroken_run() {
    let (mut vm, mut expected_notes) = (machine(), Notes::new());
    let busy = vm.function::<i64, String>("busy").unwrap();
    let expected = busy.call(&mut vm, &mut expected_notes, 20).unwrap();
    assert_eq!(expected, "[-570, -380, -190] 4000");
    let cost = vm.fuel_used();

    for slice in [1, 2, 7, 1000] {
        let (mut vm, mut notes, mut slices) = (machine(), Notes::new(), 1);
        let mut call = vm.function::<i64, String>("busy").unwrap().start(&mut vm, 20).unwrap();
        let result = loop {
            match call.resume(&mut vm, &mut notes, slice).unwrap() {
                Progress::Finished(result) => break result,
                _ => slices += 1,
            }
        };
        assert_eq!((&result, &notes), (&expected, &expected_notes));
        assert_eq!((call.fuel_used(), slices), (cost, cost.div_ceil(slice)));
    }
}

#[test]
fn other_calls_run_while_one_is_paused_and_the_newest_goes_first() {
    let mut vm = machine();
    let mut older = start(&mut vm, "total", 100);
    assert_eq!(resume(&mut older, &mut vm, 10).unwrap(), Progress::OutOfFuel);
    let total = vm.function::<i64, i64>("total").unwrap();
    assert_eq!(total.call(&mut vm, &mut Notes::new(), 5).unwrap(), 10);

    let mut newer = start(&mut vm, "total", 10);
    failure(ErrorKind::Usage, resume(&mut older, &mut vm, 10_000));
    assert_eq!(resume(&mut newer, &mut vm, 10_000).unwrap(), Progress::Finished(45));
    assert_eq!(failure(ErrorKind::Usage, resume(&mut newer, &mut vm, 1)), "the call is over");
    assert_eq!(resume(&mut older, &mut vm, 10_000).unwrap(), Progress::Finished(4950));
}

#[test]
fn a_dropped_call_is_cancelled() {
    let mut vm = machine();
    for _ in 0..100 {
        let mut call = start(&mut vm, "total", 100);
        assert_eq!(resume(&mut call, &mut vm, 5).unwrap(), Progress::OutOfFuel);
    }
}

#[test]
fn a_call_from_a_host_function_overdraws_only_by_the_fuel_limit() {
    let mut vm = machine();
    failure(ErrorKind::OutOfFuel, resume(&mut start(&mut vm, "relayed", 100), &mut vm, 10));
    vm.set_fuel(10_000);
    failure(ErrorKind::OutOfFuel, resume(&mut start(&mut vm, "relayed", -1), &mut vm, 10));
    let mut call = start(&mut vm, "relayed", 100);
    let result = (0..10)
        .map(|_| resume(&mut call, &mut vm, 1).unwrap())
        .find(|it| *it != Progress::OutOfFuel);
    assert_eq!(result, Some(Progress::Finished(4950)));
    assert!(call.fuel_used() > 100);
}

#[test]
fn a_sleeping_call_gives_the_thread_back() {
    let mut vm = machine();
    let mut long = start(&mut vm, "nap", 3_600_000);
    for _ in 0..2 {
        let progress = resume(&mut long, &mut vm, 100).unwrap();
        assert!(
            matches!(progress, Progress::Sleeping(left) if left.as_secs() > 3000),
            "{progress:?}"
        );
    }
    vm.interrupter().interrupt();
    failure(ErrorKind::Interrupted, resume(&mut long, &mut vm, 100));

    let mut short = start(&mut vm, "nap", 2);
    let mut progress = resume(&mut short, &mut vm, 100).unwrap();
    while let Progress::Sleeping(left) = progress {
        std::thread::sleep(left);
        progress = resume(&mut short, &mut vm, 100).unwrap();
    }
    assert_eq!(progress, Progress::Finished(2));
}
