//! `Program`, `Vm`, `Function` and `Call`.

use std::time::Duration;

use gneiss_vm::{Call, Declaration, Function, Host, Ignored, Limits, Program, Progress, Stats, Vm};
use pollster::block_on;

use crate::{Outcome, compile, start, start_with};

#[test]
fn a_program_describes_itself_and_survives_as_bytes() -> Outcome {
    let text = "extern type Player\nextern val score : Player -> Int\nlet twice p = 2 * score p";
    let bytes: Vec<u8> = compile(text).to_bytes();
    let program = Program::from_bytes(&bytes)?;
    assert_eq!((program.exports().len(), program.imports().len()), (1, 1));
    let export: Declaration<'_> = program.exports().next().unwrap();
    assert_eq!((export.name(), export.signature()), ("twice", "Player -> Int"));
    assert_eq!(export.to_string(), "twice : Player -> Int");
    let import: &str = program.imports().next().unwrap().name();
    assert_eq!(import, "score");
    assert_eq!(Vec::from_iter(program.imported_types()), ["Player"]);
    let listing: String = program.disassemble();
    assert!(listing.contains("twice"));
    Ok(())
}

#[test]
fn the_exports_of_a_file_that_the_release_wrote_can_be_called() -> Outcome {
    let program = Program::from_bytes(include_bytes!("../../../library/exports.gnb"))?;
    let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
    let get = vm.function::<(), Function<String, Vec<String>>>("prelude__words")?;
    let words = get.call(&mut vm, &mut (), ())?;
    assert_eq!(words.call(&mut vm, &mut (), "a b".into())?, ["a", "b"]);
    Ok(())
}

#[test]
fn functions_are_called_and_values_read() -> Outcome {
    let mut vm = start(
        "let limit = 7
         let price count unit = int_to_float count * unit
         let first (a, _) = a
         let add a b = a + b",
    );
    assert_eq!(vm.get::<i64>("limit")?, 7);
    assert_eq!(vm.program().exports().len(), 4);
    let price: Function<(i64, f64), f64> = vm.function::<(i64, f64), f64>("price")?;
    assert_eq!(price.call::<()>(&mut vm, &mut (), (3, 2.5))?, 7.5);
    assert_eq!(block_on(price.clone().call_async::<()>(&mut vm, &mut (), (2, 2.5)))?, 5.0);
    let first = vm.function::<((char, bool),), char>("first")?;
    assert_eq!(first.call(&mut vm, &mut (), (('a', true),))?, 'a');
    assert_eq!(vm.function::<(i64, i64), i64>("add")?.call(&mut vm, &mut (), (1, 2))?, 3);
    assert_eq!(vm.function::<(f64, f64), f64>("add")?.call(&mut vm, &mut (), (1.0, 0.5))?, 1.5);
    let Ignored = vm.function::<(i64, f64), Ignored>("price")?.call(&mut vm, &mut (), (1, 1.0))?;
    Ok(())
}

#[test]
fn linking_initialising_and_main_are_separate_steps() -> Outcome {
    let program = compile("extern val note : Int -> ()\nlet _ = note 1\nlet main () = note 2");
    let mut host = Host::<Vec<i64>>::new();
    host.function("note", |notes: &mut Vec<i64>, n: i64| notes.push(n));
    let mut notes = Vec::new();
    let mut vm: Vm<Vec<i64>> = Vm::link(&program, &host, Limits::default())?;
    vm.initialise(&mut notes)?;
    assert_eq!(notes, [1]);
    vm.run_main(&mut notes)?;
    let mut vm = Vm::link(&program, &host, Limits::default())?;
    block_on(vm.initialise_async(&mut notes))?;
    block_on(vm.run_main_async(&mut notes))?;
    assert_eq!(notes, [1, 2, 1, 2]);
    Ok(())
}

#[test]
fn a_call_pauses_when_its_slice_ends_or_it_sleeps() -> Outcome {
    let mut host = Host::new();
    host.grant(gneiss_vm::Grants::default().sleep());
    let text = "let total n = sum (range 0 n)\nlet nap () = sleep_ms 3_600_000";
    let mut vm = start_with(text, &host, Limits::default());
    let mut call: Call<i64> = vm.function::<i64, i64>("total")?.start(&mut vm, 1000)?;
    assert_eq!(call.resume::<()>(&mut vm, &mut (), 10)?, Progress::OutOfFuel);
    assert_eq!(call.resume(&mut vm, &mut (), 1_000_000)?, Progress::Finished(499_500));
    assert!(call.fuel_used() > 10u64);

    let mut call = vm.function::<(), ()>("nap")?.start(&mut vm, ())?;
    let Progress::Sleeping(time) = call.resume(&mut vm, &mut (), 1000)? else { panic!("awake") };
    assert!(time > Duration::ZERO);
    Ok(())
}

#[test]
fn a_vm_counts_its_work() -> Outcome {
    let mut vm = start("let table = Array.make 100_000 0\nlet total n = sum (range 0 n)");
    vm.function::<i64, i64>("total")?.call(&mut vm, &mut (), 100)?;
    assert!(vm.fuel_used() > 0u64);
    let () = vm.collect_garbage()?;
    let stats: Stats = vm.stats();
    let [now, peak]: [usize; 2] = [stats.heap_bytes, stats.peak_heap_bytes];
    assert!(100_000 <= now && now <= peak);
    let [all, major]: [u64; 2] = [stats.collections, stats.major_collections];
    assert!(1 <= major && major <= all);
    let [built, hits]: [u64; 2] = [stats.dictionaries_built, stats.dictionary_cache_hits];
    assert!(stats.to_string().contains(&format!("dictionaries built: {built}")));
    assert!(stats.to_string().contains(&format!("dictionary cache hits: {hits}")));
    Ok(())
}
