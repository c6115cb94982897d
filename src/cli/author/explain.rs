//! `lqd explain`.

use crate::cli::messages::fail;
use crate::cli::output::print;
use crate::cli::{Exit, Outcome};

macro_rules! pages {
    ($($area:literal),*) => { &[$(include_str!(concat!("../../../docs/diagnostics/", $area, ".md"))),*] };
}

const PAGES: &[&str] =
    pages!["language", "model", "formats", "solving", "networks", "study", "simulation", "flow"];

#[derive(clap::Args)]
pub struct Explain {
    /// Such as E0201; without one, all codes are listed
    code: Option<String>,
}

impl Explain {
    pub(in crate::cli) fn run(self) -> Outcome {
        let mut sections: Vec<_> = PAGES.iter().flat_map(|page| page.split("\n## ").skip(1)).collect();
        sections.sort_unstable();
        let text = match self.code.map(|code| code.trim_matches(['[', ']']).to_uppercase()) {
            None => sections
                .iter()
                .filter_map(|section| section.lines().next())
                .map(|title| format!("{title}\n"))
                .collect(),
            Some(code) => match sections.iter().find(|section| section.split(':').next() == Some(&code)) {
                Some(section) => as_plain_text(section),
                None => {
                    return Err(fail(
                        Exit::Usage,
                        format_args!("there is no code `{code}`; `lqd explain` lists them"),
                    ));
                }
            },
        };
        print(&text).map(|()| Exit::Done)
    }
}

/// Each fenced example gets a heading and is indented.
fn as_plain_text(section: &str) -> String {
    let (mut text, mut in_example) = (String::new(), false);
    for line in section.trim_end().lines() {
        match line.strip_prefix("```") {
            Some(info) => {
                in_example = !in_example;
                text += &heading(info);
            }
            None if in_example && !line.is_empty() => text += &format!("    {line}\n"),
            None => text += &format!("{line}\n"),
        }
    }
    text
}

fn heading(info: &str) -> String {
    let mut words = info.splitn(3, ' ').skip(1);
    let verdict = match words.next() {
        Some("wrong") => "Wrong",
        Some("right") => "Right",
        _ => return String::new(),
    };
    words.next().map_or(format!("{verdict}:\n"), |command| format!("{verdict}, with `lqd {command}`:\n"))
}
