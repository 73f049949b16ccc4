//! Runs a call inside a future, by pausing it wherever it would keep the executor waiting.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use super::call::Pending;
use super::drive::Pause;
use super::host::{Awaited, HostBody};
use super::*;
use crate::system::Deadline;
use gneiss_bytecode::HostId;

/// The fuel spent between turns for other tasks: some hundreds of microseconds.
const TURN: u64 = 50_000;

const LONG_WAIT: Duration = Duration::from_secs(3600);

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
        refuel(call);
        while let Some(pause) = call.run(self, |vm| vm.advance(state))? {
            match pause {
                Pause::OutOfFuel if call.reserve == 0 => return Err(call.starve(self)),
                Pause::OutOfFuel => {
                    refuel(call);
                    yield_now().await;
                }
                Pause::Sleep(_) if self.engine.machine.clock().is_manual() => {
                    call.run(self, Self::refuse_to_sleep)?
                }
                Pause::Sleep(length) => self.idle(length).await?,
                Pause::Waiting => self.idle(LONG_WAIT).await?,
                Pause::Await(import) => {
                    let mut awaited = call.run(self, |vm| vm.begin_awaiting(state, import))?;
                    let engine = &mut self.engine;
                    let answer = poll_fn(|waker| {
                        let polled = engine.serve_in_part(|_| Ok(awaited.as_mut().poll(waker)));
                        polled.map_or_else(|error| Poll::Ready(Err(error)), |poll| poll.map(Ok))
                    });
                    let answer = answer.await?;
                    call.run(self, |vm| vm.engine.serve(answer))?;
                }
            }
        }
        Ok(())
    }

    fn begin_awaiting(&mut self, state: &mut S, import: HostId) -> Result<Awaited, Error> {
        let import = &self.linked.imports[import.index()];
        let HostBody::Asynchronous(begin) = &import.definition.body else {
            unreachable!("a call pauses only at an async host function")
        };
        let own = import.layout.for_one_call();
        let function = own.as_ref().unwrap_or(&import.layout).borrow();
        self.engine.serve_in_part(|engine| begin(engine, state, function))
    }

    /// Waits until that time has passed, a promise is completed or the script is interrupted.
    async fn idle(&mut self, length: Duration) -> Result<(), Error> {
        let (interrupter, owner) = (self.interrupter(), &self.engine.boundary.owner);
        let mut timer = pin!(Deadline::after(length).wait(move || interrupter.is_raised()));
        poll_fn(|context| match owner.poll_answer(context) {
            Poll::Pending => timer.as_mut().poll(context),
            answered => answered,
        })
        .await;
        self.engine.read_news()
    }
}

fn refuel(call: &mut Pending) {
    let portion = call.reserve.min(TURN.saturating_add(call.fuel.owed()));
    call.reserve -= portion;
    call.fuel.add(portion);
}

async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
