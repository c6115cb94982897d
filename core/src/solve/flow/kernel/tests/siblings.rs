use super::super::sharing::shared_time;
use super::super::siblings::{Course, out_of_step, overlap, serial_excess};
use super::*;

#[test]
fn the_overlap_agrees_with_an_integral() {
    for (own, lag, stay) in [(1.0, 2.0, 0.5), (3.0, 0.2, 1.0), (0.5, 0.6, 4.0_f64)] {
        // The other visit is over after its lag and its stay, which are two exponential stages.
        let not_over = |t: f64| (stay * (-t / stay).exp() - lag * (-t / lag).exp()) / (stay - lag);
        let there = integral(60.0, |t| (-t / own).exp() / own * (not_over(t) - (-t / lag).exp()));
        assert_near(overlap(Course { lag: own, stay: 1.0 }, Course { lag, stay }), there, 0.005);
    }
}

#[test]
fn of_two_visits_at_the_fork_each_is_first_half_the_time() {
    assert_near(overlap(Course { lag: 0.0, stay: 1.0 }, Course { lag: 0.0, stay: 9.0 }), 0.5, EXACT);
}

#[test]
fn two_runs_of_constant_slices_share_the_core_all_the_time() {
    for slices in [2.0, 5.0, 40.0] {
        let course = Course { lag: slices - 1.0, stay: 2.0 };
        let shared =
            2.0 * slices * overlap(course, course) * shared_time(1.0, 1.0, out_of_step(0.0, course, course));
        assert_near(shared, 1.0, 1e-6);
    }
}

#[test]
fn taking_turns_adds_all_but_the_longest() {
    assert_near(serial_excess([2.0, 5.0, 1.0].map(Time::constant).into_iter()), 3.0, EXACT);
    for count in [1, 2, 6] {
        let excess = serial_excess(std::iter::repeat_n(exponential(1.0), count));
        assert_near(excess, count as f64 - harmonic(count), 1e-3);
    }
}

#[test]
fn extremes() {
    let courses = [(0.0, 0.0), (0.0, 1e9), (1e9, 0.0), (1e-9, 1e-9)].map(|(lag, stay)| Course { lag, stay });
    for own in courses {
        assert_within(&courses.map(|other| overlap(own, other)), 0.0, 1.0);
    }
    assert_eq!(serial_excess([Time::default(); 2].into_iter()), 0.0);
    assert_within(
        &[serial_excess(std::iter::repeat_n(Time::of(1.0, Shape::standard(500.0)), 300))],
        1.0,
        299.0,
    );
}
