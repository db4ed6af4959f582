//! The folder of a run: which one, and what happens to results that are there.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::{manifest, measurements, remove_drafts};

use crate::cache;

const LOCK_FILE: &str = ".lock";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Existing {
    Refuse,
    Resume,
    Overwrite,
}

pub(crate) fn holds_results(folder: &Path) -> bool {
    folder.join(manifest::FILE_NAME).exists() || folder.join(measurements::FILE_NAME).exists()
}

/// The folder that was asked for. Else the first free one of `results/NAME`, `results/NAME-2` and so
/// on, or the last that is taken if results are to be resumed or replaced.
pub(crate) fn choose(asked: Option<&Path>, name: &str, existing: Existing) -> PathBuf {
    if let Some(folder) = asked {
        return folder.to_owned();
    }
    let name = name.replace(|letter: char| !letter.is_alphanumeric() && letter != '-' && letter != '_', "_");
    let numbered =
        |number: usize| Path::new("results").join(if number == 1 { name.clone() } else { format!("{name}-{number}") });
    let taken = (1..).take_while(|&number| numbered(number).exists()).count();
    numbered(if existing == Existing::Refuse { taken + 1 } else { taken.max(1) })
}

/// Refuses to touch results that nobody asked to touch.
pub(crate) fn check(folder: &Path, existing: Existing) -> Result<()> {
    let choices = "pass --overwrite to replace them, another --out, or for a run --resume";
    ensure!(existing != Existing::Refuse || !holds_results(folder), "{} holds results; {choices}", folder.display());
    Ok(())
}

/// Makes the folder this process's alone, until the result is dropped.
pub(crate) fn claim(folder: &Path, existing: Existing) -> Result<File> {
    cache::create_folder(folder)?;
    // NFS locks only a file that is open for writing.
    let path = folder.join(LOCK_FILE);
    let lock = File::create(&path).with_context(|| format!("cannot write {}", path.display()))?;
    // Some network file systems have no locks, which is no reason to refuse.
    ensure!(
        !matches!(lock.try_lock(), Err(std::fs::TryLockError::WouldBlock)),
        "another dyngraph is writing to {}",
        folder.display()
    );
    check(folder, existing)?;
    remove_drafts(folder);
    remove_drafts(&folder.join("figures"));
    if existing == Existing::Overwrite {
        // The measurements go first, so that they are never left under another run's manifest.
        [measurements::FILE_NAME, manifest::FILE_NAME].iter().try_for_each(|name| remove_file(&folder.join(name)))?;
    }
    Ok(lock)
}

fn remove_file(path: &Path) -> Result<()> {
    if path.exists() {
        std::fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))
    } else {
        Ok(())
    }
}
