//! Regions too small for runs of their own. A shelf is a run that is cut into blocks of one size.

use slab::Slab;

use super::mapping::PAGE;
use super::runs::Runs;

pub const SMALLEST_RUN: usize = 32 << 10;
/// Each doubling of the size has this many classes, which bounds what rounding wastes.
const CLASSES_PER_DOUBLING: usize = 8;
const SMALLEST_STEP: usize = 16;
const FEWEST_BLOCKS: usize = 4;

pub type ShelfId = u32;

struct Shelf {
    start: usize,
    bytes: usize,
    block_bytes: usize,
    /// The first word of a free block is the address of the next, or zero.
    free: usize,
    /// No block from here on has been used.
    untouched: usize,
    taken: usize,
    /// Its place among the open shelves of its class, while it has room.
    place: usize,
}

#[derive(Default)]
pub struct Shelves {
    all: Slab<Shelf>,
    /// For each class, the shelves that have room.
    open: Vec<Vec<ShelfId>>,
}

/// The class of a size, and the size of that class's blocks.
#[inline]
fn class_of(bytes: usize) -> (usize, usize) {
    let doublings = ((bytes - 1) / (CLASSES_PER_DOUBLING * SMALLEST_STEP)).max(1).ilog2();
    let step = SMALLEST_STEP << doublings;
    let steps = (bytes + step - 1) >> step.trailing_zeros();
    (doublings as usize * CLASSES_PER_DOUBLING + steps, steps * step)
}

impl Shelf {
    #[inline]
    fn is_full(&self) -> bool {
        self.free == 0 && self.untouched + self.block_bytes > self.start + self.bytes
    }
}

impl Shelves {
    #[inline]
    pub fn take(&mut self, runs: &mut Runs, bytes: usize) -> Option<(usize, ShelfId)> {
        let (class, block_bytes) = class_of(bytes);
        let id = match self.open.get(class).and_then(|open| open.last()) {
            Some(&id) => id,
            None => self.add(runs, class, block_bytes)?,
        };
        let shelf = &mut self.all[id as usize];
        let block = if shelf.free == 0 {
            shelf.untouched += block_bytes;
            shelf.untouched - block_bytes
        } else {
            // SAFETY: the block is free, so it holds the address of the next.
            let next = unsafe { *(shelf.free as *const usize) };
            std::mem::replace(&mut shelf.free, next)
        };
        shelf.taken += 1;
        if shelf.is_full() {
            self.open[class].pop();
        }
        Some((block, id))
    }

    #[cold]
    fn add(&mut self, runs: &mut Runs, class: usize, block_bytes: usize) -> Option<ShelfId> {
        let blocks = SMALLEST_RUN.div_ceil(block_bytes).max(FEWEST_BLOCKS);
        let bytes = (blocks * block_bytes).next_multiple_of(PAGE);
        let (start, _) = runs.take(bytes)?;
        let shelf =
            Shelf { start, bytes, block_bytes, free: 0, untouched: start, taken: 0, place: 0 };
        let id = self.all.insert(shelf) as ShelfId;
        self.open.resize_with(self.open.len().max(class + 1), Vec::new);
        self.open[class].push(id);
        Some(id)
    }

    /// # Safety
    /// `take` gave this block with this shelf, and it is not used again.
    #[inline]
    pub unsafe fn put_back(&mut self, runs: &mut Runs, id: ShelfId, block: usize) {
        let shelf = &mut self.all[id as usize];
        let open = &mut self.open[class_of(shelf.block_bytes).0];
        if shelf.is_full() {
            shelf.place = open.len();
            open.push(id);
        }
        // SAFETY: by the caller's promise.
        unsafe { *(block as *mut usize) = shelf.free };
        (shelf.free, shelf.taken) = (block, shelf.taken - 1);
        // The last stays, or one block that comes and goes would make a shelf each time.
        if shelf.taken == 0 && open.len() > 1 {
            self.remove(runs, id);
        }
    }

    /// The shelf is empty.
    fn remove(&mut self, runs: &mut Runs, id: ShelfId) {
        let shelf = self.all.remove(id as usize);
        let open = &mut self.open[class_of(shelf.block_bytes).0];
        open.swap_remove(shelf.place);
        if let Some(&moved) = open.get(shelf.place) {
            self.all[moved as usize].place = shelf.place;
        }
        // SAFETY: the run was taken for this shelf, and none of its blocks is in use.
        unsafe { runs.put_back(shelf.start, shelf.bytes) };
    }

    /// Gives the bytes that they took.
    pub fn drop_empty(&mut self, runs: &mut Runs) -> usize {
        let before = runs.taken_bytes();
        let empty = Vec::from_iter(self.all.iter().filter(|it| it.1.taken == 0).map(|it| it.0));
        empty.into_iter().for_each(|id| self.remove(runs, id as ShelfId));
        self.all.shrink_to_fit();
        self.open.iter_mut().for_each(Vec::shrink_to_fit);
        before - runs.taken_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_has_one_size_which_is_little_more_than_was_asked() {
        for bytes in (8..SMALLEST_RUN).step_by(8) {
            let (class, size) = class_of(bytes);
            assert!((bytes..=bytes + (bytes / 8).max(SMALLEST_STEP)).contains(&size), "{bytes}");
            assert_eq!(class_of(size), (class, size));
            assert_eq!(class_of(size + 8).0, class + 1);
        }
    }
}
