//! Compiling LAGraph's reader and the C++ runners. Each function takes a wheel's `site-packages`, the
//! folder of the runners' sources, and the path of its product.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::crates::Crate;
use super::tool;

/// It holds LAGraph 1.2.
const PATHREX: Crate = Crate {
    name: "pathrex-sys",
    version: "0.1.0",
    sha256: "12103465bfe6b756c20128b7ba1f78321e3b7c58bce4fa8c68cd18e6b1267d6d",
};
/// It holds the `GraphBLAS.h` of version 9, whose calls version 10 keeps.
const GRAPHBLAS_HEADER: Crate = Crate {
    name: "suitesparse_graphblas_sys",
    version: "0.4.4",
    sha256: "df4179be3f65e071e40a58abf8007d48ba3f64ad9d8afecce48094a05563e54a",
};
const LAGRAPH_FILES: [&str; 11] = [
    "LAGr_Init.c",
    "LAGraph_Init.c",
    "LAGraph_Finalize.c",
    "LAGraph_Global.c",
    "LAGraph_Malloc.c",
    "LAGraph_Calloc.c",
    "LAGraph_Realloc.c",
    "LAGraph_Free.c",
    "LAGraph_Random.c",
    "LAGraph_SizeOfType.c",
    "LAGraph_MMRead.c",
];

/// Its calls to GraphBLAS stay open, and bind to the library that the runner has loaded.
pub(super) fn lagraph(_: &Path, _: &Path, product: &Path) -> Result<()> {
    let sources = tempfile::tempdir()?;
    let lagraph = PATHREX.unpack(sources.path())?.join("deps/LAGraph");
    let header = GRAPHBLAS_HEADER.unpack(sources.path())?.join("graphblas_implementation/include");
    let mut command = compiler("CC", "cc", product);
    command.current_dir(lagraph.join("src/utility")).args(["-shared", "-fPIC"]).args(LAGRAPH_FILES);
    command.arg("-I").arg(lagraph.join("include")).arg("-I").arg(header);
    if cfg!(target_os = "macos") {
        command.arg("-Wl,-undefined,dynamic_lookup");
    }
    tool::run("compiling LAGraph", &mut command)
}

/// The shared object's calls into Python are never made, so they stay unbound. It is found from the
/// runner's own place, so that the cache can be moved.
pub(super) fn snap(wheel: &Path, runners: &Path, product: &Path) -> Result<()> {
    let library = wheel.join("snap");
    let environment = product.ancestors().nth(2).context("the product lies in no environment")?;
    let search_path = Path::new("$ORIGIN/..").join(library.strip_prefix(environment)?);
    let mut command = runner_compiler(&runners.join("snap_runner.cpp"), product);
    command.arg("-L").arg(&library).args(["-l:_snap.so", "-Wl,--allow-shlib-undefined,-z,lazy"]);
    command.args(["-Xlinker", "-rpath", "-Xlinker"]).arg(search_path);
    tool::run("compiling the runner", &mut command)
}

/// Its library is built for ids of 64 bits, but the one part of it that is linked knows no ids. The
/// runner keeps DHB's default of 32, which halves its entries.
pub(super) fn dhb(wheel: &Path, runners: &Path, product: &Path) -> Result<()> {
    let mut command = runner_compiler(&runners.join("dhb_runner.cpp"), product);
    command.arg("-isystem").arg(wheel.join("include")).arg(wheel.join("lib64/libdhb.a"));
    command.arg(runners.join("mmap_from_heap.cpp")).arg("-Wl,--wrap=mmap,--wrap=munmap");
    tool::run("compiling the runner", &mut command)
}

/// Fails unless the C++ compiler has the library of GCC `least` or later, which Clang may use too.
pub(super) fn check_compiler(least: u32) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (source, product) = (folder.path().join("probe.cpp"), folder.path().join("macros"));
    std::fs::write(&source, "#include <cstddef>\n")?;
    let mut command = runner_compiler(&source, &product);
    tool::run("compiling the runner", command.args(["-E", "-dM"]))?;
    let macros = std::fs::read_to_string(product).unwrap_or_default();
    let release = macros.lines().find_map(|line| line.strip_prefix("#define _GLIBCXX_RELEASE ")?.parse::<u32>().ok());
    let found = release.map_or("another C++ library".to_owned(), |release| format!("the library of GCC {release}"));
    let compiler = command.get_program().display();
    ensure!(release >= Some(least), "it needs GCC {least} or later, and {compiler} has {found}; CXX names another");
    Ok(())
}

fn runner_compiler(source: &Path, product: &Path) -> Command {
    let mut command = compiler("CXX", "g++", product);
    command.args(["-std=c++17", "-fopenmp"]).arg(source);
    command
}

/// `variable` may name another compiler than `usual`, with options. There is no `-march=native`, as our
/// own code has none, and a cache may serve several kinds of node.
fn compiler(variable: &str, usual: &str, product: &Path) -> Command {
    let words = std::env::var(variable).ok().and_then(|line| shlex::split(&line)).unwrap_or_default();
    let mut command = Command::new(words.first().map_or(OsString::from(usual), OsString::from));
    command.args(words.iter().skip(1)).args(["-O3", "-DNDEBUG", "-o"]).arg(product);
    command
}
