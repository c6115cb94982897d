//! Who is blocked while a request is under way: its holders.
//!
//! A request holds a thread of its caller, of its caller's caller and so on, up to a user. Two
//! requests with a holder in common compete for that holder's threads, so they meet less often than
//! chance would have it. Parallel branches count as holders too, since they meet more often.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::{BranchId, FlowId, Network, StationId, ids, runs};
use crate::layers::workload::Workload;
use crate::model::{ActivityId, EntryId, Layered, TaskId};

index_vec::define_index_type! { pub struct CellId = u32; DISABLE_MAX_INDEX_CHECK = true; }
index_vec::define_index_type! { pub struct LinkId = u32; DISABLE_MAX_INDEX_CHECK = true; }
index_vec::define_index_type! { pub struct SlotId = u32; DISABLE_MAX_INDEX_CHECK = true; }

/// The most holders that an entry inherits. It keeps the work in step with the size of the model.
const MOST_HOLDERS: usize = 32;
/// A holder with less than this part of the largest share is not followed.
const LEAST_WEIGHT: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Holder {
    pub task: TaskId,
    /// `None` for a whole thread.
    pub part: Option<Part>,
    /// How many of the task's replicas the requests come from.
    pub replicas: u64,
    /// The thread has replied already.
    pub late: bool,
    /// The priority of the requests at the station.
    pub rank: i64,
}

/// One parallel branch of a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    pub fork: ActivityId,
    pub branch: BranchId,
    /// The requests are the branch's own slices.
    pub direct: bool,
}

/// One holder of one flow. The first of a flow's links is to its source's thread.
#[derive(Clone, Copy)]
pub struct Link {
    /// The holder at the flow's source, and at its target unless it is not followed further.
    pub from: CellId,
    pub to: Option<CellId>,
    pub slot: SlotId,
    /// The holder waits for these requests. If not, it has only caused them.
    pub holds: bool,
}

#[derive(Clone)]
pub struct Cells {
    /// The entry's own thread, and then its branches.
    pub own: Range<CellId>,
    pub inherited: Range<CellId>,
}

pub struct Holders {
    /// The holders of each entry.
    pub cells: IndexVec<CellId, Holder>,
    pub of_entry: IndexVec<EntryId, Cells>,
    pub links: IndexVec<LinkId, Link>,
    pub of_flow: IndexVec<FlowId, Range<LinkId>>,
    /// The holders at each station.
    pub slots: IndexVec<SlotId, Holder>,
    pub of_station: IndexVec<StationId, Range<SlotId>>,
    /// The slots of the same station for the same thread, or for the same fork.
    pub families: IndexVec<SlotId, Range<SlotId>>,
}

impl Holders {
    /// `rates` are rough ones, to choose among the holders where they are too many.
    pub fn new(
        model: &Layered,
        workload: &Workload,
        network: &Network,
        rates: &IndexVec<FlowId, f64>,
    ) -> Self {
        let none = CellId::new(0)..CellId::new(0);
        let holders = Self {
            cells: IndexVec::new(),
            of_entry: index_vec![Cells { own: none.clone(), inherited: none }; model.entries.len()],
            links: IndexVec::new(),
            of_flow: IndexVec::new(),
            slots: IndexVec::new(),
            of_station: IndexVec::new(),
            families: IndexVec::new(),
        };
        let mut builder = Builder { model, network, holders, weights: IndexVec::new() };
        workload.entry_order.iter().for_each(|&entry| builder.add_cells(entry, rates));
        network.stations.indices().for_each(|station| builder.add_links(station));
        builder.holders
    }

    pub fn links_of(&self, flow: FlowId) -> &[Link] {
        &self.links[self.of_flow[flow].clone()].raw
    }
}

struct Builder<'a> {
    model: &'a Layered,
    network: &'a Network,
    holders: Holders,
    /// A holder's share of its entry's requests, less a little for each call in between.
    weights: IndexVec<CellId, f64>,
}

