//! Names that are unique within their name space.

use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    /// The last number that was tried after each name.
    suffixes: HashMap<String, usize>,
}

impl Names {
    /// Takes a name if it is free.
    pub fn reserve(&mut self, name: &str) -> bool {
        self.taken.insert(name.into())
    }

    /// The name itself, or else the first free one of `name_2`, `name_3`, ….
    pub fn unique(&mut self, name: &str) -> String {
        let mut candidate = name.to_owned();
        while !self.reserve(&candidate) {
            let suffix = self.suffixes.entry(name.into()).or_insert(1);
            *suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        candidate
    }

    /// Each keeps its own name if it can. The others get unique names from their second choice.
    pub fn assign<I: FromIterator<String>>(&mut self, wishes: Vec<(Option<String>, String)>) -> I {
        let kept: Vec<_> =
            wishes.iter().map(|(own, _)| own.as_ref().is_some_and(|own| self.reserve(own))).collect();
        let settle = |((own, other), kept): ((Option<String>, String), bool)| {
            own.filter(|_| kept).unwrap_or_else(|| self.unique(&other))
        };
        wishes.into_iter().zip(kept).map(settle).collect()
    }
}

/// As LQNS reads names: two or more letters, digits or `_`, and no digit first.
pub fn srvn_symbol(name: &str) -> String {
    let mut symbol: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if symbol.starts_with(|c: char| c.is_ascii_digit()) {
        symbol.insert(0, '_');
    }
    if symbol.len() < 2 {
        symbol.push('_');
    }
    symbol
}
