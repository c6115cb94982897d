//! A column of values, with their units and their marks for decimals and thousands.

use super::{Cell, mistake};
use crate::diagnostic::{Diagnostic, quoted};

const GAPS: [&str; 10] = ["", "nan", "null", "none", "undefined", "-", "na", "n/a", "#n/a", "no data"];
const MARKS: [char; 2] = ['.', ','];
/// These only ever set off thousands.
const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// What may follow a value: its factor, and its power of time.
const UNITS: [(&[&str], f64, i32); 7] = [
    (&["/s", "req/s", "reqps", "rps", "qps", "ops/s", "ops"], 1.0, -1),
    (&["/min", "req/min", "rpm", "ops/min", "opm"], 1.0 / 60.0, -1),
    (&["/h"], 1.0 / 3600.0, -1),
    (&["s"], 1.0, 1),
    (&["ms"], 1e-3, 1),
    (&["us", "µs"], 1e-6, 1),
    (&["%"], 1e-2, 0),
];

/// Each value, or `None` for a gap; and the power of time, if any has a unit.
pub fn read(cells: &[Cell], separator: u8) -> Result<(Vec<Option<f64>>, Option<i32>), Diagnostic> {
    let (mark, mut time_power) = (decimal_mark(cells, separator)?, None);
    let of_cell = |&Cell { text, span }: &Cell| {
        if GAPS.contains(&text.to_lowercase().as_str()) {
            return Ok(None);
        }
        let fits = |it: &(f64, Option<i32>)| it.1.is_none() || time_power.is_none() || time_power == it.1;
        let (value, power) = value(text, mark).filter(fits).ok_or_else(|| {
            let expected =
                "expected a number from 0, like `280` or `1.2K req/s`, of the same kind as the others";
            mistake(&format!("cannot read the value {}", quoted(text)), span, expected)
        })?;
        time_power = time_power.or(power);
        Ok(Some(value))
    };
    let values = cells.iter().map(of_cell).collect::<Result<_, _>>()?;
    Ok((values, time_power))
}

pub fn is_value(text: &str) -> bool {
    MARKS.iter().any(|&mark| value(text, mark).is_some())
}

/// A value such as `0,5` or `1,250.5` tells it for the whole column.
fn decimal_mark(cells: &[Cell], separator: u8) -> Result<char, Diagnostic> {
    let told = |cell: &Cell| match MARKS.map(|mark| value(cell.text, mark).is_some()) {
        [true, false] => Some('.'),
        [false, true] => Some(','),
        _ => None,
    };
    let with_comma = cells.iter().find(|cell| cell.text.contains(',') && is_value(cell.text));
    match (cells.iter().find_map(told), with_comma, separator) {
        (Some(mark), ..) => Ok(mark),
        (None, Some(_), b';') => Ok(','),
        (None, Some(cell), b'\t') => {
            let message = format!("the comma in {} may mark thousands or decimals", quoted(cell.text));
            Err(mistake(&message, cell.span, "and no other row tells which")
                .help("export plain numbers, such as `1250` or `1.25`"))
        }
        _ => Ok('.'),
    }
}

/// With a point for the decimal `mark`, and nothing between thousands.
fn plain(text: &str, mark: char) -> String {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let is_between = |it: char| it != mark && (MARKS.contains(&it) || SPACES.contains(&it));
    let (head, mut rest) = text.split_at(digits(text));
    let mut plain = head.to_owned();
    while (1..=3).contains(&head.len())
        && !head.starts_with('0')
        && let Some(group) = rest.strip_prefix(is_between).filter(|it| digits(it) == 3)
    {
        plain += &group[..3];
        rest = &group[3..];
    }
    // A point that is neither mark must not be read as one.
    plain + &if mark == ',' { rest.replace('.', "?").replace(',', ".") } else { rest.into() }
}

fn value(text: &str, mark: char) -> Option<(f64, Option<i32>)> {
    let text = plain(text, mark);
    let end = (1..=text.len().min(40))
        .rfind(|&end| text.get(..end).is_some_and(|start| start.parse::<f64>().is_ok()))?;
    let (number, rest) = (
        text[..end].parse::<f64>().ok().filter(|it| it.is_finite() && *it >= 0.0)?,
        text[end..].trim_start(),
    );
    let prefixes = [("", 1.0), ("k", 1e3), ("K", 1e3), ("Mil", 1e6), ("M", 1e6)];
    prefixes.into_iter().find_map(|(prefix, size)| match rest.strip_prefix(prefix)?.trim_start() {
        "" => Some((number * size, None)),
        unit => UNITS
            .iter()
            .find(|it| it.0.contains(&unit))
            .map(|&(_, factor, power)| (number * size * factor, Some(power))),
    })
}
