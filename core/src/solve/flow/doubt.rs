//! How far a solution is likely to be off.

use index_vec::IndexVec;

use super::structure::StationId;
use crate::model::EntryId;

/// Why a station's wait is less sure than a closed form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cause {
    #[default]
    Unawaited,
    PromptCallers,
    Priorities,
    Branches,
    UnevenService,
    Saturation,
    WaitsBelow,
    Bursts,
    Loops,
}

/// The likely error of a station's mean wait, and the cause that has the largest part in it.
#[derive(Clone, Copy, Default)]
pub struct Doubt {
    pub wait: f64,
    pub cause: Cause,
}

/// Empty for an exact solution.
#[derive(Default)]
pub struct Doubts {
    pub own: IndexVec<StationId, Doubt>,
    /// The changes of the mean waits, and of the entries' times until their callers go on, if all
    /// stations were off by their own doubts at once.
    pub waits: IndexVec<StationId, f64>,
    pub entries: IndexVec<EntryId, f64>,
}

impl Cause {
    pub const ALL: [Self; 9] = [
        Self::Unawaited,
        Self::PromptCallers,
        Self::Priorities,
        Self::Branches,
        Self::UnevenService,
        Self::Saturation,
        Self::WaitsBelow,
        Self::Bursts,
        Self::Loops,
    ];
}
