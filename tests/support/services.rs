//! The generator's families that are shaped like today's services: pools on shared cores, exact counts, calls in
//! parallel, and demands that span decades.

use std::collections::BTreeSet;
use std::fmt::Write;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{Body, Random};

/// The form of an entry that has others to call.
#[derive(Clone, Copy)]
enum Form {
    Serial,
    Parallel,
    /// Answers at once on a hit, and calls on a miss.
    Cache,
    SecondPhase,
    Forward,
}

#[derive(Clone, Copy)]
enum Pools {
    Among(&'static [Option<u32>]),
    /// One to three threads for each core.
    NearCores,
}

/// What the models of a family are drawn from.
#[derive(Clone, Copy)]
pub struct Shape {
    layers: &'static [usize],
    widths: &'static [usize],
    cores: &'static [u32],
    sharing: f64,
    pools: Pools,
    forms: &'static [Form],
    demands: (f64, f64),
    cv2: &'static [f64],
    exact: f64,
    open: f64,
    open_loads: (f64, f64),
    closed_loads: (f64, f64),
    populations: &'static [u32],
}

impl Shape {
    pub fn of(family: &str) -> Option<Self> {
        use Form::{Cache, Forward, Parallel, SecondPhase, Serial};
        let services = Self {
            layers: &[2, 3, 3, 4],
            widths: &[1, 2, 3, 4],
            cores: &[1, 2, 4, 8, 16],
            sharing: 0.85,
            pools: Pools::Among(&[Some(10), Some(20), Some(50), Some(200), None]),
            forms: &[Serial, Serial, Serial, Parallel, Parallel, Cache, Cache, SecondPhase],
            demands: (0.15, 6.0),
            cv2: &[0.25, 0.5, 1.0, 1.0, 2.0, 4.0],
            exact: 0.85,
            open: 0.65,
            open_loads: (0.45, 0.85),
            closed_loads: (0.55, 1.15),
            populations: &[50, 200, 500],
        };
        let skewed = Self {
            cores: &[1, 1, 2, 4],
            sharing: 0.4,
            pools: Pools::Among(&[Some(1), Some(2), Some(3), Some(8), None]),
            forms: &[Serial],
            demands: (0.05, 20.0),
            cv2: &[1.0],
            exact: 0.5,
            open: 0.4,
            populations: &[3, 10, 30, 100],
            ..services
        };
        Some(match family {
            "services" => services,
            "fanout" => Self { forms: &[Parallel, Parallel, Parallel, Parallel, Serial], ..services },
            "knee" => Self {
                layers: &[2, 2, 3],
                widths: &[1, 2],
                pools: Pools::NearCores,
                forms: &[Serial],
                exact: 0.97,
                open_loads: (0.72, 0.88),
                closed_loads: (0.85, 1.1),
                ..services
            },
            "skewed" => skewed,
            "blend" => Self {
                forms: &[Serial, Serial, Parallel, Cache, SecondPhase, Forward],
                demands: (0.3, 3.3),
                cv2: services.cv2,
                open: 0.3,
                ..skewed
            },
            _ => return None,
        })
    }

    pub(super) fn model(self, random: Random) -> String {
        let mut system = System { shape: self, random, processors: vec![], tasks: vec![], entries: vec![] };
        system.place_tasks();
        let targets = system.wire();
        for (entry, targets) in targets.into_iter().enumerate().rev() {
            system.write_entry(entry, targets);
        }
        let (sources, used) = system.sources();
        sources + &system.servers(&used)
    }
}

struct Task {
    layer: usize,
    processor: usize,
    threads: Option<u32>,
}

#[derive(Default)]
struct Entry {
    body: Body,
    /// The entries that its requests lead to.
    reach: BTreeSet<usize>,
}

struct System {
    shape: Shape,
    random: Random,
    /// Cores and scheduling.
    processors: Vec<(u32, &'static str)>,
    tasks: Vec<Task>,
    entries: Vec<Entry>,
}

impl System {
    fn place_tasks(&mut self) {
        let Shape { layers, widths, cores, sharing, pools, .. } = self.shape;
        for layer in 1..=self.random.among(layers) {
            for _ in 0..self.random.among(if layer == 1 { &[1, 2] } else { widths }) {
                let mut processor = self.processors.len();
                if processor > 0 && self.random.chance(0.2) {
                    processor = self.random.0.random_range(0..processor);
                } else {
                    let scheduling = if self.random.chance(sharing) { "ps" } else { "fcfs" };
                    self.processors.push((self.random.among(cores), scheduling));
                }
                let threads = match pools {
                    Pools::Among(sizes) => self.random.among(sizes),
                    Pools::NearCores => Some(self.processors[processor].0 * self.random.among(&[1, 1, 2, 3])),
                };
                for _ in 0..self.random.among(&[1, 2, 3]) {
                    let body = Body { task: self.tasks.len(), ..Body::default() };
                    self.entries.push(Entry { body, ..Entry::default() });
                }
                self.tasks.push(Task { layer, processor, threads });
            }
        }
    }

