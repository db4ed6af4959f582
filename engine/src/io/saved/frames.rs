//! A saved file as a row of checked frames, and putting one in place.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::io::error::{ErrorKind, Fault};
use crate::io::text::windows::Text;

pub(crate) const MAGIC: &[u8] = b"DYNGRAPH";
const VERSION: u32 = 1;
const LENGTH_BYTES: usize = 8;
const CHECKSUM_BYTES: usize = 4;
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The frames of a file, of which only the lengths have been read.
pub(super) struct Frames {
    text: Text,
    /// Each one's content and checksum.
    places: Vec<Range<usize>>,
}

/// Makes `frame` the one with this number, whose content `write` appends.
pub(super) fn seal(number: usize, frame: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    frame.clear();
    frame.resize(LENGTH_BYTES, 0);
    write(frame);
    let (length, content) = frame.split_at_mut(LENGTH_BYTES);
    length.copy_from_slice(&(content.len() as u64).to_le_bytes());
    let checksum = checksum(number, content);
    frame.extend_from_slice(&checksum);
}

/// With its number, so that frames cannot change places.
fn checksum(number: usize, content: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&(number as u64).to_le_bytes());
    hasher.update(content);
    hasher.finalize().to_le_bytes()
}

/// Writes the frames beside `path`, and renames that once it is on the disk. A link is followed, and a file that is
/// there keeps its permissions and, as far as the system allows, its owner.
pub(super) fn replace_file(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let replace = || {
        let (path, old) = follow_links(path)?;
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is there, and is no regular file"));
        }
        let folder = path.parent().unwrap_or(&path);
        let mut draft =
            tempfile::Builder::new().prefix(".dyngraph-").make_in(folder, |draft| File::create_new(draft))?;
        if let Some(old) = old {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};

                // Only root may give a file away, and others only to a group of their own.
                let _ = fchown(draft.as_file(), Some(old.uid()), Some(old.gid()))
                    .or_else(|_| fchown(draft.as_file(), None, Some(old.gid())));
            }
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.write_all(&[MAGIC, &VERSION.to_le_bytes()].concat())?;
        write(draft.as_file_mut())?;
        draft.as_file().sync_all()?;
        draft.persist(&path)?;
        // Not every system can do this, and the file is whole either way.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    };
    replace()
        .map_err(|error: io::Error| io::Error::new(error.kind(), format!("cannot save {}: {error}", path.display())))
}

/// Where `path` leads, though nothing may be there yet, and what is there.
fn follow_links(path: &Path) -> io::Result<(PathBuf, Option<Metadata>)> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        match path.symlink_metadata() {
            Ok(link) if link.is_symlink() => path = path.parent().unwrap_or(&path).join(path.read_link()?),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            found => return Ok((path, found.ok())),
        }
    }
    Err(io::Error::new(io::ErrorKind::InvalidInput, "its links lead in a circle"))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::whole(format!("the saved graph is damaged: {cause}"))
}

impl Frames {
    /// Finds the first frame.
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        let text = Text::of_file(File::open(path)?)?;
        let start = text.copy(0..MAGIC.len() + 4)?;
        let Some(version) = start.strip_prefix(MAGIC) else {
            return Err(
                Fault::whole("this is no saved graph; `read` takes other graph files").of_kind(ErrorKind::Unsupported)
            );
        };
        let version = u32::from_le_bytes(version.try_into().map_err(|_| damaged("it is cut short"))?);
        if version != VERSION {
            let cause = format!("a saved graph of version {version}, and this library reads version {VERSION}");
            return Err(Fault::whole(cause).of_kind(ErrorKind::Unsupported));
        }
        let mut frames = Self { text, places: Vec::new() };
        frames.find_next(start.len())?;
        Ok(frames)
    }

    /// Finds so many in all, which must end the file.
    pub(super) fn find_all(&mut self, count: u64) -> Result<(), Fault> {
        let mut end = self.places[0].end;
        for _ in 1..count {
            end = self.find_next(end)?;
        }
        if end < self.text.len() { Err(damaged("it goes on after its end")) } else { Ok(()) }
    }

    /// Returns its end.
    fn find_next(&mut self, start: usize) -> Result<usize, Fault> {
        let length = self.text.copy(start..start + LENGTH_BYTES)?.try_into().map(u64::from_le_bytes).ok();
        let end = length.and_then(|length| (length as usize).checked_add(start + LENGTH_BYTES + CHECKSUM_BYTES));
        let end = end.filter(|&end| end <= self.text.len()).ok_or_else(|| damaged("it is cut short"))?;
        self.places.push(start + LENGTH_BYTES..end);
        Ok(end)
    }

    /// The bytes of the frames with these numbers.
    pub(super) fn bytes_of(&self, numbers: Range<u64>) -> u64 {
        numbers.map(|number| self.places[number as usize].len() as u64).sum()
    }

    pub(super) fn file_bytes(&self) -> usize {
        self.text.len()
    }

    /// Gives a frame's checked content to `parse`, which must take all of it. `buffer` is scratch.
    pub(super) fn parse<T>(
        &self,
        number: usize,
        buffer: &mut Vec<u8>,
        parse: impl FnOnce(&mut &[u8]) -> Option<T>,
    ) -> Result<T, Fault> {
        let place = self.places[number].clone();
        buffer.resize(place.len(), 0);
        self.text.read_at(place.start, buffer)?;
        let (mut content, stated) = buffer.split_at(place.len() - CHECKSUM_BYTES);
        if stated != checksum(number, content) {
            return Err(damaged(format_args!("the checksum of the bytes from {} on is wrong", place.start)));
        }
        let parsed = parse(&mut content).filter(|_| content.is_empty());
        parsed.ok_or_else(|| damaged(format_args!("the bytes from {} on are not what they should be", place.start)))
    }
}
