//! The sources of the outside runners, which the program holds and writes to the cache.

use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::Result;
use dyngraph_experiments::frameworks::RUNNER_FILES;
use dyngraph_experiments::write_atomically;
use sha2::{Digest, Sha256};

use crate::cache::{self, Cache};

/// Names this version of the sources.
pub(crate) fn digest() -> String {
    let digest = RUNNER_FILES.iter().fold(Sha256::new(), |hasher, file| hasher.chain_update(file.1)).finalize();
    format!("{digest:.12x}")
}

/// Returns their folder.
pub(crate) fn unpack(cache: &Cache) -> Result<PathBuf> {
    let folder = cache.path("runners").join(digest());
    // Threads of one process would share the name of a draft.
    static WRITING: Mutex<()> = Mutex::new(());
    let _turn = WRITING.lock();
    for (name, text) in RUNNER_FILES.iter().filter(|file| !folder.join(file.0).exists()) {
        cache::create_folder(&folder)?;
        write_atomically(&folder.join(name), text.as_bytes())?;
    }
    Ok(folder)
}
