//! Seeded random models in `.lqd`, with nested blocks.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const TASKS: usize = 4;

pub fn model(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut text = format!(
        "param unit = 1ms\nprocessor host cores 2\nclient users population 3 think 1s {{ call t1.e; {} }}\n",
        body(&mut random, 0, 1)
    );
    for task in 1..=TASKS {
        let later = ["", "phase 2 { demand unit }", "reply; delay 2ms; repeat 2 { demand unit }"]
            [random.random_range(0..3)];
        let threads = ["1", "3", "inf"][random.random_range(0..3)];
        text += &format!(
            "task t{task} on host threads {threads} {{\n  entry e {{ {} {later} }}\n}}\n",
            body(&mut random, task, 3)
        );
    }
    text
}

fn body(random: &mut Xoshiro256PlusPlus, task: usize, depth: usize) -> String {
    (0..random.random_range(0..3)).map(|_| statement(random, task, depth) + "; ").collect()
}

fn statement(random: &mut Xoshiro256PlusPlus, task: usize, depth: usize) -> String {
    let (kind, callee) =
        (random.random_range(0..if depth == 0 { 3 } else { 6 }), random.random_range(task..TASKS + 1) + 1);
    let mut inner = || body(random, task, depth - 1);
    match kind {
        1 if callee <= TASKS => format!("step {{ demand 1ms cv2 2; call t{callee}.e exactly 1 }}"),
        2 if callee <= TASKS => format!("step {{ delay 1ms; call t{callee}.e times 0.5 }}"),
        3 => format!("choose {{ 0.25 {{ {} }} 0.75 {{ {} }} }}", inner(), inner()),
        4 => format!("parallel {{ branch {{ {} }} branch {{ {} }} }}", inner(), inner()),
        5 => format!("repeat 1.5 {{ {} }}", inner()),
        _ => format!("step {{ demand {callee} * unit }}"),
    }
}
