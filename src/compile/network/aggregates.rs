//! Aggregates: they must nest like a tree.

use std::collections::HashMap;

use index_vec::{IndexVec, index_vec};

use super::Builder;
use crate::diagnostic::{Code, Diagnostic, Span, quoted};
use crate::model::network::{Aggregate, AggregateId, Member};
use crate::syntax;

const BAD_AGGREGATE: Code = Code("E0607");

impl Builder<'_, '_, '_> {
    pub(super) fn aggregates(&mut self, trees: &[syntax::Aggregate]) -> IndexVec<AggregateId, Aggregate> {
        let mut places = HashMap::new();
        let declared: IndexVec<AggregateId, Aggregate> =
            trees.iter().map(|tree| self.aggregate(tree, &mut places)).collect();
        let mut order: Vec<AggregateId> =
            declared.indices().filter(|&id| !places.contains_key(&Member::Aggregate(id))).collect();
        let mut next = 0;
        while let Some(&outer) = order.get(next) {
            order.extend(
                declared[outer]
                    .members
                    .iter()
                    .filter_map(|&member| if let Member::Aggregate(id) = member { Some(id) } else { None }),
            );
            next += 1;
        }
        let mut renumbered = index_vec![None; declared.len()];
        order
            .iter()
            .rev()
            .enumerate()
            .for_each(|(index, &id)| renumbered[id] = Some(AggregateId::new(index)));
        if let Some(id) = renumbered.position(Option::is_none) {
            let mistake = Diagnostic::new(BAD_AGGREGATE, "aggregates contain each other")
                .at(declared[id].span, "this is never solved");
            self.evaluator.report(mistake.also(places[&Member::Aggregate(id)], "it is a member here"));
        }
        let renumber = |&member: &Member| {
            if let Member::Aggregate(id) = member {
                renumbered[id].map(Member::Aggregate)
            } else {
                Some(member)
            }
        };
        let inner_first = order.iter().rev().map(|&id| &declared[id]);
        inner_first
            .map(|old| Aggregate {
                members: old.members.iter().filter_map(renumber).collect(),
                ..old.clone()
            })
            .collect()
    }

    /// `places` holds where each member was first named.
    fn aggregate(&mut self, tree: &syntax::Aggregate, places: &mut HashMap<Member, Span>) -> Aggregate {
        if tree.members.is_empty() {
            let mistake =
                Diagnostic::new(BAD_AGGREGATE, format!("aggregate {} is empty", quoted(&tree.name.text)));
            self.evaluator.report(mistake.at(tree.name.span, "name the stations that it stands for"));
        }
        let mut members = Vec::new();
        for name in &tree.members {
            let Some(member) = self.member(name) else { continue };
            match *places.entry(member).or_insert(name.span) {
                first if first == name.span => members.push(member),
                first => self.evaluator.report(
                    Diagnostic::new(BAD_AGGREGATE, format!("{} is aggregated twice", quoted(&name.text)))
                        .at(name.span, "named again here")
                        .also(first, "first named here")
                        .help("to nest aggregates, name the inner one as a member of the outer"),
                ),
            }
        }
        Aggregate { name: tree.name.text.clone(), span: tree.name.span, members }
    }
}
