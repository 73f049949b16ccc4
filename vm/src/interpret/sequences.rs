//! Counts the runs of adjacent cells that are executed, to choose what to fuse. The counts go to
//! standard error when the thread ends, as lines of the fusion table.

use std::any::type_name;
use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::Code;

const LONGEST: usize = 6;

/// The name of a type, compared by its address.
type Name = (*const u8, usize);
type Run = [Option<Name>; LONGEST];

#[derive(Default)]
struct Counter {
    /// The run in hand, and where it would go on.
    run: Vec<Name>,
    next: usize,
    counts: FxHashMap<Run, u64>,
    names: FxHashMap<Name, &'static str>,
}

thread_local! {
    static COUNTER: RefCell<Counter> = RefCell::default();
}

#[inline(never)]
pub fn count<T>(ip: Code, size: usize) {
    let text = type_name::<T>();
    let name = (text.as_ptr(), text.len());
    COUNTER.with_borrow_mut(|counter| {
        if counter.next != ip as usize || counter.run.len() == LONGEST {
            counter.end_run();
        }
        counter.names.entry(name).or_insert(text);
        counter.run.push(name);
        counter.next = ip as usize + size;
    });
}

impl Counter {
    fn end_run(&mut self) {
        let run = std::array::from_fn(|index| self.run.get(index).copied());
        *self.counts.entry(run).or_default() += 1;
        self.run.clear();
    }
}

impl Drop for Counter {
    fn drop(&mut self) {
        for (run, count) in &self.counts {
            let names = Vec::from_iter(run.iter().flatten().map(|name| self.names[name]));
            eprintln!("{count}\t{}", names.join("\t"));
        }
    }
}
