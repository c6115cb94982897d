//! The two ways in which a solution is not to be trusted, in the same words for every method.

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::model::{Layered, ProcessorId, TaskId, TimeUnit};
use crate::results::units::{counted, number, rate_in_words};

const OVERLOADED: Code = Code("E0501");
const NOT_CONVERGED: Code = Code("E0502");

/// Something in a layered model that requests queue for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Resource {
    Task(TaskId),
    Processor(ProcessorId),
}

impl Resource {
    /// "task `db`" or "processor `host`".
    pub fn describe(self, model: &Layered) -> String {
        match self {
            Self::Task(id) => format!("task `{}`", model.tasks[id].name),
            Self::Processor(id) => format!("processor `{}`", model.processors[id].name),
        }
    }

    pub fn span(self, model: &Layered) -> Span {
        match self {
            Self::Task(id) => model.tasks[id].span,
            Self::Processor(id) => model.processors[id].span,
        }
    }

    /// Its threads or cores, unless they are unlimited.
    pub fn servers(self, model: &Layered) -> Option<u64> {
        match self {
            Self::Task(id) => model.tasks[id].threads().finite(),
            Self::Processor(id) => model.processors[id].cores.finite(),
        }
    }

    /// "thread" or "core".
    pub fn server_noun(self) -> &'static str {
        match self {
            Self::Task(_) => "thread",
            Self::Processor(_) => "core",
        }
    }
}

/// `offered` and `largest` are requests in a unit of time at one replica, in today's mix.
pub fn overloaded(
    model: &Layered,
    unit: TimeUnit,
    resource: Resource,
    offered: f64,
    largest: f64,
) -> Diagnostic {
    let (noun, servers) = (resource.server_noun(), resource.servers(model).unwrap_or(1));
    let label = format!(
        "{} requests arrive, and {} can carry at most {}",
        rate_in_words(offered, unit).replace(" per time unit", ""),
        counted(servers, noun),
        rate_in_words(largest, unit)
    );
    let mut help = format!("lower the load, or add {noun}s or replicas");
    if largest > 0.0 && matches!(resource, Resource::Processor(_)) {
        help += &format!(": this load needs more than {} cores", number(servers as f64 * offered / largest));
    }
    let message = format!(
        "{} is overloaded: it can carry at most {}",
        resource.describe(model),
        rate_in_words(largest, unit)
    );
    Diagnostic::new(OVERLOADED, message)
        .at(resource.span(model), label)
        .note("its queue grows without end, so the times that depend on it are unbounded")
        .help(help)
}

/// `resource` is where the last iteration changed most.
pub fn not_converged(model: &Layered, resource: Resource, iterations: u32, residual: f64) -> Diagnostic {
    unsettled(&resource.describe(model), resource.span(model), iterations, residual)
}

pub(super) fn unsettled(what: &str, span: Span, iterations: u32, residual: f64) -> Diagnostic {
    let message =
        format!("the solution did not converge in {} at {what}", counted(iterations.into(), "iteration"));
    Diagnostic::new(NOT_CONVERGED, message)
        .at(span, format!("the waiting here still changed by a share of {residual:.1e} in the last one"))
        .note("the figures are those of the last iteration, and may be far off")
        .help("raise `--max-iterations`, or use `lqd simulate`")
}
