//! The part of the call graph above one station: every entry whose requests lead to it.
//!
//! A request holds a thread of each task on its way, up to a user. These are its holders, and what
//! it finds at the station depends on them.

use std::cmp::Reverse;
use std::ops::Range;

use index_vec::{IndexVec, index_vec};
use smallvec::SmallVec;

use super::{FlowId, Network, StationId, ids};
use crate::layers::workload::Workload;
use crate::model::{EntryId, Layered, TaskId};
use crate::results::ratio;

index_vec::define_index_type! { pub struct AncestorId = u32; DISABLE_MAX_INDEX_CHECK = true; }
index_vec::define_index_type! { pub struct LinkId = u32; DISABLE_MAX_INDEX_CHECK = true; }
index_vec::define_index_type! { pub struct HolderId = u32; DISABLE_MAX_INDEX_CHECK = true; }

/// A generation of callers counts in full while the ancestry has no more entries than this, and
/// fades out until twice as many. That keeps the work in step with the model, and moves no result
/// by a step.
const AMPLE: f64 = 128.0;

#[derive(Default)]
pub struct Ancestry {
    /// Callers first.
    pub ancestors: IndexVec<AncestorId, Ancestor>,
    pub links: IndexVec<LinkId, Link>,
    pub holders: IndexVec<HolderId, Holder>,
    /// Every request in it holds its source and that one's callers.
    pub is_plain: bool,
    /// No request in it has replicas to choose from.
    is_single: bool,
}

pub struct Ancestor {
    pub entry: EntryId,
    pub task: TaskId,
    pub holder: HolderId,
    /// The flows that leave it towards the station, in the order of their ids.
    pub links: Range<LinkId>,
    /// The weight of its callers: 1, unless the ancestry ends here.
    pub traced: f64,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub flow: FlowId,
    /// `None` if it arrives at the station.
    pub to: Option<AncestorId>,
    /// How much likelier than on average its requests meet others of the same replica of their task.
    pub closeness: f64,
}

pub struct Holder {
    pub task: TaskId,
    pub ancestors: SmallVec<[AncestorId; 4]>,
    /// How many of the task's replicas reach one replica of the station.
    pub replicas: f64,
}

struct Builder<'a> {
    model: &'a Layered,
    network: &'a Network,
    positions: IndexVec<EntryId, usize>,
    /// Both are `None` between stations.
    places: IndexVec<EntryId, Option<AncestorId>>,
    holders: IndexVec<TaskId, Option<HolderId>>,
}

impl Ancestry {
    /// Empty where no request ever waits.
    pub fn of_each(model: &Layered, workload: &Workload, network: &Network) -> IndexVec<StationId, Self> {
        Self::of(model, workload, network, network.stations.indices()).collect()
    }

    pub fn of<'a>(
        model: &'a Layered,
        workload: &Workload,
        network: &'a Network,
        stations: impl Iterator<Item = StationId> + 'a,
    ) -> Box<dyn Iterator<Item = Self> + 'a> {
        let mut positions = index_vec![0; model.entries.len()];
        workload.entry_order.iter().enumerate().for_each(|(position, &entry)| positions[entry] = position);
        let places = index_vec![None; model.entries.len()];
        let mut builder =
            Builder { model, network, positions, places, holders: index_vec![None; model.tasks.len()] };
        Box::new(
            stations.map(
                move |id| if network.stations[id].queues() { builder.build(id) } else { Self::default() },
            ),
        )
    }

    pub fn links_of(&self, ancestor: AncestorId) -> impl Iterator<Item = (LinkId, Link)> + Clone + '_ {
        ids(&self.ancestors[ancestor].links).map(|id| (id, self.links[id]))
    }

    pub fn task(&self, ancestor: AncestorId) -> TaskId {
        self.ancestors[ancestor].task
    }

    /// The chance that a request of `link` is bound for this replica of the station.
    #[inline]
    pub fn reaches(&self, network: &Network, source: AncestorId, link: Link) -> f64 {
        if self.is_single {
            return 1.0;
        }
        let flow = &network.flows[link.flow];
        (flow.fan_in * self.replicas(link.to) / (self.replicas(Some(source)) * flow.fan_out)).min(1.0)
    }

    /// Of an ancestor's task, or of the station itself.
    pub fn replicas(&self, ancestor: Option<AncestorId>) -> f64 {
        ancestor.map_or(1.0, |id| self.holders[self.ancestors[id].holder].replicas)
    }

    #[inline]
    pub fn link(&self, ancestor: AncestorId, flow: FlowId) -> Option<LinkId> {
        let links = &self.ancestors[ancestor].links;
        let position = self.links[links.clone()].raw.binary_search_by_key(&flow, |link| link.flow);
        Some(links.start + position.ok()?)
    }
}