    fn layer_of(&self, entry: usize) -> usize {
        self.tasks[self.entries[entry].body.task].layer
    }

    fn entries_in(&self, layer: usize) -> Vec<usize> {
        (0..self.entries.len()).filter(|&entry| self.layer_of(entry) == layer).collect()
    }

    /// Whom each entry may call. Every entry below the top gets a caller, and every one above the bottom a target.
    fn wire(&mut self) -> Vec<Vec<usize>> {
        let mut targets = vec![Vec::new(); self.entries.len()];
        for entry in 0..self.entries.len() {
            let layer = self.layer_of(entry);
            if layer > 1 {
                let skips = layer > 2 && self.random.chance(0.15);
                let callers = self.entries_in(layer - 1 - usize::from(skips));
                targets[self.random.among(&callers)].push(entry);
            }
        }
        for (entry, targets) in targets.iter_mut().enumerate().filter(|(_, targets)| targets.is_empty()) {
            let below = self.entries_in(self.layer_of(entry) + 1);
            targets.extend((!below.is_empty()).then(|| self.random.among(&below)));
        }
        targets
    }

    fn blank(&self, task: usize) -> Entry {
        let load = vec![0.0; self.tasks.len() + self.processors.len()];
        Entry { body: Body { task, load, ..Body::default() }, ..Entry::default() }
    }

    fn write_entry(&mut self, index: usize, mut targets: Vec<usize>) {
        let task = self.entries[index].body.task;
        let mut entry = self.blank(task);
        let form = if targets.is_empty() { Form::Serial } else { self.random.among(self.shape.forms) };
        targets.shuffle(&mut self.random.0);
        // What the caller waits for, where that is not the holding time.
        let mut blocking = None;
        match form {
            Form::Serial => self.serial(&mut entry, &targets, 1.0),
            Form::Parallel => self.parallel(&mut entry, targets),
            Form::Cache => self.cache(&mut entry, &targets),
            Form::SecondPhase => {
                self.serial(&mut entry, &targets[1..], 1.0);
                blocking = Some(entry.body.holding);
                entry.body.text += "phase 2 { ";
                self.demand(&mut entry, 0.4, 1.0);
                let is_exact = self.random.chance(self.shape.exact);
                let (verb, count) = (self.random.among(&["call", "send"]), self.count(is_exact));
                self.request(&mut entry, verb, targets[0], count, 1.0);
                entry.body.text += "}; ";
            }
            Form::Forward => {
                self.serial(&mut entry, &targets[1..], 1.0);
                let probability = self.random.among(&[0.3, 0.6, 1.0]);
                self.request(&mut entry, "forward", targets[0], ("probability", probability), 1.0);
                blocking = Some(entry.body.holding + probability * self.entries[targets[0]].body.blocking);
            }
        }
        entry.body.blocking = blocking.unwrap_or(entry.body.holding);
        entry.body.load[task] += entry.body.holding;
        self.entries[index] = entry;
    }

    fn serial(&mut self, entry: &mut Entry, targets: &[usize], runs: f64) {
        self.demand(entry, 1.0, runs);
        // One activity cannot mix the two ways to count.
        let is_exact = self.random.chance(self.shape.exact);
        for &target in targets {
            let count = self.count(is_exact);
            self.request(entry, "call", target, count, runs);
        }
    }

    /// A lone target is called several times at once.
    fn parallel(&mut self, entry: &mut Entry, mut targets: Vec<usize>) {
        if let [only] = targets[..] {
            targets = vec![only; self.random.among(&[2, 3, 5])];
        }
        self.demand(entry, 0.5, 1.0);
        entry.body.text += "parallel { ";
        for target in targets.into_iter().take(5) {
            entry.body.text += "branch { ";
            self.request(entry, "call", target, ("exactly", 1.0), 1.0);
            entry.body.text += "}; ";
        }
        entry.body.text += "}; step { ";
        self.demand(entry, 0.25, 1.0);
        entry.body.text += "}; ";
    }

    fn cache(&mut self, entry: &mut Entry, targets: &[usize]) {
        let (hit, miss) = self.random.among(&[(0.5, 0.5), (0.8, 0.2), (0.95, 0.05)]);
        self.demand(entry, 0.3, 1.0);
        write!(entry.body.text, "choose {{ {hit} {{ ").unwrap();
        self.demand(entry, 0.2, hit);
        write!(entry.body.text, "}}; {miss} {{ ").unwrap();
        self.serial(entry, targets, miss);
        entry.body.text += "}; }; ";
    }

