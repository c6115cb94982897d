//! Statements and blocks of `.lqd`, laid out as a person would.

/// A block that fits in this many columns, and holds no other, goes on one line.
const WIDTH: usize = 80;
const STATEMENTS_ON_A_LINE: usize = 2;

pub enum Outline {
    Statement(String),
    Block(String, Vec<Outline>),
}

impl Outline {
    pub fn write(&self, depth: usize, out: &mut String) {
        let indent = "  ".repeat(depth);
        match (self, self.on_one_line()) {
            (Self::Block(head, inside), line)
                if line.as_ref().is_none_or(|line| depth == 0 || indent.len() + line.len() > WIDTH) =>
            {
                *out += &format!("{indent}{head} {{\n");
                inside.iter().for_each(|part| part.write(depth + 1, out));
                *out += &format!("{indent}}}\n");
            }
            (_, line) => *out += &format!("{indent}{}\n", line.unwrap_or_default()),
        }
    }

    fn on_one_line(&self) -> Option<String> {
        let simple = |part: &Self| if let Self::Statement(text) = part { Some(text.clone()) } else { None };
        match self {
            Self::Statement(text) => Some(text.clone()),
            Self::Block(head, inside) if inside.is_empty() => Some(format!("{head} {{ }}")),
            Self::Block(_, inside) if inside.len() > STATEMENTS_ON_A_LINE => None,
            Self::Block(head, inside) => Some(format!(
                "{head} {{ {} }}",
                inside.iter().map(simple).collect::<Option<Vec<_>>>()?.join("; ")
            )),
        }
    }
}

/// A head and those of its attributes that have a value.
pub fn with_attributes<'a>(
    head: String,
    attributes: impl IntoIterator<Item = (&'a str, Option<String>)>,
) -> String {
    attributes.into_iter().fold(head, |head, (key, value)| match value {
        Some(value) if value.is_empty() => format!("{head} {key}"),
        Some(value) => format!("{head} {key} {value}"),
        None => head,
    })
}
