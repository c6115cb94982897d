//! Whom a request cannot find at a station, because it holds a user and threads that they would need.
//!
//! This is the arrival theorem applied to each holder, in one pass down the station's ancestry.

use index_vec::{Idx, IndexVec};

use super::here::Here;
use crate::results::ratio;
use crate::solve::flow::kernel::Decay;
use crate::solve::flow::kernel::feedback::Feedback;
use crate::solve::flow::presence::{Additive, Relief};
use crate::solve::flow::structure::{AncestorId, Holder, Link, LinkId};
use crate::solve::flow::sums::{Sums, share};

/// What each of some requests cannot find.
pub struct Excluded<I: Idx, T> {
    /// By holders that wait for the request.
    pub held: IndexVec<I, T>,
    /// By holders that have gone on. This fades with time. A plain ancestry has none.
    released: IndexVec<I, T>,
}

#[derive(Default)]
pub struct Interlock<T> {
    pub sums: Sums<T>,
    /// For a request that enters an ancestor, and for one that arrives by a link.
    pub entering: Excluded<AncestorId, T>,
    pub arriving: Excluded<LinkId, T>,
    /// The part of the first that does not come through the ancestor's own task.
    pub bypassing: IndexVec<AncestorId, T>,
}

impl<I: Idx, T> Default for Excluded<I, T> {
    fn default() -> Self {
        Self { held: IndexVec::new(), released: IndexVec::new() }
    }
}

impl<I: Idx, T: Additive> Excluded<I, T> {
    /// A figure of both parts together.
    #[inline(always)]
    pub fn all<U: Additive>(&self, id: I, figure: impl Fn(&T) -> U) -> U {
        let held = figure(&self.held[id]);
        self.released.get(id).map_or(held, |released| held.plus(figure(released), 1.0))
    }

    /// With room for so many, which keep what they had.
    fn fit(&mut self, count: usize, is_plain: bool) {
        self.held.resize(count.max(self.held.len()), T::default());
        self.released.resize(if is_plain { 0 } else { count }, T::default());
    }
}

impl<T: Additive> Interlock<T> {
    /// Equation 9, for the figure that `sums` has gathered.
    pub fn descend(&mut self, here: Here) {
        let Here { scene, ancestry, .. } = here;
        self.entering.held.clear();
        self.entering.released.clear();
        self.entering.fit(ancestry.ancestors.len(), ancestry.is_plain);
        self.arriving.fit(ancestry.links.len(), ancestry.is_plain);
        self.bypassing.resize(ancestry.ancestors.len().max(self.bypassing.len()), T::default());
        for (id, ancestor) in ancestry.ancestors.iter_enumerated() {
            let own = self.own_part(here, id, &ancestry.holders[ancestor.holder]);
            let held = self.bypassing[id].plus(own, 1.0);
            for (place, link) in ancestry.links_of(id) {
                let weight = link.to.map_or(0.0, |to| share(scene, link) * ancestry.ancestors[to].traced);
                if ancestry.is_plain {
                    self.arriving.held[place] = held.scaled(link.closeness);
                } else {
                    let [held, released] =
                        self.leaving(here, id, link, own).map(|it| it.scaled(link.closeness));
                    (self.arriving.held[place], self.arriving.released[place]) = (held, released);
                    if let Some(to) = link.to {
                        let fading = here.fading(scene.state.flows[link.flow].wait);
                        self.entering.released[to] =
                            self.entering.released[to].plus(released, fading * weight);
                    }
                }
                if let Some(to) = link.to {
                    self.entering.held[to] = self.entering.held[to].plus(self.arriving.held[place], weight);
                }
            }
        }
    }

    /// What is held and what is released. A send lets go of all holders, a reply of those above the source, and a
    /// forward of the source.
    fn leaving(&self, here: Here, id: AncestorId, link: Link, own: T) -> [T; 2] {
        let (flow, above, bypassing) =
            (&here.scene.network.flows[link.flow], self.entering.held[id], self.bypassing[id]);
        let earlier = self.entering.released[id].scaled(here.fading(here.timeline.lags[link.flow]));
        match (flow.holds_source, flow.holds_callers, flow.is_after_reply) {
            (true, true, _) => [bypassing.plus(own, 1.0), earlier],
            (false, true, _) => [above, earlier.plus(bypassing.plus(own, 1.0).plus(above, -1.0), 1.0)],
            (false, false, false) => [T::default(), earlier.plus(bypassing, 1.0).plus(own, 1.0)],
            (holds_source, ..) => {
                let released =
                    earlier.plus(bypassing, here.fading(here.timeline.since_reply(here.scene, link.flow)));
                if holds_source { [own, released] } else { [T::default(), released.plus(own, 1.0)] }
            }
        }
    }

    /// Of the requests that the holder's task waits for, those that are excluded. It sets `bypassing` from those that
    /// its callers exclude, which stand in for the callers where the ancestry ends.
    #[inline(always)]
    fn own_part(&mut self, here: Here, id: AncestorId, holder: &Holder) -> T {
        let (ancestor, held) = (&here.ancestry.ancestors[id], self.sums.of(holder, |it| *it.held));
        let (thinning, relief) =
            (&here.thinnings.tasks[holder.task], here.census.reliefs[here.id][ancestor.holder]);
        let (mut through, mut own) = (T::default(), T::default());
        if here.scene.problem.model.tasks[holder.task].has_users() {
            self.bypassing[id] = T::default();
            return held.scaled(thinning.whole).with_relief(relief);
        }
        if !thinning.inherited.is_empty() {
            let row = here.thinnings.groups[ancestor.entry] * thinning.kept.len();
            for &other in &holder.ancestors {
                let column = here.thinnings.groups[here.ancestry.ancestors[other].entry];
                through = through
                    .plus(*self.sums.at(other).both, thinning.inherited[row + column] / holder.replicas);
            }
        }
        if ancestor.traced < 1.0 {
            let stand_in = match thinning.inherited.is_empty() {
                true => held.scaled(thinning.whole),
                false => through,
            };
            let all = &here.totals.all;
            let anyone = Feedback {
                gain: all.share(all.gain),
                others_share: 1.0,
                others_fullness: all.share(all.fullness),
                own_share: 0.0,
            };
            self.entering.held[id] = self.entering.held[id].plus(
                stand_in.with_relief(Relief { amplification: anyone.amplification(), cushion: 0.0 }),
                1.0 - ancestor.traced,
            );
        }
        if !thinning.inherited.is_empty() {
            let (all_busy, census) = (here.next.tasks[holder.task].all_busy, &here.census.tasks[holder.task]);
            let (kept, open) = (thinning.kept[here.thinnings.groups[ancestor.entry]], 1.0 - all_busy);
            let inherited = through.within(&self.entering.all(id, |it| *it), here.totals.most_amplification);
            let (passed, held) = (kept.min(1.0) * open, held.with_relief(relief));
            // Equation 8: while the pool is full, its threads are as users who never think.
            let fullness =
                || inherited.scaled(open).plus(held, ratio(all_busy, census.busy + census.elastic));
            own = (through.with_relief(relief).scaled(kept - passed))
                .plus(inherited, passed)
                .plus(held, 1.0 - kept)
                .with_fullness_of(fullness);
            through = inherited;
        }
        self.bypassing[id] = self.entering.held[id].plus(through, -1.0);
        own
    }
}

impl Here<'_> {
    /// What is left of an exclusion after its holder has been free for `time`.
    fn fading(&self, time: f64) -> f64 {
        let all = &self.totals.all;
        Decay::over(time, 1.0, ratio(all.count(), all.rate) * (1.0 - all.share(all.fullness))).kept
    }
}