    fn demand(&mut self, Entry { body, .. }: &mut Entry, scale: f64, runs: f64) {
        let (low, high) = self.shape.demands;
        let demand = self.random.between(scale * low, scale * high);
        write!(body.text, "demand {demand} cv2 {}; ", self.random.among(self.shape.cv2)).unwrap();
        body.holding += runs * demand;
        body.load[self.tasks.len() + self.tasks[body.task].processor] += runs * demand;
    }

    fn count(&mut self, is_exact: bool) -> (&'static str, f64) {
        if is_exact {
            ("exactly", self.random.among(&[1.0, 1.0, 1.0, 1.0, 2.0, 4.0]))
        } else {
            ("times", self.random.among(&[0.2, 0.5, 1.0, 2.0]))
        }
    }

    fn request(&self, entry: &mut Entry, verb: &str, target: usize, (law, count): (&str, f64), runs: f64) {
        let (Entry { body: called, reach }, body) = (&self.entries[target], &mut entry.body);
        write!(body.text, "{verb} t{}.e{target} {law} {count}; ", called.task).unwrap();
        body.holding += if verb == "call" { runs * count * called.blocking } else { 0.0 };
        body.load.iter_mut().zip(&called.load).for_each(|(load, each)| *load += runs * count * each);
        entry.reach.extend(reach.iter().chain([&target]));
    }

    /// Calls one of some entries of the top layer.
    fn source(&mut self) -> Entry {
        let (mut source, mut targets) = (self.blank(0), self.entries_in(1));
        targets.shuffle(&mut self.random.0);
        targets.truncate(self.random.among(&[1, 2, 3, 6]));
        if let [only] = targets[..] {
            self.request(&mut source, "call", only, ("exactly", 1.0), 1.0);
            return source;
        }
        // Thousandths that add up to one.
        let (each, left_over) = (1000 / targets.len(), 1000 % targets.len());
        source.body.text += "choose { ";
        for (position, target) in targets.into_iter().enumerate() {
            let probability = (each + usize::from(position < left_over)) as f64 / 1000.0;
            write!(source.body.text, "{probability} {{ ").unwrap();
            self.request(&mut source, "call", target, ("exactly", 1.0), probability);
            source.body.text += "}; ";
        }
        source.body.text += "}; ";
        source
    }

    /// All open or all closed, at rates that give the busiest resource a chosen load if nothing waits. Also gives
    /// the entries that they use.
    fn sources(&mut self) -> (String, BTreeSet<usize>) {
        let Shape { open, open_loads, closed_loads, populations, .. } = self.shape;
        let is_open = self.random.chance(open);
        let (low, high) = if is_open { open_loads } else { closed_loads };
        let count = self.random.among(&[1, 2, 3]);
        let sources: Vec<_> = (0..count).map(|_| (self.random.between(0.4, 1.6), self.source())).collect();
        let threads = self.tasks.iter().map(|task| task.threads.map_or(f64::INFINITY, f64::from));
        let capacities = threads.chain(self.processors.iter().map(|&(cores, _)| f64::from(cores)));
        let load = |resource: usize| -> f64 {
            sources.iter().map(|(weight, source)| weight * source.body.load[resource]).sum()
        };
        let most = capacities.enumerate().map(|(resource, size)| load(resource) / size).fold(0.0, f64::max);
        let scale = self.random.between(low, high) / most;
        let (mut text, mut used) = (String::new(), BTreeSet::new());
        for (index, (weight, Entry { body, reach })) in sources.into_iter().enumerate() {
            let (rate, work) = (weight * scale, body.text);
            text += &if is_open {
                format!("task u{index} threads inf {{ entry u{index} arrivals {rate:.6} {{ {work}}} }}\n")
            } else {
                let users = self.random.among(populations);
                let think = (f64::from(users) / rate - body.holding).max(0.0);
                format!("client u{index} population {users} think {think:.4} {{ {work}}}\n")
            };
            used.extend(reach);
        }
        (text, used)
    }

    fn servers(&self, used: &BTreeSet<usize>) -> String {
        let task_of = |entry: usize| self.entries[entry].body.task;
        let tasks: BTreeSet<usize> = used.iter().map(|&entry| task_of(entry)).collect();
        let hosts: BTreeSet<usize> = tasks.iter().map(|&task| self.tasks[task].processor).collect();
        let mut text = String::new();
        for host in hosts {
            let (cores, scheduling) = self.processors[host];
            writeln!(text, "processor p{host} cores {cores} scheduling {scheduling} replicas 1").unwrap();
        }
        for task in tasks {
            let Task { processor, threads, .. } = self.tasks[task];
            let threads = threads.map_or("inf".to_owned(), |threads| threads.to_string());
            writeln!(text, "task t{task} on p{processor} threads {threads} replicas 1 {{").unwrap();
            for &entry in used.iter().filter(|&&entry| task_of(entry) == task) {
                writeln!(text, "  entry e{entry} {{ {}}}", self.entries[entry].body.text).unwrap();
            }
            text += "}\n";
        }
        text
    }
}
