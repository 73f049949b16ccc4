//! Runs a call inside a future, by pausing it wherever it would keep the executor waiting.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll};

use super::call::Pending;
use super::drive::Pause;
use super::errands::Errands;
use super::host::{Awaited, HostBody};
use super::timer::yield_now;
use super::*;
use crate::system::Deadline;
use gneiss_bytecode::HostId;

/// The fuel spent between turns for other tasks: some hundreds of microseconds.
const TURN: u64 = 50_000;

impl<S> Vm<S> {
    /// Runs the newest call until it has a result.
    pub(super) async fn complete_async(&mut self, state: &mut S) -> Result<(), Error> {
        let mut call = Pending::new(&mut self.engine);
        let limit = self.engine.callers_fuel().or(self.engine.boundary.limits.fuel);
        call.fund(&self.engine, 0, limit.unwrap_or(u64::MAX));
        let outcome = self.take_turns(state, &mut call).await;
        self.engine.record_fuel(call.used);
        outcome
    }

    async fn take_turns(&mut self, state: &mut S, call: &mut Pending) -> Result<(), Error> {
        let errands = &mut Errands::default();
        refuel(call);
        loop {
            self.engine.read_news()?;
            match call.run(self, |vm| vm.advance(state))? {
                None if errands.is_empty() => return Ok(()),
                None | Some(Pause::Waiting) => self.idle(call, errands, None).await?,
                Some(Pause::OutOfFuel) if call.reserve == 0 => return Err(call.starve(self)),
                Some(Pause::OutOfFuel) => {
                    refuel(call);
                    yield_now().await;
                    let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
                    errands.poll(&mut self.engine, &Context::from_waker(&waker));
                }
                Some(Pause::Sleep(length)) if !self.engine.machine.clock().is_manual() => {
                    self.idle(call, errands, Some(Deadline::after(length))).await?
                }
                Some(Pause::Sleep(_)) if errands.is_empty() => {
                    call.run(self, Self::refuse_to_sleep)?
                }
                Some(Pause::Sleep(_)) => self.idle(call, errands, None).await?,
                Some(Pause::Await(import)) => {
                    let begun = call.run(self, |vm| vm.begin_awaiting(state, import, errands))?;
                    let Some(mut awaited) = begun else { continue };
                    let engine = &mut self.engine;
                    let answer = poll_fn(|context| {
                        errands.poll(engine, context);
                        let polled = engine.serve_in_part(|_| Ok(awaited.as_mut().poll(context)));
                        polled.map_or_else(|error| Poll::Ready(Err(error)), |poll| poll.map(Ok))
                    });
                    let answer = answer.await?;
                    call.run(self, |vm| vm.engine.serve(answer))?;
                }
            }
        }
    }

    /// Gives the future, if the whole script has to wait for it.
    fn begin_awaiting(
        &mut self,
        state: &mut S,
        import: HostId,
        errands: &mut Errands,
    ) -> Result<Option<Awaited>, Error> {
        let import = &self.linked.imports[import.index()];
        let own = import.layout.for_one_call();
        let function = own.as_ref().unwrap_or(&import.layout).borrow();
        self.engine.serve_in_part(|engine| match &import.definition.body {
            HostBody::Asynchronous(begin) => begin(engine, state, function).map(Some),
            HostBody::Concurrent(begin) => {
                let future = begin(engine, state, function)?;
                errands.begin(engine, future).map(|()| None)
            }
            _ => unreachable!("a call pauses only at an async host function"),
        })
    }

    /// Waits for the deadline, an answer, the end of the last errand, or an interrupt.
    async fn idle(
        &mut self,
        call: &mut Pending,
        errands: &mut Errands,
        deadline: Option<Deadline>,
    ) -> Result<(), Error> {
        let (engine, had_errands) = (&mut self.engine, !errands.is_empty());
        let outcome = {
            let mut timer = pin!(self.linked.timer.wait(deadline, engine.interrupter_in_use()));
            poll_fn(|context| {
                errands.poll(engine, context);
                let is_answered = engine.boundary.owner.poll_answer(context).is_ready();
                match is_answered || had_errands && errands.is_empty() {
                    true => Poll::Ready(Ok(())),
                    false => timer.as_mut().poll(context),
                }
            })
            .await
        };
        outcome.map_err(|error| call.run(self, |vm| vm.engine.abandon(error)))
    }
}

fn refuel(call: &mut Pending) {
    let portion = call.reserve.min(TURN.saturating_add(call.fuel.owed()));
    call.reserve -= portion;
    call.fuel.add(portion);
}
