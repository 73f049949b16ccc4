//! The heap by itself, with a table of roots in place of a machine.

use std::sync::Arc;

use super::*;

const MEGABYTE: usize = 1 << 20;
const ROOTS: usize = 4;

struct Rig {
    heap: Heap,
    roots: Globals,
}

impl Rig {
    fn new(memory_limit: usize) -> Rig {
        Rig::set_up(Settings { memory_limit, short_pauses: false, stress: false })
    }

    fn set_up(settings: Settings) -> Rig {
        let mut roots = Globals::default();
        roots.grow_to(ROOTS);
        let mut rig = Rig { heap: Heap::new(settings), roots };
        (0..ROOTS).for_each(|root| rig.set(root, |_, _| Live::UNIT));
        rig
    }

    /// Runs `work` with the roots' values.
    fn with<T>(
        &mut self,
        work: impl for<'h> FnOnce(&mut Mutator<'h>, [Live<'h>; ROOTS]) -> T,
    ) -> T {
        // SAFETY: `work` is generic in the lifetime, and the roots are live in this heap.
        unsafe {
            let root = |index| Live::from_raw(self.roots.get(index).unwrap_or_default());
            work(&mut Mutator::new(&mut self.heap), std::array::from_fn(root))
        }
    }

    fn set(
        &mut self,
        root: usize,
        make: impl for<'h> FnOnce(&mut Mutator<'h>, [Live<'h>; ROOTS]) -> Live<'h>,
    ) {
        let value = self.with(|heap, roots| make(heap, roots).raw());
        // SAFETY: the value is live, since nothing has collected.
        unsafe { self.roots.set(root, value) };
    }

    fn is_young(&self, root: usize) -> bool {
        self.heap.is_young(self.roots.get(root).unwrap().word)
    }

    fn collect_minor(&mut self) {
        // SAFETY: the table holds all the roots.
        unsafe { self.heap.collect_minor(|evacuator| self.roots.evacuate(evacuator)) };
    }

    /// Marks until nothing is left, or `None` if the budget runs out first.
    fn mark(&mut self, mut budget: Budget) -> Option<()> {
        self.collect_minor();
        // SAFETY: the nursery is empty.
        let mut marker = unsafe { self.heap.marker(&mut budget) };
        while marker.next_handle()?.is_some() || self.roots.mark_some(&mut marker)? {}
        Some(())
    }

    fn end_major(&mut self) {
        self.mark(Budget::unlimited()).unwrap();
        // SAFETY: the nursery is empty, and the table holds all the roots.
        unsafe {
            self.heap.end_marking();
            self.heap.sweep(&mut Budget::unlimited()).unwrap();
        }
    }

    fn collect_major(&mut self) {
        self.collect_minor();
        self.heap.start_major();
        self.end_major();
    }

    fn nursery_in_use(&self) -> usize {
        self.heap.end as usize - self.heap.nursery.start() as usize
    }

    /// Fills the nursery with a list, collects, and gives the nursery's new size.
    fn fill_and_collect(&mut self, survives: bool) -> usize {
        let nodes = self.nursery_in_use() / (3 * WORD);
        self.set(0, |heap, _| {
            let list = list_of(heap, nodes);
            if survives { list } else { Live::UNIT }
        });
        self.collect_minor();
        self.nursery_in_use()
    }
}

/// `count - 1` down to 0.
fn list_of<'h>(heap: &mut Mutator<'h>, count: usize) -> Live<'h> {
    (0..count as i64).fold(Live::NIL, |rest, item| heap.cons(item.into(), rest).unwrap())
}

#[test]
fn a_minor_collection_moves_only_what_is_reachable() {
    let mut rig = Rig::new(usize::MAX);
    rig.set(0, |heap, _| {
        list_of(heap, 50);
        list_of(heap, 3)
    });
    assert!(rig.is_young(0));
    rig.collect_minor();
    assert!(!rig.is_young(0));
    assert_eq!(rig.heap.old.used, 3 * 3 * WORD);
    assert_eq!(rig.with(|_, [list, ..]| Vec::from_iter(list.items().map(Live::int))), [2, 1, 0]);
}

