//! `lqd lqns`, which stands in for the program `lqns`.

mod options;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, FromArgMatches};

use crate::cli::input::{display_name, is_standard_stream, read_input};
use crate::cli::messages::say;
use crate::cli::output::{print, replace};
use crate::cli::{Disk, Exit, Messages, Outcome, Output};
use crate::diagnostic::{Diagnostic, MessageFormat, Span, render};
use crate::formats::write::Export;
use crate::formats::{SEVERAL_VALUES, apply_pragma, unsupported};
use crate::load::{Format, Overrides, Program};
use crate::report::lqns::Listing;
use crate::results::{Figures, Status};
use crate::solve::{Settings, Trace, solve};
use options::Options;

// The exit codes of LQNS.
const INVALID_OUTPUT: u8 = 1;
const INVALID_INPUT: u8 = 2;
const INVALID_ARGUMENT: u8 = 4;
const FILE_ERROR: u8 = 8;

const MESSAGES: Messages = Messages { message_format: MessageFormat::Rich };

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Text,
    Parseable,
    Xml,
}

/// The arguments for `lqns`, if the program was called by that name or with that command.
pub fn arguments() -> Option<Vec<OsString>> {
    let mut arguments = std::env::args_os();
    let linked = arguments
        .next()
        .is_some_and(|program| Path::new(&program).file_stem().is_some_and(|name| name == "lqns"));
    (linked || arguments.next()? == "lqns").then(|| arguments.collect())
}

pub fn run(arguments: Vec<OsString>) -> u8 {
    let options = match parse(arguments) {
        Ok(options) => options,
        Err(message) => {
            say(message);
            return INVALID_ARGUMENT;
        }
    };
    if options.help.is_some() {
        return written(print(&Options::command().render_help().to_string()));
    }
    if options.version {
        let shown = written(print(&format!(
            "lqns, answered by lqd: Layered Queueing Network Analyser, Version {}\n",
            env!("CARGO_PKG_VERSION")
        )));
        if options.files.is_empty() {
            return shown;
        }
    }
    let standard_input = [PathBuf::from("-")];
    let files = if options.files.is_empty() { &standard_input[..] } else { &options.files };
    files.iter().fold(0, |code, file| code | options.process(file).unwrap_or_else(|failure| failure))
}

fn parse(arguments: Vec<OsString>) -> Result<Options, String> {
    let command = options::with_other_options(Options::command()).no_binary_name(true).bin_name("lqns");
    let matches = command.try_get_matches_from(arguments).map_err(|error| error.to_string())?;
    if let Some((_, refused)) = options::listed(options::REFUSED).find(|(_, long)| matches.get_flag(long)) {
        return Err(format!(
            "error: `--{refused}` is not supported; see `lqd bounds` and `lqd solve --format json`\n"
        ));
    }
    let options = Options::from_arg_matches(&matches).map_err(|error| error.to_string())?;
    match options.output() {
        Some(path) if options.files.len() > 1 && !path.is_dir() && !is_standard_stream(path) => {
            Err("error: `-o` with several input files needs a folder\n".into())
        }
        _ => Ok(options),
    }
}

fn written(outcome: Outcome<()>) -> u8 {
    match outcome {
        Ok(()) | Err(Exit::Done) => 0,
        Err(Exit::Usage) => INVALID_ARGUMENT,
        Err(_) => FILE_ERROR,
    }
}

impl Options {
    fn output(&self) -> Option<&Path> {
        self.output.as_deref().map(|path| Path::new(path.trim_start()))
    }

    fn read(&self, file: &Path) -> Result<Program, u8> {
        let bytes = read_input(file, &MESSAGES).map_err(|_| FILE_ERROR)?;
        Ok(Program::read_with(&display_name(file), &bytes, &Disk, |draft, sources| {
            for (name, value) in self.pragmas() {
                let text = format!("{name}={value}");
                apply_pragma(draft, name, value, Span::new(sources.add("-P", &*text), 0..text.len()));
            }
        }))
    }

    fn process(&self, file: &Path) -> Result<u8, u8> {
        let program = self.read(file)?;
        let refuse = |diagnostics: &[Diagnostic]| {
            MESSAGES.show(diagnostics, program.sources());
            INVALID_INPUT
        };
        let (model, mut diagnostics) = program.build(&Overrides::default());
        let model = model.ok_or_else(|| refuse(&diagnostics))?;
        // LQNS solves for each value, so a script would take the one result for all of them.
        if let Some(array) =
            diagnostics.iter().find(|it| it.code == SEVERAL_VALUES).and_then(Diagnostic::span)
        {
            return Err(refuse(&[unsupported("arrays of SPEX are", array).help("use `lqd sweep --vary`")]));
        }
        let export = Export::for_results(&model, program.template()).map_err(|refusals| refuse(&refusals))?;
        if self.no_execute {
            return Ok(0);
        }
        let results = solve(&model, &Settings::default(), &mut Trace::default())
            .map_err(|refusal| refuse(&[refusal]))?;
        let Figures::Layered(figures) = &results.figures else { return Err(INVALID_INPUT) };
        let valid = results.status == Status::Converged
            || (results.status == Status::Overloaded && self.allows_overload());
        diagnostics.extend(results.diagnostics.iter().cloned());
        diagnostics.retain(|diagnostic| diagnostic.is_error() || !self.no_warnings);
        if self.verbose || !valid {
            MESSAGES.show(&diagnostics, program.sources());
        }
        let remarks: String =
            diagnostics.iter().map(|it| render(it, program.sources(), MessageFormat::Short, false)).collect();
        let listing = Listing::new(&export, &results, figures);
        let code = self.write(file, &program, &|kind| match kind {
            Kind::Text => listing.text(&display_name(file), &remarks),
            Kind::Parseable => listing.parseable(),
            Kind::Xml => listing.xml(),
        });
        Ok(if valid { code } else { code | INVALID_OUTPUT })
    }

    fn write(&self, input: &Path, program: &Program, text: &dyn Fn(Kind) -> String) -> u8 {
        let wants_xml = self.xml || program.format() == Format::Lqnx;
        let kinds = [
            (Kind::Parseable, "p", self.parseable),
            (Kind::Xml, "lqxo", wants_xml),
            (Kind::Text, "out", true),
        ];
        let mut wanted = kinds.into_iter().filter(|&(_, _, wanted)| wanted);
        let folder = self.output().filter(|path| path.is_dir());
        if self.output() != folder || is_standard_stream(input) {
            let output = Output { output: self.output().map(Path::to_owned) };
            return wanted
                .next()
                .map_or(0, |(kind, ..)| written(output.write_text(program.sources(), &text(kind))));
        }
        let base = folder.zip(input.file_name()).map_or(input.to_owned(), |(folder, name)| folder.join(name));
        wanted.fold(0, |code, (kind, extension, _)| {
            code | written(write_beside(input, &base.with_extension(extension), &text(kind)))
        })
    }
}

/// LQNS puts new results into a `.lqxo` that it was given, and keeps the old file as `NAME~`.
fn write_beside(input: &Path, target: &Path, text: &str) -> Outcome<()> {
    if input.canonicalize().ok() == target.canonicalize().ok() {
        let mut backup = input.as_os_str().to_owned();
        backup.push("~");
        replace(Path::new(&backup), |out| out.write_all(&std::fs::read(input)?))?;
    }
    replace(target, |out| out.write_all(text.as_bytes()))
}
