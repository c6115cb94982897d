use super::super::first_come::{
    Balance, Drift, as_one_server, overtaking, own_weight, remainder, taking_turns, waited_out,
};
use super::*;

/// M/E₂/c with a mean service of 1, by the number present and the number in their second stage.
fn erlang_wait(rate: f64, servers: i32) -> f64 {
    let chain = Chain::solve((0, 0), |(n, late): (i32, i32)| {
        let (arrival, early) = (if n < 120 { rate } else { 0.0 }, n.min(servers) - late);
        vec![
            (arrival, (n + 1, late)),
            (2.0 * f64::from(early), (n, late + 1)),
            (2.0 * f64::from(late), (n - 1, late - 1)),
        ]
    });
    chain.mean(|(n, _)| (n - servers).max(0).into()) / rate
}

#[test]
fn the_remainder_gives_the_wait_of_erlang_service() {
    for (servers, load, tolerance) in [(1, 0.3, EXACT), (1, 0.8, EXACT), (2, 0.3, 0.08), (4, 0.8, 0.04)] {
        let (count, rate) = (f64::from(servers), f64::from(servers) * load);
        let all_busy = m_m_c(rate, count, 200).chance(|n| n >= servers);
        // An arrival waits for one remainder, and then for a departure for each who is queued.
        let wait = all_busy * remainder(1.0, 0.75, 0.8, count, load) / (count * (1.0 - load));
        assert_near(wait, erlang_wait(rate, servers), tolerance);
    }
}

#[test]
fn the_own_weight_is_the_chance_that_the_others_stop_coming_back_first() {
    for (own, others) in [(0.0, 0.3), (0.9, 0.0), (0.8, 0.6)] {
        // States 0 and 1 are the turns of the others and of the caller. In 2 and 3 they have stopped.
        let chain = Chain::solve(0, |state| match state {
            0 => vec![(others, 1), (1.0 - others, 2)],
            1 => vec![(own, 0), (1.0 - own, 3)],
            _ => vec![(1.0, 0)],
        });
        // The slack that keeps it from jumping counts only where others come back.
        let tolerance = if others > 0.0 { 0.01 } else { EXACT };
        assert_near(
            own_weight(own, others),
            chain.chance(|it| it == 2) / chain.chance(|it| it >= 2),
            tolerance,
        );
    }
    for (own, others) in [(1.0, 1.0 - 1e-6), (1.0 - 1e-6, 1.0)] {
        assert_near(own_weight(own, others), own_weight(1.0, 1.0), 1e-3);
    }
}

#[test]
fn the_mean_drift_is_where_substitution_ends() {
    let drifts = [
        Drift { own: 2.0, per_others: 0.4, weight: 1.0, in_session: 0.9, relatives: 0.0 }.times(1.5),
        Drift { own: -1.0, per_others: 0.7, weight: 3.0, in_session: 0.5, relatives: 0.2 },
    ];
    let mean_given = |others| {
        drifts.iter().map(|it| it.weight / 4.0 * (it.in_session * it.at(others) + it.relatives)).sum()
    };
    assert_near(Drift::mean(drifts.into_iter()), (0..100).fold(0.0, |mean, _| mean_given(mean)), EXACT);
}

#[test]
fn the_balance_of_work_is_exact_for_one_user_among_open_load() {
    for (service, away, rate) in [(0.1, 0.2, 0.4), (2.0, 5.0, 0.3)] {
        // The others, each with a mean service of 1, and how many of them are ahead of the user.
        let chain = Chain::solve((0, None), |(others, place): (i32, Option<i32>)| {
            let mut moves = vec![(if others < 45 { rate } else { 0.0 }, (others + 1, place))];
            moves.extend(match place {
                None => {
                    vec![(1.0 / away, (others, Some(others))), (others.min(1).into(), (others - 1, None))]
                }
                Some(0) => vec![(1.0 / service, (others, None))],
                Some(ahead) => vec![(1.0, (others - 1, Some(ahead - 1)))],
            });
            moves
        });
        let absent = chain.chance(|(_, place)| place.is_none());
        let wait = chain.chance(|(_, place)| place > Some(0)) / (absent / away);
        let free = chain.chance(|state| state == (0, None)) / absent;
        let balance =
            Balance { service, reply: service, away, free, others_load: rate, others_fullness: 0.0 };
        assert_near(balance.wait(99.0, 1e9), wait, 1e-6);
        assert_eq!(balance.wait(99.0, 0.0), 99.0);
    }
}

