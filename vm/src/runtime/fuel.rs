//! Fuel: one unit for each call, loop iteration or long run of instructions, and whatever
//! primitives charge for their work.
//!
//! Invariant: what a run spends does not depend on how its fuel is portioned, or on collections.

/// How much the interpreter spends between looks at the interrupt flag.
const SLICE: u64 = 1 << 16;

#[repr(C)]
pub struct Fuel {
    /// What the interpreter counts down. It stops to `settle` when this goes below zero.
    pub slice: i64,
    reserve: u64,
    /// Must be paid before the script goes on.
    owed: u64,
    /// Paid, or owed, towards a primitive that will be run again.
    prepaid: u64,
    /// Why a task's turn may not end here, as a set of bits.
    pub holds: u8,
    /// What a turn has been lent so that it can go on for that reason.
    loan: u64,
}

/// What a task owes between its turns.
#[derive(Clone, Copy, Default)]
pub struct Debts {
    owed: u64,
    prepaid: u64,
}

impl Fuel {
    /// A container of the library's is half changed. A failure that is caught has left that behind.
    pub const IN_CONTAINER: u8 = 1;
    /// The interpreter has stopped between two instructions that no call or loop parts.
    pub const IN_RUN: u8 = 4;

    #[inline]
    pub fn owing(amount: u64, Debts { owed, prepaid }: Debts) -> Fuel {
        Fuel { owed, prepaid, ..Fuel::new(amount) }
    }

    /// Those that outlast what is left.
    #[inline]
    pub fn debts(&self) -> Debts {
        Debts { owed: if self.is_settled() { 0 } else { self.owed() }, prepaid: self.prepaid }
    }

    /// `balance`, modulo 2^64, which is enough for a difference.
    #[inline]
    pub fn wrapped_balance(&self) -> u64 {
        self.reserve.wrapping_add_signed(self.slice).wrapping_sub(self.owed)
    }

    /// `u64::MAX` would last for centuries.
    #[inline]
    pub fn new(amount: u64) -> Fuel {
        let slice = amount.min(SLICE);
        Fuel {
            slice: slice as i64,
            reserve: amount - slice,
            owed: 0,
            prepaid: 0,
            holds: 0,
            loan: 0,
        }
    }

    /// What must be added before a paused call can go on.
    pub fn owed(&self) -> u64 {
        (-self.balance()).clamp(0, u64::MAX.into()) as u64
    }

    /// What is left, less what is owed.
    #[inline]
    fn balance(&self) -> i128 {
        i128::from(self.reserve) + i128::from(self.slice) - i128::from(self.owed)
    }

    #[inline]
    pub fn remaining(&self) -> u64 {
        self.reserve.saturating_add_signed(self.slice).saturating_sub(self.owed)
    }

    /// What a paused call owes is taken from the new amount.
    #[inline]
    pub fn set(&mut self, fuel: u64) {
        if self.slice < 0 {
            self.settle();
        }
        let slice = fuel.min(SLICE);
        (self.slice, self.reserve) = (slice as i64, fuel - slice);
    }

    /// Has the interpreter stop again after at most `most` units.
    pub fn shorten_slice(&mut self, most: i64) {
        let excess = (self.slice - most).max(0);
        self.slice -= excess;
        self.add(excess as u64);
    }

    pub fn add(&mut self, fuel: u64) {
        self.reserve = self.reserve.saturating_add(fuel);
    }

    /// Whether the interpreter may go on without `settle`.
    #[inline(always)]
    pub fn is_settled(&self) -> bool {
        self.slice >= 0 && self.owed == 0
    }

    /// Pays what is owed and takes a new slice. False if there is not enough.
    pub fn settle(&mut self) -> bool {
        let balance = self.balance();
        let clamp = |amount: i128| amount.clamp(0, u64::MAX.into()) as u64;
        let (left, slice) = (clamp(balance), clamp(balance).min(SLICE));
        (self.slice, self.reserve, self.owed) = (slice as i64, left - slice, clamp(-balance));
        balance >= 0
    }

    #[inline]
    pub fn can_afford(&self, cost: u64) -> bool {
        cost <= self.remaining().saturating_add(self.prepaid)
    }

    /// Pays one unit, if the slice has it.
    #[inline]
    pub fn pay_from_slice(&mut self) -> bool {
        let can_pay = self.slice > 0;
        self.slice -= i64::from(can_pay);
        can_pay
    }

    /// Pays for work other than a primitive's, going into debt if need be.
    #[inline]
    pub fn spend_beside(&mut self, cost: u64) {
        self.slice = self.slice.saturating_sub_unsigned(cost);
    }

    /// Pays for a primitive's work, with what was saved for it first.
    #[inline]
    pub fn spend(&mut self, cost: u64) {
        let unpaid = cost.saturating_sub(std::mem::take(&mut self.prepaid));
        self.spend_beside(unpaid);
    }

    /// Starts saving for a primitive that stopped short because it costs more than there is.
    pub fn save_for(&mut self, cost: u64) {
        self.owed = self.owed.saturating_add(cost.saturating_sub(self.prepaid));
        self.prepaid = cost;
    }

    /// For a turn that is out of fuel: lends it enough to reach a place where it may end, if this is none.
    /// `None` if that would take more than `most` in all.
    pub fn lend_if_held(&mut self, most: u64) -> Option<bool> {
        let (holds, room) = (self.holds, most.checked_sub(self.loan)?);
        self.holds &= !Fuel::IN_RUN;
        let amount = if self.holds == 0 { self.owed() } else { room };
        if holds != 0 {
            self.loan += Some(amount).filter(|&amount| (self.owed()..=room).contains(&amount))?;
            self.add(amount);
        }
        Some(holds != 0)
    }

    /// Makes a debt of what has been spent of a loan.
    #[inline]
    pub fn repay(&mut self) {
        let loan = std::mem::take(&mut self.loan);
        let unspent = loan.min(self.reserve);
        self.reserve -= unspent;
        self.spend_beside(loan - unspent);
    }

    /// Gives the holds that there were.
    #[inline(always)]
    pub fn hold(&mut self, more: u64) -> u8 {
        let outer = self.holds & !Fuel::IN_RUN;
        self.holds = outer | more as u8;
        outer
    }

    /// Undoes `hold`. False if there is a loan, which `repay` must then see to.
    #[inline(always)]
    pub fn release(&mut self, outer: u64) -> bool {
        self.holds = outer as u8;
        self.loan == 0 || self.holds != 0
    }

    /// Drops the debts of a call that will not go on.
    pub fn forgive(&mut self) {
        self.settle();
        (self.owed, self.prepaid) = (0, 0);
    }
}
