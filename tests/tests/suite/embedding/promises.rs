//! Host functions that finish later.

use super::*;

type Asked = Vec<Promise<String>>;

const FUEL: u64 = 100_000;

const SCRIPT: &str = r#"
import Ui (ask, known)
let one () = "<" ++ ask () ++ ">"
let both () = let other = Fiber.spawn ask in let own = ask () in Fiber.join other ++ own
let caught () = match try ask with Ok text -> text | Err failure -> "caught: \{failure}" end
let hurried () = Fiber.timeout 10 ask |> unwrap_or "too late"
let at_once () = known ()
"#;

fn asking() -> Vm<Asked> {
    let mut host = on_manual_clock();
    host.module("Ui")
        .function("ask", |asked: &mut Asked| {
            let (promise, later) = Promise::new();
            asked.push(promise);
            later
        })
        .function("known", || {
            let (promise, later) = Promise::new();
            promise.complete("known".to_owned());
            Ok::<_, Error>(later)
        });
    scripted(SCRIPT, &host)
}

fn waiting(vm: &mut Vm<Asked>, name: &str) -> (Task<String>, Asked) {
    let mut task = vm.function::<(), String>(name).unwrap().spawn(vm, ()).unwrap();
    let mut asked = Asked::new();
    assert!(!matches!(task.resume(vm, &mut asked, FUEL).unwrap(), Progress::Finished(_)));
    (task, asked)
}

fn result(vm: &mut Vm<Asked>, mut task: Task<String>) -> Result<String, Error> {
    match task.resume(vm, &mut Asked::new(), FUEL)? {
        Progress::Finished(text) => Ok(text),
        other => panic!("{other:?}"),
    }
}

#[test]
fn only_the_fiber_that_called_waits_and_promises_complete_in_any_order() {
    let mut vm = asking();
    let (task, mut asked) = waiting(&mut vm, "both");
    vm.collect_garbage().unwrap();
    asked.pop().unwrap().complete("second".into());
    assert!(vm.run_tasks(&mut Asked::new(), FUEL).unwrap().is_empty());
    let first = asked.pop().unwrap();
    std::thread::spawn(|| first.complete("first ".into())).join().unwrap();
    assert_eq!(vm.run_tasks(&mut asked, FUEL).unwrap()[0].task, Some(task.id()));
    assert_eq!(result(&mut vm, task).unwrap(), "first second");
}

#[test]
fn a_promise_can_fail_or_be_dropped() {
    let mut vm = asking();
    let (task, mut asked) = waiting(&mut vm, "caught");
    asked.remove(0).fail(Error::host("no"));
    assert_eq!(failure(ErrorKind::Host, result(&mut vm, task)), "no");
    let (task, _) = waiting(&mut vm, "caught");
    assert_eq!(
        result(&mut vm, task).unwrap(),
        "caught: the host dropped the promise of this result"
    );
}

#[test]
fn a_promise_knows_when_nothing_waits_for_it() {
    let mut vm = asking();
    let ((hurried, late), (dropped, unwanted)) =
        (waiting(&mut vm, "hurried"), waiting(&mut vm, "one"));
    let (_kept, outlived) = waiting(&mut vm, "one");
    let cancelled = || [&late, &unwanted, &outlived].map(|asked| asked[0].is_cancelled());
    assert_eq!(cancelled(), [false; 3]);
    drop(dropped);
    vm.advance_clock(ms(10));
    assert_eq!(result(&mut vm, hurried).unwrap(), "too late");
    assert_eq!(cancelled(), [true, true, false]);
    drop(vm);
    assert_eq!(cancelled(), [true; 3]);
}

#[test]
fn each_kind_of_call_meets_a_promise_in_its_own_way() {
    let (mut vm, mut asked) = (asking(), Asked::new());
    let [one, at_once] = ["one", "at_once"].map(|it| vm.function::<(), String>(it).unwrap());
    assert_eq!(at_once.call(&mut vm, &mut asked, ()).unwrap(), "known");
    assert!(failure(ErrorKind::Usage, one.call(&mut vm, &mut asked, ())).contains("`Promise`"));
    assert!(asked.remove(0).is_cancelled());

    let mut paused = one.start(&mut vm, ()).unwrap();
    assert_eq!(paused.resume(&mut vm, &mut asked, FUEL).unwrap(), Progress::Waiting);
    asked.remove(0).complete("paused".into());
    assert_eq!(
        paused.resume(&mut vm, &mut asked, FUEL).unwrap(),
        Progress::Finished("<paused>".into())
    );

    let mut host = Host::new();
    host.module("Far").function("fetch", || {
        let (promise, later) = Promise::new();
        std::thread::spawn(|| {
            std::thread::sleep(ms(5));
            promise.complete(7);
        });
        later
    });
    let mut vm = scripted("import Far\nlet twice () = Far.fetch () + Far.fetch ()", &host);
    let twice = vm.function::<(), i64>("twice").unwrap();
    assert_eq!(pollster::block_on(twice.call_async(&mut vm, &mut (), ())).unwrap(), 14);
}

#[test]
fn a_later_is_only_ever_a_whole_result() {
    let mut host = Host::new();
    host.function("some", || Some(Promise::<i64>::new().1));
    let program = compile("extern val some : () -> Option Int\nlet it = some ()");
    failure(ErrorKind::Link, Vm::new(&program, &host, Limits::default(), &mut ()));
}
