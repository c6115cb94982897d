//! The attributes that follow a name, such as `threads 16`.

use super::{Expr, ExprKind, Path};
use crate::diagnostic::Span;

macro_rules! keys {
    ($($key:ident $spelling:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Key { $($key,)* }

        impl Key {
            pub fn spelling(self) -> &'static str {
                match self { $(Self::$key => $spelling,)* }
            }
        }
    };
}

keys! {
    Arrivals "arrivals",
    Busy "busy",
    Capacity "capacity",
    Completions "completions",
    Cores "cores",
    Cv2 "cv2",
    Delay "delay",
    Demand "demand",
    Exactly "exactly",
    FanIn "fan_in",
    FanOut "fan_out",
    Named "named",
    On "on",
    Population "population",
    Priority "priority",
    Probability "probability",
    Queue "queue",
    Rates "rates",
    Replicas "replicas",
    Requests "requests",
    Scheduling "scheduling",
    Servers "servers",
    Service "service",
    Speed "speed",
    Spread "spread",
    Think "think",
    Threads "threads",
    Times "times",
}

impl Key {
    pub const PROCESSOR: &[Self] = &[Self::Cores, Self::Scheduling, Self::Speed, Self::Replicas, Self::Named];
    pub const CLIENT: &[Self] = &[Self::On, Self::Population, Self::Think, Self::Priority, Self::Replicas];
    pub const TASK: &[Self] = &[Self::On, Self::Threads, Self::Queue, Self::Priority, Self::Replicas];
    pub const ENTRY: &[Self] = &[Self::Arrivals];
    pub const CLIENT_ENTRY: &[Self] = &[Self::Probability];
    pub const DEMAND: &[Self] = &[Self::Cv2];
    pub const CALL: &[Self] = &[Self::Times, Self::Exactly, Self::Spread, Self::FanOut, Self::FanIn];
    pub const FORWARD: &[Self] = &[Self::Probability, Self::Spread, Self::FanOut, Self::FanIn];
    pub const LINK: &[Self] = &[Self::Probability, Self::Times];
    pub const STATION: &[Self] = &[Self::Servers, Self::Delay, Self::Rates, Self::Capacity];
    pub const CLASS: &[Self] = &[Self::Population, Self::Think, Self::Arrivals, Self::Requests];
    pub const VISIT: &[Self] = &[Self::Times, Self::Service, Self::Demand, Self::Busy, Self::Completions];

    pub fn is_spelled(self, word: &str) -> bool {
        word == self.spelling()
            || matches!((self, word), (Self::Replicas, "r") | (Self::FanIn, "i") | (Self::FanOut, "o"))
    }
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub key: Key,
    /// The keyword with its value.
    pub span: Span,
    /// None after a flag such as `spread`, any number after `rates`, and otherwise one.
    pub values: Vec<Expr>,
}

/// Each key stands at most once.
#[derive(Clone, Debug, Default)]
pub struct Attributes(pub Vec<Attribute>);

impl Attributes {
    pub fn get(&self, key: Key) -> Option<&Attribute> {
        self.0.iter().find(|attribute| attribute.key == key)
    }

    pub fn value(&self, key: Key) -> Option<&Expr> {
        self.get(key)?.values.first()
    }

    /// The value of an attribute that takes a name, such as `on`.
    pub fn path(&self, key: Key) -> Option<&Path> {
        match &self.value(key)?.kind {
            ExprKind::Path(path) => Some(path),
            _ => None,
        }
    }
}
