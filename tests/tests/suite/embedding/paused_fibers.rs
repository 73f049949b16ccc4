use super::*;

const SCRIPT: &str = "
let count (n : Int) : () = if n == 0 then () else count (n - 1)
let mail : Channel Int = Channel.new
let numbers : Channel Int = Channel.new
let serve n = Channel.send numbers n; serve (n + 1)
let _ = spawn (fun () -> serve 1)
let next () = Channel.recv numbers
let slow () =
  let text = show [1, 2, 3] in
  let child = Fiber.spawn (fun () -> Fiber.yield (); count 50; string_length text) in
  Fiber.yield (); count 5000; Fiber.join child
let napping () = sleep_ms 1; count 5000; 1
let listening () =
  spawn (fun () -> sleep_ms 3600000);
  let n = Channel.recv mail in count 5000; panic \"heard \\{n}\"
let quick () = Fiber.yield (); sleep_ms 2; string_length (show (range 0 10))
let post () = Channel.send mail 7; 0
let leave () = spawn (fun () -> count 5000); 0
";

fn machine() -> Vm {
    let mut vm = hosted(SCRIPT, Host::new().grant(Grants::default().sleep()));
    vm.set_fuel(1000);
    vm
}

fn paused(vm: &mut Vm, name: &str, fuel: u64) -> Call<i64> {
    let mut call = vm.function(name).unwrap().start(vm, ()).unwrap();
    assert!(!matches!(call.resume(vm, &mut (), fuel).unwrap(), Progress::Finished(_)));
    call
}

fn finish(vm: &mut Vm, mut call: Call<i64>) -> (i64, u64) {
    let progress = call.resume(vm, &mut (), 100_000).unwrap();
    let Progress::Finished(result) = progress else { panic!("{progress:?}") };
    (result, call.fuel_used())
}

#[test]
fn a_newer_call_leaves_a_paused_calls_fibers_alone() {
    for (name, fuel) in (0..100).map(|fuel| ("slow", fuel)).step_by(7).chain([("napping", 100)]) {
        let (mut vm, mut undisturbed) = (machine(), machine());
        let (older, twin) = (paused(&mut vm, name, fuel), paused(&mut undisturbed, name, fuel));
        assert_eq!(call::<_, i64>(&mut vm, "quick", ()).unwrap(), 30);
        vm.collect_garbage().unwrap();
        assert_eq!(finish(&mut vm, older), finish(&mut undisturbed, twin), "{name} {fuel}");
    }
}

#[test]
fn a_fiber_that_a_newer_call_wakes_goes_on_with_its_own_call() {
    let mut vm = machine();
    let mut older = paused(&mut vm, "listening", 1000);
    call::<_, i64>(&mut vm, "post", ()).unwrap();
    let message = failure(ErrorKind::Runtime, older.resume(&mut vm, &mut (), 100_000));
    assert!(message.contains("heard 7"), "{message}");
}

#[test]
fn a_newer_call_pays_for_the_fibers_that_it_spawns() {
    let mut vm = machine();
    let older = paused(&mut vm, "slow", 100);
    failure(ErrorKind::OutOfFuel, call::<_, i64>(&mut vm, "leave", ()));
    assert_eq!(finish(&mut vm, older).0, 9);
}

#[test]
fn a_newer_call_can_wait_for_a_fiber_that_no_paused_call_spawned() {
    let mut vm = machine();
    let older = paused(&mut vm, "slow", 0);
    for expected in 1..4 {
        assert_eq!(call::<_, i64>(&mut vm, "next", ()).unwrap(), expected);
    }
    assert_eq!(finish(&mut vm, older).0, 9);
}