#[test]
fn a_shared_object_is_moved_once() {
    let mut rig = Rig::new(usize::MAX);
    rig.set(0, |heap, _| heap.string("shared").unwrap());
    rig.set(1, |heap, [text, ..]| heap.block(0, &[text, text]).unwrap());
    rig.collect_minor();
    rig.with(|_, [text, pair, ..]| {
        let words = [0, 1].map(|index| pair.field(index).unwrap().raw().word);
        assert_eq!(words, [text.raw().word; 2]);
    });
}

#[test]
fn a_number_that_looks_like_an_address_is_left_alone() {
    let mut rig = Rig::new(usize::MAX);
    let address = rig.heap.nursery.start() as i64;
    rig.set(0, |heap, _| {
        let text = heap.string("first in the nursery").unwrap();
        heap.block(0, &[address.into(), text]).unwrap()
    });
    rig.collect_major();
    assert_eq!(rig.with(|_, [pair, ..]| pair.field(0).unwrap().int()), address);
}

#[test]
fn objects_of_every_size_keep_their_contents() {
    let mut rig = Rig::new(usize::MAX);
    for count in 1..SMALL_WORDS + 20 {
        let text = "é".repeat(4 * count);
        rig.set(0, |heap, _| {
            let part = |index: usize| match index % 2 {
                0 => heap.string(&index.to_string()).unwrap(),
                _ => (index as i64).into(),
            };
            let fields = Vec::from_iter((0..count).map(part));
            heap.block(0, &fields).unwrap()
        });
        rig.set(1, |heap, _| heap.string(&text).unwrap());
        rig.collect_major();
        rig.with(|heap, [block, string, ..]| {
            list_of(heap, 100);
            assert_eq!(string.str().unwrap(), text);
            for index in 0..count {
                let field = block.field(index).unwrap();
                let number = field.str().map_or(field.int(), |text| text.parse().unwrap());
                assert_eq!(number, index as i64, "field {index} of {count}");
            }
        });
    }
}

#[test]
fn an_old_array_keeps_a_young_element() {
    for length in [3, 10 * SMALL_WORDS] {
        let mut rig = Rig::new(usize::MAX);
        rig.set(0, |heap, _| heap.array(length, Live::NONE).unwrap());
        rig.collect_minor();
        rig.with(|heap, [array, ..]| {
            let text = heap.string("young").unwrap();
            heap.set_element(array, 2, text).unwrap();
        });
        rig.collect_major();
        rig.with(|heap, [array, ..]| {
            list_of(heap, 100);
            assert_eq!(array.element(2).unwrap().str().unwrap(), "young");
        });
    }
}

#[test]
fn an_old_record_keeps_a_young_field() {
    for count in [2, BITMAP_FIELDS + 1] {
        let mut rig = Rig::new(usize::MAX);
        rig.set(0, |heap, _| heap.block(0, &vec![Live::UNIT; count]).unwrap());
        rig.collect_minor();
        rig.with(|heap, [record, ..]| {
            let text = heap.string("young").unwrap().raw();
            // SAFETY: the record has that field, and both are live.
            unsafe { heap.heap.set_field(record.object().unwrap(), count - 1, text) };
        });
        assert_eq!(rig.heap.remembered.len(), 1);
        rig.collect_major();
        rig.with(|heap, [record, ..]| {
            list_of(heap, 100);
            assert_eq!(record.field(count - 1).unwrap().str().unwrap(), "young");
        });
    }
}

#[test]
fn an_array_never_mixes_pointers_with_large_numbers() {
    Rig::new(usize::MAX).with(|heap, _| {
        let (text, large) = (heap.string("text").unwrap(), Live::from(TAG_LIMIT as i64));
        let (texts, numbers) = (heap.array(2, text).unwrap(), heap.array(2, large).unwrap());
        assert!(heap.set_element(texts, 0, large).is_err());
        assert!(heap.set_element(numbers, 0, text).is_err());
        assert!(heap.set_element(texts, 0, Live::NONE).is_ok());
    });
}

