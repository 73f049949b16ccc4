use std::sync::Arc;

use super::*;

const COUNTERS: &str = "
let counter start = let cell = Ref.new start in fun () -> Ref.set (Ref.get cell + 1) cell; Ref.get cell
let twice (next : () -> Int) = next (); next ()
let names = [\"a\", \"b\"]
let numbers = range 0 3
let total (xs : [Int]) = sum xs
";

#[test]
fn a_closure_is_kept_between_calls_and_can_be_given_back() {
    let mut vm = plain(COUNTERS);
    let next: Function<(), i64> = call(&mut vm, "counter", 10).unwrap();
    vm.collect_garbage().unwrap();
    assert_eq!(next.call(&mut vm, &mut (), ()).unwrap(), 11);
    assert_eq!(call::<_, i64>(&mut vm, "twice", &next).unwrap(), 13);
}

#[test]
fn a_handle_goes_only_where_its_type_is_wanted() {
    let mut vm = plain(COUNTERS);
    let (names, numbers): (Value, Value) = (vm.get("names").unwrap(), vm.get("numbers").unwrap());
    assert_eq!(call::<_, i64>(&mut vm, "total", &numbers).unwrap(), 3);
    assert_eq!(
        failure(ErrorKind::TypeMismatch, call::<_, i64>(&mut vm, "total", &names)),
        "the handle holds a `[String]`, and the script wants a `[Int]`"
    );
    failure(ErrorKind::TypeMismatch, names.get::<Vec<i64>>(&mut vm));
}

#[test]
fn a_handle_is_refused_by_another_vm() {
    let (mut own, mut other) = (plain(COUNTERS), plain(COUNTERS));
    let numbers: Value = own.get("numbers").unwrap();
    let total = own.function::<&[i64], i64>("total").unwrap();
    let mut paused = total.start(&mut own, &[1]).unwrap();
    failure(ErrorKind::WrongVm, paused.resume(&mut other, &mut (), 100));
    drop(own);
    failure(ErrorKind::WrongVm, total.call(&mut other, &mut (), &[]));
    failure(ErrorKind::WrongVm, numbers.get::<Vec<i64>>(&mut other));
    failure(ErrorKind::WrongVm, call::<_, i64>(&mut other, "total", &numbers));
}

const KEEPER: &str = "
extern type Token
let kept : Ref [Token] = Ref.new []
let keep token = Ref.set (token :: Ref.get kept) kept
let discard (token : Token) = ()
let wrap (token : Token) = Some token
";

fn keeper<T: Send + Sync + 'static>(limits: Limits) -> Vm {
    Vm::new(&compile(KEEPER), Host::new().object::<T>("Token"), limits, &mut ()).unwrap()
}

#[test]
fn an_object_is_dropped_when_it_is_collected_or_the_vm_is() {
    let mut vm = keeper::<()>(Limits::default());
    let [kept, discarded, wrapped] = [(); 3].map(Arc::new);
    call::<_, ()>(&mut vm, "keep", Object::<()>::from(kept.clone())).unwrap();
    call::<_, ()>(&mut vm, "discard", Object::<()>::from(discarded.clone())).unwrap();
    let handle: Value = call(&mut vm, "wrap", Object::<()>::from(wrapped.clone())).unwrap();
    let shares = || [&kept, &discarded, &wrapped].map(Arc::strong_count);

    vm.collect_garbage().unwrap();
    assert_eq!(shares(), [2, 1, 2]);
    std::thread::spawn(move || drop(handle)).join().unwrap();
    vm.collect_garbage().unwrap();
    assert_eq!(shares(), [2, 1, 1]);
    drop(vm);
    assert_eq!(shares(), [1, 1, 1]);
}

#[test]
fn an_object_has_one_rust_type_and_counts_as_memory() {
    let mut vm = keeper::<u8>(Limits::default().memory(8 << 20));
    failure(ErrorKind::TypeMismatch, vm.function::<Object<u16>, ()>("keep"));
    let heavy = Object::with_size(0_u8, 1 << 20);
    for _ in 0..100 {
        call::<_, ()>(&mut vm, "discard", &heavy).unwrap();
    }
    // One object is charged once, however often it crosses.
    (0..100).for_each(|_| call::<_, ()>(&mut vm, "keep", &heavy).unwrap());
    let another = || Object::with_size(0_u8, 1 << 20);
    failure(ErrorKind::OutOfMemory, (0..9).try_for_each(|_| call(&mut vm, "keep", another())));
}

/// Each that is dropped gives up its share of the `Arc`, and panics.
struct Bomb(#[expect(dead_code)] Arc<()>);

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("boom");
    }
}

#[test]
fn any_number_of_destructors_may_panic() {
    let (mut vm, shares) = (keeper::<Bomb>(Limits::default()), Arc::new(()));
    for name in ["discard", "keep"].repeat(3) {
        call::<_, ()>(&mut vm, name, Object::new(Bomb(shares.clone()))).unwrap();
    }
    assert!(failure(ErrorKind::Unusable, vm.collect_garbage()).ends_with("panicked: boom"));
    failure(ErrorKind::Unusable, vm.get::<Value>("kept"));
    drop(vm);
    assert_eq!(Arc::strong_count(&shares), 1);
}

#[test]
fn objects_are_dropped_even_if_no_call_ever_runs() {
    let (mut vm, shares) = (keeper::<Arc<()>>(Limits::default().memory(4 << 20)), Arc::new(()));
    let discard = vm.function::<Object<Arc<()>>, ()>("discard").unwrap();
    for _ in 0..1000 {
        drop(discard.start(&mut vm, Object::with_size(shares.clone(), 100_000)).unwrap());
        assert!(Arc::strong_count(&shares) * 100_000 < 4 << 20);
    }
}

#[test]
fn a_destructor_that_panics_between_calls_gives_an_error() {
    let mut vm = keeper::<Bomb>(Limits::default());
    let discard = vm.function::<Object<Bomb>, ()>("discard").unwrap();
    drop(discard.start(&mut vm, Object::with_size(Bomb(Arc::default()), 10 << 20)).unwrap());
    failure(ErrorKind::Unusable, vm.run_main(&mut ()));
}
