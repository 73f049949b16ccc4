//! Tells the collector which registers of a frame may still be read.

use super::programs::Programs;
use crate::interpret::stub_registers;
use crate::runtime::{Frames, Place, Registers};

/// A deep stack has few different frames, and so do many fibers.
const REMEMBERED: usize = 32;

pub(super) struct LiveRegisters<'a> {
    programs: &'a Programs,
    known: Vec<(Option<Place>, Registers)>,
}

impl LiveRegisters<'_> {
    pub fn new(programs: &Programs) -> LiveRegisters<'_> {
        LiveRegisters { programs, known: Vec::new() }
    }
}

impl Frames for LiveRegisters<'_> {
    fn largest(&self) -> usize {
        self.programs.largest_frame
    }

    #[inline]
    fn live(&mut self, place: Place) -> &Registers {
        let key = match place {
            Place::At(ip) | Place::Within(ip) | Place::Under(ip) => ip as usize / 8,
            Place::Holding(count) => count,
        };
        if self.known.is_empty() {
            self.known.resize(REMEMBERED, Default::default());
        }
        let (known, registers) = &mut self.known[key % REMEMBERED];
        if known.replace(place) != Some(place) {
            find(self.programs, place, registers);
        }
        registers
    }
}

fn find(programs: &Programs, place: Place, registers: &mut Registers) {
    if programs.all().any(|executable| executable.find_live(place, registers)) {
        return;
    }
    let bits = match place {
        Place::Holding(count) => (1 << count) - 1,
        Place::At(stub) | Place::Within(stub) => (1 << stub_registers(stub)) - 1,
        // The first is where the result will go.
        Place::Under(stub) => (1 << stub_registers(stub)) - 2,
    };
    *registers = Registers { bits: vec![bits], count: 0 };
}