impl Builder<'_> {
    fn build(&mut self, station: StationId) -> Ancestry {
        let (mut entries, mut flows) = self.climb(station);
        entries.sort_unstable_by_key(|&(entry, _)| self.positions[entry]);
        (0..)
            .zip(&entries)
            .for_each(|(place, &(entry, _))| self.places[entry] = Some(AncestorId::new(place)));
        let source = |flow: FlowId| self.network.flows[flow].source.and_then(|entry| self.places[entry]);
        flows.sort_unstable_by_key(|&flow| (source(flow), flow));
        flows.dedup();
        let link = |&id: &FlowId| {
            let flow = &self.network.flows[id];
            Link {
                flow: id,
                to: flow.target.filter(|_| flow.station != station).and_then(|to| self.places[to]),
                closeness: 1.0,
            }
        };
        let mut ancestry = Ancestry { links: flows.iter().map(link).collect(), ..Ancestry::default() };
        let mut end = 0;
        for &(entry, traced) in &entries {
            let (start, task) = (end, self.model.entries[entry].task);
            end +=
                flows[start..].iter().take_while(|&&id| self.network.flows[id].source == Some(entry)).count();
            let new = || ancestry.holders.push(Holder { task, ancestors: SmallVec::new(), replicas: 1.0 });
            let holder = *self.holders[task].get_or_insert_with(new);
            let links = LinkId::new(start)..LinkId::new(end);
            ancestry.holders[holder].ancestors.push(ancestry.ancestors.push(Ancestor {
                entry,
                task,
                holder,
                links,
                traced,
            }));
        }
        for (entry, _) in entries {
            (self.places[entry], self.holders[self.model.entries[entry].task]) = (None, None);
        }
        self.count_replicas(&mut ancestry);
        let mut made = flows.iter().map(|&id| &self.network.flows[id]);
        ancestry.is_plain = made.clone().all(|flow| flow.holds_source && flow.holds_callers);
        ancestry.is_single = made.all(|flow| flow.fan_in == 1.0 && flow.fan_out == 1.0);
        ancestry.ancestors.shrink_to_fit();
        ancestry.holders.shrink_to_fit();
        ancestry
    }

    /// Equation 28. Two requests come from one replica with a chance of 1 over the larger of their fan-ins.
    fn count_replicas(&self, ancestry: &mut Ancestry) {
        let replicas = |holder: &Holder| self.model.tasks[holder.task].replicas as f64;
        let mut order: Vec<HolderId> =
            ancestry.holders.indices().filter(|&id| replicas(&ancestry.holders[id]) > 1.0).collect();
        order.sort_unstable_by_key(|&id| Reverse(self.network.of_task[ancestry.holders[id].task]));
        for id in order {
            let holder = &ancestry.holders[id];
            let links = holder.ancestors.iter().flat_map(|&ancestor| ancestry.links_of(ancestor));
            let fan = |(id, link): (LinkId, Link)| {
                let flow = &self.network.flows[link.flow];
                ((flow.fan_in * ancestry.replicas(link.to)).min(replicas(holder)), flow.factor, id)
            };
            let mut fans: Vec<(f64, f64, LinkId)> = links.map(fan).collect();
            fans.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let (mut narrower, mut wider) =
                (0.0, fans.iter().map(|(fan, weight, _)| weight / fan).sum::<f64>());
            let mut same = 0.0;
            for &(fan, weight, link) in &fans {
                ancestry.links[link].closeness = narrower / fan + wider;
                same += weight * ancestry.links[link].closeness;
                (narrower, wider) = (narrower + weight, wider - weight / fan);
            }
            fans.iter().for_each(|&(.., link)| ancestry.links[link].closeness *= ratio(narrower, same));
            ancestry.holders[id].replicas = if same > 0.0 { narrower * narrower / same } else { 1.0 };
        }
    }

    /// The entries with the weight of their callers, and the flows that connect them.
    fn climb(&mut self, station: StationId) -> (Vec<(EntryId, f64)>, Vec<FlowId>) {
        let network = self.network;
        let is_made =
            |&flow: &FlowId| network.flows[flow].source.is_some() && network.flows[flow].factor > 0.0;
        let mut incoming: Vec<FlowId> = ids(&network.stations[station].flows).filter(is_made).collect();
        let (mut entries, mut flows, mut generation) = (Vec::<(EntryId, f64)>::new(), Vec::new(), 0);
        while !incoming.is_empty() {
            let known = entries.len();
            for source in incoming.iter().filter_map(|&flow| network.flows[flow].source) {
                if self.places[source].replace(AncestorId::new(0)).is_none() {
                    entries.push((source, 1.0));
                }
            }
            let traced = (2.0 - entries.len() as f64 / AMPLE).clamp(0.0, 1.0);
            entries[generation..known].iter_mut().for_each(|(_, weight)| *weight = traced);
            if traced == 0.0 && known > 0 {
                entries.drain(known..).for_each(|(entry, _)| self.places[entry] = None);
                break;
            }
            flows.append(&mut incoming);
            let callers = entries[known..].iter().flat_map(|&(entry, _)| &network.into_entry[entry]);
            incoming.extend(callers.copied().filter(is_made));
            generation = known;
        }
        (entries, flows)
    }
}
