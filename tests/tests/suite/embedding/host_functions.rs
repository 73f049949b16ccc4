//! The forms that a host function may have, and the types that it may take and give.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet, VecDeque};
use std::marker::PhantomData;
use std::sync::Arc;

use super::*;

#[test]
fn text_and_bytes_can_be_borrowed_in_each_form_with_or_without_the_state() {
    let mut host = Host::new();
    host.function("plain", |text: &str, bytes: &[u8]| text.len() + bytes.len())
        .function("stateful", |_: &mut (), text: &str| text.len())
        .async_function("awaited", |text: &str| std::future::ready(text.len()))
        .reentrant_function("lent", |vm: &mut Vm, _: &mut (), text: &str| {
            vm.collect_garbage().map(|()| text.to_uppercase())
        });
    let text = r#"extern val plain : String -> Bytes -> Int
                  extern val stateful : String -> Int
                  extern val awaited : String -> Int
                  extern val lent : String -> String
                  let all s = (plain s (Bytes.from_list [1]), stateful s, awaited s, lent (s ++ "!"))"#;
    let mut vm = hosted(text, &host);
    let all = vm.function::<&str, (i64, i64, i64, String)>("all").unwrap();
    assert_eq!(
        pollster::block_on(all.call_async(&mut vm, &mut (), "é")).unwrap(),
        (3, 2, 2, "É!".into())
    );
}

#[test]
fn any_error_stops_the_script_and_comes_back_with_its_type() {
    #[derive(Debug)]
    struct Jammed;
    impl std::fmt::Display for Jammed {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("jammed")
        }
    }
    impl std::error::Error for Jammed {}

    let mut host = Host::new();
    host.function("parse", |text: &str| text.parse::<i64>());
    host.module("Door")
        .function("open", || Err::<(), _>(Jammed))
        .function("kick", || -> Result<(), Box<dyn std::error::Error>> { Err("ouch".into()) })
        .function("knock", || Err::<i64, _>("nobody".to_owned()));
    let text = "import Door\nextern val parse : String -> Int\nlet number text = parse text
                let open () = Door.open ()\nlet kick () = Door.kick ()\nlet knock = Door.knock ()";
    let mut vm = scripted(text, &host);
    assert!(call::<_, ()>(&mut vm, "open", ()).unwrap_err().downcast_ref::<Jammed>().is_some());
    assert_eq!(failure(ErrorKind::Host, call::<_, ()>(&mut vm, "kick", ())), "ouch");
    assert_eq!(vm.get::<Result<i64, String>>("knock").unwrap(), Err("nobody".into()));
    failure(ErrorKind::Host, call::<_, i64>(&mut vm, "number", "x"));
}

#[test]
fn a_value_of_any_type_goes_back_only_in_the_call_that_gave_it() {
    type Kept = Option<Value>;
    let mut host = Host::<Kept>::new();
    host.module("Any")
        .function("swap", |kept: &mut Kept, value: Value| {
            kept.replace(value.clone()).unwrap_or(value)
        })
        .reentrant_function(
            "twice",
            |vm: &mut Vm<Kept>, kept: &mut Kept, f: Function<Value, Value>, x: Value| {
                assert_eq!(x.get::<i64>(vm).unwrap_err().kind(), ErrorKind::TypeMismatch);
                let once = f.call(vm, kept, x)?;
                f.call(vm, kept, once)
            },
        );
    let text = r#"import Any
                  let first () = (Any.swap 1, Any.twice (fun s -> s ++ s) "a", Any.twice (fun n -> n + 1) 1)
                  let second () = Any.swap "text""#;
    let (mut vm, mut kept) = (scripted(text, &host), None);
    let first = vm.function::<(), (i64, String, i64)>("first").unwrap();
    assert_eq!(first.call(&mut vm, &mut kept, ()).unwrap(), (1, "aaaa".into(), 3));
    let second = vm.function::<(), String>("second").unwrap();
    failure(ErrorKind::TypeMismatch, second.call(&mut vm, &mut kept, ()));
}

