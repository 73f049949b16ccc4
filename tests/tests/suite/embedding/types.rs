use allocation_counter::measure;

use super::*;

#[derive(ScriptType)]
enum Chain {
    End,
    Link(Box<Chain>),
}

/// A tuple of wide tuples, no two alike.
fn wide_type() -> String {
    let tuples = (0..20).map(|shorter| format!("({})", vec!["a"; 200 - shorter].join(", ")));
    format!("({})", Vec::from_iter(tuples).join(", "))
}

#[test]
fn a_type_that_grows_as_it_recurses_is_refused_and_leaves_nothing_behind() {
    let program = compile(&format!(
        "type Chain a = End | Link (Chain {})
         extern val take : Chain Int -> ()
         let main () = take End",
        wide_type()
    ));
    let mut host = Host::new();
    host.function("take", |_: &mut (), _: Chain| ());
    let held = measure(|| {
        let message = failure(ErrorKind::Link, Vm::link(&program, &host, Limits::default()));
        assert!(message.contains("steps"), "{message}");
    });
    assert!(held.bytes_max < 32 << 20 && held.bytes_current < 1 << 20, "{held:?}");
}

#[test]
fn the_imports_of_a_program_share_one_budget() {
    #[derive(ScriptType)]
    struct Wide(Value);

    let mut compiler =
        Compiler::new().source("wide.gn", format!("type Wide a = Wide {}", wide_type()));
    let mut main = String::new();
    let text =
        "import Wide\ntype Own = Own\nextern val take : Wide.Wide Own -> ()\nlet give it = take it";
    for index in 0..600 {
        compiler = compiler.source(format!("m{index}.gn"), text);
        main.insert_str(0, &format!("import M{index}\n"));
        main.push_str(&format!("let give{index} = M{index}.give\n"));
    }
    let program = compiler.source("main.gn", main).compile().unwrap();
    let mut host = Host::new();
    host.function("take", |_: &mut (), _: Wide| ());
    let held = measure(|| {
        let message = failure(ErrorKind::Link, Vm::link(&program, &host, Limits::default()));
        assert!(message.ends_with("the rest was not checked"), "{message}");
    });
    assert!(held.bytes_current < 1 << 20, "{held:?}");
}

#[test]
fn a_function_whose_type_has_variables_cannot_go_back_to_the_script() {
    type Thunks = Vec<Function<(), Ignored>>;
    let mut host = Host::new();
    host.function("push", |all: &mut Thunks, thunk: Function<(), Ignored>| all.push(thunk));
    host.function("last", |all: &mut Thunks| all.last().cloned());
    let mut vm = hosted(
        "extern val push : (() -> a) -> ()
         extern val last : () -> Option (() -> a)
         let cast () : Int = push (fun () -> \"text\"); match last () with Some f -> f () | None -> 0",
        &host,
    );
    let (cast, mut thunks) = (vm.function::<(), i64>("cast").unwrap(), Thunks::new());
    let message = failure(ErrorKind::TypeMismatch, cast.call(&mut vm, &mut thunks, ()));
    assert!(message.contains("`() -> a`") && message.contains("type variable"), "{message}");
    thunks[0].call(&mut vm, &mut Thunks::new(), ()).unwrap();
}

const GENERIC: &str = "
extern type Token
type Chain = Link Chain | End
type Size = Small | Large
let one x = [x]
let options (xs : [Option Int]) = length xs
let mixed (xs : [(Chain, Result String Token)]) = length xs
let sizes (xs : [Size]) = length xs
";

fn through_one(argument: impl ToScript, name: &str) -> Result<i64, Error> {
    let mut vm = hosted(GENERIC, Host::new().object::<u8>("Token"));
    let list: Value = call(&mut vm, "one", (argument,)).unwrap();
    call(&mut vm, name, list)
}

#[test]
fn a_handle_from_a_generic_function_has_the_scripts_own_type() {
    assert_eq!(through_one(Some(1), "options").unwrap(), 1);
    let token = Ok::<_, String>(Object::new(0_u8));
    assert_eq!(through_one((Chain::Link(Box::new(Chain::End)), token), "mixed").unwrap(), 1);
}

#[test]
fn two_types_of_one_name_are_told_apart() {
    #[derive(ScriptType)]
    enum Size {
        Tiny,
    }
    assert_eq!(
        failure(ErrorKind::TypeMismatch, through_one(Size::Tiny, "sizes")),
        "the handle holds a `[Size]`, and the script wants a `[Size]`: the first `Size` is a Rust \
         type, and the second is the script's own"
    );
}
