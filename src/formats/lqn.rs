//! What SRVN text and LQN XML mean alike.

use crate::compile::draft::{Draft, Processor, Task};
use crate::compile::{GUESS, UNSUPPORTED, Value};
use crate::diagnostic::{Code, Diagnostic, Span, quoted};
use crate::model::Scheduling;
use crate::syntax::{Expr, ExprKind};

const TEMPLATE: Code = Code("E0405");

/// `subject` is plural or singular with its verb: "semaphores are".
pub fn unsupported(subject: &str, span: Span) -> Diagnostic {
    Diagnostic::new(UNSUPPORTED, format!("{subject} not supported"))
        .at(span, "cannot be modelled")
        .note("leaving it out would give a wrong answer, so the model is refused")
}

pub fn guess(message: impl Into<String>, span: Span, reading: &str) -> Diagnostic {
    Diagnostic::new(GUESS, message).at(span, reading)
}

/// Reports each `{{name}}` in the text at `span`, and says whether there was one.
pub fn report_templates(draft: &mut Draft, text: &str, span: Span) -> bool {
    let (before, mut from) = (draft.diagnostics.len(), span.range().start);
    while let Some(start) = text[from..span.range().end].find("{{").map(|at| from + at) {
        let Some(length) = text[start..span.range().end].find("}}") else { break };
        from = start + length + 2;
        let mistake = Diagnostic::new(
            TEMPLATE,
            format!("the template {} is not filled in", quoted(&text[start..from])),
        )
        .at(Span::new(span.file, start..from), "a value belongs here")
        .help("run the tool that fills it, or write a `$variable` and give that a value with `--set`");
        draft.diagnostics.push(mistake);
    }
    draft.diagnostics.len() > before
}

pub fn unlimited(span: Span) -> Value {
    Expr::number(f64::INFINITY, span).into()
}

/// The disciplines of processors and tasks, whichever way a format spells them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Discipline {
    Fcfs,
    Sharing,
    HeadOfLine,
    Preemptive,
    Infinite,
    Random,
    Reference,
    /// With its name, for the refusal.
    Unsupported(&'static str),
}

impl Discipline {
    pub const FAIR_SHARE: Self = Self::Unsupported("fair-share scheduling is");
    pub const SEMAPHORE: Self = Self::Unsupported("semaphores are");
    pub const LOCK: Self = Self::Unsupported("read-write locks are");
    pub const POLLING: Self = Self::Unsupported("polling tasks are");
    pub const BURSTS: Self = Self::Unsupported("bursty reference tasks are");
    pub const UNIFORM: Self = Self::Unsupported("reference tasks with uniform think times are");

    pub const WORDS: [(&str, Self); 18] = [
        ("fcfs", Self::Fcfs),
        ("fifo", Self::Fcfs),
        ("ps", Self::Sharing),
        ("hol", Self::HeadOfLine),
        ("pri", Self::Preemptive),
        ("pp", Self::Preemptive),
        ("ppr", Self::Preemptive),
        ("inf", Self::Infinite),
        ("rand", Self::Random),
        ("ref", Self::Reference),
        ("cfs", Self::FAIR_SHARE),
        ("ps-hol", Self::Unsupported("processor sharing with priorities is")),
        ("ps-pp", Self::Unsupported("processor sharing with priorities is")),
        ("semaphore", Self::SEMAPHORE),
        ("rwlock", Self::LOCK),
        ("poll", Self::POLLING),
        ("burst", Self::BURSTS),
        ("uniform", Self::UNIFORM),
    ];

    pub fn named(word: &str) -> Option<Self> {
        Self::WORDS.iter().find(|(spelling, _)| spelling.eq_ignore_ascii_case(word)).map(|&(_, found)| found)
    }

    /// Sets the discipline, once the processor has its multiplicity.
    pub fn apply_to_processor(self, processor: &mut Processor, span: Span) -> Option<Diagnostic> {
        processor.scheduling = match self {
            Self::Fcfs => Scheduling::Fcfs,
            Self::Sharing => Scheduling::Sharing,
            Self::HeadOfLine => Scheduling::HeadOfLine,
            Self::Preemptive => Scheduling::Preemptive,
            Self::Infinite => return lift_limit(&mut processor.cores, "processor", span),
            Self::Random => {
                return Some(guess("random order is not modelled", span, "read as first come, first served"));
            }
            Self::Reference => return Some(unsupported("reference scheduling of a processor is", span)),
            Self::Unsupported(subject) => return Some(unsupported(subject, span)),
        };
        None
    }

    /// Sets the discipline, once the task has its multiplicity.
    pub fn apply_to_task(self, task: &mut Task, span: Span) -> Option<Diagnostic> {
        task.is_client = [Self::Reference, Self::BURSTS, Self::UNIFORM].contains(&self);
        match self {
            Self::Fcfs | Self::Reference => None,
            Self::Infinite => lift_limit(&mut task.threads, "task", span),
            Self::Unsupported(subject) => Some(unsupported(subject, span)),
            // Entries that differ in priority are refused where that is written.
            Self::HeadOfLine | Self::Preemptive | Self::Random | Self::Sharing => Some(guess(
                "a task serves its requests in their order of arrival",
                span,
                "read as first come, first served",
            )),
        }
    }
}

fn lift_limit(multiplicity: &mut Option<Value>, noun: &str, span: Span) -> Option<Diagnostic> {
    let written = multiplicity.replace(unlimited(span))?.expr;
    let meaningless =
        matches!(written.kind, ExprKind::Number(number, _) if number <= 1.0 || number.is_infinite());
    (!meaningless).then(|| {
        guess(format!("an infinite {noun} has no multiplicity"), written.span, "has no effect")
            .also(span, format!("the {noun} is read as infinite"))
    })
}

/// Only the users of a client think.
pub fn check_think_time(task: &mut Task) -> Option<Diagnostic> {
    let think_time = task.think_time.take_if(|_| !task.is_client)?.expr;
    (!think_time.is_literal(0.0)).then(|| {
        guess("only a reference task has a think time", think_time.span, "has no effect")
            .help("to hold a thread idle, give the think time to a phase or an activity")
    })
}

pub fn entry_priority(priority: &Expr) -> Option<Diagnostic> {
    (!priority.is_literal(0.0))
        .then(|| unsupported("priorities among the entries of a task are", priority.span))
}

/// A quorum of none or of all is a plain join.
pub fn check_quorum(quorum: &Expr, branches: usize) -> Option<Diagnostic> {
    (!quorum.is_literal(0.0) && !quorum.is_literal(branches as f64))
        .then(|| unsupported("quorums are", quorum.span))
}
