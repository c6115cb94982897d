//! A column of times, in seconds from any start.

use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Timestamp};

use super::{Cell, mistake};
use crate::diagnostic::{Diagnostic, quoted};

pub const FORMS: &str = "expected seconds, `12:30:00` or `2026-03-01 12:30:00`";

const DAY: f64 = 86_400.0;
/// A count since 1970 that is larger than this is in milliseconds, or in a still smaller unit.
const MILLISECONDS: f64 = 1e11;
/// The years 2000 to 2099, in days since 1900.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 36526.0..73051.0;

const DAY_FIRST: &str = "%d/%m/%Y";
const MONTH_FIRST: &str = "%m/%d/%Y";
const DATES: [&str; 8] =
    ["%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%Y-%m-%d"];
const CLOCKS: [&str; 4] = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];

/// Words in the name of a column of times, with the seconds in one of its plain numbers.
const NAMES: [(&[&str], f64); 4] = [
    (&["ms", "millis", "milliseconds"], 1e-3),
    (&["min", "minute", "minutes"], 60.0),
    (&["h", "hour", "hours"], 3600.0),
    (&["t", "s", "sec", "second", "seconds", "time", "timestamp", "elapsed"], 1.0),
];

/// `name` is that of the column.
pub fn read(cells: &[Cell], name: &str) -> Result<Vec<f64>, Diagnostic> {
    let unit = unit_named(name).unwrap_or(1.0);
    let with = |order: &str| -> Result<Vec<f64>, Diagnostic> {
        cells.iter().map(|&cell| time(cell.text, unit, order).ok_or_else(|| unreadable(cell))).collect()
    };
    let Some(first) = cells.first() else { return Ok(Vec::new()) };
    let by_day = with(DAY_FIRST);
    let by_month = if first.text.contains('/') { with(MONTH_FIRST) } else { by_day.clone() };
    let times = match (by_day, by_month) {
        (Ok(one), Ok(other)) => {
            match (0..one.len()).find(|&it| ((one[it] - one[0]) - (other[it] - other[0])).abs() > 1.0) {
                Some(row) => {
                    let message = format!("{} may have its day or its month first", quoted(cells[row].text));
                    return Err(mistake(&message, cells[row].span, "and no other row tells which")
                        .help("write the dates as `2026-03-01 12:30:00`"));
                }
                None => one,
            }
        }
        (one, other) => one.or(other)?,
    };
    if number(first.text).is_some_and(|it| SPREADSHEET_DAYS.contains(&it))
        && times.get(1).is_some_and(|next| (next - times[0]).abs() < unit)
    {
        return Err(mistake(
            "these times look like a spreadsheet's numbers of days",
            first.span,
            "would be read as seconds",
        )
        .help("format the column as a date and a time, such as `2026-03-01 12:30:00`"));
    }
    let is_clock = first.text.contains(':') && date(first.text).is_none() && clock(first.text).is_some();
    Ok(if is_clock { past_midnight(times) } else { times })
}

pub fn unreadable(cell: Cell) -> Diagnostic {
    mistake(&format!("cannot read the time {}", quoted(cell.text)), cell.span, FORMS)
}

pub fn is_time(text: &str) -> bool {
    is_moment(text) || time(text, 1.0, DAY_FIRST).is_some()
}

/// A date or a time of day, which cannot be taken for a value.
pub fn is_moment(text: &str) -> bool {
    number(text).is_none() && date(text).or_else(|| clock(text)).is_some()
}

pub fn are_in_order(times: &[f64]) -> bool {
    times.is_sorted() || times.iter().rev().is_sorted()
}

/// If the name is made of words for time alone, as `time (ms)` is and `requests/s` is not.
pub fn unit_named(name: &str) -> Option<f64> {
    let name = name.to_lowercase();
    let words = name.split(|it: char| !it.is_alphanumeric()).filter(|word| !["", "in", "of"].contains(word));
    let places: Option<Vec<usize>> =
        words.map(|word| NAMES.iter().position(|it| it.0.contains(&word))).collect();
    places?.into_iter().min().map(|place| NAMES[place].1)
}

/// Times of day that are out of order only because a day ends among them.
fn past_midnight(times: Vec<f64>) -> Vec<f64> {
    let nearest = |last: &mut f64, time: &f64| {
        *last = time + DAY * ((*last - time) / DAY).round();
        Some(*last)
    };
    let continued: Vec<f64> = times.iter().scan(times[0], nearest).collect();
    if !are_in_order(&times) && are_in_order(&continued) { continued } else { times }
}

fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite())
}

fn time(text: &str, unit: f64, order: &str) -> Option<f64> {
    match number(text) {
        Some(count) if count > MILLISECONDS => {
            [1e3, 1e6, 1e9].into_iter().map(|parts| count / parts).find(|&it| it <= MILLISECONDS)
        }
        Some(count) => Some(count * unit),
        None => date_by(text, order)
            .or_else(|| clock(text))
            .or_else(|| text.parse::<SignedDuration>().ok().map(|it| it.as_secs_f64())),
    }
}

fn date(text: &str) -> Option<f64> {
    date_by(text, DAY_FIRST).or_else(|| date_by(text, MONTH_FIRST))
}

/// `order` is that of a date with slashes.
fn date_by(text: &str, order: &str) -> Option<f64> {
    if let Ok(exact) = text.parse::<Timestamp>() {
        return Some(exact.as_duration().as_secs_f64());
    }
    let spelled = || {
        let words = text.split([' ', ',', '@', '\u{202f}']).filter(|word| !["", "UTC"].contains(word));
        let words: Vec<&str> = words.collect();
        let (day, time) = words.split_at(words.iter().position(|it| it.contains(':')).unwrap_or(words.len()));
        let (day, time) = (day.join(" "), time.join(" "));
        let day = [order].into_iter().chain(DATES).find_map(|form| {
            // A year of two digits would make `1/3/26` fit the form that has the year first.
            jiff::civil::Date::strptime(form, &day).ok().filter(|it| it.year() >= 1000)
        })?;
        Some(day.to_datetime(if time.is_empty() { Time::midnight() } else { time_of_day(&time)? }))
    };
    let local = text.parse::<DateTime>().ok().or_else(spelled)?;
    Some(local.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64())
}

fn time_of_day(text: &str) -> Option<Time> {
    CLOCKS.iter().find_map(|form| Time::strptime(form, text).ok())
}

fn clock(text: &str) -> Option<f64> {
    let time = time_of_day(text).or_else(|| text.parse().ok())?;
    Some(time.duration_since(Time::midnight()).as_secs_f64())
}
