//! The `.lqxo` file: the model, with a result in each element.

use super::{Listing, SOLVER};
use crate::diagnostic::figure;
use crate::formats::write::{Element, Site, annotated_xml};
use crate::model::{ActivityId, EntryId, TaskId};

impl Listing<'_> {
    pub fn xml(&self) -> String {
        annotated_xml(self.export, &|site| Some(self.result(site)))
    }

    fn result(&self, site: Site) -> Element {
        match site {
            Site::Solver => Element::new("result-general")
                .with("solver-info", SOLVER)
                .with("valid", if self.valid { "YES" } else { "NO" })
                .with("conv-val", figure(self.residual.min(f64::from(f32::MAX))))
                .with("iterations", self.iterations.to_string()),
            Site::Processor(id) => {
                element("result-processor", [("utilization", self.figures.processors[id].busy.value)])
            }
            Site::Task(id) => self.task_result(id),
            Site::Entry(id) => self.entry_result(id),
            Site::Activity(id) => self.activity_result(id),
            Site::Call(id) => element("result-call", [("waiting", self.figures.calls[id].waiting.value)]),
        }
    }

    fn task_result(&self, id: TaskId) -> Element {
        let figures = &self.figures.tasks[id];
        let own = [
            ("throughput", figures.throughput.value),
            ("utilization", figures.busy.value),
            ("proc-utilization", self.task_load(id)),
        ];
        by_phase(element("result-task", own), "utilization", self.task_utilizations(id))
    }

    fn entry_result(&self, id: EntryId) -> Element {
        let figures = &self.figures.entries[id];
        let own = [
            ("utilization", figures.busy()),
            ("throughput", figures.throughput.value),
            ("proc-utilization", self.entry_load(id)),
        ];
        let open = (self.export.model.entries[id].arrival_rate > 0.0)
            .then_some(("open-wait-time", figures.response_time.value));
        let lost =
            Some(("loss-probability", figures.drop_probability.value)).filter(|(_, share)| *share > 0.0);
        let result = element("result-entry", own.into_iter().chain(open).chain(lost));
        by_phase(
            by_phase(result, "service-time", self.service_times(id)),
            "utilization",
            self.utilizations(id),
        )
    }

    fn activity_result(&self, id: Option<ActivityId>) -> Element {
        let Some(id) = id else {
            return element("result-activity", [("service-time", 0.0), ("utilization", 0.0)]);
        };
        let figures = &self.figures.activities[id];
        let own = [
            ("proc-waiting", figures.processor_waiting),
            ("service-time", figures.service_time),
            ("utilization", self.activity_utilization(id)),
            ("throughput", figures.throughput),
            ("proc-utilization", self.activity_load(id)),
        ];
        element("result-activity", own)
    }
}

fn element<'a>(name: &'static str, figures: impl IntoIterator<Item = (&'a str, f64)>) -> Element {
    figures.into_iter().fold(Element::new(name), |element, (key, value)| with_figure(element, key, value))
}

fn by_phase(element: Element, key: &str, values: Vec<f64>) -> Element {
    let used = values.into_iter().enumerate().filter(|&(index, value)| index == 0 || value > 0.0);
    used.fold(element, |element, (index, value)| {
        with_figure(element, &format!("phase{}-{key}", index + 1), value)
    })
}

/// An unbounded figure is left out, since readers of this format fail on `inf`.
fn with_figure(element: Element, key: &str, value: f64) -> Element {
    element.with_some(key, value.is_finite().then(|| figure(value + 0.0)))
}
