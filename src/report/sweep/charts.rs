//! A sweep's curves, with their bounds, requirements and knee.

use indexmap::IndexMap;

use super::point::CHARTED;
use super::{Heading, Row};
use crate::report::document::Document;
use crate::report::picture::chart::{Axis, Chart, Line, MOST_CURVES, Style};
use crate::results::units::quantity;

/// A curve is thinned to about this many points.
const MOST_POINTS: usize = 400;

/// The points that share their values on all axes but the one that runs across.
struct Series<'a> {
    name: String,
    rows: Vec<&'a Row>,
}

struct Plotter<'a> {
    heading: &'a Heading,
    across: usize,
    series: Vec<Series<'a>>,
}

/// The axis with most values runs across, and the settings of the others are curves.
pub fn add(document: &mut Document, heading: &Heading, rows: &[Row]) {
    let Some(across) = (0..heading.axes.len()).rev().max_by_key(|&axis| heading.axes[axis].values) else {
        return;
    };
    let all = series(heading, across, rows);
    let (count, step) = (all.len(), all.len().div_ceil(MOST_CURVES).max(1));
    let plotter = Plotter { heading, across, series: all.into_iter().step_by(step).collect() };
    let chosen =
        if step > 1 { format!(" ({} of {count} curves)", plotter.series.len()) } else { String::new() };
    let mut draw = |title: String, chart: Chart| {
        if chart.lines.iter().flat_map(|line| &line.points).any(|point| point.1.is_finite()) {
            document.picture(&title, chart.svg(&title, heading.unit()));
        }
    };
    for (column, key) in heading
        .columns
        .iter()
        .enumerate()
        .filter(|(_, key)| key.is_answer)
        .take((2 + usize::from(heading.simulated)) * CHARTED)
    {
        draw(format!("`{}`{chosen}", key.name()), plotter.answer(column));
    }
    if let Some(first) = plotter.series.first() {
        draw(
            if first.name.is_empty() {
                "Utilization".into()
            } else {
                format!("Utilization at {}", first.name)
            },
            plotter.loads(first),
        );
    }
}

fn series<'a>(heading: &Heading, across: usize, rows: &'a [Row]) -> Vec<Series<'a>> {
    let others = || (0..heading.axes.len()).filter(|&axis| axis != across);
    let mut groups = IndexMap::<Vec<u64>, Vec<&Row>>::new();
    for row in rows.iter().filter(|row| row.params[across].is_finite()) {
        groups.entry(others().map(|axis| row.params[axis].to_bits()).collect()).or_default().push(row);
    }
    let series = |mut rows: Vec<&'a Row>| {
        rows.sort_by(|a, b| a.params[across].total_cmp(&b.params[across]));
        let parts = others().map(|axis| {
            format!(
                "{} = {}",
                heading.axes[axis].name,
                rows[0].parameter(heading, axis).display(heading.unit())
            )
        });
        Series {
            name: parts.collect::<Vec<_>>().join(", "),
            rows: rows.iter().copied().step_by(rows.len().div_ceil(MOST_POINTS)).collect(),
        }
    };
    groups.into_values().map(series).collect()
}

impl Plotter<'_> {
    fn line(&self, series: &Series, name: &str, style: Style, figure: impl Fn(&Row) -> Option<f64>) -> Line {
        let points = series
            .rows
            .iter()
            .map(|row| (row.params[self.across], figure(row).unwrap_or(f64::INFINITY)))
            .collect();
        Line { name: name.into(), style, points }
    }

    fn curve(&self, series: &Series, name: &str, index: usize, column: usize) -> Line {
        self.line(series, name, Style::Curve(index), |row| {
            row.figures[column].filter(|_| row.is_converged()).map(|found| found.value)
        })
    }

    fn chart(&self, y: Axis, lines: Vec<Line>, knees: Vec<(String, f64)>) -> Chart {
        let axis = &self.heading.axes[self.across];
        Chart { x: Axis { name: axis.name.clone(), time_power: axis.time_power }, y, lines, knees }
    }

    fn answer(&self, column: usize) -> Chart {
        let key = &self.heading.columns[column];
        let curves = self.series.iter().enumerate().map(|(index, series)| {
            self.curve(
                series,
                if series.name.is_empty() { key.figure() } else { &series.name },
                index,
                column,
            )
        });
        let bounds =
            self.series.iter().enumerate().filter(|_| key.figure() != "p95").map(|(index, series)| {
                self.line(series, if index == 0 { "bound" } else { "" }, Style::Bound, |row| {
                    row.bounds[key.owner()][key.figure()].as_f64()
                })
            });
        let knees = self.series.iter().filter_map(|series| self.knee(series, &key.owner()));
        let time_power = self.heading.axes[self.across].time_power;
        let label = |knee| {
            if self.series.len() == 1 {
                format!("knee at {}", quantity(knee, time_power, self.heading.unit()))
            } else {
                "knee".into()
            }
        };
        let y = Axis { name: key.figure().replace('_', " "), time_power: key.time_power() };
        self.chart(
            y,
            curves.chain(bounds).chain(self.limits(column)).collect(),
            knees.map(|knee| (label(knee), knee)).collect(),
        )
    }

    /// The lines of the requirements on one column.
    fn limits(&self, column: usize) -> impl Iterator<Item = Line> {
        let name = Some(self.heading.columns[column].name());
        let own = self
            .heading
            .requirements
            .iter()
            .enumerate()
            .filter(move |(_, requirement)| requirement.figure == name);
        own.filter_map(|(index, requirement)| {
            Some(self.line(self.series.first()?, &requirement.text, Style::Requirement, |row| {
                row.requirements[index].1
            }))
        })
    }

    /// Where the load passes what its bottleneck could carry if no one waited.
    fn knee(&self, series: &Series, source: &str) -> Option<f64> {
        let point =
            |row: &Row| Some((row.params[self.across], row.bounds[source]["saturation"].as_f64()? - 1.0));
        series.rows.windows(2).find_map(|pair| {
            let ((left, before), (right, after)) = (point(pair[0])?, point(pair[1])?);
            ((before < 0.0) != (after < 0.0)).then(|| left + (right - left) * before / (before - after))
        })
    }

    /// The resources that get busiest.
    fn loads(&self, series: &Series) -> Chart {
        let peak = |column: usize| {
            series
                .rows
                .iter()
                .filter_map(|row| row.figures[column])
                .map(|found| found.value)
                .fold(0.0, f64::max)
        };
        let mut columns: Vec<(usize, f64)> = (0..self.heading.columns.len())
            .filter(|&column| !self.heading.columns[column].is_answer)
            .map(|column| (column, peak(column)))
            .collect();
        columns.sort_by(|a, b| b.1.total_cmp(&a.1));
        columns.truncate(MOST_CURVES);
        let curves = columns.iter().enumerate().map(|(index, &(column, _))| {
            let key = &self.heading.columns[column];
            self.curve(series, &format!("{} {}", key.kind(), key.owner()), index, column)
        });
        let lines = curves.chain(columns.iter().flat_map(|&(column, _)| self.limits(column))).collect();
        self.chart(Axis { name: "utilization".into(), time_power: 0 }, lines, Vec::new())
    }
}
