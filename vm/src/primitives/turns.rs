//! Keeps a task's turn from ending in the middle of something.

use super::*;

pub fn turn_hold<'h>(cx: &mut Context<'h>, [reason]: [Live<'h>; 1]) -> Made<'h> {
    Ok(i64::from(cx.accounts().1.hold(reason.int() as u64)).into())
}

pub fn turn_release<'h>(cx: &mut Context<'h>, [outer]: [Live<'h>; 1]) -> Made<'h> {
    let fuel = cx.accounts().1;
    if !fuel.release(outer.int() as u64) {
        fuel.repay();
    }
    Ok(Live::UNIT)
}
