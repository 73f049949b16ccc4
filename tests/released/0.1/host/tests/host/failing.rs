//! `Limits`, `Interrupter`, and each kind of `Error`.

use std::io;

use gneiss_compiler::Compiler;
use gneiss_vm::{Error, ErrorKind, Frame, Function, Grants, Host, Ignored, Interrupter, Limits};
use gneiss_vm::{Object, Program, ScriptType, Trace, Vm};

use crate::{Outcome, compile, kind_of, start, start_with};

const GREEDY: &str = "
let spin (n : Int) : Int = spin n
let hoard n = Array.length (Array.make n 0)
let depth n = if n == 0 then 0 else Int.bit_xor n (depth (n - 1))
let total n = sum (range 0 n)
";

fn call(vm: &mut Vm, name: &str, n: i64) -> Result<Ignored, Error> {
    vm.function::<i64, Ignored>(name)?.call(vm, &mut (), n)
}

#[test]
fn mistakes_at_the_boundary() -> Outcome {
    assert_eq!(kind_of(Program::from_bytes(b"not a program")), ErrorKind::Load);
    let needy = compile("extern val missing : () -> ()\nlet main () = missing ()");
    assert_eq!(kind_of(Vm::link(&needy, &Host::<()>::new(), Limits::default())), ErrorKind::Link);
    let mut vm = start("let large = 300\nlet same (n : Int) = n");
    assert_eq!(kind_of(vm.get::<i64>("absent")), ErrorKind::NoSuchExport);
    assert_eq!(kind_of(vm.get::<String>("large")), ErrorKind::TypeMismatch);
    assert_eq!(kind_of(vm.get::<u8>("large")), ErrorKind::Conversion);
    let same = vm.function::<i64, i64>("same")?;
    assert_eq!(kind_of(same.call(&mut start("let other = 1"), &mut (), 1)), ErrorKind::WrongVm);
    Ok(())
}

#[test]
fn limits_end_a_call_and_leave_the_vm_usable() -> Outcome {
    let limits = Limits::default().fuel(1_000_000).memory(1 << 20).stack(64 << 10);
    let mut vm = start_with(GREEDY, &Host::new(), limits);
    assert_eq!(kind_of(call(&mut vm, "spin", 0)), ErrorKind::OutOfFuel);
    assert_eq!(kind_of(call(&mut vm, "hoard", 500_000)), ErrorKind::OutOfMemory);
    let overflow = call(&mut vm, "depth", 100_000).err().unwrap();
    assert_eq!(overflow.kind(), ErrorKind::StackOverflow);
    assert!(overflow.trace().omitted() > 0usize);
    call(&mut vm, "total", 1000)?;
    vm.set_fuel(10);
    assert_eq!(kind_of(call(&mut vm, "total", 1000)), ErrorKind::OutOfFuel);
    Ok(())
}

#[derive(ScriptType)]
enum Chain {
    End,
    Link(Box<Chain>),
}

#[test]
fn nesting_is_bounded() -> Outcome {
    let text = "
extern val again : Int -> Int
type Chain = End | Link Chain
let chain n = if n == 0 then End else Link (chain (n - 1))
let dive n = if n == 0 then 0 else again (n - 1)";
    let mut host = Host::new();
    host.reentrant_function("again", |vm: &mut Vm, _: &mut (), n: i64| {
        vm.function::<i64, i64>("dive")?.call(vm, &mut (), n)
    });
    let limits = Limits::default().reentry_depth(4).conversion_depth(8).native_stack(1 << 20);
    let mut vm = start_with(text, &host, limits);
    call(&mut vm, "dive", 2)?;
    assert_eq!(kind_of(call(&mut vm, "dive", 8)), ErrorKind::ReentryLimit);
    let chain = vm.function::<i64, Chain>("chain")?;
    chain.call(&mut vm, &mut (), 4)?;
    assert_eq!(kind_of(chain.call(&mut vm, &mut (), 16)), ErrorKind::Conversion);
    Ok(())
}

