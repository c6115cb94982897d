//! The bottleneck of a layered model and where its time goes, as JSON.

use serde_json::{Value, json};

use super::json::Object;
use crate::model::{Layered, Model};
use crate::results::{Results, View};
use crate::study::Stays;
use crate::study::bottleneck::{self, Bottleneck, SATURATED};
use crate::study::breakdown::{Source, breakdown};

/// A flat network gets nothing more: its stations and classes say all of this already.
pub fn add(object: Object, model: &Model, results: &Results) -> Object {
    let Some(View::Layered(model, figures)) = results.view(model) else { return object };
    let stays = Stays::new(model, figures);
    let times = Source::all(model)
        .fold(Object::default(), |times, source| times.with(&source.name(model), time_spent(&stays, source)));
    object
        .with("bottleneck", bottleneck::find(&stays).map(|found| limit(model, &found)))
        .with("time_spent", times)
}

fn limit(model: &Layered, found: &Bottleneck) -> Value {
    let waiting: Value = found.victims.iter().map(|victim| model.tasks[victim.task].name.as_str()).collect();
    json!({
        "type": found.resource.noun(),
        "name": found.resource.name(model),
        "utilization": found.utilization,
        "saturated": found.utilization >= SATURATED,
        "waiting_tasks": waiting,
    })
}

fn time_spent(stays: &Stays, source: Source) -> Object {
    let parts = breakdown(stays, source).into_iter().map(|(task, part)| {
        let times = Object::default()
            .with("thread_wait", part.thread_wait)
            .with("processor_wait", part.processor_wait)
            .with("service", part.service)
            .with("delay", part.delay);
        (&stays.model.tasks[task].name, times)
    });
    parts.collect()
}
