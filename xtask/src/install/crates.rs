//! The files of a published crate. Cargo downloads it, and none of it is built or run.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use flate2::read::GzDecoder;

use super::tool;
use crate::cache;

pub(super) struct Crate {
    pub(super) name: &'static str,
    pub(super) version: &'static str,
    pub(super) sha256: &'static str,
}

impl Crate {
    /// Unpacks the crate below `folder`, and returns its root.
    pub(super) fn unpack(&self, folder: &Path) -> Result<PathBuf> {
        let Self { name, version, sha256 } = self;
        if self.in_cargo_cache().is_none() {
            let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
            // Where a mirror replaces the registry, Cargo wants it named, and then asks the mirror.
            cargo
                .args(["info", "--quiet", "--registry", "crates-io", &format!("{name}@{version}")])
                .current_dir(folder);
            tool::run(
                &format!("downloading {name}"),
                cargo.env("CARGO_NET_RETRY", "1").env("CARGO_HTTP_TIMEOUT", "10"),
            )?;
        }
        let archive = self.in_cargo_cache();
        let archive =
            archive.with_context(|| format!("cargo's cache has no {name} {version} with the SHA-256 {sha256}"))?;
        let unpacked = File::open(&archive).and_then(|file| tar::Archive::new(GzDecoder::new(file)).unpack(folder));
        unpacked.with_context(|| format!("cannot unpack {}", archive.display()))?;
        Ok(folder.join(format!("{name}-{version}")))
    }

    fn in_cargo_cache(&self) -> Option<PathBuf> {
        let home =
            std::env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(dirs::home_dir()?.join(".cargo")))?;
        let file_name = format!("{}-{}.crate", self.name, self.version);
        let mut archives = cache::entries(&home.join("registry/cache")).map(|registry| registry.join(&file_name));
        archives.find(|archive| cache::sha256_of(archive).is_ok_and(|sha256| sha256 == self.sha256))
    }
}
