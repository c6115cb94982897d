//! The order and names of declarations, and the unit of time, change nothing.

use crate::run::at;
use crate::{assert_on_generated, attempt, compare, members};

const SEEDS: std::ops::Range<u64> = 0..8;
/// The iteration stops a little short of its fixed point, at a place that rounding can move.
const TOLERANCE: f64 = 1e-4;

/// `name` tells what a task or an entry is called in `changed`, whose times are `scale` times as long.
fn check_same(model: &str, changed: &str, name: fn(&str) -> String, scale: f64) -> Result<(), String> {
    let (before, after) = (attempt(model), attempt(changed));
    if before["status"] != after["status"] {
        return Err(format!("{} becomes {}", before["status"], after["status"]));
    }
    for (task, figures) in members(&before, "tasks").filter(|_| before["status"] == "converged") {
        for (entry, figures) in members(figures, "entries") {
            for (figure, scale) in [("response_time", scale), ("throughput", scale.recip())] {
                let path = format!("tasks/{}/entries/{}/{figure}", name(task), name(entry));
                compare(&path, at(&after, &path), at(figures, figure) * scale, TOLERANCE)?;
            }
        }
    }
    Ok(())
}

/// A generated model has a line for each declaration, but for its tasks, which have one for each entry.
fn reversed(model: &str) -> String {
    let (mut text, mut entries) = (String::new(), String::new());
    for line in model.lines().rev().filter(|&line| line != "}") {
        if line.starts_with(' ') {
            entries += &format!("{line}\n");
        } else if line.ends_with('{') {
            text += &format!("{line}\n{}}}\n", std::mem::take(&mut entries));
        } else {
            text += &format!("{line}\n");
        }
    }
    text
}

/// Names such as `t3` and `e12` get others, which sort the other way.
fn renamed(text: &str) -> String {
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric());
        let number = word.strip_prefix(['t', 'e', 'p', 'u']).and_then(|digits| digits.parse::<u32>().ok());
        number.map_or(piece.into(), |number| {
            format!("n{}{}{}", 9999 - number, &word[..1], &piece[word.len()..])
        })
    };
    text.split_inclusive(|letter: char| !letter.is_alphanumeric()).map(rename).collect()
}

#[test]
fn the_order_of_declarations() {
    assert_on_generated(SEEDS, |model| check_same(model, &reversed(model), str::to_owned, 1.0));
}

#[test]
fn names() {
    assert_eq!(renamed("call t1.e20 times 2"), "call n9998t.n9979e times 2");
    assert_on_generated(SEEDS, |model| check_same(model, &renamed(model), renamed, 1.0));
}

#[test]
fn the_unit_of_time() {
    for scale in [1e-9, 3.6e6] {
        let factors = [("demand ", scale), ("think ", scale), ("arrivals ", 1.0 / scale)];
        assert_on_generated(SEEDS, |model| {
            let scaled = factors.iter().fold(model.to_owned(), |text, (word, factor)| {
                text.replace(word, &format!("{word}{factor:e} * "))
            });
            check_same(model, &scaled, str::to_owned, scale)
        });
    }
}
