use super::*;

#[test]
fn the_types_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    shared::<(Program, Host<std::rc::Rc<()>>, Error, Value, Function<i64, i64>, Interrupter)>();
    sent::<(Vm<std::rc::Rc<()>>, Call<i64>)>();
}

#[test]
fn a_mismatch_shows_both_types() {
    let mut vm = plain("let price count unit = int_to_float count * unit");
    assert_eq!(
        failure(ErrorKind::TypeMismatch, vm.function::<(i64, i64), f64>("price")),
        "`price` has the type `Int -> Float -> Float` in the script, and `Int -> Int -> Float` in \
         the host: the script has `Float` where the host has `Int`"
    );
    failure(ErrorKind::TypeMismatch, vm.function::<i64, f64>("price"));
    failure(ErrorKind::TypeMismatch, vm.function::<(i64, f64, f64), f64>("price"));
    failure(ErrorKind::TypeMismatch, vm.get::<f64>("price"));
}

#[test]
fn only_exports_can_be_reached() {
    let mut vm = plain("export (shown)\nlet hidden = 1\nlet shown = hidden + 1");
    assert_eq!(vm.get::<i64>("shown").unwrap(), 2);
    assert_eq!(
        failure(ErrorKind::NoSuchExport, vm.get::<i64>("hidden")),
        "the script does not export `hidden`: it exports `shown`"
    );
}

#[test]
fn a_generic_export_is_used_at_one_instance_at_a_time() {
    let mut vm = plain("let twice x = [x, x]");
    assert_eq!(call::<_, Vec<f64>>(&mut vm, "twice", 0.5).unwrap(), [0.5, 0.5]);
    assert_eq!(call::<_, Vec<String>>(&mut vm, "twice", "a").unwrap(), ["a", "a"]);
    failure(ErrorKind::TypeMismatch, vm.function::<i64, Vec<String>>("twice"));
}

#[test]
fn a_call_may_give_fewer_or_more_arguments_than_the_definition_takes() {
    let mut vm = plain(
        "let add (a : Int) b c = a + b + c
         let later (a : Int) = let table = Array.make 3 a in fun i -> Array.get i table
         let wide a b c d e f g h i j k (l : Int) = [a, b, c, d, e, f, g, h, i, j, k, l]",
    );
    let add_one: Function<(i64, i64), i64> = call(&mut vm, "add", 1).unwrap();
    assert_eq!(add_one.call(&mut vm, &mut (), (2, 3)).unwrap(), 6);
    assert_eq!(call::<_, i64>(&mut vm, "later", (7, 2)).unwrap(), 7);
    let wide: Vec<i64> = call(&mut vm, "wide", (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)).unwrap();
    assert_eq!(wide, Vec::from_iter(0..12));
}

