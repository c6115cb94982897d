//! The body of an entry, in `.lqd`.

use std::collections::HashMap;

use super::names::Names;
use super::nesting::{Block, nest};
use super::numbers::Numbers;
use super::outline::{Outline, with_attributes};
use crate::compile::Slot;
use crate::model::{ActivityId, CallId, CallKind, Counts, EntryId, Layered, Next, Phase, smallest_fan_out};
use crate::syntax::spell;

pub struct Bodies<'a> {
    pub model: &'a Layered,
    pub numbers: &'a Numbers,
}

/// Whether a reply at the end of a sequence must be written. It need not where the entry ends anyway.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    EndsEntry,
    GoesOn,
}

impl Bodies<'_> {
    pub fn body(&self, entry: EntryId) -> Vec<Outline> {
        let mut body =
            nest(self.model, entry).map_or_else(|| self.flat(entry), |blocks| self.phases(entry, &blocks));
        let first_phase = body
            .iter()
            .take_while(|part| !matches!(part, Outline::Block(head, _) if head.starts_with("phase ")))
            .count();
        let forwards = self.model.entries[entry].forwards.iter().map(|&forward| self.request(forward));
        body.splice(first_phase..first_phase, forwards);
        body
    }

    /// Later phases are blocks if the reply stands outside every choice and fork.
    fn phases(&self, entry: EntryId, blocks: &[Block]) -> Vec<Outline> {
        let activity = |block: &Block| {
            if let Block::Work(id) = block { Some(&self.model.activities[*id]) } else { None }
        };
        if !self.model.task_of(entry).is_client()
            && !blocks.iter().filter_map(activity).any(|activity| activity.replies)
        {
            return self.sequence(blocks, Ending::EndsEntry);
        }
        let begins = |phase| {
            blocks
                .iter()
                .position(|block| activity(block).is_some_and(|it| it.phase >= phase))
                .unwrap_or(blocks.len())
        };
        let replied = blocks
            .iter()
            .position(|block| activity(block).is_some_and(|it| it.replies))
            .map(|index| index + 1);
        let second = replied.unwrap_or(begins(Phase::Second));
        let third = begins(Phase::Third).max(second);
        let mut body = self.sequence(&blocks[..second], Ending::EndsEntry);
        for (head, blocks) in [("phase 2", &blocks[second..third]), ("phase 3", &blocks[third..])] {
            let inside = self.sequence(blocks, Ending::EndsEntry);
            body.extend((!inside.is_empty()).then(|| Outline::Block(head.into(), inside)));
        }
        body
    }

    fn sequence(&self, blocks: &[Block], ending: Ending) -> Vec<Outline> {
        let matters = |block: &&Block| !matches!(block, Block::Work(id) if self.work(*id).is_empty() && !self.model.activities[*id].replies);
        let blocks: Vec<_> = blocks.iter().filter(matters).collect();
        let works =
            |index: usize| matches!(blocks.get(index), Some(Block::Work(id)) if !self.work(*id).is_empty());
        let replies =
            |index: usize| matches!(blocks[index], Block::Work(id) if self.model.activities[*id].replies);
        let runs_on = |index: usize| works(index) && works(index + 1) && !replies(index);
        let mut parts = Vec::new();
        for (index, block) in blocks.iter().enumerate() {
            let ending = if index + 1 == blocks.len() { ending } else { Ending::GoesOn };
            match block {
                Block::Work(id) => {
                    parts.extend(self.step(*id, runs_on(index) || runs_on(index.wrapping_sub(1))));
                    if self.model.activities[*id].replies && ending == Ending::GoesOn {
                        parts.push(Outline::Statement("reply".into()));
                    }
                }
                _ => parts.push(self.block(block, ending)),
            }
        }
        parts
    }

    /// Work next to other work needs a `step`, or the two would be one activity.
    fn step(&self, id: ActivityId, has_neighbour: bool) -> Vec<Outline> {
        match (has_neighbour, &self.model.activities[id].name) {
            (false, _) => self.work(id),
            (true, Some(name)) => vec![Outline::Block(format!("step {}", spell(name)), self.work(id))],
            (true, None) => vec![Outline::Block("step".into(), self.work(id))],
        }
    }

    fn block(&self, block: &Block, ending: Ending) -> Outline {
        match block {
            Block::Choose(id, branches) => {
                let arm = |(index, branch): (usize, &Vec<_>)| {
                    Outline::Block(self.weight(*id, index), self.sequence(branch, ending))
                };
                Outline::Block("choose".into(), branches.iter().enumerate().map(arm).collect())
            }
            Block::Parallel(branches) => {
                let branch =
                    |branch: &Vec<_>| Outline::Block("branch".into(), self.sequence(branch, Ending::GoesOn));
                Outline::Block("parallel".into(), branches.iter().map(branch).collect())
            }
            Block::Repeat(id, body) => {
                Outline::Block(format!("repeat {}", self.weight(*id, 0)), self.sequence(body, Ending::GoesOn))
            }
            Block::Work(id) => Outline::Block("step".into(), self.work(*id)),
        }
    }

    fn weight(&self, id: ActivityId, index: usize) -> String {
        self.numbers.weight(self.model, id, index)
    }

    fn flat(&self, entry: EntryId) -> Vec<Outline> {
        let ids = &self.model.entries[entry].activities;
        let wishes = ids
            .iter()
            .enumerate()
            .map(|(index, &id)| (self.model.activities[id].name.clone(), format!("a{}", index + 1)));
        let names: Vec<String> = Names::default().assign(wishes.collect());
        let names: HashMap<_, _> = ids.iter().copied().zip(names.iter().map(|name| spell(name))).collect();
        let activity = |&id: &ActivityId| {
            let reply = self.model.activities[id].replies.then(|| Outline::Statement("reply".into()));
            Outline::Block(
                format!("activity {}", names[&id]),
                self.work(id).into_iter().chain(reply).collect(),
            )
        };
        let mut waiting = HashMap::new();
        let routes = ids.iter().flat_map(|&id| self.routes(id, &names, &mut waiting));
        ids.iter()
            .map(activity)
            .chain(routes.map(|route| Outline::Statement(format!("route {route}"))))
            .collect()
    }

    /// A join is written at the last of the activities that it waits for.
    fn routes<'n>(
        &self,
        id: ActivityId,
        names: &'n HashMap<ActivityId, String>,
        waiting: &mut HashMap<ActivityId, Vec<&'n str>>,
    ) -> Vec<String> {
        let (from, next) = (&names[&id], &self.model.activities[id].next);
        let to: Vec<_> = next.targets().iter().map(|target| names[target].as_str()).collect();
        let weighted = |key: &str, count: usize| {
            let route = |(index, to)| {
                with_attributes(
                    format!("{from} -> {to}"),
                    [(key, (index < count).then(|| self.weight(id, index)))],
                )
            };
            to.iter().enumerate().map(route).collect()
        };
        match next {
            Next::End => Vec::new(),
            Next::Then(target) if self.model.activities[*target].joins > 1 => {
                let arrived = waiting.entry(*target).or_default();
                arrived.push(from);
                let complete = arrived.len() == self.model.activities[*target].joins as usize;
                complete.then(|| format!("{} -> {}", arrived.join(" & "), to[0])).into_iter().collect()
            }
            Next::Then(_) | Next::Fork(_) => vec![format!("{from} -> {}", to.join(" & "))],
            Next::Choose(branches) => weighted("probability", branches.len()),
            Next::Repeat { bodies, .. } => weighted("times", bodies.len()),
        }
    }

    fn work(&self, id: ActivityId) -> Vec<Outline> {
        let activity = &self.model.activities[id];
        let delay =
            self.numbers.unless(0.0, Slot::Delay(id), activity.delay).map(|time| format!("delay {time}"));
        let cv2 = [("cv2", self.numbers.unless(1.0, Slot::Cv2(id), activity.cv2))];
        let demand = self
            .numbers
            .unless(0.0, Slot::Demand(id), activity.demand)
            .map(|time| with_attributes(format!("demand {time}"), cv2));
        let requests = activity.calls.iter().map(|&call| self.request(call));
        delay.into_iter().chain(demand).map(Outline::Statement).chain(requests).collect()
    }

    fn request(&self, id: CallId) -> Outline {
        let (model, call) = (self.model, &self.model.calls[id]);
        let (verb, count_key) =
            match (call.kind, call.activity.map(|activity| model.activities[activity].counts)) {
                (CallKind::Forward, _) | (_, None) => ("forward", "probability"),
                (kind, Some(counts)) => (
                    if kind == CallKind::Call { "call" } else { "send" },
                    if counts == Counts::Exact { "exactly" } else { "times" },
                ),
            };
        let [callers, callees] = [call.from, call.to].map(|entry| model.task_of(entry).replicas);
        let spread = call.spread
            && (call.kind != CallKind::Forward || (callees > 1 && call.fan_out == callees as f64));
        let usual_fan_out = if spread { callees as f64 } else { smallest_fan_out(callers, callees) };
        let fan_in =
            self.numbers.is_symbolic(Slot::FanIn(id)).then(|| self.numbers.get(Slot::FanIn(id), call.fan_in));
        let attributes = [
            (
                count_key,
                self.numbers.unless(
                    if count_key == "exactly" { f64::NAN } else { 1.0 },
                    Slot::Count(id),
                    call.count,
                ),
            ),
            ("spread", spread.then(String::new)),
            ("fan_out", self.numbers.unless(usual_fan_out, Slot::FanOut(id), call.fan_out)),
            ("fan_in", fan_in),
        ];
        let target =
            format!("{verb} {}.{}", spell(&model.task_of(call.to).name), spell(&model.entries[call.to].name));
        Outline::Statement(with_attributes(target, attributes))
    }
}
