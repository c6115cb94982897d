//! The pragmas of LQNS. Most choose among its approximations, and mean nothing here.

use super::lqn::{Discipline, guess, unlimited, unsupported};
use crate::compile::draft::Task;
use crate::compile::{Draft, Value};
use crate::diagnostic::{Span, quoted};

/// These steer how LQNS or lqsim computes and prints, and leave the model as it is.
const OF_NO_CONSEQUENCE: &str = "abort-all bcmp block-period convergence-value cycles default-output \
    disjoint-customers force-multiserver force-random-queueing group initial-delay initial-loops interlocking \
    iteration-limit layering max-blocks mol-underrelaxation multiserver mva nice overtaking precision \
    print-interval prune queue-size quorum-delayed-calls quorum-distribution quorum-idle-time quorum-reply \
    replication reschedule-on-async-send run-time save-marginal-probabilities scheduling-model seed seed-value \
    severity-level spex-comment spex-convergence spex-header spex-iteration-limit spex-underrelaxation \
    stop-on-bogus-utilization stop-on-message-loss tau threads underrelaxation variance xml-schema";

/// Obeys `name=value`, or refuses it, once the whole model has been read.
pub fn apply_pragma(draft: &mut Draft, name: &str, value: &str, span: Span) {
    match (name, value) {
        (_, "default") | ("force-infinite", "none") | ("task-scheduling", "fcfs") => {}
        ("force-infinite", "all") => force_infinite(draft, span, |_| true),
        ("force-infinite", "fixed-rate") => force_infinite(draft, span, has_one_thread),
        ("force-infinite", "multiservers") => force_infinite(draft, span, |task| !has_one_thread(task)),
        ("processor-scheduling" | "processor", "fcfs" | "hol" | "ppr" | "pri" | "ps") => {
            let processors = draft.processors.iter_mut().filter(|processor| is_one(processor.cores.as_ref()));
            let findings = processors
                .filter_map(|processor| Discipline::named(value)?.apply_to_processor(processor, span));
            draft.diagnostics.extend(findings);
        }
        ("force-infinite" | "processor-scheduling" | "processor" | "task-scheduling", _) => {
            draft
                .diagnostics
                .push(unsupported(&format!("the pragma {} is", quoted(&format!("{name}={value}"))), span));
        }
        _ if OF_NO_CONSEQUENCE.split(' ').any(|known| known == name) => {}
        _ => draft.diagnostics.push(guess(
            format!("the pragma {} is unknown", quoted(name)),
            span,
            "has no effect",
        )),
    }
}

fn has_one_thread(task: &Task) -> bool {
    is_one(task.threads.as_ref())
}

fn is_one(multiplicity: Option<&Value>) -> bool {
    multiplicity.is_none_or(|written| written.expr.is_literal(1.0))
}

fn force_infinite(draft: &mut Draft, span: Span, chosen: impl Fn(&Task) -> bool) {
    for task in draft.tasks.iter_mut().filter(|task| !task.is_client && chosen(task)) {
        task.threads = Some(unlimited(span));
    }
}
