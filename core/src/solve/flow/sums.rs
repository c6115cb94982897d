//! What each ancestor has at a station: one pass up its ancestry.

use super::presence::Additive;
use super::scene::Scene;
use super::structure::{AncestorId, Ancestry, FlowId, Holder, Link};

/// Over all replicas of the ancestor that reach the station.
#[derive(Clone, Copy)]
pub struct Caused<'a, T> {
    /// Its own thread waits for these.
    pub held: &'a T,
    /// Its callers do, and both do.
    pub awaited: &'a T,
    pub both: &'a T,
    pub all: &'a T,
}

#[derive(Default)]
pub struct Sums<T> {
    /// Those of `Caused` for each ancestor in turn.
    parts: Vec<T>,
    /// In a plain ancestry the four are the same, and are kept once.
    is_plain: bool,
}

impl<T: Additive> Sums<T> {
    /// Equation 6. `passed` weighs what an ancestor hands on to its callers.
    pub fn gather(
        &mut self,
        scene: &Scene,
        ancestry: &Ancestry,
        of_flow: impl Fn(FlowId) -> T,
        passed: impl Fn(Link) -> f64,
    ) {
        self.is_plain = ancestry.is_plain;
        let length = ancestry.ancestors.len() * if self.is_plain { 1 } else { 4 };
        self.parts.resize(self.parts.len().max(length), T::default());
        for id in ancestry.ancestors.indices().rev() {
            let links = ancestry.links_of(id).map(|(_, link)| (link, share(scene, link) * passed(link)));
            if self.is_plain {
                self.parts[id.index()] = links.fold(T::default(), |sum, (link, weight)| match link.to {
                    Some(to) => sum.plus(self.parts[to.index()], weight),
                    None => sum.plus(of_flow(link.flow), weight),
                });
                continue;
            }
            let [mut held, mut awaited, mut both, mut all] = [T::default(); 4];
            for (link, weight) in links {
                let (waited_for, caused) = match link.to.map(|to| self.at(to)) {
                    Some(below) => (*below.awaited, *below.all),
                    None => (of_flow(link.flow), of_flow(link.flow)),
                };
                all = all.plus(caused, weight);
                let flow = &scene.network.flows[link.flow];
                match (flow.holds_source, flow.holds_callers) {
                    (true, true) => both = both.plus(waited_for, weight),
                    (true, false) => held = held.plus(waited_for, weight),
                    (false, true) => awaited = awaited.plus(waited_for, weight),
                    (false, false) => {}
                }
            }
            let own = [held.plus(both, 1.0), awaited.plus(both, 1.0), both, all];
            self.parts[4 * id.index()..][..4].copy_from_slice(&own);
        }
    }

    #[inline]
    pub fn at(&self, id: AncestorId) -> Caused<'_, T> {
        let (first, step) = if self.is_plain { (id.index(), 0) } else { (4 * id.index(), 1) };
        let part = |place: usize| &self.parts[first + place * step];
        Caused { held: part(0), awaited: part(1), both: part(2), all: part(3) }
    }

    /// Over the entries of one replica of a holder.
    #[inline]
    pub fn of<U: Additive>(&self, holder: &Holder, part: impl Fn(Caused<T>) -> U) -> U {
        match holder.ancestors[..] {
            [only] if holder.replicas == 1.0 => part(self.at(only)),
            ref all => {
                all.iter().fold(U::default(), |sum, &id| sum.plus(part(self.at(id)), 1.0 / holder.replicas))
            }
        }
    }
}

/// A link's share of the requests to its target.
#[inline]
pub fn share(scene: &Scene, link: Link) -> f64 {
    if link.to.is_some() { scene.load.shares[link.flow] } else { 1.0 }
}
