//! A class's routes: they must add up, reach every stop and lead out of it.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::{Builder, CONFLICT, INCOMPLETE};
use crate::compile::Kind;
use crate::diagnostic::{Code, Diagnostic, Span, figure, quoted};
use crate::model::StationId;
use crate::model::network::{Class, Route, StopId};
use crate::syntax::{self, Name};

const BAD_SUM: Code = Code("E0604");
const NEVER_LEFT: Code = Code("E0605");
const UNREACHABLE: Code = Code("E0606");

/// Probabilities such as three times 0.333333 pass, and are scaled to add up.
const SLACK: f64 = 2e-6;

/// `None` is the start before an arrow, and the end after it.
type Place = Option<StopId>;

impl Builder<'_, '_, '_> {
    pub(super) fn routes(&mut self, tree: &syntax::Class, class: &Class) -> Vec<Route> {
        let stops: HashMap<StationId, StopId> =
            class.stops.iter_enumerated().map(|(id, stop)| (stop.station, id)).collect();
        let routes: Vec<Option<Route>> = tree.routes.iter().map(|route| self.route(route, &stops)).collect();
        let Some(mut routes) = routes.into_iter().collect::<Option<Vec<_>>>() else { return Vec::new() };
        // A route that could not be read would make the others look wrong.
        if routes.is_empty() || stops.len() != tree.visits.len() || !self.evaluator.template.is_sound() {
            return Vec::new();
        }
        let checker = Checker { tree, class };
        let mut mistakes = checker.scale(&mut routes);
        mistakes.extend(checker.connect(&routes));
        mistakes.into_iter().for_each(|mistake| self.evaluator.report(mistake));
        routes
    }

    fn route(&mut self, route: &syntax::Route, stops: &HashMap<StationId, StopId>) -> Option<Route> {
        let chance = route
            .probability
            .as_ref()
            .map(|chance| self.evaluator.number(chance, Kind::Probability, "the probability of a route"));
        let (from, to) = (self.place(&route.from, "start", stops), self.place(&route.to, "done", stops));
        Some(Route { from: from?, to: to?, probability: chance.unwrap_or(Some(1.0))? })
    }

    fn place(&mut self, name: &Name, end: &str, stops: &HashMap<StationId, StopId>) -> Option<Place> {
        let mistake = match name.text.as_str() {
            text if text == end => return Some(None),
            "start" | "done" => Diagnostic::new(CONFLICT, "routes lead from `start` and to `done`")
                .at(name.span, "on the wrong side of the arrow"),
            text => match stops.get(&self.station_named(name)?) {
                Some(&stop) => return Some(Some(stop)),
                None => Diagnostic::new(
                    INCOMPLETE,
                    format!("a route passes {}, where this class has no service time", quoted(text)),
                )
                .at(name.span, "no `visit` names it")
                .help(format!("add `visit {text} service 10ms` to the class")),
            },
        };
        self.evaluator.report(mistake);
        None
    }
}

struct Checker<'a> {
    tree: &'a syntax::Class,
    class: &'a Class,
}

impl Checker<'_> {
    fn name(&self, place: Place) -> String {
        quoted(place.map_or("start", |stop| &self.tree.visits[stop.index()].name.text))
    }

    fn scale(&self, routes: &mut [Route]) -> Vec<Diagnostic> {
        let mut leaving = IndexMap::<Place, Vec<(Span, f64)>>::new();
        for (route, written) in routes.iter().zip(&self.tree.routes) {
            leaving.entry(route.from).or_default().push((written.span, route.probability));
        }
        let sums: IndexMap<Place, f64> =
            leaving.iter().map(|(&from, ways)| (from, ways.iter().map(|way| way.1).sum())).collect();
        routes.iter_mut().for_each(|route| route.probability /= sums[&route.from].max(SLACK));
        let mistake = |(&from, &sum): (&Place, &f64)| {
            let mistake = Diagnostic::new(
                BAD_SUM,
                format!("the routes from {} add up to {}, not 1", self.name(from), figure(sum)),
            );
            let help = if sum < 1.0 {
                format!("add a route for the other {}", figure(1.0 - sum))
            } else {
                "a route with no number has probability 1".into()
            };
            leaving[&from]
                .iter()
                .take(12)
                .fold(mistake, |mistake, &(span, chance)| mistake.at(span, figure(chance)))
                .help(help)
        };
        sums.iter().filter(|(_, sum)| (*sum - 1.0).abs() > SLACK).map(mistake).collect()
    }

    fn connect(&self, routes: &[Route]) -> Vec<Diagnostic> {
        if routes.iter().all(|route| route.from.is_some()) {
            let mistake = Diagnostic::new(
                UNREACHABLE,
                format!("no route of class {} has a start", quoted(&self.class.name)),
            );
            return vec![
                mistake
                    .at(self.class.span, "its requests reach no station")
                    .help("add `route start -> STATION`"),
            ];
        }
        // A probability of 0 may come from a parameter, so it is no mistake to have only such a way in.
        let taken = || routes.iter().filter(|route| route.probability > 0.0);
        let named = reach(self.class, routes.iter().map(|route| (route.from, route.to)));
        let (entered, left) = (
            reach(self.class, taken().map(|route| (route.from, route.to))),
            reach(self.class, taken().map(|route| (route.to, route.from))),
        );
        let unreached =
            self.class.stops.iter_enumerated().filter(|(id, _)| !named[id.index()]).map(|(id, stop)| {
                Diagnostic::new(
                    UNREACHABLE,
                    format!(
                        "no request of class {} reaches station {}",
                        quoted(&self.class.name),
                        self.name(Some(id))
                    ),
                )
                .at(stop.span, "no route from `start` leads here")
                .help("add a route to it, or remove the visit")
            });
        let trapped: Vec<StopId> =
            self.class.stops.indices().filter(|id| entered[id.index()] && !left[id.index()]).collect();
        unreached.chain(self.never_left(&trapped)).collect()
    }

    fn never_left(&self, trapped: &[StopId]) -> Option<Diagnostic> {
        let (&last, others) = trapped.split_last()?;
        let mistake = Diagnostic::new(
            NEVER_LEFT,
            format!("jobs that reach station {} never leave", self.name(Some(last))),
        )
        .at(self.class.stops[last].span, "no route leads from here to `done`")
        .help("add a route to `done`, or back to a station that has one");
        Some(
            others
                .iter()
                .take(8)
                .fold(mistake, |mistake, &stop| mistake.also(self.class.stops[stop].span, "nor from here")),
        )
    }
}

/// The stops that these arrows lead to from `None`.
pub(super) fn reach(class: &Class, arrows: impl Iterator<Item = (Place, Place)>) -> Vec<bool> {
    let mut onward = HashMap::<Place, Vec<StopId>>::new();
    arrows.for_each(|(from, to)| onward.entry(from).or_default().extend(to));
    let (mut reached, mut open) = (vec![false; class.stops.len()], vec![None]);
    while let Some(place) = open.pop() {
        for stop in onward.remove(&place).unwrap_or_default() {
            reached[stop.index()] = true;
            open.push(Some(stop));
        }
    }
    reached
}
