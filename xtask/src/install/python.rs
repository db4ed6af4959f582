//! Wheels, through pip in an environment of their own.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};

use super::tool;
use crate::{cache, environment};

/// The minor versions of Python 3 whose pip can fetch a wheel for another.
const ANY_PYTHON: &[u32] = &[15, 14, 13, 12, 11, 10, 9, 8];
/// An older pip does not know the wheels' platform tags.
const LEAST_PIP: [u32; 2] = [20, 3];

pub(super) struct Release {
    pub(super) requirements: &'static [&'static str],
    /// The minor versions of Python 3 that have its wheels, best first.
    pub(super) pythons: &'static [u32],
}

pub(super) enum Wheels {
    /// For a runner in Python: the sets of packages that serve, best first.
    Importable(&'static [Release]),
    /// One wheel whose libraries and headers are used without Python, with a checksum for each platform.
    Files { requirement: &'static str, built_for: &'static str, sha256: &'static [&'static str] },
}

impl Wheels {
    /// Each list of requirements that installs it, with the versions of Python that can.
    pub(super) fn choices(&self) -> Vec<(&[&'static str], &'static [u32])> {
        match self {
            Self::Importable(releases) => releases.iter().map(|it| (it.requirements, it.pythons)).collect(),
            Self::Files { requirement, .. } => vec![(std::slice::from_ref(requirement), ANY_PYTHON)],
        }
    }

    /// Replaces whatever is in `folder`, and returns the requirements that it has installed.
    pub(super) fn install(&self, folder: &Path) -> Result<&[&'static str]> {
        let choices = self.choices();
        let by_python =
            choices.iter().flat_map(|&(requirements, pythons)| pythons.iter().map(move |&it| (it, requirements)));
        let (interpreter, requirements) = find_python(&Vec::from_iter(by_python))?;
        tool::run("making an environment", Command::new(interpreter).args(["-m", "venv", "--clear"]).arg(folder))?;
        let mut pip = Command::new(folder.join("bin/python"));
        pip.args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-input"]);
        // Without a network, a run goes on after seconds.
        pip.args(["--retries", "1", "--timeout", "10"]);
        match self {
            Self::Importable(_) => pip.arg("--prefer-binary").args(requirements),
            Self::Files { requirement, built_for, sha256 } => {
                let hashes: String = sha256.iter().map(|sha256| format!(" --hash=sha256:{sha256}")).collect();
                let list = folder.join("requirements.txt");
                std::fs::write(&list, format!("{requirement}{hashes}\n"))?;
                pip.args(["--no-deps", "--no-compile", "--only-binary=:all:", "--python-version", built_for]);
                pip.arg("--target").arg(site_packages(folder)?).args(["--require-hashes", "--requirement"]).arg(list)
            }
        };
        tool::run("downloading", &mut pip).map(|()| requirements)
    }
}

/// Where an environment keeps its packages.
pub(super) fn site_packages(folder: &Path) -> Result<PathBuf> {
    let mut candidates = cache::entries(&folder.join("lib")).map(|python| python.join("site-packages"));
    candidates.find(|packages| packages.is_dir()).with_context(|| format!("{} is damaged; delete it", folder.display()))
}

/// The first of these minor versions whose environments get a pip that is new enough, with the value beside it.
fn find_python<T: Copy>(minors: &[(u32, T)]) -> Result<(PathBuf, T)> {
    let pyenv = std::env::var_os("PYENV_ROOT")
        .map(PathBuf::from)
        .or_else(|| Some(dirs::home_dir()?.join(".pyenv")))
        .unwrap_or_default();
    let mut passed_over = String::new();
    for &(minor, value) in minors {
        let name = format!("python3.{minor}");
        let of_pyenv = cache::entries(&pyenv.join("versions")).map(|version| version.join("bin").join(&name));
        let of_uv = environment::output("uv", &["python", "find", &format!("3.{minor}")]).map(PathBuf::from);
        for python in std::iter::once(PathBuf::from(&name)).chain(of_pyenv).chain(of_uv) {
            let asking = ["-c", "import ensurepip, venv; print(ensurepip.version())"];
            let Some(pip) = environment::output(&python, &asking) else { continue };
            let numbers: Vec<u32> = pip.split('.').map_while(|number| number.parse().ok()).collect();
            if numbers.is_empty() || numbers[..] >= LEAST_PIP[..] {
                return Ok((python, value));
            }
            passed_over = format!("; {} has pip {pip}", python.display());
        }
    }
    let (all, [major, minor]) = (minors.iter().map(|choice| choice.0), LEAST_PIP);
    let (least, greatest) = (all.clone().min().unwrap_or(0), all.max().unwrap_or(0));
    bail!(
        "it needs Python 3.{least} to 3.{greatest} with venv and pip {major}.{minor} or later, on PATH or from pyenv or \
         uv{passed_over}"
    )
}
