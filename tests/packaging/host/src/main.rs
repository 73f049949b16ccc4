//! A host that ships with `gneiss-vm` alone: `build.rs` compiles its script.

use gneiss_vm::{Error, Host, Limits, Program, ScriptType, Vm};

#[derive(ScriptType)]
struct Order {
    item: String,
    count: u32,
}

fn main() -> Result<(), Error> {
    let program = Program::from_bytes(include_bytes!(concat!(env!("OUT_DIR"), "/rules.gnb")))?;
    let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
    let price = vm.function::<Order, Option<u64>>("price")?;
    println!("{:?}", price.call(&mut vm, &mut (), Order { item: "tea".into(), count: 3 })?);
    Ok(())
}
