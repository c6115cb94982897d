//! The statements of a flat network.

use super::parts::Parts;
use super::{Reader, Rule};
use crate::syntax::vocabulary::Place;
use crate::syntax::{Aggregate, Class, Declared, Network, Route};

impl<'a> Reader<'a> {
    pub(super) fn network(&mut self, parts: &mut Parts<'a>) -> Option<Network> {
        let mut network = Network {
            name: self.need_name(parts)?,
            stations: Vec::new(),
            classes: Vec::new(),
            aggregates: Vec::new(),
        };
        self.block(parts, (Rule::network_block, Place::Network), |reader, rule, parts| match rule {
            Rule::station => reader.declared(parts).map(|station| network.stations.push(station)),
            Rule::class => reader.class(parts).map(|class| network.classes.push(class)),
            _ => reader.aggregate(parts).map(|aggregate| network.aggregates.push(aggregate)),
        })?;
        Some(network)
    }

    fn class(&mut self, parts: &mut Parts<'a>) -> Option<Class> {
        let Declared { name, attributes } = self.declared(parts)?;
        let (mut visits, mut routes) = (Vec::new(), Vec::new());
        self.block(parts, (Rule::class_block, Place::Class), |reader, rule, parts| match rule {
            Rule::visit => reader.declared(parts).map(|visit| visits.push(visit)),
            _ => reader.route(parts).map(|route| routes.push(route)),
        })?;
        Some(Class { span: parts.whole, name, attributes, visits, routes })
    }

    fn route(&mut self, parts: &mut Parts<'a>) -> Option<Route> {
        let from = self.need_name(parts)?;
        self.need(parts, Rule::arrow, "`->`")?;
        let to = self.need_name(parts)?;
        self.take(parts, Rule::PROBABILITY);
        let probability = self.take(parts, Rule::expression).map(|value| self.expression(value));
        let span = parts.keyword.to(probability.as_ref().map_or(to.span, |value| value.span));
        Some(Route { span, from, to, probability })
    }

    fn aggregate(&mut self, parts: &mut Parts<'a>) -> Option<Aggregate> {
        let (name, mut members) = (self.need_name(parts)?, Vec::new());
        let block = self.need_block(parts, Rule::members)?;
        for member in block.clone().into_inner() {
            match member.as_rule() {
                Rule::name => members.push(self.name(&member)),
                Rule::unknown => self.unknown(&member, Place::Aggregate),
                _ => {}
            }
        }
        self.check_closed(&block);
        Some(Aggregate { name, members })
    }
}