#[test]
fn sets_queues_shared_text_and_durations_cross_both_ways() {
    let mut vm = plain(
        "let grow (s : Set Int) = (Set.contains 70 s, Set.insert 0 s)
         let listed (xs : [String]) = xs
         let packed (b : Bytes) = b
         let whole (ms : Int) = ms - 1
         let half (seconds : Float) = seconds / 2.0",
    );
    let grown =
        call::<_, (bool, BTreeSet<i64>)>(&mut vm, "grow", HashSet::<i64>::from_iter(1..100));
    assert_eq!(grown.unwrap(), (true, BTreeSet::from_iter(0..100)));
    let texts = call::<_, VecDeque<Arc<str>>>(
        &mut vm,
        "listed",
        HashSet::from([Cow::from("b"), "a".into()]),
    );
    assert_eq!(texts.unwrap(), [Arc::from("a"), Arc::from("b")]);
    let mut ring = VecDeque::from([2_u8, 3]);
    ring.push_front(1);
    assert_eq!(*call::<_, Cow<[u8]>>(&mut vm, "packed", ring).unwrap(), [1, 2, 3]);

    assert_eq!(call::<_, Duration>(&mut vm, "whole", Duration::from_micros(2900)).unwrap(), ms(1));
    assert_eq!(call::<_, Duration>(&mut vm, "half", ms(500)).unwrap(), ms(250));
    failure(ErrorKind::Conversion, call::<_, Duration>(&mut vm, "whole", Duration::ZERO));
    failure(ErrorKind::Conversion, call::<_, Duration>(&mut vm, "whole", Duration::MAX));
    failure(ErrorKind::Conversion, call::<_, Duration>(&mut vm, "half", f64::NAN));
}

#[test]
fn the_derive_skips_and_renames() {
    #[derive(ScriptType, Debug, PartialEq)]
    #[gneiss(rename_all = "camelCase")]
    struct Save<Tag> {
        high_score: i64,
        #[gneiss(rename = "mode")]
        game_mode: Mode,
        #[gneiss(skip)]
        cache: Option<Arc<std::path::Path>>,
        #[gneiss(skip)]
        tag: PhantomData<Tag>,
    }
    #[derive(ScriptType, Debug, PartialEq)]
    #[gneiss(rename_all = "SCREAMING_SNAKE_CASE")]
    enum Mode {
        #[gneiss(skip)]
        Debug,
        TimeTrial(#[gneiss(skip)] bool, i64),
    }
    type Saved = Save<std::net::Ipv4Addr>;
    let save = |game_mode, cache| Saved { high_score: 1, game_mode, cache, tag: PhantomData };

    let mut vm = plain(
        "type Mode = | TIME_TRIAL Int\ntype Save = { highScore : Int, mode : Mode }\nlet same (s : Save) = s",
    );
    let given = save(Mode::TimeTrial(true, 5), Some(std::path::Path::new("a").into()));
    assert_eq!(
        call::<_, Saved>(&mut vm, "same", given).unwrap(),
        save(Mode::TimeTrial(false, 5), None)
    );
    failure(ErrorKind::Conversion, call::<_, Saved>(&mut vm, "same", save(Mode::Debug, None)));
}

#[test]
fn lent_state_cannot_outlive_its_scope() {
    struct Frame<'a>(&'a mut i64);
    impl Lend for Frame<'static> {
        type For<'a> = Frame<'a>;
    }
    type State = Lent<Frame<'static>>;

    let mut host = Host::<State>::new();
    host.module("Game").function("score", |state: &mut State| state.with(|frame| *frame.0 += 1));
    let mut vm = scripted("import Game\nlet play () = Game.score ()", &host);
    let (play, mut score) = (vm.function::<(), ()>("play").unwrap(), 0);
    let mut smuggled = State::scope(&mut Frame(&mut score), |state| {
        play.call(&mut vm, state, ()).unwrap();
        std::mem::take(state)
    });
    failure(ErrorKind::Usage, play.call(&mut vm, &mut smuggled, ()));
    assert_eq!(score, 1);
}

#[test]
fn a_helper_may_be_generic_in_the_state_the_argument_and_the_result() {
    fn provide<S, A: FromScript, R: HostResult>(
        host: &mut Host<S>,
        function: impl Fn(&mut S, A) -> R + Send + Sync + 'static,
    ) {
        host.function("next", function);
    }
    fn provide_others<F: Future<Output = i64> + Send + 'static>(
        host: &mut Host,
        waiting: impl Fn(&mut (), String) -> F + Send + Sync + 'static,
        reentrant: impl Fn(&mut Vm, &mut (), i64, i64) -> Result<i64, Error> + Send + Sync + 'static,
    ) {
        host.async_function("waiting", waiting).reentrant_function("reentrant", reentrant);
    }
    let mut host = Host::new();
    provide_others(&mut host, |_, _| async { 1 }, |_, _, a, b| Ok(a + b));
    provide(&mut host, |_: &mut (), n: i64| n + 1);
    assert_eq!(
        hosted("extern val next : Int -> Int\nlet two = next 1", &host).get::<i64>("two").unwrap(),
        2
    );
}
