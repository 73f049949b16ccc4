//! The dictionaries of instances, each built once and then found by instance and arguments.
//!
//! Invariant: they live in an arena and point only into it, so the collector never looks inside.
//! One is cached before its supertraits' are made, which ties the knot of recursive instances.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Fuel;
use super::frame::Code;
use crate::heap::{Arena, Heap, Kind, ObjectPtr, Raw, WORD};
use crate::trap::Trap;
use gneiss_bytecode::DictStep;

const RECENT_BITS: u32 = 7;
/// The most steps and words that one `MakeDict` may take, supertraits included.
const MOST_WORK: usize = 1 << 20;
/// What an entry of the cache costs beside the words of its key.
const ENTRY_BYTES: usize = 64;

/// The instance, then the addresses of the arguments.
type Key = Box<[u64]>;

/// How to build the dictionaries of an instance.
pub struct InstancePlan {
    pub params: usize,
    pub steps: Vec<DictStep>,
    pub supers: Vec<u32>,
    pub methods: Vec<Option<MethodPlan>>,
}

// SAFETY: an entry is the address of code that nothing writes.
unsafe impl Send for InstancePlan {}
// SAFETY: as above.
unsafe impl Sync for InstancePlan {}

#[derive(Clone, Copy)]
pub struct MethodPlan {
    pub entry: Code,
    /// How many arguments it takes after the instance's dictionaries: at least one.
    pub wanted: u16,
}

#[derive(Default)]
pub(crate) struct Dictionaries {
    plans: Arc<[InstancePlan]>,
    /// A direct-mapped cache in front of `all`, for instances of at most two arguments.
    recent: Vec<([u64; 3], Option<ObjectPtr>)>,
    all: FxHashMap<Key, ObjectPtr>,
    arena: Arena,
    key_bytes: usize,
    /// Kept to save an allocation for each look-up.
    key: Vec<u64>,
    pub built: u64,
    pub hits: u64,
}

/// A dictionary whose supertraits' slots are still null.
struct Unfinished<'a> {
    dict: ObjectPtr,
    plan: &'a InstancePlan,
    args: Vec<ObjectPtr>,
    /// The results of the steps taken so far.
    steps: Vec<ObjectPtr>,
}

struct Builder<'a> {
    cache: &'a mut Dictionaries,
    plans: &'a [InstancePlan],
    unfinished: Vec<Unfinished<'a>>,
    added: Vec<Key>,
    work: usize,
}

