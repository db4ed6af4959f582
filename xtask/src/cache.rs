//! The folder that keeps graphs and frameworks between runs. `docs/formats.md` shows its layout.
//!
//! A file gets its final name only when it is complete, so a name that exists can be trusted.

use std::fs::{File, create_dir_all};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

use crate::console;

pub(crate) struct Cache(PathBuf);

impl Cache {
    pub(crate) fn locate() -> Result<Self> {
        let chosen = std::env::var_os("DYNGRAPH_CACHE").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let folder = chosen
            .or_else(|| Some(dirs::cache_dir()?.join("dyngraph")))
            .context("no cache folder is known; set DYNGRAPH_CACHE")?;
        Ok(Self(std::path::absolute(folder)?))
    }

    pub(crate) fn path(&self, inside: impl AsRef<Path>) -> PathBuf {
        self.0.join(inside)
    }

    /// The suite that `fetch` got last.
    pub(crate) fn last_suite(&self) -> Option<String> {
        std::fs::read_to_string(self.path("last-suite")).ok().filter(|name| !name.is_empty())
    }

    pub(crate) fn set_last_suite(&self, name: &str) -> Result<()> {
        create_folder(&self.0)?;
        dyngraph_experiments::write_atomically(&self.path("last-suite"), name.as_bytes())
    }
}

pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))
}

/// The paths in a folder: none, if it cannot be read.
pub(crate) fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

/// `path` with a further extension.
pub(crate) fn beside(path: &Path, extension: &str) -> PathBuf {
    path.with_added_extension(extension)
}

/// Makes this process the only one that may make `path`, until the result is dropped.
pub(crate) fn lock(path: &Path) -> Result<File> {
    create_folder(path.parent().unwrap_or(path))?;
    let lock_path = beside(path, "lock");
    let file = File::create(&lock_path).with_context(|| format!("cannot create {}", lock_path.display()))?;
    if file.try_lock().is_err() {
        console::note(format_args!("waiting for another dyngraph that is making {}", path.display()));
        file.lock().with_context(|| format!("cannot lock {}", lock_path.display()))?;
    }
    Ok(file)
}

/// A file that is being written under another name. It vanishes unless it is kept. The caller holds
/// the [`lock`] of its path.
pub(crate) struct Draft {
    path: PathBuf,
    pub(crate) file: BufWriter<File>,
}

impl Draft {
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            file: BufWriter::with_capacity(1 << 20, File::create(beside(path, "draft"))?),
        })
    }

    pub(crate) fn keep(mut self) -> io::Result<()> {
        io::Write::flush(&mut self.file)?;
        self.file.get_ref().sync_data()?;
        std::fs::rename(beside(&self.path, "draft"), &self.path)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(beside(&self.path, "draft"));
    }
}

/// That of a folder is that of the list of its files' checksums and paths.
pub(crate) fn sha256_of(path: &Path) -> Result<String> {
    let mut hasher = Sha256::new();
    if path.is_dir() {
        for file in files_in(path)? {
            hasher.update(format!("{}  {}\n", sha256_of(&file)?, file.strip_prefix(path)?.display()));
        }
    } else {
        let read =
            File::open(path).and_then(|file| io::copy(&mut io::BufReader::with_capacity(1 << 20, file), &mut hasher));
        read.with_context(|| format!("cannot read {}", path.display()))?;
    }
    Ok(format!("{:x}", hasher.finalize()))
}

/// The regular files in a folder and below it that are not hidden, in the order of their paths.
pub(crate) fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_shown =
        |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let entries =
        walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_shown);
    let entries = entries.collect::<Result<Vec<_>, _>>()?;
    Ok(entries.into_iter().filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect())
}

/// The free bytes of the disk that `path` is or will be on.
pub(crate) fn free_bytes(path: &Path) -> Option<u64> {
    std::path::absolute(path).ok()?.ancestors().find_map(|folder| fs4::available_space(folder).ok())
}
