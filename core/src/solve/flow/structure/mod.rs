//! What does not change during the iteration: stations, the flows into them, and their holders.

mod ancestry;
mod branches;
mod build;
mod deadlines;
mod flows;
mod loops;
mod network;
mod reach;

use std::ops::Range;

use index_vec::Idx;

pub use ancestry::{AncestorId, Ancestry, Holder, HolderId, Link, LinkId};
pub use branches::BranchId;
pub use flows::{Flow, FlowId, Origin, StationId};
pub use loops::Loop;
pub use network::{Network, Station, Stream, StreamId};

pub fn ids<I: Idx>(range: &Range<I>) -> impl DoubleEndedIterator<Item = I> + Clone + use<I> {
    (range.start.index()..range.end.index()).map(I::from_usize)
}

/// Cuts `range` where `key` changes.
pub fn runs<I: Idx, K: PartialEq>(range: Range<I>, key: impl Fn(I) -> K) -> impl Iterator<Item = Range<I>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let first = (start < range.end).then(|| key(start))?;
        let end = ids(&(start..range.end)).skip(1).find(|&id| key(id) != first).unwrap_or(range.end);
        Some(std::mem::replace(&mut start, end)..end)
    })
}
