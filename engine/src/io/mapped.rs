//! Reading a file through a memory map.
#![expect(unsafe_code, reason = "a memory map")]

use std::path::Path;

use memmap2::Mmap;

use super::error::ReadError;
use super::file::GraphFile;
use super::reader::Reader;
use super::text::windows::Text;

impl Reader {
    /// [`open`](Self::open) through a memory map, which saves copying the text.
    ///
    /// # Safety
    /// No process may write to the file or shorten it while the result lives. Reading a page that is gone kills
    /// the process.
    pub unsafe fn open_mapped(&self, path: impl AsRef<Path>) -> Result<GraphFile, ReadError> {
        // SAFETY: the caller's promise.
        self.open_with(path.as_ref(), |file| unsafe { Mmap::map(&file) }.map(Text::of_map))
    }
}
