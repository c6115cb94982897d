//! A CSV of times and values, as dashboards export it.

mod table;
mod times;
mod values;

use table::Table;

use crate::compile::Series;
use crate::diagnostic::{Code, Diagnostic, FileId, Span};
use crate::syntax::Name;

const BAD_SERIES: Code = Code("E0213");

#[derive(Clone, Copy)]
struct Cell<'a> {
    text: &'a str,
    /// Of its row.
    span: Span,
}

/// `column` names that of the values, where there are several.
pub fn read(text: &str, file: FileId, column: Option<&Name>) -> Result<Series, Diagnostic> {
    let table = Table::new(text, file, column.map(|name| name.text.as_str()))?;
    let (of_times, of_values) = table.columns()?;
    let cells = table.cells(of_times);
    let times = times::read(&cells, table.name(of_times))?;
    let (values, time_power) = values::read(&table.cells(of_values), table.separator)?;
    // A row with no value still marks the start.
    let start = times.iter().copied().fold(f64::INFINITY, f64::min);
    let rows = times.into_iter().zip(values).zip(&cells);
    let mut rows: Vec<_> =
        rows.filter_map(|((time, value), cell)| Some((time - start, value?, cell.span))).collect();
    // Some tools put the newest row first.
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(mistake("this time has two values", pair[1].2, "the second")
            .help("export one series, or their sum"));
    }
    if rows.is_empty() {
        return Err(mistake("this column has no values", cells[0].span, "its first row"));
    }
    Ok(Series { samples: rows.into_iter().map(|(time, value, _)| (time, value)).collect(), time_power })
}

fn mistake(message: &str, span: Span, label: &str) -> Diagnostic {
    Diagnostic::new(BAD_SERIES, message).at(span, label)
}
