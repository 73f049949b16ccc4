//! Counts the runs of adjacent cells that are executed, to choose what to fuse. When the thread
//! ends each goes to standard error, on a line: its count, then its operations, between tabs.

use std::any::type_name;
use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::runtime::frame::Code;

#[derive(Default)]
struct Counter {
    /// The run in hand, and the address at which it would go on.
    run: Vec<&'static str>,
    end: usize,
    /// By the end and the length of the run.
    counts: FxHashMap<(usize, usize), (u64, Vec<&'static str>)>,
}

thread_local! {
    static COUNTER: RefCell<Counter> = RefCell::default();
}

#[inline(never)]
pub fn count<T>(ip: Code, size: usize) {
    COUNTER.with_borrow_mut(|Counter { run, end, counts }| {
        if *end != ip as usize {
            counts.entry((*end, run.len())).or_insert_with(|| (0, run.clone())).0 += 1;
            run.clear();
        }
        run.push(type_name::<T>());
        *end = ip as usize + size;
    });
}

impl Drop for Counter {
    fn drop(&mut self) {
        for (count, run) in self.counts.values() {
            eprintln!("{count}\t{}", run.join("\t"));
        }
    }
}
