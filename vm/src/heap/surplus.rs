//! When free memory goes back to the system. To give it back at once would make a script that builds
//! and drops something large pay for the same pages again and again. So what goes is only what has
//! lain unused while the script allocated about twice as much.

use super::Heap;

const WAIT: (usize, usize) = (16 << 20, 256 << 20);
/// The most that one short pause gives back.
const PIECE: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Surplus {
    /// The bytes to be allocated before the wait is over.
    wait: usize,
    /// What the last wait showed to be unneeded, and is yet to go.
    unneeded: usize,
}

impl Surplus {
    #[inline]
    pub fn note_allocation(&mut self, bytes: usize) {
        self.wait = self.wait.saturating_sub(bytes);
    }
}

impl Heap {
    /// What is spare beyond what the script will use before the next major collection.
    fn surplus_bytes(&self) -> usize {
        self.supply.spare().saturating_sub(self.pace.headroom(self.volume()) + PIECE)
    }

    /// Comes at the end of each pause.
    pub fn release_surplus(&mut self) {
        let (bytes, surplus) = (self.surplus_bytes(), &mut self.surplus);
        if surplus.wait == 0 {
            let unneeded = self.supply.take_least_spare();
            *surplus = Surplus { wait: (2 * bytes).clamp(WAIT.0, WAIT.1), unneeded };
        }
        surplus.unneeded = surplus.unneeded.min(bytes);
        let now = if self.pace.is_short() { surplus.unneeded.min(PIECE) } else { surplus.unneeded };
        if now > 0 {
            surplus.unneeded -= now;
            self.supply.release(now);
        }
    }

    /// For the host's idle time, which does not wait. False if there was nothing to give back.
    pub fn release_piece(&mut self) -> bool {
        let bytes = self.surplus_bytes().min(PIECE);
        self.supply.release(bytes);
        bytes > 0
    }
}
