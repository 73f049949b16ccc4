//! Keeps the standard collections from holding on to the room that they once needed.

pub trait Trim {
    /// Gives the room back if most of it is unused, or with `fully`, in any case.
    fn trim(&mut self, fully: bool);
}

macro_rules! trims {
    ($([$($generics:tt)*] $collection:ty,)*) => {$(
        impl<$($generics)*> Trim for $collection {
            fn trim(&mut self, fully: bool) {
                if fully {
                    self.shrink_to_fit();
                } else if self.capacity() > 1024.max(8 * self.len()) {
                    self.shrink_to(2 * self.len());
                }
            }
        }
    )*};
}

trims! {
    [T] Vec<T>,
    [T] std::collections::VecDeque<T>,
    [T: Ord] std::collections::BinaryHeap<T>,
    [K: Eq + std::hash::Hash, V] rustc_hash::FxHashMap<K, V>,
}