#[inline(always)]
fn short_key(instance: u32, count: usize, [first, second]: [u64; 2]) -> ([u64; 3], usize) {
    let (first, second) = (if count > 0 { first } else { 0 }, if count > 1 { second } else { 0 });
    let mixed =
        (u64::from(instance) << 40 ^ first ^ second << 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let head = u64::from(instance) | (count as u64) << 32;
    ([head, first, second], (mixed >> (64 - RECENT_BITS)) as usize)
}

impl Dictionaries {
    /// Takes the instances of a program that numbers them as any earlier one did.
    ///
    /// # Safety
    /// The code that they refer to outlives every use of the dictionaries.
    pub unsafe fn set_plans(&mut self, plans: Arc<[InstancePlan]>) {
        self.plans = plans;
    }

    /// `leading` has the first two of the `count` arguments.
    #[inline(always)]
    pub fn recent(&mut self, instance: u32, count: usize, leading: [u64; 2]) -> Option<Raw> {
        let ([head, first, second], index) = short_key(instance, count, leading);
        let &([a, b, c], dict) = self.recent.get(index)?;
        let dict = dict.filter(|_| a == head && b == first && c == second)?;
        self.hits += 1;
        Some(dict.raw())
    }

    fn note_recent(&mut self, instance: u32, args: &[u64], dict: ObjectPtr) {
        if args.len() <= 2 {
            let leading = [0, 1].map(|index| args.get(index).copied().unwrap_or(0));
            let (key, index) = short_key(instance, args.len(), leading);
            self.recent.resize(1 << RECENT_BITS, ([0; 3], None));
            self.recent[index] = (key, Some(dict));
        }
    }

    pub fn forget_recent(&mut self) {
        self.recent = Vec::new();
    }

    fn bytes(&mut self) -> usize {
        self.arena.bytes() + self.key_bytes
    }

    /// Finds the dictionary of `instance` for the dictionaries `args`, or builds and pays for it.
    pub fn get(
        &mut self,
        heap: &mut Heap,
        fuel: &mut Fuel,
        instance: u32,
        args: impl Iterator<Item = Option<ObjectPtr>> + Clone,
    ) -> Result<Raw, Trap> {
        let mut key = std::mem::take(&mut self.key);
        key.clear();
        key.push(instance.into());
        for arg in args.clone() {
            let arg = arg.filter(|arg| arg.header().is(Kind::Dict));
            key.push(arg.ok_or_else(|| Trap::ill_typed("a dictionary"))?.address());
        }
        let dict = match self.all.get(&key[..]) {
            Some(&dict) => {
                self.hits += 1;
                dict
            }
            None => self.build(heap, fuel, instance, args.flatten().collect())?,
        };
        self.note_recent(instance, &key[1..], dict);
        self.key = key;
        Ok(dict.raw())
    }

    #[cold]
    fn build(
        &mut self,
        heap: &mut Heap,
        fuel: &mut Fuel,
        instance: u32,
        args: Vec<ObjectPtr>,
    ) -> Result<ObjectPtr, Trap> {
        let (plans, cache) = (&*Arc::clone(&self.plans), self);
        let before = cache.bytes();
        let mut builder = Builder { cache, plans, unfinished: vec![], added: vec![], work: 0 };
        let outcome = builder.find(instance, args).and_then(|dict| builder.finish().map(|()| dict));
        let Builder { cache, added, work, .. } = builder;
        if outcome.is_err() {
            added.iter().for_each(|key| _ = cache.all.remove(key));
        }
        heap.charge(cache.bytes() - before);
        fuel.spend_beside(1 + work as u64 / 8);
        outcome
    }
}

impl Builder<'_> {
    fn spend(&mut self, work: usize) -> Result<(), Trap> {
        self.work += work;
        if self.work > MOST_WORK {
            return Err(Trap::runtime("an instance needs too many dictionaries of supertraits"));
        }
        Ok(())
    }

    /// Gives the dictionary, which if new is left for `finish`.
    fn find(&mut self, instance: u32, args: Vec<ObjectPtr>) -> Result<ObjectPtr, Trap> {
        let addresses = args.iter().map(|arg| arg.address());
        let key: Key = [instance.into()].into_iter().chain(addresses).collect();
        self.spend(key.len())?;
        if let Some(&dict) = self.cache.all.get(&key) {
            return Ok(dict);
        }
        let plan = self.plans.get(instance as usize).filter(|plan| plan.params == args.len());
        let plan = plan.ok_or_else(|| Trap::ill_typed("an instance of the latest program"))?;
        self.spend(plan.supers.len() + plan.steps.len() + plan.methods.len() * (3 + args.len()))?;
        let arena = &mut self.cache.arena;
        // SAFETY: the dictionaries last as long as the heap whose values refer to them.
        let dict = unsafe { arena.dict((plan.supers.len() + plan.methods.len()) as u32) };
        for (slot, method) in (plan.supers.len()..).zip(&plan.methods) {
            let &Some(MethodPlan { entry, wanted }) = method else { continue };
            let held = args.iter().map(|arg| arg.raw());
            let fields = [Raw::immediate(entry as u64)].into_iter().chain(held);
            // SAFETY: the arguments are dictionaries, so in this arena; the plan's function takes
            // them and `wanted` more; and the dictionary was made with this slot.
            unsafe {
                let closure = arena.new_fields(Kind::Closure, wanted, 1 + args.len(), fields);
                dict.fill_in(slot, closure.address());
            }
        }
        self.cache.built += 1;
        self.cache.key_bytes += key.len() * WORD + ENTRY_BYTES;
        self.cache.all.insert(key.clone(), dict);
        self.added.push(key);
        self.unfinished.push(Unfinished { dict, plan, args, steps: Vec::new() });
        Ok(dict)
    }

    /// Takes the steps of the newest unfinished dictionary until there is none.
    fn finish(&mut self) -> Result<(), Trap> {
        while let Some(Unfinished { dict, plan, args, steps }) = self.unfinished.last() {
            let (newest, plan) = (self.unfinished.len() - 1, *plan);
            let result = match plan.steps.get(steps.len()) {
                Some(&DictStep::Param(index)) => args[usize::from(index)],
                Some(&DictStep::Super { of, slot }) => {
                    let found = steps[of as usize].dict_slot(slot);
                    let found = found.filter(|found| found.header().is(Kind::Dict));
                    found.ok_or_else(|| Trap::ill_typed("the dictionary of a supertrait"))?
                }
                Some(DictStep::Make { instance, args }) => {
                    self.find(instance.0, args.iter().map(|&arg| steps[arg as usize]).collect())?
                }
                None => {
                    for (slot, &step) in plan.supers.iter().enumerate() {
                        // SAFETY: the dictionary was made with a slot for each supertrait.
                        unsafe { dict.fill_in(slot, steps[step as usize].address()) };
                    }
                    self.unfinished.pop();
                    continue;
                }
            };
            self.unfinished[newest].steps.push(result);
        }
        Ok(())
    }
}
