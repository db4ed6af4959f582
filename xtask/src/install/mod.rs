//! The outside frameworks: which published packages each is made of, and where it lies in the cache.
//!
//! ```text
//! frameworks/NAME/installed                 written last, so a broken download is never taken for whole
//!                 bin/python                an environment of its own
//!                 lib/*/site-packages/      the wheel's files
//!                 built-DIGEST/             what was compiled, named after our sources
//! ```

mod crates;
mod native;
mod needs;
mod python;
pub(crate) mod scripts;
mod tool;

use std::path::{Path, PathBuf};

use anyhow::Result;
use dyngraph_engine::bench::GRAPHBLAS_VARIABLE;

use crate::cache::{self, Cache};
use crate::{console, environment};
use needs::{Needs, System};
use python::{Release, Wheels};

/// Compiles a package's one product.
type Build = fn(site_packages: &Path, runner_sources: &Path, product: &Path) -> Result<()>;

pub(crate) struct Package {
    pub(crate) framework: &'static str,
    needs: Needs,
    wheels: Wheels,
    build: Option<Build>,
}

pub(crate) const PACKAGES: [Package; 5] = [
    Package {
        framework: "graphblas",
        needs: Needs { glibc: 27, macos: Some((14, 15)), is_x86_only: false, gcc: None },
        wheels: Wheels::Files {
            requirement: "suitesparse-graphblas==10.5.1.1",
            built_for: "3.14",
            sha256: &[
                "feab10e0cecc77f880e20a903d5e416b73a8ebabcccd5325b18312bef795915b",
                "9678c7d5e119b3a845a4adc8472febfa25a6af23f38db2a36c2b4cb7c1e31ed0",
                "c883c3792109154da090bb3693e9d43abc551d6d5e2d9bbc860f80b562ebf822",
                "939cfdb2565b09b77e3afe57ab99635b8b2baa60b179d3fdf3dff4026a9427bc",
                "20b2a45449a2288ed0d9dd485ae1602db435e46df21a7e8b3f4a4327c733ac20",
            ],
        },
        build: Some(native::lagraph),
    },
    Package {
        framework: "scipy",
        needs: Needs { glibc: 27, macos: Some((11, 12)), is_x86_only: false, gcc: None },
        wheels: Wheels::Importable(&[
            Release {
                requirements: &["scipy==1.17.1", "numpy==2.4.6", "threadpoolctl==3.8.0"],
                pythons: &[14, 13, 12, 11],
            },
            Release { requirements: &["scipy==1.18.1", "numpy==2.5.5", "threadpoolctl==3.8.0"], pythons: &[15] },
        ]),
        build: None,
    },
    Package {
        framework: "snap",
        needs: Needs { glibc: 5, macos: None, is_x86_only: true, gcc: Some(7) },
        wheels: Wheels::Files {
            requirement: "snap-stanford==6.0.0",
            built_for: "3.9",
            sha256: &["963d62bd5bf7ccc40e14ef422bf718a03c36602b8ca698b7d3ea04d9228a455d"],
        },
        build: Some(native::snap),
    },
    Package {
        framework: "dhb",
        needs: Needs { glibc: 27, macos: None, is_x86_only: false, gcc: Some(11) },
        wheels: Wheels::Files {
            requirement: "networkit==11.3",
            built_for: "3.14",
            sha256: &[
                "e34b5f1fa272e44f69ca01c41e1b5b1469dd17b191f95b2394d7ae226dfefdf2",
                "4ccb4131ba0b81ce84b96af7bd24353203a6f8d80d79be4b684d602723e1ebe5",
            ],
        },
        build: Some(native::dhb),
    },
    Package {
        framework: "cugraph",
        needs: Needs { glibc: 28, macos: None, is_x86_only: false, gcc: None },
        wheels: Wheels::Importable(&[Release { requirements: &["cugraph-cu12==26.10.0"], pythons: &[14, 13, 12, 11] }]),
        build: None,
    },
];

const RECEIPT: &str = "installed";

pub(crate) fn find(framework: &str) -> Option<&'static Package> {
    PACKAGES.iter().find(|package| package.framework == framework)
}

