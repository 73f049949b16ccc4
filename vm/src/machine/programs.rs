//! The executables that a machine runs, and the way from an address back to the bytecode.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::runtime::frame::{Code, SLACK};
use crate::trace::{Position, RawTrace, Trace};
use crate::translate::Executable;
use gneiss_bytecode::Module;

/// How many frames a trace keeps from each end of the stack.
const KEPT_AT_EACH_END: usize = 16;

pub(crate) struct Programs {
    earlier: Vec<Arc<Executable>>,
    latest: Arc<Executable>,
    pub(super) largest_frame: usize,
}

impl Programs {
    pub(super) fn new(latest: Arc<Executable>) -> Programs {
        Programs { earlier: Vec::new(), largest_frame: latest.code.largest_frame, latest }
    }

    pub(super) fn push(&mut self, executable: Arc<Executable>) {
        self.largest_frame = self.largest_frame.max(executable.code.largest_frame);
        self.earlier.push(std::mem::replace(&mut self.latest, executable));
    }

    #[inline]
    pub(super) fn latest(&self) -> &Executable {
        &self.latest
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Arc<Executable>> {
        self.earlier.iter().chain([&self.latest])
    }

    /// How many registers the code at `ip` may use.
    pub(super) fn frame_size(&self, ip: Code) -> usize {
        self.all().find_map(|it| it.code.function_at(ip)).map_or(SLACK, |(_, frame)| frame)
    }

    /// `None` for a stub.
    pub(super) fn position(&self, ip: Code) -> Option<Position> {
        self.all().enumerate().find_map(|(program, executable)| {
            let (function, _) = executable.code.function_at(ip)?;
            let (instruction, _) = executable.code.instruction_at(ip)?;
            Some(Position { program, function, instruction })
        })
    }

    /// The trace of these places, innermost first.
    pub(super) fn trace(&self, mut places: impl Iterator<Item = Code>) -> RawTrace {
        let positions = places.by_ref().filter_map(|ip| self.position(ip));
        let mut frames = Vec::from_iter(positions.take(KEPT_AT_EACH_END));
        let (mut outermost, mut omitted) = (VecDeque::new(), 0);
        for ip in places {
            outermost.push_back(ip);
            if outermost.len() > KEPT_AT_EACH_END {
                outermost.pop_front();
                omitted += 1;
            }
        }
        frames.extend(outermost.into_iter().filter_map(|ip| self.position(ip)));
        RawTrace { frames, omitted, origins: Vec::new() }
    }

    /// As `trace`, for work that began at `origins`, the nearest first.
    pub(super) fn trace_from(
        &self,
        places: impl Iterator<Item = Code>,
        origins: impl Iterator<Item = Code>,
    ) -> RawTrace {
        RawTrace {
            origins: origins.filter_map(|ip| self.position(ip)).collect(),
            ..self.trace(places)
        }
    }

    pub fn module(&self, program: usize) -> &Module {
        self.earlier.get(program).unwrap_or(&self.latest).verified.module()
    }

    pub fn resolve(&self, raw: &RawTrace) -> Trace {
        let mut trace = Trace::default();
        for frame in &raw.frames {
            let module = self.module(frame.program);
            // A function with no lines stands for an instruction of its caller.
            let lines = module.debug.as_ref().map(|debug| &debug.lines[frame.function.index()]);
            if raw.frames.len() == 1 || !lines.is_some_and(Vec::is_empty) {
                trace.push(module, *frame);
            }
        }
        trace.shorten(raw.omitted);
        // Tail calls can leave nothing but the library's frames.
        let is_users = |it: &&Position| it.in_user_code(self.module(it.program)).is_some();
        if !raw.frames.iter().any(|it| is_users(&it))
            && let Some(&origin) = raw.origins.iter().find(is_users)
        {
            trace.push(self.module(origin.program), origin);
        }
        trace
    }
}
