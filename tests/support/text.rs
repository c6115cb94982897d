//! Reads the counts and demands of a generated model from its text, so that they owe nothing to the compiler.

/// One entry, or the cycle of a client. All is for one request to it.
pub struct Entry<'a> {
    /// The line that declares its task.
    pub head: &'a str,
    pub name: &'a str,
    pub arrivals: f64,
    pub demand: f64,
    pub requests: Vec<Request<'a>>,
}

pub struct Request<'a> {
    /// `call`, `send` or `forward`.
    pub verb: &'a str,
    /// `task.entry`.
    pub to: &'a str,
    pub count: f64,
}

pub fn word_after<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    line.split(' ').skip_while(|&found| found != word).nth(1)
}

pub fn number_after(line: &str, word: &str) -> Option<f64> {
    word_after(line, word)?.parse().ok()
}

/// What a line declares.
pub fn name(line: &str) -> &str {
    line.split(' ').nth(1).unwrap()
}

/// In the order of the text, in which callers come first.
pub fn entries(model: &str) -> Vec<Entry<'_>> {
    let mut head = "";
    let entry = |line| {
        let line: &str = line;
        head = if line.starts_with(' ') { head } else { line };
        let name = word_after(line, "entry").or(word_after(line, "client"))?;
        let arrivals = number_after(line, "arrivals").unwrap_or(0.0);
        let mut entry = Entry { head, name, arrivals, demand: 0.0, requests: Vec::new() };
        entry.read(line);
        Some(entry)
    };
    model.lines().filter_map(entry).collect()
}

impl<'a> Entry<'a> {
    pub fn task(&self) -> &'a str {
        name(self.head)
    }

    pub fn path(&self) -> String {
        format!("{}.{}", self.task(), self.name)
    }

    pub fn may_drop(&self) -> bool {
        word_after(self.head, "queue").is_some()
    }

    fn read(&mut self, line: &'a str) {
        let words: Vec<&str> = line.split([' ', ';']).filter(|word| !word.is_empty()).collect();
        let mut blocks = vec![1.0];
        for (index, &word) in words.iter().enumerate() {
            let (runs, number) =
                (blocks[blocks.len() - 1], |index: usize| words[index].parse::<f64>().unwrap());
            match word {
                // A loop or a branch of a choice.
                "{" if ["repeat", "{", "}"].contains(&words[index - 2]) => {
                    blocks.push(runs * words[index - 1].parse().unwrap_or(1.0));
                }
                "{" => blocks.push(runs),
                "}" => blocks.truncate(blocks.len().max(2) - 1),
                "demand" => self.demand += runs * number(index + 1),
                "call" | "send" | "forward" => {
                    self.requests.push(Request {
                        verb: word,
                        to: words[index + 1],
                        count: runs * number(index + 3),
                    });
                }
                _ => {}
            }
        }
    }
}
