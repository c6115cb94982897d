//! A capacity that closed classes pass, since their jobs are never dropped.

use index_vec::index_vec;

use crate::diagnostic::{Code, Diagnostic, quoted};
use crate::model::Network;
use crate::model::network::Load;

const PASSED: Code = Code("W0610");

pub fn warnings(network: &Network) -> Vec<Diagnostic> {
    let mut users = index_vec![0_u64; network.stations.len()];
    for class in &network.classes {
        let Load::Closed { population, .. } = class.load else { continue };
        class
            .stops
            .iter()
            .for_each(|stop| users[stop.station] = users[stop.station].saturating_add(population));
    }
    let warnings = network.stations.iter().zip(users).filter_map(|(station, users)| {
        let capacity = station.capacity.filter(|&capacity| users > capacity)?;
        let message = format!("station {} can hold more jobs than its capacity", quoted(&station.name));
        Some(
            Diagnostic::new(PASSED, message)
                .at(station.span, format!("its capacity is {capacity}, and {users} closed jobs can come"))
                .note("only open arrivals are dropped; a closed job always enters")
                .help("to make jobs wait outside, write a layered model with a pool of `threads`"),
        )
    });
    warnings.collect()
}
