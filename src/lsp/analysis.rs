//! All that is known of one version of one document.

use std::path::{Path, PathBuf};

use index_vec::IndexVec;

use super::places;
use super::solved::Solution;
use super::symbols::Symbols;
use crate::diagnostic::{Diagnostic, FileId, Sources};
use crate::load::{FileReader, Format, Program, read_modules};

/// The document itself comes first among its sources.
pub const OWN: FileId = FileId::from_raw_unchecked(0);

pub struct Analysis {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub symbols: Symbols,
    pub paths: IndexVec<FileId, PathBuf>,
    pub solution: Solution,
}

impl Analysis {
    pub fn new(path: &Path, text: &str, files: &dyn FileReader) -> Self {
        // A file that has only just been made is not a mistake yet.
        let text = if text.trim().is_empty() { "#" } else { text };
        let program = Program::read(&path.to_string_lossy(), text.as_bytes(), files);
        let sources = program.sources();
        let mut again = Sources::default();
        let own = again.add(sources.name(OWN), sources.text(OWN).clone());
        let symbols = if program.format() == Format::Lqd {
            Symbols::of(&read_modules(&mut again, own, files).0)
        } else {
            Symbols::default()
        };
        Self {
            diagnostics: if text == "#" { Vec::new() } else { program.check() },
            paths: sources.files().map(|file| places::tidied(Path::new(sources.name(file)))).collect(),
            solution: Solution::default(),
            symbols,
            program,
        }
    }

    pub fn sources(&self) -> &Sources {
        self.program.sources()
    }

    pub fn file_at(&self, path: &Path) -> Option<FileId> {
        self.paths.position(|other| other == path)
    }

    pub fn offset(&self, position: lsp_types::Position) -> usize {
        places::offset(self.sources().text(OWN), position)
    }
}
