//! Files that are written as `STEM.PID.draft`, and get their final names once they are complete.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};

/// Replaces a file so that a crash leaves either the old content or the new.
pub fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    let draft = path.with_extension(format!("{}.draft", std::process::id()));
    let write = || -> std::io::Result<()> {
        let mut file = std::fs::File::create(&draft)?;
        file.write_all(content)?;
        file.sync_data()?;
        std::fs::rename(&draft, path)
    };
    write()
        .inspect_err(|_| _ = std::fs::remove_file(&draft))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Removes the drafts that killed processes have left in a folder. The caller must be the only one who writes there.
pub fn remove_drafts(folder: &Path) {
    let is_draft = |name: &str| {
        let process = name.strip_suffix(".draft").and_then(|rest| rest.rsplit_once('.'));
        process.is_some_and(|(_, id)| id.parse::<u32>().is_ok())
    };
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_draft) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}