impl Builder<'_> {
    /// The source's cells that matter to a flow, each as its station sees it, and whether it waits.
    fn passed_on(&self, id: FlowId) -> impl Iterator<Item = (CellId, Holder, bool)> + '_ {
        let (flow, rank) = (&self.network.flows[id], self.network.rank(self.model, id));
        let is_needed =
            flow.factor > 0.0 && (flow.target.is_some() || self.network.stations[flow.station].matters());
        flow.source.filter(|_| is_needed).into_iter().flat_map(move |entry| {
            let Cells { own, inherited } = &self.holders.of_entry[entry];
            let in_branch =
                |part: Part| self.network.branches.around(flow.branch).any(|it| it == part.branch);
            let own = ids(own).filter(move |&cell| self.holders.cells[cell].part.is_none_or(in_branch));
            own.map(|cell| (cell, true)).chain(ids(inherited).map(|cell| (cell, false))).map(
                move |(cell, is_own)| {
                    let holder = self.holders.cells[cell];
                    let most = self.model.tasks[holder.task].replicas;
                    let seen = Holder {
                        part: holder
                            .part
                            .map(|part| Part { direct: is_own && flow.target.is_none(), ..part }),
                        replicas: ((holder.replicas as f64 * flow.fan_in).round() as u64).min(most),
                        late: holder.late || (is_own && holder.part.is_none() && flow.is_late()),
                        rank,
                        ..holder
                    };
                    (cell, seen, if is_own { flow.holds_source } else { flow.holds_callers })
                },
            )
        })
    }

    fn add_cells(&mut self, entry: EntryId, rates: &IndexVec<FlowId, f64>) {
        let inherited = self.inherited(entry, rates);
        let branches = &self.network.branches;
        let within = self.network.from_entry[entry]
            .iter()
            .flat_map(|&id| branches.around(self.network.flows[id].branch));
        let parts =
            within.map(|branch| Some(Part { fork: branches.all[branch].fork, branch, direct: false }));
        let mut parts: Vec<Option<Part>> = parts.chain([None]).collect();
        parts.sort_unstable();
        parts.dedup();
        let (task, start) = (self.model.entries[entry].task, self.holders.cells.next_idx());
        let middle = start + parts.len();
        let own =
            parts.into_iter().map(|part| (Holder { task, part, replicas: 1, late: false, rank: 0 }, 1.0));
        for (holder, weight) in own.chain(inherited) {
            self.holders.cells.push(holder);
            self.weights.push(weight);
        }
        self.holders.of_entry[entry] =
            Cells { own: start..middle, inherited: middle..self.holders.cells.next_idx() };
    }

    fn inherited(&self, entry: EntryId, rates: &IndexVec<FlowId, f64>) -> Vec<(Holder, f64)> {
        let flows = &self.network.into_entry[entry];
        let whole = flows.iter().map(|&flow| rates[flow]).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut all = Vec::new();
        for &flow in flows {
            let share = 0.99 * rates[flow] / whole;
            all.extend(self.passed_on(flow).map(|(cell, holder, _)| (holder, share * self.weights[cell])));
        }
        all.sort_by_key(|&(holder, _)| holder);
        let merged =
            all.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|it| it.1).sum()));
        let mut merged: Vec<(Holder, f64)> = merged.collect();
        let heaviest = merged.iter().map(|&(_, weight)| weight).fold(0.0, f64::max);
        merged.retain(|&(holder, weight)| weight >= LEAST_WEIGHT * heaviest && self.counts(holder));
        if merged.len() > MOST_HOLDERS {
            let mut weights: Vec<f64> = merged.iter().map(|&(_, weight)| weight).collect();
            let cut = *weights.select_nth_unstable_by(MOST_HOLDERS, |a, b| b.total_cmp(a)).1;
            // Equal weights go together, so that the order of declarations decides nothing.
            merged.retain(|&(_, weight)| weight > cut * (1.0 + 1e-9));
        }
        merged
    }

    /// A pool that never fills keeps no requests apart, so only its own callees need to know it.
    fn counts(&self, holder: Holder) -> bool {
        let task = &self.model.tasks[holder.task];
        let is_root = task.is_client()
            || task.entries.iter().any(|&entry| self.model.entries[entry].arrival_rate > 0.0);
        is_root || holder.part.is_some() || self.network.stations[self.network.of_task[holder.task]].matters()
    }

    fn add_links(&mut self, station: StationId) {
        let flows = ids(&self.network.stations[station].flows);
        let mut slots: Vec<Holder> =
            flows.clone().flat_map(|flow| self.passed_on(flow)).map(|it| it.1).collect();
        slots.sort_unstable();
        slots.dedup();
        let first = self.holders.slots.next_idx();
        let mut links = std::mem::take(&mut self.holders.links);
        for flow in flows {
            let start = links.next_idx();
            links.extend(self.passed_on(flow).map(|(from, holder, holds)| {
                let slot = first + slots.partition_point(|slot| *slot < holder);
                Link { from, to: self.cell_at_target(flow, holder), slot, holds }
            }));
            self.holders.of_flow.push(start..links.next_idx());
        }
        let holders = &mut self.holders;
        holders.links = links;
        holders.slots.extend(slots);
        let range = first..holders.slots.next_idx();
        let family =
            |slot: SlotId| (holders.slots[slot].task, holders.slots[slot].part.map(|part| part.fork));
        let families =
            runs(range.clone(), family).flat_map(|family| ids(&family).map(move |_| family.clone()));
        holders.families.extend(families);
        holders.of_station.push(range);
    }

    fn cell_at_target(&self, flow: FlowId, holder: Holder) -> Option<CellId> {
        let cells = &self.holders.of_entry[self.network.flows[flow].target?].inherited;
        Some(cells.start + self.holders.cells[cells.clone()].raw.binary_search(&holder).ok()?)
    }
}
