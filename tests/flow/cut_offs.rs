//! No limit inside the method moves a result by more than 1% when a model grows past it.

use crate::kinds::parallel;
use crate::run::at;
use crate::solve;

/// The last sizes before a limit, or where one is likely.
const SIZES: [usize; 7] = [16, 20, 32, 64, 128, 200, 256];

/// A model's own trend is no step, so the change from a size to the next is set against the changes on both sides.
fn step(figures: [f64; 4]) -> f64 {
    let [before, last, next, after] = figures.map(f64::ln);
    (next - last) - ((last - before) + (after - next)) / 2.0
}

#[track_caller]
fn assert_no_step(path: &str, model: impl Fn(usize) -> String) {
    for size in SIZES {
        let figures = [size - 1, size, size + 1, size + 2].map(|size| at(&solve(&model(size)), path));
        assert!(step(figures).abs() <= 0.01, "{path} steps after a size of {size}: {figures:?}");
    }
}

/// At every size from the last that is solved exactly to `reach` times that, where the exact waits have faded out.
#[track_caller]
fn assert_fades(reach: f64, model: impl Fn(usize) -> String) {
    let first = (2..300).find(|&size| at(&solve(&model(size)), "solver/iterations") > 0.0).unwrap();
    assert!(first > 3, "the iteration starts at a size of {first}");
    let sizes = first - 2..=(reach * first as f64) as usize + 2;
    let figures: Vec<f64> = sizes.map(|size| at(&solve(&model(size)), USER)).collect();
    for four in figures.windows(4) {
        let step = step([four[0], four[1], four[2], four[3]]);
        assert!(step.abs() <= 0.01, "a step of {step} in {four:?}, beyond a size of {first}");
    }
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

const USER: &str = "tasks/u0/response_time";

#[test]
fn callers_of_a_pool() {
    assert_no_step(USER, |count| {
        lines(count, |index| format!("client u{index} think {count} {{ call pool.e exactly 1 }}"))
            + "task pool threads 3 { entry e { demand 0.5; call db.e } }; task db { entry e { demand 0.8 } }"
    });
}

#[test]
fn callers_of_a_product_form_network() {
    let model = |count| {
        lines(count, |index| format!("client u{index} think {count} {{ call a.e; call b.e }}"))
            + "task a { entry e { demand 0.9 } }; task b threads 2 { entry e { demand 1.5 } }"
    };
    assert_fades(1.4, model);
}

#[test]
fn clients_beside_a_product_form_network() {
    assert_fades(1.3, |count| {
        lines(count, |index| format!("client other{index} {{ delay 1 }}"))
            + "client u0 population 4 think 3 { call a.e; call b.e }
               task a { entry e { demand 0.9 } }; task b threads 2 { entry e { demand 1.5 } }"
    });
}

#[test]
fn replicas_beside_a_product_form_network() {
    assert_fades(1.3, |count| {
        format!(
            "client u0 population 4 think 3 {{ call a.e; call b.e }}
             task a {{ entry e {{ demand 0.9 }} }}; task b threads 2 {{ entry e {{ demand 1.5 }} }}
             task other replicas {count} {{ entry e arrivals 0.5 {{ demand 1 }} }}"
        )
    });
}

#[test]
fn tasks_between_the_users_and_one_server() {
    assert_no_step(USER, |count| {
        let calls = lines(count, |index| format!("call t{index}.e times 2 / {count}"));
        lines(count, |index| format!("task t{index} {{ entry e {{ demand 0.2; call db.e }} }}"))
            + &format!("client u0 population 5 think 8 {{ {calls} }}; task db {{ entry e {{ demand 1 }} }}")
    });
}

#[test]
fn entries_of_a_pool() {
    assert_no_step(USER, |count| {
        // Each client has entries of its own, so that it matters which of them holds a thread.
        let calls = |from: usize, to: usize| {
            lines(to - from, |index| format!("call pool.e{} times 2 / {}", from + index, to - from))
        };
        let entries = lines(count, |index| format!("entry e{index} {{ demand 0.2; call db.e }}"));
        format!(
            "client u0 think 2 {{ {} }}; client u1 population 3 think 9 {{ {} }}
             task pool threads 2 {{ {entries} }}; task db {{ entry e {{ demand 1 }} }}",
            calls(0, 5),
            calls(5, count)
        )
    });
}

#[test]
fn branches_at_one_task() {
    for threads in [1, 4] {
        assert_no_step(USER, |count| {
            format!(
                "client u0 population 3 think 4 {{ {} }}
                 task s threads {threads} {{ entry e {{ demand {threads} / {count} }} }}",
                parallel(count, "call s.e exactly 1")
            )
        });
    }
}

#[test]
fn threads_over_a_few_cores() {
    assert_no_step(USER, |count| {
        format!(
            "processor p cores 4 scheduling ps
             task u0 on p threads {count} {{ entry e arrivals 3.6 {{ demand 1; delay {count} / 8 }} }}"
        )
    });
}

#[test]
fn threads_and_cores_for_users() {
    assert_no_step(USER, |count| {
        format!(
            "processor p cores {count}
             client u0 population 4 * {count} think 3 {{ call s.e exactly 1 }}
             task s on p threads 2 * {count} {{ entry e {{ demand 1 cv2 2; call db.e }} }}
             task db threads {count} {{ entry e {{ demand 0.7 }} }}"
        )
    });
}

#[test]
fn users_of_a_pool() {
    assert_no_step(USER, |count| {
        format!(
            "client u0 population {count} think {count} {{ call pool.e exactly 1 }}
             task pool threads 3 {{ entry e {{ demand 0.5; call db.e }} }}; task db {{ entry e {{ demand 0.8 }} }}"
        )
    });
}

#[test]
fn replicas_of_a_product_form_network() {
    let model = |count| {
        format!(
            "client u0 population 2 * {count} think 1 {{ call s.e spread }}
             task s replicas {count} {{ entry e {{ demand 1 }} }}"
        )
    };
    assert_fades(1.3, model);
}

#[test]
fn places_in_a_queue() {
    for (threads, cv2) in [(1, 0), (1, 50), (4, 4)] {
        for figure in ["response_time", "drop_probability"] {
            assert_no_step(&format!("tasks/s/entries/e/{figure}"), |count| {
                format!(
                    "task s threads {threads} queue {count} {{ entry e arrivals {threads} {{ demand 1 cv2 {cv2} }} }}"
                )
            });
        }
    }
}
