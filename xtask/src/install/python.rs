//! Wheels, through pip in an environment of their own.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};

use super::tool;
use crate::{cache, environment};

/// The minor versions of Python 3 whose pip can fetch a wheel for another.
const ANY_PYTHON: &[u32] = &[14, 13, 12, 11, 10, 9, 8];
/// An older pip does not know the wheels' platform tags.
const LEAST_PIP: [u32; 2] = [20, 3];

pub(super) enum Wheels {
    /// For a runner in Python. `pythons` are the minor versions that have wheels, best first.
    Importable { requirements: &'static [&'static str], pythons: &'static [u32] },
    /// One wheel whose libraries and headers are used without Python, with a checksum for each platform.
    Files { requirement: &'static str, built_for: &'static str, sha256: &'static [&'static str] },
}

impl Wheels {
    pub(super) fn requirements(&self) -> &[&'static str] {
        match self {
            Self::Importable { requirements, .. } => requirements,
            Self::Files { requirement, .. } => std::slice::from_ref(requirement),
        }
    }

    /// Replaces whatever is in `folder`.
    pub(super) fn install(&self, folder: &Path) -> Result<()> {
        let pythons = if let Self::Importable { pythons, .. } = self { pythons } else { ANY_PYTHON };
        let interpreter = find_python(pythons)?;
        tool::run("making an environment", Command::new(interpreter).args(["-m", "venv", "--clear"]).arg(folder))?;
        let mut pip = Command::new(folder.join("bin/python"));
        pip.args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-input"]);
        // Without a network, a run goes on after seconds.
        pip.args(["--retries", "1", "--timeout", "10"]);
        match self {
            Self::Importable { requirements, .. } => pip.arg("--prefer-binary").args(*requirements),
            Self::Files { requirement, built_for, sha256 } => {
                let hashes: String = sha256.iter().map(|sha256| format!(" --hash=sha256:{sha256}")).collect();
                let list = folder.join("requirements.txt");
                std::fs::write(&list, format!("{requirement}{hashes}\n"))?;
                pip.args(["--no-deps", "--no-compile", "--only-binary=:all:", "--python-version", built_for]);
                pip.arg("--target").arg(site_packages(folder)?).args(["--require-hashes", "--requirement"]).arg(list)
            }
        };
        tool::run("downloading", &mut pip)
    }
}

/// Where an environment keeps its packages.
pub(super) fn site_packages(folder: &Path) -> Result<PathBuf> {
    let mut candidates = cache::entries(&folder.join("lib")).map(|python| python.join("site-packages"));
    candidates.find(|packages| packages.is_dir()).with_context(|| format!("{} is damaged; delete it", folder.display()))
}

/// The first whose environments get a pip that is new enough.
fn find_python(minors: &[u32]) -> Result<PathBuf> {
    let pyenv = std::env::var_os("PYENV_ROOT")
        .map(PathBuf::from)
        .or_else(|| Some(dirs::home_dir()?.join(".pyenv")))
        .unwrap_or_default();
    let mut passed_over = String::new();
    for minor in minors {
        let name = format!("python3.{minor}");
        let of_pyenv = cache::entries(&pyenv.join("versions")).map(|version| version.join("bin").join(&name));
        let of_uv = environment::output("uv", &["python", "find", &format!("3.{minor}")]).map(PathBuf::from);
        for python in std::iter::once(PathBuf::from(&name)).chain(of_pyenv).chain(of_uv) {
            let asking = ["-c", "import ensurepip, venv; print(ensurepip.version())"];
            let Some(pip) = environment::output(&python, &asking) else { continue };
            let numbers: Vec<u32> = pip.split('.').map_while(|number| number.parse().ok()).collect();
            if numbers.is_empty() || numbers[..] >= LEAST_PIP[..] {
                return Ok(python);
            }
            passed_over = format!("; {} has pip {pip}", python.display());
        }
    }
    let (least, greatest, [major, minor]) = (minors[minors.len() - 1], minors[0], LEAST_PIP);
    bail!(
        "it needs Python 3.{least} to 3.{greatest} with venv and pip {major}.{minor} or later, on PATH or from pyenv or \
         uv{passed_over}"
    )
}