#[test]
fn a_major_collection_gives_back_the_pages_of_the_dead() {
    let mut rig = Rig::new(usize::MAX);
    rig.set(0, |heap, _| list_of(heap, 10_000));
    rig.set(1, |heap, _| heap.array(10_000, Live::UNIT).unwrap());
    rig.collect_major();
    assert_eq!(rig.heap.old.used, (10_000 * 3 + 10_001) * WORD);
    rig.set(0, |_, _| Live::UNIT);
    rig.collect_major();
    assert_eq!(rig.heap.old.used, 10_001 * WORD);
    rig.set(1, |_, _| Live::UNIT);
    rig.collect_major();
    rig.heap.old.shrink();
    assert_eq!(rig.heap.supply.asked(), rig.heap.nursery.bytes());
}

/// A checked heap in the middle of marking. Root 0 is a marked holder of the value that `make` gives,
/// and the result is an unmarked string that nothing else points to.
fn half_marked(make: impl for<'h> FnOnce(&mut Mutator<'h>, Live<'h>) -> Live<'h>) -> (Rig, Raw) {
    let mut rig =
        Rig::set_up(Settings { memory_limit: usize::MAX, short_pauses: true, stress: true });
    rig.set(0, |heap, _| {
        let other = heap.string("other").unwrap();
        make(heap, other)
    });
    rig.set(1, |heap, _| heap.string("hidden").unwrap());
    rig.collect_minor();
    let hidden = rig.roots.get(1).unwrap();
    rig.set(1, |_, _| Live::UNIT);
    rig.heap.start_major();
    rig.mark(Budget::unlimited());
    (rig, hidden)
}

#[test]
fn a_store_into_a_marked_object_keeps_the_value() {
    type Store = for<'h> fn(&mut Mutator<'h>, Live<'h>, Live<'h>);
    let stores: [(Option<usize>, Store); 4] = [
        (Some(2), |heap, record, value| heap.set_field(record, 1, value).unwrap()),
        (Some(BITMAP_FIELDS + 1), |heap, record, value| heap.set_field(record, 1, value).unwrap()),
        (None, |heap, array, value| heap.set_element(array, 1, value).unwrap()),
        (None, |heap, array, value| {
            let source = heap.array(100, value).unwrap();
            heap.copy_elements((source, 0), (array, 0), 100).unwrap();
        }),
    ];
    for (fields, store) in stores {
        let (mut rig, hidden) = half_marked(|heap, other| match fields {
            Some(count) => heap.record(&vec![other; count]).unwrap(),
            None => heap.array(100, other).unwrap(),
        });
        // SAFETY: nothing has been swept.
        rig.with(|heap, [holder, ..]| store(heap, holder, unsafe { Live::from_raw(hidden) }));
        rig.end_major();
        rig.with(|_, [holder, ..]| {
            let value = holder.element(1).unwrap_or_else(|| holder.field(1).unwrap());
            assert_eq!(value.str().unwrap(), "hidden");
        });
    }
}

#[test]
#[should_panic = "a reachable object was left unmarked"]
fn the_check_finds_a_store_that_had_no_barrier() {
    let (mut rig, hidden) = half_marked(|heap, other| heap.record(&[other]).unwrap());
    // SAFETY: the record has that field, and it is a pointer already.
    rig.with(|_, [record, ..]| unsafe { *record.object().unwrap().slot_mut(0) = hidden.word });
    rig.end_major();
}

#[test]
fn what_does_not_fit_on_the_mark_stack_is_found_again() {
    let settings = Settings { memory_limit: 4 * MEGABYTE, short_pauses: false, stress: false };
    let mut rig = Rig::set_up(settings);
    // The marker follows the last field first, so all the others pile up.
    rig.set(0, |heap, _| {
        (0..2_000).fold(Live::NIL, |rest, _| {
            let mut fields = Vec::from_iter((0..30).map(|_| list_of(heap, 2)));
            fields.push(rest);
            heap.block(0, &fields).unwrap()
        })
    });
    rig.collect_minor();
    let used = rig.heap.old.used;
    rig.collect_major();
    assert_eq!(rig.heap.old.used, used);
    assert!(rig.heap.stats.peak_bytes <= settings.memory_limit);
}

