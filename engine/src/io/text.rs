//! A file's bytes as text that has `\n` line ends and spells ASCII as ASCII.
//!
//! A plain file is mapped as it is. Compression, UTF-16 and lone `\r` line ends are undone here, in
//! one place, into memory or a temporary file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;

use super::error::{Fault, mebibytes};

/// Decoded text longer than this goes to a temporary file.
const IN_MEMORY_BYTES: usize = 16 << 20;
/// Decoding stops before the disk has less than this left.
const DISK_RESERVE: u64 = 64 << 20;
const PIECE_BYTES: usize = 1 << 20;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The starts of files that are no graph text, and what to say of them.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"<!doctype html", "an HTML page, not a graph; download the file itself"),
    (b"<html", "an HTML page, not a graph; download the file itself"),
    (b"<?xml", "an XML document; only Matrix Market files and edge lists are read"),
    (b"version https://git-lfs", "a Git LFS pointer, not the file; run `git lfs pull`"),
    (b"{\"", "JSON; only Matrix Market files and edge lists are read"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"BZh9", "compressed with bzip2; unpack it first"),
    (b"\xFD7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"),
    (b"\x1F\x8B", "compressed with gzip, twice or without the `gzip` feature; unpack it first"),
];

pub(super) struct Text {
    bytes: Bytes,
    start: usize,
    end: usize,
}

enum Bytes {
    Mapped(Mmap),
    Owned(Vec<u8>),
}

impl Text {
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() && metadata.len() > 0 {
            Self::decode(Bytes::map(&file)?)
        } else {
            Self::from_stream(&mut file)
        }
    }

    pub(super) fn from_stream(stream: &mut dyn Read) -> Result<Self, Fault> {
        Self::decode(Bytes::spool(|spool| io::copy(stream, spool).map(drop))?)
    }

    fn decode(mut bytes: Bytes) -> Result<Self, Fault> {
        #[cfg(feature = "gzip")]
        if bytes.starts_with(b"\x1F\x8B") {
            let mut decoder = flate2::bufread::MultiGzDecoder::new(&*bytes);
            let unpacked = Bytes::spool(|spool| io::copy(&mut decoder, spool).map(drop));
            bytes = unpacked.map_err(|error| Fault::whole(format!("cannot unpack the gzip data: {error}")))?;
        }
        if let Some(unit) = utf16_unit(&bytes) {
            bytes = Bytes::spool(|spool| write_utf16(&bytes, unit, spool))?;
        }
        let head = &bytes[..bytes.len().min(1 << 16)];
        let line_end = head.iter().position(|&byte| byte == b'\r' || byte == b'\n').unwrap_or(head.len());
        if head[line_end..].iter().find(|&&byte| byte != b'\r').is_some_and(|&byte| byte != b'\n') {
            bytes = Bytes::spool(|spool| write_with_newlines(&bytes, spool))?;
        }

        let mut start = 0;
        while bytes[start..].starts_with(BYTE_ORDER_MARK) {
            start += BYTE_ORDER_MARK.len();
        }
        // DOS marks the end of a text with this byte.
        let end = bytes.len() - usize::from(bytes[start..].ends_with(b"\x1A"));
        let text = Self { bytes, start, end };
        text.refuse_foreign()?;
        Ok(text)
    }

    fn refuse_foreign(&self) -> Result<(), Fault> {
        let content = self.trim_ascii_start();
        let starts_with =
            |magic: &[u8]| content.get(..magic.len()).is_some_and(|start| start.eq_ignore_ascii_case(magic));
        let cause = if content.is_empty() {
            "the file is empty"
        } else if let Some((_, cause)) = FOREIGN.iter().find(|(magic, _)| starts_with(magic)) {
            cause
        } else if self.get(257..262) == Some(b"ustar") {
            "a tar archive; unpack the graph from it"
        } else if content.iter().take(1024).any(|&byte| byte == 0) {
            "binary data, not text"
        } else {
            return Ok(());
        };
        Err(Fault::whole(cause))
    }
}

impl Deref for Text {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Owned(bytes) => bytes,
        }
    }
}

impl Bytes {
    fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the mapping is read-only, and `Reader::open` tells its caller to leave the file
        // alone. Indices are checked against what is read each time, not against an earlier reading.
        unsafe { Mmap::map(file) }.map(Self::Mapped)
    }

    fn spool(write: impl FnOnce(&mut Spool) -> io::Result<()>) -> io::Result<Self> {
        let mut spool = Spool { pending: Vec::new(), file: None, written: 0 };
        write(&mut spool)?;
        if spool.file.is_none() {
            return Ok(Self::Owned(spool.pending));
        }
        Self::map(spool.spill()?)
    }
}

/// Collects bytes in memory, and in an unnamed temporary file once they are many.
struct Spool {
    pending: Vec<u8>,
    file: Option<File>,
    written: u64,
}

impl Spool {
    fn spill(&mut self) -> io::Result<&File> {
        let folder = std::env::temp_dir();
        self.written += self.pending.len() as u64;
        if fs4::available_space(&folder)? < self.pending.len() as u64 + DISK_RESERVE {
            let (folder, size) = (folder.display(), mebibytes(self.written));
            return Err(io::Error::other(format!(
                "the text has over {size} and does not fit in {folder}; set TMPDIR to a larger disk"
            )));
        }
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        let file = self.file.insert(file);
        file.write_all(&self.pending)?;
        self.pending.clear();
        Ok(file)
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

/// How to read a code unit, if a byte-order mark or the first two characters show UTF-16.
fn utf16_unit(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn write_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16, spool: &mut Spool) -> io::Result<()> {
    let (units, odd_byte) = bytes.as_chunks::<2>();
    if !odd_byte.is_empty() {
        return Err(io::Error::other("UTF-16 text that ends in half a character"));
    }
    let mut line = 1;
    for character in char::decode_utf16(units.iter().copied().map(unit)) {
        let character = character.map_err(|_| io::Error::other(format!("line {line}: broken UTF-16")))?;
        line += u64::from(character == '\n');
        spool.write_all(character.encode_utf8(&mut [0; 4]).as_bytes())?;
    }
    Ok(())
}

fn write_with_newlines(bytes: &[u8], spool: &mut Spool) -> io::Result<()> {
    for start in (0..bytes.len()).step_by(PIECE_BYTES) {
        let translate =
            |at: usize| if bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') { b'\n' } else { bytes[at] };
        spool.write_all(&(start..bytes.len().min(start + PIECE_BYTES)).map(translate).collect::<Vec<_>>())?;
    }
    Ok(())
}