#[test]
fn one_error_lists_all_that_does_not_link() {
    let program = compile(
        "extern type Player
         extern val log : String -> ()
         extern val roll : Int -> Int
         extern val find : String -> Player
         let play () = log \"\\{roll 6}\"; find \"Ada\"",
    );
    let mut imports = Vec::from_iter(program.imports().map(|it| it.to_string()));
    imports.sort();
    assert_eq!(imports, ["find : String -> Player", "log : String -> ()", "roll : Int -> Int"]);
    assert_eq!(Vec::from_iter(program.imported_types()), ["Player"]);

    let mut host = Host::new();
    host.function("roll", |_: &mut (), sides: f64| sides);
    let message = failure(ErrorKind::Link, Vm::new(&program, &host, Limits::default(), &mut ()));
    for part in [
        "`extern type Player` is missing",
        "`extern val log : String -> ()` is missing",
        "`extern val find : String -> Player` is missing",
        "`roll` has the type `Int -> Int` in the script, and `Float -> Float` in the host",
    ] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_result_that_the_script_does_not_expect_gets_a_hint() {
    let mut host = Host::new();
    host.function("check", |_: &mut (), n: i64| Ok::<_, String>(n));
    let program = compile("extern val check : Int -> Int\nlet one = check 1");
    let message = failure(ErrorKind::Link, Vm::link(&program, &host, Limits::default()));
    assert!(message.contains("map_err(Error::host)"), "{message}");
}

#[test]
fn a_host_that_changes_is_linked_again() {
    let program = compile("extern val version : Int\nlet seen = version");
    let mut host = Host::new();
    for version in [1, 2] {
        host.function("version", move |_: &mut ()| version);
        let mut vm = Vm::new(&program, &host, Limits::default(), &mut ()).unwrap();
        assert_eq!(vm.get::<i64>("seen").unwrap(), version);
    }
}

#[test]
fn host_functions_are_values_and_get_the_state_of_each_call() {
    let mut host = Host::<i64>::new();
    host.function("add", |total: &mut i64, scale: i64, n: i64| *total += scale * n);
    host.function("total", |total: &mut i64| *total);
    let mut vm = hosted(
        "extern val add : Int -> Int -> ()
         extern val total : () -> Int
         let tally xs = iter (add 10) xs; total ()",
        &host,
    );
    let tally = vm.function::<&[i64], i64>("tally").unwrap();
    assert_eq!(tally.call(&mut vm, &mut 0, &[1, 2]).unwrap(), 30);
    assert_eq!(tally.call(&mut vm, &mut 5, &[1]).unwrap(), 15);
}

#[test]
fn a_host_function_calls_the_closure_that_it_is_given() {
    let mut host = Host::new();
    host.reentrant_function(
        "each",
        |vm: &mut Vm, _: &mut (), items: Vec<String>, visit: Function<String, String>| {
            items
                .into_iter()
                .map(|item| visit.call(vm, &mut (), item))
                .collect::<Result<Vec<_>, _>>()
        },
    );
    let mut vm = hosted(
        "extern val each : [String] -> (String -> String) -> [String]
         let mark text =
           let held = string_reverse text in
           held :: each [\"a\", \"b\"] (fun x -> unwords (each [held] (fun y -> x ++ y)))",
        &host,
    );
    assert_eq!(call::<_, Vec<String>>(&mut vm, "mark", "12").unwrap(), ["21", "a21", "b21"]);
}

#[test]
fn fibers_live_on_between_calls() {
    let mut vm = plain(
        "let numbers : Channel Int = Channel.new
         let count n = Channel.send numbers n; count (n + 1)
         let _ = spawn (fun () -> count 1)
         let next () = Channel.recv numbers",
    );
    for expected in 1..4 {
        assert_eq!(call::<_, i64>(&mut vm, "next", ()).unwrap(), expected);
    }
}

#[test]
fn machines_that_share_a_program_share_no_state() {
    let program = compile(
        "let count = Ref.new 0\nlet add n = Ref.set (Ref.get count + n) count; Ref.get count",
    );
    let host = Host::new();
    std::thread::scope(|scope| {
        for step in 1..=4 {
            let (program, host) = (&program, &host);
            scope.spawn(move || {
                let mut vm = Vm::new(program, host, Limits::default(), &mut ()).unwrap();
                for turn in 1..=100 {
                    assert_eq!(call::<_, i64>(&mut vm, "add", step).unwrap(), turn * step);
                }
            });
        }
    });
}

#[test]
fn top_level_values_run_once_and_not_before_they_are_asked_to() {
    let program = compile("let cell = Ref.new 1\nlet value = Ref.get cell");
    let mut vm = Vm::link(&program, &Host::new(), Limits::default()).unwrap();
    failure(ErrorKind::Usage, vm.get::<i64>("value"));
    vm.initialise(&mut ()).unwrap();
    assert_eq!(vm.get::<i64>("value").unwrap(), 1);
    failure(ErrorKind::Usage, vm.initialise(&mut ()));
}

#[test]
fn a_generic_helper_can_take_each_form_of_host_function() {
    fn host_of<A, B, C>(
        direct: impl HostFunction<(), Direct<A>>,
        reentrant: impl HostFunction<(), Reentrant<B>>,
        asynchronous: impl HostFunction<(), Asynchronous<C>>,
    ) -> Host {
        let mut host = Host::new();
        host.function("a", direct)
            .reentrant_function("b", reentrant)
            .async_function("c", asynchronous);
        host
    }
    let host = host_of(|_: &mut ()| 1, |_: &mut Vm, _: &mut ()| 2, |_: &mut ()| async { 3 });
    let mut vm = hosted("extern val a : Int\nextern val b : Int\nlet both = a + b", &host);
    assert_eq!(vm.get::<i64>("both").unwrap(), 3);
}
