//! The primitives: what the standard library cannot write in Gneiss, or not fast enough.
//!
//! Invariant: a primitive checks the kind of whatever it follows, pays fuel and reserves memory
//! before its work, and never recurses. It makes a large result in place, and counts whatever it
//! keeps outside the heap beyond a few kilobytes. Its price is that of its slowest input.
//!
//! `benches/src/primitives.rs` has the usual and the worst inputs of each, on which a test holds it
//! to the memory limit and a benchmark times its units of fuel.

mod arrays;
mod buffers;
mod bytes;
mod chars;
mod failures;
mod files;
mod numbers;
mod pieces;
mod process;
mod rewrite;
mod streams;
mod strings;
mod table;
mod turns;

use std::cmp::Ordering;
use std::ops::Range;

use crate::heap::{Composer, Live, TextSize};
use crate::runtime::{Context, Native};
use crate::trace::string_footprint;
use crate::trap::{Fault, Trap};

pub(crate) use numbers::{MATHS_FUEL, usual_angle};
pub(crate) use table::native;

type Made<'h> = Result<Live<'h>, Trap>;

/// The size of a list node, and the least that a string in it adds.
const NODE_BYTES: usize = 24;
const STRING_BYTES: usize = 8;

fn count<'h>(count: usize) -> Live<'h> {
    (count as i64).into()
}

/// An index, or -1.
fn position<'h>(index: Option<usize>) -> Live<'h> {
    index.map_or((-1).into(), count)
}

fn ordering<'h>(order: Ordering) -> Live<'h> {
    (order as i64 + 1).into()
}

/// `index`, brought into `0..=length`.
fn clamped(index: Live<'_>, length: usize) -> usize {
    index.int().clamp(0, length as i64) as usize
}

fn clamped_range(start: Live<'_>, stop: Live<'_>, length: usize) -> Range<usize> {
    let start = clamped(start, length);
    start..clamped(stop, length).max(start)
}

#[cold]
fn out_of_range(index: i64, length: usize) -> Trap {
    Trap::runtime(format!("index {index} is out of range for length {length}"))
}

/// Pays for making `bytes` of text or data, and checks that they would fit.
#[inline]
fn afford(cx: &mut Context<'_>, bytes: usize) -> Result<(), Trap> {
    // The heap makes nothing longer, whatever the limit.
    if u32::try_from(bytes).is_err() {
        return Err(Fault::OutOfMemory.into());
    }
    cx.reserve(bytes)?;
    cx.pay_bytes(bytes)
}

/// Pays for a string of this size, and has `write` make it.
#[inline]
fn compose<'h>(
    cx: &mut Context<'h>,
    size: TextSize,
    write: impl FnOnce(&mut Composer<'_, str>),
) -> Made<'h> {
    afford(cx, size.bytes)?;
    cx.compose_string(size, write)
}

/// The list of some strings, which are given last first.
fn strings_reversed<'h>(
    cx: &mut Context<'h>,
    mut pieces: impl Iterator<Item = impl AsRef<str>>,
) -> Made<'h> {
    pieces.try_fold(Live::NIL, |tail, piece| {
        let head = cx.string(piece.as_ref())?;
        cx.cons(head, tail)
    })
}

/// The list of some strings from outside the heap.
fn string_list<'h>(cx: &mut Context<'h>, texts: &[String]) -> Made<'h> {
    cx.pay(2 * texts.len())?;
    cx.pay_bytes(texts.iter().map(String::len).sum())?;
    let bytes = texts.iter().map(|text| string_footprint(text.len())).sum();
    cx.holding(bytes, |cx| strings_reversed(cx, texts.iter().rev()))
}
