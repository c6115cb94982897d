//! The finished points of a sweep that writes to a file, kept beside it until the sweep is done.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::report::sweep::{Heading, stored};

pub struct Journal {
    pub path: PathBuf,
    file: File,
    /// Points that an earlier run finished.
    pub kept: u64,
    /// The file held the points of another sweep.
    pub is_foreign: bool,
    /// The length of what is worth keeping.
    end: u64,
}

impl Journal {
    /// Reads what is there and changes nothing.
    pub fn open(output: &Path, heading: &Heading) -> io::Result<Self> {
        let mut name = output.as_os_str().to_owned();
        name.push(".partial");
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&name)?;
        let mut journal = Self { path: name.into(), file, kept: 0, is_foreign: false, end: 0 };
        journal.scan(heading)?;
        Ok(journal)
    }

    fn scan(&mut self, heading: &Heading) -> io::Result<()> {
        let (mut reader, mut line) = (BufReader::new(&self.file), Vec::new());
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") && self.kept < heading.count()
        {
            let text = String::from_utf8_lossy(&line);
            if self.end == 0 {
                self.is_foreign = stored::read_first_line(&text).as_ref() != Some(heading);
            }
            if self.is_foreign || (self.end > 0 && stored::read_line(&text).is_none()) {
                break;
            }
            self.kept += u64::from(self.end > 0);
            self.end += std::mem::take(&mut line).len() as u64;
        }
        Ok(())
    }

    /// Cuts off a torn last line, or starts afresh.
    pub fn begin(&mut self, heading: &Heading) -> io::Result<()> {
        self.file.set_len(self.end)?;
        self.file.seek(SeekFrom::End(0))?;
        if self.end == 0 { self.file.write_all(stored::first_line(heading).as_bytes()) } else { Ok(()) }
    }

    pub fn append(&mut self, points: &[String]) -> io::Result<()> {
        self.file
            .write_all(points.iter().map(|point| stored::line(point, false)).collect::<String>().as_bytes())
    }

    /// Stops early if the file cannot be read.
    pub fn points(&mut self) -> io::Result<impl Iterator<Item = String>> {
        self.file.rewind()?;
        let lines = BufReader::new(&self.file).lines().skip(1).map_while(Result::ok);
        Ok(lines.map(|line| line.trim_end_matches(',').to_owned()))
    }

    pub fn remove(self) -> io::Result<()> {
        fs::remove_file(self.path)
    }
}
