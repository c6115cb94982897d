//! Solves documents in the background, and shows the figures in hovers and inlay hints.

use std::collections::BTreeMap;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError, Weak};
use std::time::Duration;

use lsp_types as lsp;

use super::analysis::{Analysis, OWN};
use super::places;
use crate::diagnostic::{Diagnostic, Span};
use crate::load::Overrides;
use crate::model::{Figure, Metric, Model, Subject, System};
use crate::report::warnings::codes;
use crate::results::{Results, Status, units};
use crate::solve::{Settings, Trace, solve};

/// How long a hover waits for a solution before it does without.
const PATIENCE: Duration = Duration::from_secs(1);

/// By the place of a declaration's name. One in a component has a line for each `use`.
type Notes = BTreeMap<Span, Vec<(String, String)>>;

#[derive(Default)]
pub struct Solution {
    notes: Mutex<Option<Arc<Notes>>>,
    ready: Condvar,
    warnings: OnceLock<Vec<Diagnostic>>,
}

impl Solution {
    /// None until the model has been solved.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.warnings.get().map_or(&[], Vec::as_slice)
    }

    fn set(&self, notes: Notes) {
        *self.notes.lock().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(notes));
        self.ready.notify_all();
    }

    fn wait(&self) -> Arc<Notes> {
        let notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.ready.wait_timeout_while(notes, PATIENCE, |notes| notes.is_none());
        waited.unwrap_or_else(PoisonError::into_inner).0.clone().unwrap_or_default()
    }
}

/// It holds its work weakly, so a version that has been replaced is never solved.
pub struct Solver(Sender<Weak<Analysis>>);

impl Solver {
    /// `done` is told the number of each solution, and what was solved.
    pub fn start(done: impl Fn(usize, Arc<Analysis>) + Send + 'static) -> Self {
        let (sender, queue) = channel::<Weak<Analysis>>();
        std::thread::spawn(move || {
            for (count, analysis) in queue.iter().filter_map(|analysis| analysis.upgrade()).enumerate() {
                let (notes, warnings) = findings(&analysis).unwrap_or_default();
                analysis.solution.warnings.get_or_init(|| warnings);
                analysis.solution.set(notes);
                done(count, analysis);
            }
        });
        Self(sender)
    }

    pub fn solve(&self, analysis: &Arc<Analysis>) {
        _ = self.0.send(Arc::downgrade(analysis));
    }
}

fn findings(analysis: &Analysis) -> Option<(Notes, Vec<Diagnostic>)> {
    let model = analysis.program.build(&Overrides::default()).0?;
    let (results, mut notes) =
        (solve(&model, &Settings::default(), &mut Trace::default()).ok()?, Notes::new());
    for (span, name, subject) in subjects(&model.system) {
        notes.entry(span).or_default().push((name, summary(&model, &results, subject)?));
    }
    // An editor shows no label at a diagnostic's own place, and here that says why.
    let warnings = results.diagnostics.into_iter().filter(|found| !found.is_error());
    Some((notes, warnings.map(|found| Diagnostic { notes: found.details(), ..found }).collect()))
}

fn subjects(system: &System) -> Vec<(Span, String, Subject)> {
    match system {
        System::Layered(model) => {
            let processors = model.processors.iter_enumerated().filter(|(_, it)| !it.private);
            let entries =
                model.entries.iter_enumerated().filter(|(_, it)| it.span != model.tasks[it.task].span);
            (processors.map(|(id, it)| (it.span, it.name.clone(), Subject::Processor(id))))
                .chain(
                    model
                        .tasks
                        .iter_enumerated()
                        .map(|(id, it)| (it.span, it.name.clone(), Subject::Task(id))),
                )
                .chain(entries.map(|(id, it)| (it.span, model.entry_path(id), Subject::Entry(id))))
                .collect()
        }
        System::Network(network) => (network
            .stations
            .iter_enumerated()
            .map(|(id, it)| (it.span, it.name.clone(), Subject::Station(id))))
        .chain(
            network.classes.iter_enumerated().map(|(id, it)| (it.span, it.name.clone(), Subject::Class(id))),
        )
        .collect(),
    }
}

fn summary(model: &Model, results: &Results, subject: Subject) -> Option<String> {
    let view = results.view(model)?;
    let get = |metric| view.get(Figure { subject, metric }).map(|estimate| estimate.value);
    let load = get(Metric::Utilization).map(|share| format!("utilization {}", units::percent(share)));
    let parts = [
        load.or_else(|| get(Metric::Busy).map(|busy| format!("{} busy", units::number(busy)))),
        get(Metric::ResponseTime).map(|time| format!("response time {}", units::time(time, model.time_unit))),
        get(Metric::Throughput).map(|rate| format!("throughput {}", units::rate(rate, model.time_unit))),
        (results.status != Status::Converged)
            .then(|| format!("model {}", results.status.name().replace('-', " "))),
        Some(codes(&results.warnings()))
            .filter(|codes| !codes.is_empty())
            .map(|codes| format!("see {codes}")),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

pub fn hover(analysis: &Analysis, asked: lsp::HoverParams) -> Option<lsp::Hover> {
    let (place, id) =
        analysis.symbols.mention_at(OWN, analysis.offset(asked.text_document_position_params.position))?;
    let symbol = &analysis.symbols.all[id];
    let heading = analysis.sources().slice(symbol.extent).split('{').next()?.trim_end();
    let lines: Vec<_> = match analysis.program.value_at(symbol.name.span) {
        Some(value) => vec![format!("{} is {value}", symbol.name.text)],
        None => analysis
            .solution
            .wait()
            .get(&symbol.name.span)
            .into_iter()
            .flatten()
            .map(|(name, figures)| format!("{name}: {figures}"))
            .collect(),
    };
    // Plain text, so that no name is read as markup.
    let contents = lsp::MarkupContent {
        kind: lsp::MarkupKind::PlainText,
        value: format!("{heading}\n\n{}", lines.join("\n")).trim_end().into(),
    };
    Some(lsp::Hover {
        contents: lsp::HoverContents::Markup(contents),
        range: Some(places::range(analysis.sources(), place)),
    })
}

pub fn hints(analysis: &Analysis, asked: lsp::InlayHintParams) -> Option<Vec<lsp::InlayHint>> {
    let (sources, notes) = (analysis.sources(), analysis.solution.wait());
    let hint = |(span, lines): (&Span, &Vec<(String, String)>)| {
        let line = sources.line_index(span.file, span.range().start);
        let is_shown =
            span.file == OWN && (asked.range.start.line..=asked.range.end.line).contains(&(line as u32));
        let [(_, figures)] = lines.as_slice() else { return None };
        is_shown.then(|| lsp::InlayHint {
            position: places::position(sources, OWN, sources.line_range(OWN, line).end),
            label: figures.clone().into(),
            padding_left: Some(true),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_right: None,
            data: None,
        })
    };
    Some(notes.iter().filter_map(hint).collect())
}
