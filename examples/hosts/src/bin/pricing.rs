//! Pricing rules, compiled once and shared by a pool of threads that each have a `Vm`.
//!
//! `cargo run --bin pricing`

use std::collections::HashMap;
use std::thread;

use gneiss_compiler::Compiler;
use gneiss_vm::{Error, Host, Limits, Program, ScriptType, Vm};

const WORKERS: usize = 2;

#[derive(ScriptType)]
enum Customer {
    Guest,
    Member { years: u32 },
}

#[derive(ScriptType)]
struct Order {
    customer: Customer,
    items: Vec<(String, u32)>,
}

#[derive(ScriptType)]
struct Quote {
    cents: u64,
    discounts: Vec<String>,
}

/// What a worker lends to the script during each call.
struct Shop<'a> {
    catalogue: &'a HashMap<&'static str, u32>,
    lookups: usize,
}

fn worker<'a>(
    rules: &Program,
    host: &Host<Shop<'a>>,
    mut shop: Shop<'a>,
    orders: &[Order],
) -> Result<(Vec<String>, usize), Error> {
    let limits = Limits::default().fuel(100_000).memory(4 << 20);
    let mut vm = Vm::new(rules, host, limits, &mut shop)?;
    let quote = vm.function::<&Order, Result<Quote, String>>("quote")?;
    let answers = orders.iter().map(|order| match quote.call(&mut vm, &mut shop, order) {
        Ok(Ok(Quote { cents, discounts })) => format!("{cents} cents, discounts {discounts:?}"),
        Ok(Err(refusal)) => format!("refused: {refusal}"),
        // One order that breaks the rules does not take the worker down.
        Err(error) => format!("failed: {error}"),
    });
    Ok((answers.collect(), shop.lookups))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rules =
        Compiler::new().source("pricing.gn", include_str!("../../scripts/pricing.gn")).compile()?;
    let catalogue = HashMap::from([("tea", 450), ("mug", 1200), ("estate", u32::MAX)]);
    let mut host = Host::new();
    host.function("unit_price", |shop: &mut Shop, name: String| {
        shop.lookups += 1;
        shop.catalogue.get(name.as_str()).copied()
    });

    let order = |customer, name: &str, count| Order { customer, items: vec![(name.into(), count)] };
    let orders = [
        order(Customer::Guest, "tea", 2),
        order(Customer::Member { years: 3 }, "mug", 10),
        order(Customer::Guest, "estate", u32::MAX),
        order(Customer::Member { years: 1 }, "coffee", 1),
    ];

    thread::scope(|scope| {
        let (rules, host, catalogue) = (&rules, &host, &catalogue);
        let workers: Vec<_> = (orders.chunks(orders.len().div_ceil(WORKERS)))
            .map(|batch| {
                scope.spawn(move || worker(rules, host, Shop { catalogue, lookups: 0 }, batch))
            })
            .collect();
        for (number, worker) in workers.into_iter().enumerate() {
            let (answers, lookups) = worker.join().expect("a worker does not panic")?;
            println!("worker {number} made {lookups} lookups");
            answers.iter().for_each(|answer| println!("  {answer}"));
        }
        Ok(())
    })
}