#[test]
fn a_caller_overtakes_the_work_that_comes_during_the_rest_of_its_second_phase() {
    for (rest, rate, service) in [(2.0, 0.1, 3.0), (0.5, 1.6, 0.5)] {
        // Whether the caller is back, and the others who have come since its second phase began.
        let chain = Chain::solve((false, 0), |(is_back, others): (bool, i32)| {
            let next = if is_back { (1.0 / rest, (false, 0)) } else { (1.0, (true, others)) };
            vec![(rate * f64::from(others < 80), (is_back, others + 1)), next]
        });
        let [found, left] = [false, true].map(|stage| {
            chain.mean(|(at, others)| f64::from(at == stage) * f64::from(others) * service)
                / chain.chance(|(at, _)| at == stage)
        });
        // Its wait, beyond that of a caller who is back just as the phase ends.
        assert_near(overtaking(rest, rate * service, 0.0), rest + found - left, EXACT);
        // Others who are all there already bring nothing more.
        assert_near(overtaking(rest, rate * service, 1.0), rest, EXACT);
    }
}

#[test]
fn a_drift_at_several_servers_grows_as_the_stay_at_one_does() {
    for (slope, gain, servers) in [(1.0, 0.9, 1.0), (1.0, 0.5, 4.0), (0.6, 0.7, 2.0), (0.2, 0.8, 6.0)] {
        let drift = as_one_server(slope, gain, servers);
        let fed_back = (0..400).fold(0.0, |wait, _| drift + slope * gain * wait);
        assert_near(fed_back, m_m_c(gain, 1.0, 400).mean(f64::from) / gain, EXACT);
    }
    // The factor can at most undo the division of the work among the servers.
    assert_eq!([0.99, 1.0, 3.0].map(|gain| as_one_server(0.1, gain, 4.0)), [4.0; 3]);
}

#[test]
fn extremes() {
    assert_near(remainder(1.0, 250.5, 3.0, 1e6, 0.0), 1.0, 1e-3);
    assert_within(&[own_weight(1.0, 1.0), own_weight(0.0, 0.0), own_weight(1.0, 0.0)], 0.0, 1.0);
    assert_eq!(Drift::mean([Drift::default()].into_iter()), 0.0);
    for (time, share) in [(0.0, 0.0), (0.0, 1.0), (1e9, 1.0)] {
        let balance = Balance {
            service: time,
            reply: time,
            away: 0.0,
            free: 0.0,
            others_load: share,
            others_fullness: share,
        };
        assert_within(&[balance.wait(1.0, 0.0), balance.wait(1.0, -1e9)], 0.0, f64::MAX);
    }
}

#[test]
fn a_visit_to_one_server_waits_out_all_that_was_there() {
    assert_eq!([0.0, 0.25, 1.0, 7.0].map(|visits| waited_out(visits, 1.0)), [0.0, 0.25, 1.0, 1.0]);
    // Each of two visits takes the place of a given one of four requests in service with the chance 1/4.
    assert_near(waited_out(2.0, 4.0), 0.25 + 0.75 * 0.25, EXACT);
}

#[test]
fn another_takes_turns_with_a_caller_if_it_is_back_before_the_caller_is() {
    for (service, stay, away) in [(0.5, 20.0, 4.0), (9.0, 3.0, 1.0), (1.0, 1.0, 50.0)] {
        // In 0 the caller is served while the other is away. The other wins that race in 1, and loses it in 2.
        let race = Chain::solve(0, |state| match state {
            0 => vec![(1.0 / away, 1), (1.0 / service, 2)],
            _ => vec![(1.0, 0)],
        });
        let back = race.chance(|it| it == 1) / race.chance(|it| it > 0);
        assert_near(taking_turns(service, 0.0, stay / (stay + away), stay), back, EXACT);
    }
    assert_eq!([0.0, 1.0].map(|fullness| taking_turns(0.1, 3.0, fullness, 10.0)), [0.0, 1.0]);
}