impl Package {
    /// Whether installing it is of any use on this machine.
    pub(crate) fn can_run_here(&self) -> bool {
        self.framework != "cugraph" || environment::has_cuda_device()
    }

    /// The size of a download that is too large to start unless the user names the package.
    pub(crate) fn large_download(&self) -> Option<&'static str> {
        (self.framework == "cugraph").then_some("about 4.7 GB")
    }

    /// Why a runner is unavailable while its package is missing.
    pub(crate) fn how_to_install(&self) -> String {
        match self.large_download() {
            Some(size) => {
                format!("not installed; `dyngraph setup --frameworks {}` downloads {size} for it", self.framework)
            }
            None => "not installed; run `dyngraph setup`".to_owned(),
        }
    }

    /// Whether a run should install it. A user who names a GraphBLAS library wants no other.
    pub(crate) fn is_lacking(&self, cache: &Cache) -> bool {
        let is_replaced = self.framework == "graphblas" && std::env::var_os(GRAPHBLAS_VARIABLE).is_some();
        !is_replaced && !self.is_installed(cache) && self.large_download().is_none()
    }

    fn is_installed(&self, cache: &Cache) -> bool {
        self.has_wheels(cache) && (self.build.is_none() || self.product(cache).is_some())
    }

    fn has_wheels(&self, cache: &Cache) -> bool {
        let receipt = std::fs::read_to_string(self.folder(cache).join(RECEIPT)).unwrap_or_default();
        let is_listed = |requirement: &&str| receipt.split(' ').any(|word| word == *requirement);
        let needs_python = matches!(self.wheels, Wheels::Importable(_));
        self.wheels.choices().iter().any(|choice| choice.0.iter().all(is_listed))
            && (!needs_python || self.python(cache).is_some())
    }

    /// Downloads and compiles what it lacks.
    pub(crate) fn install(&self, cache: &Cache) -> Result<()> {
        let folder = self.folder(cache);
        let _lock = cache::lock(&folder)?;
        if !self.is_installed(cache) {
            self.needs.check(System::of_this_machine(), std::env::consts::ARCH)?;
            self.needs.gcc.map(native::check_compiler).transpose()?;
        }
        if !self.has_wheels(cache) {
            let size = self.large_download().map_or(String::new(), |size| format!(", which downloads {size}"));
            console::note(format_args!("installing {}{size}", self.framework));
            std::fs::write(folder.join(RECEIPT), self.wheels.install(&folder)?.join(" "))?;
        }
        if let Some(build) = self.build.filter(|_| self.product(cache).is_none()) {
            console::note(format_args!("compiling for {}", self.framework));
            let product = self.product_path(cache);
            let draft = cache::beside(&product, "draft");
            cache::create_folder(product.parent().unwrap_or(&folder))?;
            build(&python::site_packages(&folder)?, &scripts::unpack(cache)?, &draft)?;
            std::fs::rename(draft, product)?;
        }
        Ok(())
    }

    /// The interpreter that can import it.
    pub(crate) fn python(&self, cache: &Cache) -> Option<PathBuf> {
        let folder = self.folder(cache);
        Some(folder.join("bin/python")).filter(|python| python.exists() && folder.join(RECEIPT).exists())
    }

    /// What was compiled for it: a runner, or for GraphBLAS LAGraph's library.
    pub(crate) fn product(&self, cache: &Cache) -> Option<PathBuf> {
        Some(self.product_path(cache)).filter(|product| product.exists())
    }

    fn product_path(&self, cache: &Cache) -> PathBuf {
        self.folder(cache).join(format!("built-{}/{}", scripts::digest(), self.framework))
    }

    fn folder(&self, cache: &Cache) -> PathBuf {
        cache.path("frameworks").join(self.framework)
    }
}

/// The GraphBLAS library inside the installed wheel.
pub(crate) fn graphblas_library(cache: &Cache) -> Option<PathBuf> {
    let package = find("graphblas").filter(|package| package.has_wheels(cache))?;
    let wheel = python::site_packages(&package.folder(cache)).ok()?;
    let folders = ["suitesparse_graphblas.libs", "suitesparse_graphblas/.dylibs"].map(|inside| wheel.join(inside));
    let mut files = folders.iter().flat_map(|folder| cache::entries(folder));
    files.find(|file| file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("libgraphblas")))
}
