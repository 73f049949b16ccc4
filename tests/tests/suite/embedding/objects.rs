//! Object types: fields, methods and instances.

use super::*;

pub struct Unit {
    name: String,
    hp: i64,
}

/// Only a number: what it stands for is in the state.
struct Entity(usize);

#[derive(PartialEq)]
struct Gold(i64);

type Names = Vec<String>;

pub fn add_scene(host: &mut Host<Names>) {
    let mut scene = host.module("Scene");
    scene.function("unit", |name: String, hp: i64| Mutable::new(Unit { name, hp }));
    scene.function("entity", |names: &mut Names| {
        names.push(String::new());
        Object::new(Entity(names.len() - 1))
    });
    scene.function("gold", |coins: i64| Object::new(Gold(coins)));
    (scene.mutable_object::<Unit>("Unit").doc("Someone."))
        .field("name", |unit: &Unit| unit.name.clone())
        .var("hp", |unit: &Unit| unit.hp, |unit: &mut Unit, hp: i64| unit.hp = hp)
        .doc("Health.")
        .method("reset", |unit: &mut Unit| unit.hp = 0)
        .method("drain", |unit: &mut Unit, other: Mutable<Unit>| {
            other.try_borrow_mut().map(|mut other| unit.hp += std::mem::take(&mut other.hp))
        })
        .method("hit", |unit: &Unit, other: &mut Unit| other.hp -= unit.hp)
        .instance(Trait::Show, |unit: &Unit| format!("{}:{}", unit.name, unit.hp))
        .instance(Trait::Eq, |unit: Mutable<Unit>, other: Mutable<Unit>| unit.ptr_eq(&other));
    (scene.object::<Entity>("Entity"))
        .var(
            "name",
            |names: &mut Names, it: &Entity| names[it.0].clone(),
            |names: &mut Names, it: &Entity, name: &str| names[it.0] = name.to_owned(),
        )
        .method("reset", |names: &mut Names, it: Object<Entity>, to: char| names[it.0] = to.into());
    (scene.object::<Gold>("Gold"))
        .instance(Trait::Show, |gold: &Gold| format!("{}g", gold.0))
        .instance(Trait::Eq, Gold::eq)
        .instance(Trait::Ord, |_: &mut Names, a: &Gold, b: &Gold| a.0.cmp(&b.0))
        .instance(Trait::Hash, |gold: &Gold| gold.0)
        .instance(Trait::Add, |a: &Gold, b: Object<Gold>| Object::new(Gold(a.0 + b.0)))
        .instance(Trait::Div, |a: &Gold, b: Object<Gold>| a.0 / b.0)
        .instance(Trait::Div, |a: &Gold, parts: i64| Object::new(Gold(a.0 / parts)))
        .instance(Trait::Neg, |gold: &Gold| Object::new(Gold(-gold.0)));
}

fn scene() -> Host<Names> {
    let mut host = Host::new();
    add_scene(&mut host);
    host
}

fn shown(expression: &str) -> Result<String, Error> {
    let text = format!("import Scene (unit, entity, gold)\nlet run () = show ({expression})");
    let mut vm = scripted(&text, &scene());
    vm.function::<(), String>("run")?.call(&mut vm, &mut Names::new(), ())
}

#[test]
fn two_types_have_fields_and_methods_of_the_same_names() {
    let run = r#"let (me, it) = (unit "orc" 3, entity ()) in
                 me.hp <- me.hp - 1; it.name <- me.name ++ "'s";
                 let before = (me.hp, it.name) in
                 me.reset (); it.reset '!'; (before, me, it.name)"#;
    assert_eq!(shown(run).unwrap(), "((2, orc's), orc:0, !)");
}

#[test]
fn objects_have_the_instances_that_they_are_given() {
    let run = r#"let (a, b) = (unit "a" 1, unit "a" 1) in
                 (a == a, a == b, sort [gold 3 + gold 4, -(gold 1), gold 9 / 3], gold 9 / gold 3,
                  HashSet.size (HashSet.from_list [gold 1, gold 1]))"#;
    assert_eq!(shown(run).unwrap(), "(true, false, [-1g, 3g, 7g], 3, 1)");
}

#[test]
fn an_object_that_is_borrowed_twice_is_an_error_and_stays_usable() {
    assert_eq!(shown(r#"let a = unit "a" 1 in a.drain (unit "b" 2); a"#).unwrap(), "a:3");
    assert!(
        failure(ErrorKind::Usage, shown(r#"let a = unit "a" 1 in a.drain a"#)).contains("borrowed")
    );

    let mut vm = scripted("import Scene\nlet hurt (me : Unit) = me.hp <- me.hp - 1", &scene());
    let hurt = vm.function::<Mutable<Unit>, ()>("hurt").unwrap();
    let orc = Mutable::new(Unit { name: String::new(), hp: 5 });
    let held = orc.borrow();
    failure(ErrorKind::Usage, hurt.call(&mut vm, &mut Names::new(), orc.clone()));
    drop(held);
    hurt.call(&mut vm, &mut Names::new(), orc.clone()).unwrap();
    assert_eq!(orc.borrow().hp, 4);
    failure(ErrorKind::TypeMismatch, vm.function::<Object<Unit>, ()>("hurt"));
}

#[test]
fn a_misused_member_is_a_compile_error() {
    for (body, expected) in [
        ("me.name <- \"x\"", "the host does not let a script set it"),
        ("me.hpp", "did you mean `hp`?"),
        ("{ me with hp = 1 }", "is the host's type"),
        ("me.hp <- 1.5", "E0301"),
        ("me < me", "Ord"),
    ] {
        let text = format!("import Scene\nlet f (me : Unit) = {body}");
        let error = Compiler::new().host(&scene()).source("main.gn", text).compile().unwrap_err();
        assert!(error.to_string().contains(expected) && error.diagnostics().len() == 1, "{error}");
    }
}

#[test]
fn members_can_be_declared_by_hand_and_survive_core_text() {
    let text = "extern type Cell = { var n : Int, plus : Int -> Int }\nvar runs = 0
                let bump c = runs <- runs + 1; c.n <- c.n + 1; c.plus 10";
    let mut host = Host::new();
    host.object::<std::sync::atomic::AtomicI64>("Cell");
    let order = std::sync::atomic::Ordering::Relaxed;
    type Cell = Object<std::sync::atomic::AtomicI64>;
    host.function("Cell.n", move |cell: Cell| cell.load(order))
        .function("Cell.n<-", move |cell: Cell, n: i64| cell.store(n, order))
        .function("Cell.plus", move |cell: Cell, n: i64| cell.load(order) + n);
    let core = Compiler::new().source("main.gn", text).to_core().unwrap();
    for compiler in
        [Compiler::new().source("main.gn", text), Compiler::new().source("main.gnc", core)]
    {
        for optimise in [false, true] {
            let program = compiler.clone().optimise(optimise).compile().unwrap();
            let mut vm = Vm::new(&program, &host, stressed(), &mut ()).unwrap();
            assert_eq!(call::<_, i64>(&mut vm, "bump", Cell::new(1.into())).unwrap(), 12);
            assert!(program.disassemble().contains("state runs : Ref Int"));
        }
    }
}

#[test]
fn a_method_can_borrow_another_object_of_its_type() {
    let hit =
        |target| shown(&format!(r#"let (a, b) = (unit "a" 2, unit "b" 5) in a.hit {target}; b"#));
    assert_eq!(hit("b").unwrap(), "b:3");
    assert!(failure(ErrorKind::Usage, hit("a")).contains("already borrowed"));
}
