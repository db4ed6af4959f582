//! A file's bytes, read a window of whole lines at a time.
//!
//! A file is read by position into a buffer of the caller's, so one that is cut short meanwhile gives an
//! error. Bytes that are in memory already are not copied.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::time::SystemTime;

use memmap2::Mmap;

use super::lines::{LONGEST_LINE, Line, lines_up_to};
use crate::io::error::Fault;
use crate::parallel;

/// A window stays in the second-level cache between its reading and its parsing.
const WINDOW_BYTES: usize = 256 << 10;
/// The room around a window's lines, without which the scanner must read the outer ones slowly.
const MARGIN: usize = 128;
/// No part is smaller by default, so a small file stays on one thread.
const SMALLEST_PART: usize = 256 << 10;

#[derive(Clone)]
pub(crate) struct Text {
    bytes: Arc<Bytes>,
    range: Range<usize>,
    longest_line: usize,
}

enum Bytes {
    /// With its length and its time when it was opened.
    File(File, (u64, Option<SystemTime>)),
    Mapped(Mmap),
    Owned(Vec<u8>),
}

/// Whole lines, with whatever stands around them.
pub(crate) struct Window<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) lines: Range<usize>,
    /// Where the first line starts in the text.
    start: usize,
}

/// A lending iterator over the windows of a part.
pub(crate) struct Windows<'a> {
    text: &'a Text,
    rest: Range<usize>,
    buffer: Vec<u8>,
}

fn state_of(file: &File) -> io::Result<(u64, Option<SystemTime>)> {
    file.metadata().map(|metadata| (metadata.len(), metadata.modified().ok()))
}

impl Text {
    pub(crate) fn of_file(file: File) -> io::Result<Self> {
        let state = state_of(&file)?;
        Ok(Self::new(state.0 as usize, Bytes::File(file, state)))
    }

    pub(crate) fn of_map(map: Mmap) -> Self {
        Self::new(map.len(), Bytes::Mapped(map))
    }

    pub(crate) fn of_bytes(bytes: Vec<u8>) -> Self {
        Self::new(bytes.len(), Bytes::Owned(bytes))
    }

    fn new(len: usize, bytes: Bytes) -> Self {
        Self { bytes: Arc::new(bytes), range: 0..len, longest_line: LONGEST_LINE }
    }

    pub(crate) fn len(&self) -> usize {
        self.range.len()
    }

