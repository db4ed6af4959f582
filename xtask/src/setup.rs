//! `dyngraph setup`: each optional framework in a Python environment of its own in the cache.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use dyngraph_engine::bench::GRAPHBLAS_VARIABLE;
use dyngraph_experiments::{Kind, frameworks};
use dyngraph_figures::Table;

use crate::cache::{self, Cache};
use crate::runners::Runner;
use crate::{console, environment};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Install only these, and fail unless each then works [default: all that can run here]
    #[arg(long, value_delimiter = ',', value_name = "A,B", value_parser = PACKAGES.map(|package| package.framework))]
    frameworks: Vec<String>,
}

struct Package {
    framework: &'static str,
    /// The minor versions of Python 3 that have wheels, best first.
    pythons: &'static [u32],
    requirements: &'static [&'static str],
}

const PACKAGES: [Package; 4] = [
    Package {
        framework: "graphblas",
        pythons: &[14, 13, 12, 11],
        requirements: &["--no-deps", "suitesparse-graphblas==10.5.1.1"],
    },
    Package {
        framework: "scipy",
        pythons: &[14, 13, 12, 11],
        requirements: &["scipy==1.17.1", "numpy==2.4.6", "threadpoolctl==3.8.0"],
    },
    Package { framework: "snap", pythons: &[9, 8], requirements: &["snap-stanford==6.0.0", "numpy==1.21.6"] },
    Package { framework: "cugraph", pythons: &[13, 12, 11], requirements: &["cugraph-cu12==26.10.0"] },
];

/// Written last, with the requirements, so a broken installation is never taken for whole.
const RECEIPT: &str = "installed";

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let cache = Cache::locate()?;
    let is_named = |name: &str| arguments.frameworks.iter().any(|named| named == name);
    let mut failures = Vec::new();
    for package in PACKAGES.iter().filter(|package| arguments.frameworks.is_empty() || is_named(package.framework)) {
        if package.framework != "cugraph" || environment::has_cuda_device() {
            failures.extend(install(package, &cache).err().map(|error| (package.framework, format!("{error:#}"))));
        }
    }
    let mut table = Table::new("", ["framework", "version"], 2);
    let mut missing = Vec::new();
    for framework in frameworks::built_in().iter().filter(|framework| framework.kind == Kind::Graph) {
        let failure = failures.iter().find(|failure| failure.0 == framework.name).map(|failure| failure.1.clone());
        let state = Runner::built_in(framework, &cache)?.probe()?.unwrap_or_else(|cause| {
            missing.extend(is_named(&framework.name).then_some(framework.name.as_str()));
            format!("unavailable: {}", failure.unwrap_or(cause))
        });
        table.rows.push(vec![framework.name.clone(), state]);
    }
    console::table(&table);
    ensure!(missing.is_empty(), "{} could not be set up", missing.join(" and "));
    Ok(())
}

/// Whether a framework has to be installed before it can run.
pub(crate) fn is_optional(framework: &str) -> bool {
    PACKAGES.iter().any(|package| package.framework == framework)
}

/// Whether installing could make a framework run here.
pub(crate) fn would_mend(framework: &str) -> bool {
    match framework {
        "cugraph" => environment::has_cuda_device(),
        "graphblas" => std::env::var_os(GRAPHBLAS_VARIABLE).is_none(),
        _ => is_optional(framework),
    }
}

/// Installs the frameworks that a run lacks, and returns those that failed, each with its cause.
pub(crate) fn install_for_run(frameworks: &[String], cache: &Cache) -> Vec<(&'static str, String)> {
    console::note(format_args!(
        "installing {} from the Python package index into {}; --no-install forbids this",
        frameworks.join(", "),
        cache.path("frameworks").display()
    ));
    let packages = PACKAGES.iter().filter(|package| frameworks.iter().any(|name| name == package.framework));
    packages.filter_map(|package| Some((package.framework, format!("{:#}", install(package, cache).err()?)))).collect()
}

fn folder(framework: &str, cache: &Cache) -> PathBuf {
    cache.path("frameworks").join(framework)
}

/// The interpreter of an installed framework.
pub(crate) fn python(framework: &str, cache: &Cache) -> Option<PathBuf> {
    let folder = folder(framework, cache);
    Some(folder.join("bin/python")).filter(|python| python.exists() && folder.join(RECEIPT).exists())
}

/// The GraphBLAS library inside the installed wheel.
pub(crate) fn graphblas_library(cache: &Cache) -> Option<PathBuf> {
    python("graphblas", cache)?;
    let packages = entries(&folder("graphblas", cache).join("lib")).map(|python| python.join("site-packages"));
    let folders = packages.flat_map(|packages| {
        ["suitesparse_graphblas.libs", "suitesparse_graphblas/.dylibs"].map(|inside| packages.join(inside))
    });
    folders
        .flat_map(|folder| entries(&folder))
        .find(|file| file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("libgraphblas")))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

fn install(package: &Package, cache: &Cache) -> Result<()> {
    let (folder, receipt) = (folder(package.framework, cache), package.requirements.join(" "));
    let _lock = cache::lock(&folder)?;
    if python(package.framework, cache).is_some() && std::fs::read_to_string(folder.join(RECEIPT))? == receipt {
        return Ok(());
    }
    let interpreter = find_python(package.pythons).with_context(|| {
        let versions: Vec<_> = package.pythons.iter().map(|minor| format!("3.{minor}")).collect();
        format!("it needs Python {}, on PATH or from pyenv or uv", versions.join(" or "))
    })?;
    console::note(format_args!("installing {}", package.framework));
    execute(Command::new(interpreter).args(["-m", "venv", "--clear"]).arg(&folder))?;
    execute(
        Command::new(folder.join("bin/python"))
            .args(["-m", "pip", "install", "--quiet", "--prefer-binary", "--disable-pip-version-check", "--no-input"])
            // Without a network, a run goes on after seconds.
            .args(["--retries", "1", "--timeout", "10"])
            .args(package.requirements),
    )?;
    Ok(std::fs::write(folder.join(RECEIPT), receipt)?)
}

fn execute(command: &mut Command) -> Result<()> {
    let output = command.output().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "installing failed: {}",
        errors.lines().rfind(|line| !line.trim().is_empty()).unwrap_or("no message")
    );
    Ok(())
}

fn find_python(minors: &[u32]) -> Option<PathBuf> {
    let pyenv = std::env::var_os("PYENV_ROOT")
        .map(PathBuf::from)
        .or_else(|| Some(dirs::home_dir()?.join(".pyenv")))
        .unwrap_or_default();
    minors.iter().find_map(|minor| {
        let name = format!("python3.{minor}");
        let of_pyenv = entries(&pyenv.join("versions")).map(|version| version.join("bin").join(&name));
        let of_uv = environment::output("uv", &["python", "find", &format!("3.{minor}")]).map(PathBuf::from);
        let mut candidates = std::iter::once(PathBuf::from(&name)).chain(of_pyenv).chain(of_uv);
        candidates.find(|python| environment::output(python, &["-c", "import ensurepip, venv"]).is_some())
    })
}
