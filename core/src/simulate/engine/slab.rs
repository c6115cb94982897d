//! Short-lived records whose places are used again, so that memory follows their number at one time.

use std::ops::{Index, IndexMut};

use index_vec::{Idx, IndexVec};

pub struct Slab<I: Idx, T> {
    records: IndexVec<I, T>,
    /// From the place `count` on, those that are free.
    ids: Vec<I>,
    count: usize,
}

impl<I: Idx, T> Default for Slab<I, T> {
    fn default() -> Self {
        Self { records: IndexVec::new(), ids: Vec::new(), count: 0 }
    }
}

impl<I: Idx, T> Slab<I, T> {
    #[inline]
    pub fn insert(&mut self, record: T) -> I {
        self.insert_with(|_| record)
    }

    /// For a record that holds its own id.
    #[inline(always)]
    pub fn insert_with(&mut self, record: impl FnOnce(I) -> T) -> I {
        let id = self.ids.get(self.count).copied().unwrap_or_else(|| self.records.next_idx());
        self.count += 1;
        match self.records.get_mut(id) {
            Some(place) => *place = record(id),
            None => {
                self.records.push(record(id));
                self.ids.push(id);
            }
        }
        id
    }

    #[inline(always)]
    pub fn remove(&mut self, id: I) {
        self.count -= 1;
        self.ids[self.count] = id;
    }

    /// With those that were removed.
    pub fn records_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.records.iter_mut()
    }

    pub fn count(&self) -> usize {
        self.count
    }
}

impl<I: Idx, T> Index<I> for Slab<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.records[id]
    }
}

impl<I: Idx, T> IndexMut<I> for Slab<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.records[id]
    }
}
