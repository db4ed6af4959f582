//! Text that is made while reading: in memory, and in an unnamed temporary file once it is long.

use std::fs::File;
use std::io::{self, Read, Write};

use crate::io::error::mebibytes;
use crate::io::text::windows::Text;

const IN_MEMORY_BYTES: usize = 16 << 20;
/// Writing stops before the disk has less than this left.
const DISK_RESERVE: u64 = 64 << 20;

#[derive(Default)]
pub(crate) struct Spool {
    pending: Vec<u8>,
    file: Option<File>,
    written: u64,
}

impl Spool {
    pub(crate) fn fill(write: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<Text> {
        let mut spool = Self::default();
        write(&mut spool)?;
        spool.finish()
    }

    pub(crate) fn len(&self) -> usize {
        self.written as usize + self.pending.len()
    }

    pub(crate) fn finish(mut self) -> io::Result<Text> {
        if self.file.is_some() {
            self.spill()?;
        }
        self.file.map_or_else(|| Ok(Text::of_bytes(self.pending)), Text::of_file)
    }

    pub(crate) fn copy(mut stream: impl Read) -> io::Result<Text> {
        Self::fill(|spool| io::copy(&mut stream, spool).map(drop))
    }

    fn spill(&mut self) -> io::Result<()> {
        let folder = std::env::temp_dir();
        self.written += self.pending.len() as u64;
        if fs4::available_space(&folder)? < self.pending.len() as u64 + DISK_RESERVE {
            let (folder, size) = (folder.display(), mebibytes(self.written));
            let cause = format!("the text has over {size} and does not fit in {folder}; set TMPDIR to a larger disk");
            return Err(io::Error::new(io::ErrorKind::StorageFull, cause));
        }
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        self.file.insert(file).write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        if self.pending.len() > IN_MEMORY_BYTES {
            self.spill()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
