//! A CSV of times and values, as dashboards export it.

use csv::StringRecord;
use jiff::civil::DateTime;
use jiff::{SignedDuration, Timestamp};

use crate::compile::Series;
use crate::diagnostic::{Code, Diagnostic, FileId, Span, one_of, quoted};
use crate::syntax::Name;

const BAD_SERIES: Code = Code("E0213");

/// A count since 1970 that is larger than this is in milliseconds.
const MILLISECONDS: f64 = 1e11;
const GAPS: [&str; 5] = ["", "nan", "null", "undefined", "-"];
/// The years 2000 to 2099, in days since 1900.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 36526.0..73051.0;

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

struct Row {
    fields: StringRecord,
    span: Span,
}

/// Times are in the first column. `column` names that of the values, where there are several.
pub fn read(text: &str, file: FileId, column: Option<&Name>) -> Result<Series, Diagnostic> {
    let rows = rows(text, file);
    let has_header = rows.first().is_some_and(|row| time(&row.fields[0]).is_none());
    let (header, rows) = rows.split_at(has_header.into());
    let Some(first) = rows.first() else {
        return Err(mistake(
            "this file has no row with a time and a value",
            Span::new(file, 0..0),
            "expected rows like `60,280`",
        ));
    };
    let column = place(header.first(), first, column)?;
    let mut series = Series { samples: Vec::new(), time_power: None };
    for Row { fields, span } in rows {
        let time = time(&fields[0]).ok_or_else(|| {
            mistake(
                &format!("cannot read the time {}", quoted(&fields[0])),
                *span,
                "expected seconds, `12:30:00` or `2026-03-01 12:30:00`",
            )
        })?;
        let written = fields.get(column).unwrap_or_default();
        if GAPS.contains(&written.to_lowercase().as_str()) {
            continue;
        }
        let (value, power) = value(written)
            .filter(|it| it.1.is_none() || series.time_power.is_none_or(|known| Some(known) == it.1))
            .ok_or_else(|| {
                mistake(
                    &format!("cannot read the value {}", quoted(written)),
                    *span,
                    "expected a number from 0, like `280` or `1.2K req/s`, of the same kind as the others",
                )
            })?;
        series.time_power = series.time_power.or(power);
        series.samples.push((time, value));
    }
    // Some tools put the newest row first.
    series.samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some(pair) = series.samples.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let again = rows.iter().rfind(|row| time(&row.fields[0]) == Some(pair[0].0)).unwrap_or(first);
        return Err(mistake("this time has two values", again.span, "the second")
            .help("export one series, or their sum"));
    }
    let Some(&(start, _)) = series.samples.first() else {
        return Err(mistake("this column has no values", first.span, "its first row"));
    };
    if SPREADSHEET_DAYS.contains(&start) && series.samples.get(1).is_some_and(|next| next.0 - start < 1.0) {
        return Err(mistake(
            "these times look like a spreadsheet's numbers of days",
            first.span,
            "would be read as seconds",
        )
        .help("format the column as a date and a time, such as `2026-03-01 12:30:00`"));
    }
    series.samples.iter_mut().for_each(|sample| sample.0 -= start);
    Ok(series)
}

fn mistake(message: &str, span: Span, label: &str) -> Diagnostic {
    Diagnostic::new(BAD_SERIES, message).at(span, label)
}

/// Without comments, and without the line in which spreadsheets are told the separator.
fn rows(text: &str, file: FileId) -> Vec<Row> {
    let last = text.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
    let separator = [b'\t', b';'].into_iter().find(|it| last.as_bytes().contains(it)).unwrap_or(b',');
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All).comment(Some(b'#'));
    let row = |fields: StringRecord| {
        let start = fields.position().map_or(0, |it| it.byte() as usize);
        let start = text.len() - text[start..].trim_start().len();
        let span = Span::new(file, start..start + text[start..].lines().next().map_or(0, str::len));
        let fields =
            if separator == b';' { fields.iter().map(|it| it.replace(',', ".")).collect() } else { fields };
        Row { fields, span }
    };
    let is_data =
        |fields: &StringRecord| fields.iter().any(|it| !it.is_empty()) && !fields[0].starts_with("sep=");
    builder.from_reader(text.as_bytes()).into_records().flatten().filter(is_data).map(row).collect()
}

fn place(header: Option<&Row>, first: &Row, wanted: Option<&Name>) -> Result<usize, Diagnostic> {
    let (span, names) =
        (header.unwrap_or(first).span, || header.into_iter().flat_map(|row| row.fields.iter().skip(1)));
    // A line may end with a separator.
    let fields: Vec<&str> = header.unwrap_or(first).fields.iter().collect();
    let width =
        fields.iter().rposition(|it| !it.is_empty()).map_or(0, |last| last + 1).max(fields.len().min(2));
    let message = match (wanted, width) {
        (None, 2) => return Ok(1),
        (Some(name), _) => match names().position(|known| known == name.text) {
            Some(place) => return Ok(place + 1),
            None => format!("there is no column named {}", quoted(&name.text)),
        },
        (None, 1) => {
            return Err(mistake("this file has only one column", span, "expected a time and a value"));
        }
        (None, _) => "this file has several columns of values".into(),
    };
    Err(match header {
        Some(_) => mistake(&message, span, "its columns")
            .help(format!("after the file, write `column` and {}", one_of(names()))),
        None => mistake(&message, span, "no names for the columns")
            .help("add a first row with their names, and choose one with `column`"),
    })
}

/// In seconds, from any start.
fn time(text: &str) -> Option<f64> {
    if let Ok(number) = text.parse::<f64>() {
        return Some(if number > MILLISECONDS { number / 1e3 } else { number }).filter(|it| it.is_finite());
    }
    let since = || match text.parse::<Timestamp>() {
        Ok(exact) => Some(exact.as_duration()),
        Err(_) => text
            .parse::<DateTime>()
            .ok()
            .map(|local| local.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0))),
    };
    let on_a_clock =
        || text.parse::<jiff::civil::Time>().ok().map(|it| it.duration_since(jiff::civil::Time::midnight()));
    since().or_else(on_a_clock).or_else(|| text.parse::<SignedDuration>().ok()).map(|it| it.as_secs_f64())
}

fn value(text: &str) -> Option<(f64, Option<i32>)> {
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
