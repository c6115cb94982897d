//! The rows of a CSV, and which of its columns hold the times and the values.

use csv::StringRecord;

use super::{Cell, mistake, times, values};
use crate::diagnostic::{Diagnostic, FileId, Span, one_of, quoted};

/// What spreadsheets call the rows that they add below the data.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "average", "mean"];

struct Row {
    fields: StringRecord,
    span: Span,
}

pub struct Table<'a> {
    pub separator: u8,
    /// The name of the column of values.
    wanted: Option<&'a str>,
    header: Option<Row>,
    /// At least one.
    rows: Vec<Row>,
}

impl Row {
    fn is_data(&self) -> bool {
        let first = &self.fields[0];
        times::is_time(first) || values::is_value(first) || self.fields.iter().any(times::is_moment)
    }

    fn lacks_a_column(&self) -> Diagnostic {
        mistake("this file has only one column", self.span, "expected a time and a value")
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        let exact = self.fields.iter().position(|it| it == name);
        exact.or_else(|| self.fields.iter().position(|it| it.eq_ignore_ascii_case(name)))
    }
}

impl<'a> Table<'a> {
    pub fn new(text: &str, file: FileId, wanted: Option<&'a str>) -> Result<Self, Diagnostic> {
        let lines = || text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
        let is_usual =
            |it: &u8| 2 * lines().filter(|line| line.as_bytes().contains(it)).count() > lines().count();
        let separator = [b'\t', b';'].into_iter().find(is_usual).unwrap_or(b',');
        let mut above = rows(text, file, separator);
        if let Some(first) = above.first().filter(|_| above.iter().all(|row| row.fields.len() == 1)) {
            return Err(first.lacks_a_column());
        }
        let Some(first) = above.iter().position(Row::is_data) else {
            let span = above.get(1).map_or(Span::new(file, 0..0), |row| row.span);
            return Err(mistake("this file has no row with a time and a value", span, times::FORMS));
        };
        let mut rows = above.split_off(first);
        rows.retain(|row| !SUMMARIES.iter().any(|it| row.fields[0].eq_ignore_ascii_case(it)));
        // Titles and units may stand around the names of the columns.
        let rank = |row: &Row| {
            (
                wanted.and_then(|it| row.place_of(it)).is_some(),
                row.fields.iter().filter(|it| !it.is_empty()).count(),
            )
        };
        let header = (0..above.len()).rev().max_by_key(|&it| rank(&above[it])).map(|it| above.remove(it));
        match above.iter().find(|row| row.fields.iter().any(values::is_value)) {
            Some(row) => Err(times::unreadable(Cell { text: &row.fields[0], span: row.span })),
            None if rows.is_empty() => {
                Err(mistake("this file has only totals", Span::new(file, 0..0), times::FORMS))
            }
            None => Ok(Self { separator, wanted, header, rows }),
        }
    }

    pub fn cells(&self, column: usize) -> Vec<Cell<'_>> {
        let texts = self.rows.iter().map(|row| (row.fields.get(column).unwrap_or_default(), row.span));
        texts.map(|(text, span)| Cell { text, span }).collect()
    }

    pub fn name(&self, column: usize) -> &str {
        self.header.as_ref().and_then(|row| row.fields.get(column)).unwrap_or_default()
    }

    /// Those of the times and of the values.
    pub fn columns(&self) -> Result<(usize, usize), Diagnostic> {
        let top = self.header.as_ref().unwrap_or(&self.rows[0]);
        let named = self.wanted.and_then(|name| self.header.as_ref()?.place_of(name));
        let all = || (0..top.fields.len().max(self.rows[0].fields.len())).filter(|&it| Some(it) != named);
        let of_times = self.column_of_times(all().collect());
        let others = || all().filter(|&it| it != of_times);
        let has_values = |&column: &usize| {
            self.rows.iter().any(|row| row.fields.get(column).is_some_and(values::is_value))
        };
        let numeric: Vec<usize> = others().filter(has_values).collect();
        let message = match (self.wanted, named, &numeric[..], others().next()) {
            (_, Some(column), ..) if column != of_times => return Ok((of_times, column)),
            (None, _, &[column], _) | (None, _, [], Some(column)) => return Ok((of_times, column)),
            (.., None) => return Err(top.lacks_a_column()),
            (Some(name), ..) => format!("there is no column named {}", quoted(name)),
            (None, ..) => "this file has several columns of values".into(),
        };
        let names = others().map(|it| self.name(it)).filter(|name| !name.is_empty());
        Err(match self.header {
            Some(_) => mistake(&message, top.span, "its columns")
                .help(format!("after the file, write `column` and {}", one_of(names))),
            None => mistake(&message, top.span, "no names for the columns")
                .help("add a first row with their names, and choose one with `column`"),
        })
    }

    /// The likeliest: one with dates, one in order that is named as a time, the first if it is in order, one so named.
    fn column_of_times(&self, columns: Vec<usize>) -> usize {
        let rank = |&column: &usize| {
            let is_dated = self.rows[0].fields.get(column).is_some_and(times::is_moment);
            let is_named = times::unit_named(self.name(column)).is_some();
            let is_in_order = (is_named || column == 0)
                && times::read(&self.cells(column), "").is_ok_and(|all| times::are_in_order(&all));
            (is_dated, is_in_order, is_named)
        };
        columns.into_iter().rev().max_by_key(rank).unwrap_or(0)
    }
}

/// Without comments, the fences of Markdown, and the line in which spreadsheets are told the separator.
fn rows(text: &str, file: FileId, separator: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All).comment(Some(b'#'));
    let row = |fields: StringRecord| {
        let start = fields.position().map_or(0, |it| it.byte() as usize);
        let start = text.len() - text[start..].trim_start().len();
        Row { fields, span: Span::new(file, start..start + text[start..].lines().next().map_or(0, str::len)) }
    };
    let counts = |fields: &StringRecord| {
        fields.iter().any(|it| !it.is_empty()) && !["sep=", "```"].iter().any(|it| fields[0].starts_with(it))
    };
    builder.from_reader(text.as_bytes()).into_records().flatten().filter(counts).map(row).collect()
}
