//! Exports that take dictionaries, which the `Vm` chooses from the host's types.

use super::*;

const SCRIPT: &str = r#"
trait Priced a : Show =
  val price : a -> Int
end

type Item = { cents : Int } deriving (Show)
impl Priced for Item = let price item = item.cents end
impl Priced for [Bool] = let price flags = length flags end
impl Priced for Option a where a : Priced = let price it = unwrap_or 0 (map_option price it) end

let add a b = a + b
let plus = add
let greet name = "Hello, \{name}"
let label key values = "\{key}: \{sort values}"
let bill items = "\{items} cost \{sum (map price items)}"
let adder a = fun b -> a + b
let apply f (x : Int) : Int = f x
let adders = [add]

val make : () -> a where a : Num
let make () = from_int 1
val either : a -> String where a : Show || a : Priced
let either _ = "?"
"#;

#[derive(ScriptType)]
struct Item {
    cents: i64,
}

/// The script at both levels, and read back from Core text.
fn machines() -> [Vm; 3] {
    let compiler = || Compiler::new().source("main.gn", SCRIPT);
    let core = Compiler::new().source("main.gnc", compiler().to_core().unwrap());
    [compiler(), compiler().optimise(false), core].map(|compiler| {
        let program = Program::from_bytes(&compiler.compile().unwrap().to_bytes()).unwrap();
        Vm::new(&program, &Host::new(), stressed(), &mut ()).unwrap()
    })
}

#[test]
fn a_library_trait_is_had_at_each_scalar_type() {
    for vm in &mut machines() {
        assert_eq!(call::<_, i64>(vm, "add", (2, 3)).unwrap(), 5);
        assert_eq!(call::<_, f64>(vm, "add", (0.5, 0.25)).unwrap(), 0.75);
        assert_eq!(call::<_, i64>(vm, "plus", (4, 5)).unwrap(), 9);
        assert_eq!(call::<_, f64>(vm, "make", ()).unwrap(), 1.0);
        assert_eq!(call::<_, String>(vm, "greet", "Ada").unwrap(), "Hello, Ada");
        assert_eq!(call::<_, String>(vm, "greet", true).unwrap(), "Hello, true");
        assert_eq!(call::<_, String>(vm, "label", ('k', [2.5, 1.0])).unwrap(), "k: [1.0, 2.5]");
        failure(ErrorKind::Runtime, call::<_, i64>(vm, "add", (i64::MAX, 1)));
    }
}

#[test]
fn the_scripts_own_trait_is_had_at_its_plain_instances() {
    for vm in &mut machines() {
        let bill = call::<_, String>(vm, "bill", [Item { cents: 3 }, Item { cents: 4 }]);
        assert_eq!(bill.unwrap(), "[Item { cents = 3 }, Item { cents = 4 }] cost 7");
        assert_eq!(
            call::<_, String>(vm, "bill", [[true, false]]).unwrap(),
            "[[true, false]] cost 2"
        );
    }
}

#[test]
fn such_a_function_goes_back_to_the_script_at_the_chosen_type() {
    for vm in &mut machines() {
        let add_two = call::<_, Function<i64, i64>>(vm, "adder", 2).unwrap();
        assert_eq!(call::<_, i64>(vm, "apply", (add_two, 5)).unwrap(), 7);
        let add = vm.function::<i64, Function<i64, i64>>("add").unwrap();
        let add_three = add.call(vm, &mut (), 3).unwrap();
        assert_eq!(call::<_, i64>(vm, "apply", (add_three, 5)).unwrap(), 8);
    }
}

#[test]
fn a_constraint_that_no_offer_meets_is_a_mismatch() {
    fn refused<T: FromScript + Debug>(vm: &mut Vm, name: &str, why: &str) {
        let message = failure(ErrorKind::TypeMismatch, vm.get::<T>(name));
        assert!(message.contains(" where a : ") && message.contains(why), "{message}");
    }
    for vm in &mut machines() {
        refused::<Function<(&str, &str), String>>(vm, "add", "no `Num` for `String`, so annotate");
        refused::<Function<(i64, f64), i64>>(vm, "add", "has `Int` where the host has `Float`");
        refused::<Function<[i64; 1], String>>(vm, "greet", "no `Show` for `[Int]`");
        refused::<Function<[Option<Item>; 1], String>>(vm, "bill", "no `Priced` for `Option Item`");
        refused::<Function<(), Ignored>>(vm, "make", "does not say what `a` is");
        refused::<Function<i64, String>>(vm, "either", "cannot meet these constraints");
        refused::<Vec<Function<(i64, i64), i64>>>(vm, "adders", "cannot meet these constraints");
    }
}

#[test]
fn traits_of_one_name_are_kept_apart() {
    let mut vm = plain(
        r#"trait Show a = val show : a -> String end
           impl Show for Int = let show _ = "mine" end
           let own x = show x
           let standard x = "\{x}""#,
    );
    assert_eq!(call::<_, String>(&mut vm, "own", 1).unwrap(), "mine");
    assert_eq!(call::<_, String>(&mut vm, "standard", 1).unwrap(), "1");
    failure(ErrorKind::TypeMismatch, vm.function::<f64, String>("own"));
}