    /// What lies inside the text of `range`.
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len());
        Self { range: self.range.start + range.start.min(end)..self.range.start + end, ..self.clone() }
    }

    /// For formats that have a whole row, or all edges, in one line.
    pub(crate) fn with_long_lines(&self) -> Self {
        Self { longest_line: 1 << 30, ..self.clone() }
    }

    /// Tells a file that has been written to, as far as its length and its time do.
    pub(crate) fn check_unchanged(&self) -> Result<(), Fault> {
        match &*self.bytes {
            Bytes::File(file, opened) if state_of(file)? != *opened => Err(Fault::changed()),
            _ => Ok(()),
        }
    }

    /// A copy of what lies inside the text of `range`.
    pub(crate) fn copy(&self, range: Range<usize>) -> Result<Vec<u8>, Fault> {
        let text = self.slice(range);
        let mut bytes = vec![0; text.len()];
        text.read_at(0, &mut bytes)?;
        Ok(bytes)
    }

    pub(crate) fn reader(&self) -> impl Read + Seek + use<> {
        Cursor { text: self.clone(), at: 0 }
    }

    pub(crate) fn windows(&self, part: Range<usize>) -> Windows<'_> {
        Windows { text: self, rest: part, buffer: Vec::new() }
    }

    /// Visits each line of `part`, a run of whole lines.
    #[inline]
    pub(crate) fn for_each_line(
        &self,
        part: Range<usize>,
        mut visit: impl FnMut(Line<'_>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut windows = self.windows(part);
        while let Some(window) = windows.next()? {
            for line in lines_up_to(&window.bytes[window.lines.clone()], window.start, self.longest_line) {
                visit(line?)?;
            }
        }
        Ok(())
    }

    /// Adds up `count` over the lines of each part, in parallel.
    pub(crate) fn count(
        &self,
        parts: &[Range<usize>],
        count: impl Fn(Line<'_>) -> usize + Sync,
    ) -> Result<Vec<usize>, Fault> {
        let of_part = |part: &Range<usize>| {
            let mut total = 0;
            self.for_each_line(part.clone(), |line| {
                total += count(line);
                Ok(())
            })?;
            Ok(total)
        };
        parallel::map(parts, of_part).into_iter().collect()
    }

    /// Cuts the text from `start` on into parts of whole lines.
    pub(crate) fn parts(&self, mut start: usize, part_bytes: Option<usize>) -> Result<Vec<Range<usize>>, Fault> {
        let part_bytes = part_bytes.unwrap_or_else(|| self.part_bytes(16));
        let mut parts = Vec::new();
        while start < self.len() {
            let end = self.next_line(start.saturating_add(part_bytes).min(self.len()) - 1)?;
            parts.push(start..end);
            start = end;
        }
        Ok(parts)
    }

    /// The size that gives each thread so many parts.
    pub(crate) fn part_bytes(&self, per_thread: usize) -> usize {
        self.len().div_ceil(parallel::threads() * per_thread).max(SMALLEST_PART)
    }

    /// Where the line after the one at `offset` starts, or else the text's end.
    pub(crate) fn next_line(&self, mut offset: usize) -> Result<usize, Fault> {
        let mut piece = [0; 512];
        while offset < self.len() {
            let piece = &mut piece[..(self.len() - offset).min(512)];
            self.read_at(offset, piece)?;
            if let Some(at) = memchr::memchr(b'\n', piece) {
                return Ok(offset + at + 1);
            }
            offset += piece.len();
        }
        Ok(self.len())
    }

    /// The number of the line at `offset`, from 1.
    pub(crate) fn line_number(&self, offset: usize) -> Result<u64, Fault> {
        let before = self.slice(0..offset);
        let newlines = parallel::map((0..before.len()).step_by(WINDOW_BYTES), |start| {
            Ok(memchr::memchr_iter(b'\n', &before.copy(start..start + WINDOW_BYTES)?).count() as u64)
        });
        newlines.into_iter().chain([Ok(1)]).sum()
    }

    fn in_memory(&self) -> Option<&[u8]> {
        match &*self.bytes {
            Bytes::File(..) => None,
            Bytes::Mapped(map) => Some(&map[self.range.clone()]),
            Bytes::Owned(bytes) => Some(&bytes[self.range.clone()]),
        }
    }

    pub(crate) fn read_at(&self, offset: usize, buffer: &mut [u8]) -> io::Result<()> {
        if let Bytes::File(file, _) = &*self.bytes {
            return read_exact_at(file, buffer, (self.range.start + offset) as u64);
        }
        buffer.copy_from_slice(&self.in_memory().unwrap_or_default()[offset..][..buffer.len()]);
        Ok(())
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !buffer.is_empty() {
        let read = std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?;
        if read == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        buffer = &mut buffer[read..];
        offset += read as u64;
    }
    Ok(())
}

impl Windows<'_> {
    pub(crate) fn next(&mut self) -> Result<Option<Window<'_>>, Fault> {
        let start = self.rest.start;
        if self.rest.is_empty() {
            return Ok(None);
        }
        if let Some(bytes) = self.text.in_memory() {
            return Ok(Some(Window { bytes, lines: std::mem::take(&mut self.rest), start }));
        }
        let mut wanted = WINDOW_BYTES;
        let len = loop {
            let len = wanted.min(self.rest.len());
            self.buffer.resize(self.buffer.len().max(len + 2 * MARGIN), 0);
            let read = &mut self.buffer[MARGIN..MARGIN + len];
            self.text.read_at(start, read)?;
            match memchr::memrchr(b'\n', read) {
                _ if len == self.rest.len() => break len,
                Some(last) => break last + 1,
                // The line is refused by whoever reads it.
                None if len > self.text.longest_line => break len,
                None => wanted *= 2,
            }
        };
        self.rest.start += len;
        let bytes = &mut self.buffer[..len + 2 * MARGIN];
        bytes[MARGIN + len..].fill(b'\n');
        Ok(Some(Window { bytes, lines: MARGIN..MARGIN + len, start }))
    }
}

impl Window<'_> {
    /// Moves a fault from its place among the window's bytes to its place in the text.
    pub(crate) fn place(&self, fault: Fault) -> Fault {
        match fault.offset {
            Some(offset) => fault.placed(self.start + offset - self.lines.start),
            None => fault,
        }
    }
}

struct Cursor {
    text: Text,
    at: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.at.min(self.text.len() as u64) as usize;
        let len = buffer.len().min(self.text.len() - start);
        self.text.read_at(start, &mut buffer[..len])?;
        self.at += len as u64;
        Ok(len)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::End(step) => (self.text.len() as u64).checked_add_signed(step),
            SeekFrom::Current(step) => self.at.checked_add_signed(step),
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
    }
}
