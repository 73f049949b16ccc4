//! What `try` has caught.

use std::sync::Arc;

use super::*;
use crate::trap::Failure;

/// What it costs to leave the interpreter with an error, and to come back with a `Failure`.
const RAISE_FUEL: usize = 24;
/// What it costs to write a frame as text.
const FRAME_FUEL: usize = 12;

fn failure<'h>(cx: &mut Context<'h>, handle: Live<'h>) -> Result<Arc<Failure>, Trap> {
    cx.foreign_mut::<Arc<Failure>>(handle).map(|failure| Arc::clone(failure))
}

pub fn failure_message<'h>(cx: &mut Context<'h>, [handle]: [Live<'h>; 1]) -> Made<'h> {
    let failure = failure(cx, handle)?;
    afford(cx, failure.message.len())?;
    cx.string(&failure.message)
}

pub fn failure_trace<'h>(cx: &mut Context<'h>, [handle]: [Live<'h>; 1]) -> Made<'h> {
    let failure = failure(cx, handle)?;
    cx.pay(FRAME_FUEL * failure.trace.frames().len())?;
    string_list(cx, &Vec::from_iter(failure.trace.frames().iter().map(ToString::to_string)))
}

pub fn failure_raise<'h>(cx: &mut Context<'h>, [handle]: [Live<'h>; 1]) -> Made<'h> {
    cx.pay(RAISE_FUEL)?;
    Err(Fault::Raised(failure(cx, handle)?).into())
}
