//! How imported files are read. The library itself touches no file.

use std::io;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic, quoted};

const UNREADABLE: Code = Code("E0101");

pub trait FileReader {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// A name that all paths to one file share.
    fn identify(&self, path: &Path) -> PathBuf {
        path.components().collect()
    }
}

/// For a model that may import only the standard library.
pub struct NoFiles;

impl FileReader for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::Error::other("no files can be imported here"))
    }
}

pub fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let name = quoted(&path.to_string_lossy());
    let (message, help) = match error.kind() {
        io::ErrorKind::NotFound => (format!("there is no file {name}"), "check its name and its folder"),
        io::ErrorKind::IsADirectory => (format!("{name} is a folder, not a file"), "name a model inside it"),
        io::ErrorKind::PermissionDenied => {
            (format!("no permission to read {name}"), "check the file's owner and mode")
        }
        _ => return Diagnostic::new(UNREADABLE, format!("cannot read {name}: {error}")),
    };
    Diagnostic::new(UNREADABLE, message).help(help)
}
