//! Records the compiler and the commit for each run's manifest.

use std::process::Command;

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The commit that `cargo package` noted.
fn packaged_commit() -> Option<String> {
    let info = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    Some(info.split('"').skip_while(|&word| word != "sha1").nth(2)?.get(..12)?.to_owned())
}

fn checked_out_commit() -> Option<String> {
    output("git", &["ls-files", "--error-unmatch", "build.rs"])?;
    let sources = [
        "src",
        "../engine/src",
        "../engine/harness/src",
        "../experiments/src",
        "../experiments/runners",
        "../figures/src",
        "../Cargo.lock",
    ];
    let log = output("git", &["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| std::path::Path::new(log).exists());
    for path in log.iter().map(String::as_str).chain(sources) {
        println!("cargo::rerun-if-changed={path}");
    }
    let changes = output("git", &[&["status", "--porcelain", "--"][..], &sources].concat())?;
    Some(output("git", &["rev-parse", "--short=12", "HEAD"])? + if changes.is_empty() { "" } else { "-modified" })
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let compiler = std::env::var("RUSTC").ok().and_then(|rustc| output(&rustc, &["--version"]));
    println!("cargo::rustc-env=DYNGRAPH_COMPILER={}", compiler.as_deref().unwrap_or("unknown"));
    let commit = packaged_commit().or_else(checked_out_commit);
    println!("cargo::rustc-env=DYNGRAPH_COMMIT={}", commit.as_deref().unwrap_or("unknown"));
}