#[test]
fn an_interrupt_ends_a_call_unless_it_is_withdrawn() -> Outcome {
    let mut vm = start(GREEDY);
    let interrupter: Interrupter = vm.interrupter();
    interrupter.interrupt();
    assert_eq!(kind_of(call(&mut vm, "spin", 0)), ErrorKind::Interrupted);
    interrupter.interrupt();
    interrupter.cancel();
    call(&mut vm, "total", 100_000)?;
    Ok(())
}

#[test]
fn a_run_time_error_has_a_trace() -> Outcome {
    let text = "let share (n : Int) = 100 / n";
    let error = call(&mut start(text), "share", 0).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Runtime);
    let (message, trace): (&str, &Trace) = (error.message(), error.trace());
    let frame: &Frame = &trace.frames()[0];
    assert_eq!(
        (frame.function(), frame.file(), frame.is_library()),
        ("share", Some("main.gn"), false)
    );
    assert_eq!((frame.line(), frame.column()), (Some(1u32), Some(27u32)));
    assert!(error.to_string().contains(message) && frame.to_string().contains("share"));
    assert!(format!("{error:#}").contains("main.gn:1:27") && trace.to_string().contains("share"));
    assert!(Trace::default().frames().is_empty());

    let stripped = Compiler::new().source("main.gn", text).strip(true).compile()?;
    let mut vm = Vm::new(&stripped, &Host::new(), Limits::default(), &mut ())?;
    assert_eq!(call(&mut vm, "share", 0).err().unwrap().trace().frames()[0].line(), None);
    Ok(())
}

#[test]
fn a_script_can_deadlock_or_exit() {
    let text = "
let wait (n : Int) = Fiber.spawn (fun () -> n + Channel.recv Channel.new) |> Fiber.join
let leave n : () = exit n";
    let mut host = Host::new();
    host.grant(Grants::default().exit());
    let mut vm = start_with(text, &host, Limits::default());
    let deadlock = call(&mut vm, "wait", 0).err().unwrap();
    let others: &[Trace] = deadlock.waiting_fibers();
    assert_eq!((deadlock.kind(), others.len()), (ErrorKind::Deadlock, 1));
    assert_eq!(kind_of(call(&mut vm, "leave", 7)), ErrorKind::Exit(7i32));
}

#[test]
fn a_host_function_can_fail_panic_or_be_called_wrongly() {
    let text = "
extern val fails : Int -> ()
extern val panics : Int -> ()
extern val waits : Int -> ()
let fail n = fails n
let blow_up n = panics n
let wait n = waits n";
    let mut host = Host::new();
    host.function("fails", |_: &mut (), _: i64| Err::<(), _>(Error::host(std::fmt::Error)))
        .function("panics", |_: &mut (), n: i64| assert!(n > 0))
        .async_function("waits", |_: &mut (), _: i64| async {});
    let mut vm = start_with(text, &host, Limits::default());
    let error = call(&mut vm, "fail", 0).err().unwrap();
    assert_eq!((error.kind(), error.downcast_ref()), (ErrorKind::Host, Some(&std::fmt::Error)));
    assert_eq!(kind_of(call(&mut vm, "blow_up", 0)), ErrorKind::HostPanic);
    assert_eq!(kind_of(call(&mut vm, "wait", 0)), ErrorKind::Usage);

    assert_eq!(Error::host("a message").message(), "a message");
    assert_eq!(Error::from(io::Error::other("broken")).kind(), ErrorKind::Host);
    let boxed: Box<dyn std::error::Error + Send + Sync> = "broken".into();
    assert_eq!(Error::from(boxed).kind(), ErrorKind::Host);
}

#[test]
fn a_panic_in_a_destructor_makes_the_vm_unusable() -> Outcome {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("dropped");
        }
    }
    let mut host = Host::new();
    host.object::<Bomb>("Bomb");
    let text = "extern type Bomb\nlet hold (_ : Bomb) = ()\nlet same (n : Int) = n";
    let mut vm = start_with(text, &host, Limits::default());
    let hold: Function<Object<Bomb>, ()> = vm.function("hold")?;
    let held = hold.call(&mut vm, &mut (), Object::new(Bomb));
    assert_eq!(kind_of(held.and_then(|()| vm.collect_garbage())), ErrorKind::Unusable);
    assert_eq!(kind_of(call(&mut vm, "same", 1)), ErrorKind::Unusable);
    Ok(())
}
