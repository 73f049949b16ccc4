//! `Host`, its functions and its objects.

use std::io;
use std::sync::Arc;

use gneiss_vm::{Asynchronous, Direct, Error, Function, Host, HostFunction, HostResult, Reentrant};
use gneiss_vm::{Limits, Object, Vm};

use crate::{Outcome, compile, start_with};

fn provide<S, A, B, C>(
    host: &mut Host<S>,
    direct: impl HostFunction<S, Direct<A>>,
    reentrant: impl HostFunction<S, Reentrant<B>>,
    asynchronous: impl HostFunction<S, Asynchronous<C>>,
) -> &mut Host<S> {
    host.function::<A>("direct", direct)
        .reentrant_function::<B>("reentrant", reentrant)
        .async_function::<C>("asynchronous", asynchronous)
}

#[test]
fn each_form_of_function_gets_the_state_which_may_borrow() -> Outcome {
    let program = compile(
        "extern val direct : () -> Int
         extern val reentrant : (Int -> Int) -> Int -> Int
         extern val asynchronous : Int -> Int
         let all () = asynchronous (reentrant (fun n -> n + 1) (direct ()))",
    );
    let base = 10i64;
    let mut host = Host::default();
    provide(
        &mut host,
        |base: &mut &i64| **base,
        |vm: &mut Vm<_>, base: &mut _, f: Function<i64, i64>, n: i64| f.call(vm, base, n),
        |base: &mut &i64, n: i64| std::future::ready(n * **base),
    );
    let mut vm = Vm::new(&program, &host.clone(), Limits::default(), &mut &base)?;
    let all = vm.function::<(), i64>("all")?;
    assert_eq!(pollster::block_on(all.call_async(&mut vm, &mut &base, ()))?, 110);
    Ok(())
}

struct Celsius(f64);

impl HostResult for Celsius {
    type Output = f64;

    fn into_result(self) -> Result<f64, Error> {
        Ok(self.0)
    }
}

#[test]
fn a_function_takes_twelve_arguments_and_gives_any_host_result() -> Outcome {
    type Boxed = Box<dyn std::error::Error + Send + Sync>;
    type N = i64;
    let mut host = Host::new();
    host.function("own", |_: &mut ()| Celsius(1.5))
        .function("vm", |_: &mut ()| Ok::<_, Error>(1))
        .function("io", |_: &mut ()| Ok::<_, io::Error>(2))
        .function("boxed", |_: &mut ()| Ok::<_, Boxed>(3))
        .function("passed", |_: &mut ()| Err::<i64, _>(String::from("no")))
        .function(
            "wide",
            |_: &mut (), a: N, _: N, _: N, _: N, _: N, _: N, _: N, _: N, _: N, _: N, _: N, l: N| {
                l - a
            },
        );
    let text = format!(
        "extern val own : () -> Float
         extern val vm : () -> Int
         extern val io : () -> Int
         extern val boxed : () -> Int
         extern val passed : () -> Result String Int
         extern val wide : {}Int
         let all = show (own (), vm (), io (), boxed (), passed ())
         let span a b c d e f g h i j k l = wide a b c d e f g h i j k l",
        "Int -> ".repeat(12)
    );
    let mut vm = start_with(&text, &host, Limits::default());
    assert_eq!(vm.get::<String>("all")?, "(1.5, 1, 2, 3, Err(no))");
    let span = vm.function::<_, i64>("span")?;
    assert_eq!(span.call(&mut vm, &mut (), (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12))?, 11);
    Ok(())
}

#[test]
fn objects_are_shared() -> Outcome {
    struct Player {
        score: i64,
    }
    let mut host = Host::new();
    host.object::<Player>("Player").function("score", |_: &mut (), it: Object<Player>| it.score);
    let text = "extern type Player
                extern val score : Player -> Int
                let better a b = if score a > score b then a else b";
    let mut vm = start_with(text, &host, Limits::default());
    let better = vm.function::<(Object<Player>, Object<Player>), Object<Player>>("better")?;
    let best = Arc::new(Player { score: 3 });
    for other in [Object::new(Player { score: 1 }), Object::with_size(Player { score: 2 }, 100)] {
        let winner = better.call(&mut vm, &mut (), (other.clone(), Object::from(best.clone())))?;
        assert!(Arc::ptr_eq(&winner.into_arc(), &best));
    }
    Ok(())
}
