//! Running pip, cargo or a compiler.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

/// A failure is told by the first line that names an error, or else by the last.
pub(super) fn run(what: &str, command: &mut Command) -> Result<()> {
    let output = command.stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("{what} needs {}", command.get_program().display()))?;
    if output.status.success() {
        return Ok(());
    }
    let errors = String::from_utf8_lossy(&output.stderr);
    let lines = || errors.lines().map(str::trim).filter(|line| !line.is_empty());
    let cause = lines().find(|line| line.to_lowercase().contains("error:")).or(lines().next_back());
    bail!("{what} failed: {:.300}", cause.unwrap_or("no message"))
}