#[test]
fn a_host_object_that_is_shared_again_before_its_sweep_stays() {
    let (mut rig, object) = (Rig::new(usize::MAX), Arc::new(7u8));
    let share =
        |rig: &mut Rig| rig.set(0, |heap, _| heap.share((1, 8), || object.clone()).unwrap());
    share(&mut rig);
    rig.set(0, |_, _| Live::UNIT);
    rig.heap.start_major();
    rig.mark(Budget::unlimited());
    // SAFETY: all is marked, and the nursery is empty for the sweep.
    unsafe {
        rig.heap.end_marking();
        share(&mut rig);
        rig.collect_minor();
        rig.heap.sweep(&mut Budget::unlimited());
    }
    assert_eq!(rig.heap.old.used, WORD);
    assert_eq!(rig.with(|heap, [handle, ..]| *heap.shared_ref::<u8>(handle).unwrap()), 7);
}

#[test]
fn a_host_object_counts_against_the_limit_until_it_is_dead() {
    let (mut rig, witness) = (Rig::new(4 * MEGABYTE), Arc::new(()));
    rig.set(0, |heap, _| heap.foreign(witness.clone(), 3 * MEGABYTE).unwrap());
    rig.collect_major();
    assert!(rig.with(|heap, _| heap.reserve(2 * MEGABYTE).is_err()));
    rig.set(0, |_, _| Live::UNIT);
    rig.collect_major();
    assert!(rig.with(|heap, _| heap.reserve(2 * MEGABYTE).is_ok()));
    drop(rig);
    assert_eq!(Arc::strong_count(&witness), 1);
}

#[test]
fn an_allocation_past_the_limit_is_refused() {
    Rig::new(MEGABYTE).with(|heap, _| {
        assert!(heap.array(MEGABYTE / WORD, Live::UNIT).is_err());
        assert!(heap.array(MEGABYTE / WORD / 2, Live::UNIT).is_ok());
    });
}

#[test]
fn a_full_nursery_asks_for_a_collection_and_still_allocates() {
    let mut rig = Rig::new(usize::MAX);
    rig.set(0, |heap, _| list_of(heap, FIRST_NURSERY / WORD));
    assert!(rig.heap.wants_collection);
    rig.collect_minor();
    assert!(!rig.heap.wants_collection);
    assert_eq!(rig.with(|_, [list, ..]| list.items().count()), FIRST_NURSERY / WORD);
}

#[test]
fn a_nursery_that_is_hardly_used_stays_small() {
    let mut rig = Rig::new(usize::MAX);
    rig.set(0, |heap, _| list_of(heap, 10));
    rig.collect_minor();
    assert_eq!(rig.nursery_in_use(), FIRST_NURSERY);
}

#[test]
fn garbage_grows_the_nursery_to_its_working_size() {
    let mut rig = Rig::new(usize::MAX);
    let sizes = [(); 5].map(|()| rig.fill_and_collect(false) >> 10);
    assert_eq!(sizes, [16, 64, 256, 512, 512]);
}

#[test]
fn survivors_grow_the_nursery_further_and_garbage_shrinks_it_again() {
    let mut rig = Rig::new(usize::MAX);
    let sizes = [(); 7].map(|()| rig.fill_and_collect(true) >> 10);
    assert_eq!(sizes, [16, 64, 256, 1024, 4096, 8192, 8192]);
    let sizes = [(); 5].map(|()| rig.fill_and_collect(false) >> 10);
    assert_eq!(sizes, [4096, 2048, 1024, 512, 512]);
}

#[test]
fn the_nursery_takes_at_most_a_sixteenth_of_the_limit() {
    let mut rig = Rig::new(2 * MEGABYTE);
    let sizes = [(); 4].map(|()| rig.fill_and_collect(true) >> 10);
    assert_eq!(sizes, [16, 64, 128, 128]);
}
