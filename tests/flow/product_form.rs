//! Product-form networks written as layers, against the mean value recursion of Reiser and Lavenberg.

use std::collections::HashMap;

use crate::assert_product_form;

const STATIONS: usize = 3;

#[derive(Clone, Copy)]
struct Class {
    users: u32,
    think: f64,
    visits: [f64; STATIONS],
}

/// The same for all classes, as first come, first served needs.
const SERVICE: [f64; STATIONS] = [0.4, 1.0, 0.7];
const CLASSES: [Class; 3] = [
    Class { users: 4, think: 6.0, visits: [3.0, 1.0, 0.5] },
    Class { users: 2, think: 0.0, visits: [1.0, 0.2, 2.0] },
    Class { users: 7, think: 25.0, visits: [0.5, 2.0, 1.0] },
];

type Queues = HashMap<Vec<u32>, [f64; STATIONS]>;

/// Of one class at each station: an arrival finds the queues of the network without itself.
fn residences(classes: &[Class], class: usize, users: &[u32], known: &mut Queues) -> [f64; STATIONS] {
    let mut others = users.to_vec();
    others[class] -= 1;
    let found = queues(classes, &others, known);
    std::array::from_fn(|station| classes[class].visits[station] * SERVICE[station] * (1.0 + found[station]))
}

fn queues(classes: &[Class], users: &[u32], known: &mut Queues) -> [f64; STATIONS] {
    if let Some(&lengths) = known.get(users) {
        return lengths;
    }
    let mut lengths = [0.0; STATIONS];
    for class in (0..classes.len()).filter(|&class| users[class] > 0) {
        let times = residences(classes, class, users, known);
        let throughput = f64::from(users[class]) / (classes[class].think + times.iter().sum::<f64>());
        lengths.iter_mut().zip(times).for_each(|(length, time)| *length += throughput * time);
    }
    known.insert(users.to_vec(), lengths);
    lengths
}

/// `station` writes the task `s0`, `s1`…, and `caller` a client with the given head and calls.
fn assert_layers(station: impl Fn(usize, f64) -> String, caller: impl Fn(usize, String, String) -> String) {
    for classes in (1..=CLASSES.len()).map(|count| &CLASSES[..count]) {
        let stations = SERVICE.into_iter().enumerate().map(|(index, service)| station(index, service));
        let clients = classes.iter().enumerate().map(|(index, Class { users, think, visits })| {
            let calls = visits.iter().enumerate().map(|(to, count)| format!("call s{to}.e times {count}; "));
            caller(index, format!("client u{index} population {users} think {think}"), calls.collect())
        });
        let model = stations.chain(clients).collect::<Vec<_>>().join("\n");
        let users: Vec<u32> = classes.iter().map(|class| class.users).collect();
        for class in 0..classes.len() {
            let response = residences(classes, class, &users, &mut Queues::new()).iter().sum();
            assert_product_form(&model, &[(&format!("tasks/u{class}/response_time"), response)], 0.03);
        }
    }
}

fn single_thread(index: usize, service: f64) -> String {
    format!("task s{index} {{ entry e {{ demand {service} }} }}")
}

fn directly(_: usize, client: String, calls: String) -> String {
    format!("{client} {{ {calls} }}")
}

#[test]
fn stations_as_single_threads() {
    assert_layers(single_thread, directly);
}

#[test]
fn stations_as_processors() {
    for (scheduling, cv2) in [("fcfs", 1), ("ps", 1), ("ps", 4)] {
        let station = |index, service| {
            format!(
                "processor p{index} scheduling {scheduling}
                 task s{index} on p{index} threads inf {{ entry e {{ demand {service} cv2 {cv2} }} }}"
            )
        };
        assert_layers(station, directly);
    }
}

#[test]
fn a_layer_with_a_thread_for_every_user_changes_nothing() {
    for threads in ["inf", "7"] {
        assert_layers(single_thread, |index, client, calls| {
            format!(
                "{client} {{ call m{index}.e exactly 1 }}; task m{index} threads {threads} {{ entry e {{ {calls} }} }}"
            )
        });
    }
}
