//! Makes a sweep's points on all cores, and writes them in order as they come.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde_json::Value;

use crate::report::Format;
use crate::report::sweep::{Heading, Row, page, stored};

/// A batch grows until it takes this long, so that slow points are kept soon and quick ones share the cores well.
const BATCH_TIME: Duration = Duration::from_millis(100);
const LARGEST_BATCH: usize = 512;

/// Holds one batch at a time. With `is_alone`, each item has all cores to itself.
pub fn in_batches<T: Send, U: Send>(
    mut items: impl Iterator<Item = T>,
    is_alone: bool,
    make: impl Fn(T) -> U + Send + Sync,
    mut take: impl FnMut(Vec<U>) -> io::Result<()>,
) -> io::Result<()> {
    let mut size = if is_alone { 1 } else { rayon::current_num_threads() };
    loop {
        let (batch, start) = (items.by_ref().take(size).collect::<Vec<T>>(), Instant::now());
        if batch.is_empty() {
            return Ok(());
        }
        take(batch.into_par_iter().with_max_len(4).map(&make).collect())?;
        if !is_alone && size < LARGEST_BATCH && start.elapsed() < BATCH_TIME {
            size *= 2;
        }
    }
}

/// A point as it was made, or as it was stored.
pub enum Point {
    Fresh(Value),
    Stored(String),
}

impl Point {
    fn text(self) -> String {
        match self {
            Self::Fresh(point) => point.to_string(),
            Self::Stored(text) => text,
        }
    }

    fn row(self, heading: &Heading) -> Row {
        match self {
            Self::Fresh(point) => Row::read(heading, point),
            Self::Stored(text) => Row::read(heading, serde_json::from_str(&text).unwrap_or_default()),
        }
    }
}

/// JSON and CSV are written as the points come, so their memory does not grow.
pub fn write<T: Send>(
    out: &mut dyn Write,
    (heading, format): (&Heading, Format),
    (items, is_alone): (impl Iterator<Item = T>, bool),
    make: impl Fn(T) -> Point + Send + Sync,
) -> io::Result<()> {
    let mut put = |lines: Vec<String>| out.write_all(lines.concat().as_bytes()).and_then(|()| out.flush());
    match format {
        Format::Json => {
            put(vec![stored::first_line(heading)])?;
            let line = |(position, item)| stored::line(&make(item).text(), position == heading.count());
            in_batches((1..).zip(items), is_alone, line, &mut put)?;
            put(vec![stored::END.into()])
        }
        Format::Csv => {
            put(vec![Row::csv_heading(heading)])?;
            in_batches(items, is_alone, |item| make(item).row(heading).csv(heading), put)
        }
        _ => {
            let mut rows = Vec::new();
            in_batches(
                items,
                is_alone,
                |item| make(item).row(heading),
                |batch| {
                    rows.extend(batch);
                    Ok(())
                },
            )?;
            put(vec![format.render(|| Value::Null, || page::page(heading, &rows, format == Format::Html))])
        }
    }
}
