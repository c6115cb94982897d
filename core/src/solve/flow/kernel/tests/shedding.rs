use super::super::Pace;
use super::super::blend::Blend;
use super::super::deadline::{Deadlines, crowded_out};
use super::super::room::Room;
use super::super::sources::Sources;
use super::*;

#[test]
fn a_limited_queue_with_few_sources_is_the_truncated_machine_repair_model() {
    let (users, rate) = (12.0, 0.2);
    let chain = Chain::birth_death(5, |n| (users - n) * rate, |n| n.min(2.0));
    let present = chain.mean(f64::from);
    let offered = (users - present) * rate;
    let room = Room {
        places: 3,
        servers: 2.0,
        offered,
        load: offered / 2.0,
        batch: 1.0,
        interval: exponential(1.0),
        own_turns: 1.0,
        pace: &Pace::INDEPENDENT,
    };
    let found = Sources { present, fullness: present / users }.admit(&room);
    assert_near(found.dropped, chain.chance(|n| n == 5) * (users - 5.0) * rate / offered, 1e-6);
    assert_near(found.waiting, chain.mean(|n| f64::from(n - 2).max(0.0)), 1e-6);
}

#[test]
fn a_deadline_on_the_wait_at_mm1_loses_what_barrer_found() {
    for (load, deadline) in [(0.5, 1.0), (0.9, 10.0), (2.0, 5.0_f64)] {
        let queue = Deadlines {
            classes: vec![(deadline, load)],
            step: 1.0,
            rest: 1.0,
            servers: 1.0,
            stay: 1.0,
            free_odds: 1.0 / load,
            sources: Sources::POISSON,
        };
        let beyond = ((load - 1.0) * deadline).exp();
        let lost = (1.0 - load) * load * beyond / (1.0 - load * load * beyond);
        assert_near(1.0 - queue.solve().unwrap()[0].share, lost, 1e-6);
    }
}

#[test]
fn a_timeout_cuts_an_exponential_time() {
    let (late, early) = Blend::plain(exponential(1.0)).until(2.0);
    assert_near(late, (-2.0_f64).exp(), 1e-6);
    assert_near(early.whole().time.mean(), (1.0 - 3.0 * late) / (1.0 - late), 1e-6);
}

#[test]
fn places_are_lost_as_in_a_loss_system() {
    for (places, offered) in [(0, 2.0), (3, 0.5), (50, 61.5), (400, 300.0)] {
        let chain = Chain::birth_death(places, |_| offered, |n| n);
        assert_near(crowded_out(places as u64, offered), chain.chance(|n| n == places), 1e-6);
    }
    assert_within(&[crowded_out(u64::MAX, 5.0), crowded_out(7, 0.0)], 0.0, 1e-15);
}
