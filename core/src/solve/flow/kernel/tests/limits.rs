use super::super::limits::Limits;
use super::*;

/// With exponential demands that each request makes once.
fn station(weight: f64) -> Limits {
    Limits::of(weight, 1.0, 2.0, 2.0)
}

#[test]
fn one_station_sets_the_pace_alone() {
    assert_near(Limits::of(0.3, 1.0, 5.0, 5.0).unevenness(), 5.0, EXACT);
    assert_near(station(1.0).plus(station(1e-9)).unevenness(), 2.0, EXACT);
}

#[test]
fn two_equal_stations_in_a_row_vary_two_thirds_as_much_as_one() {
    // Such a cycle is a balanced M/M/1/K queue, whose output has that variance (Nazarathy and Weiss, 2008).
    assert_near(station(0.5).plus(station(0.5)).unevenness(), 1.0 + 2.0 / 3.0, EXACT);
}

#[test]
fn replicas_that_each_request_visits_are_stations_in_a_row() {
    let row = (1..5).fold(station(0.1), |row, _| row.plus(station(0.1)));
    assert_near(Limits::of(0.1, 5.0, 2.0, 1.0 + 1.0 / 5.0).unevenness(), row.unevenness(), EXACT);
}
