//! `run-all --runner NAME=PROGRAM`: a user's runner without a suite file.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::suite::RunnerSpec;

/// `PROGRAM` is a file's path as it stands, or else a command line that is split as a shell would. It runs in the current
/// folder.
pub(super) fn parse(argument: &str) -> Result<RunnerSpec> {
    let parts = argument.split_once('=').filter(|(name, program)| !name.is_empty() && !program.trim().is_empty());
    let (name, program) = parts.context("expected NAME=PROGRAM, such as mine=target/release/mine")?;
    ensure!(!name.contains(','), "a name has no comma, since --frameworks could not list it");
    let words = if Path::new(program).is_file() { Some(vec![program.to_owned()]) } else { shlex::split(program) };
    let mut command = words.filter(|words| !words.is_empty()).context("the program has an open quote, or is empty")?;
    let is_on_path = |name: &str| {
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(name).is_file())
    };
    if Path::new(&command[0]).is_file() {
        // Without a slash it would be looked for on the PATH alone.
        if !command[0].contains('/') {
            command[0].insert_str(0, "./");
        }
    } else {
        ensure!(!command[0].contains('/') && is_on_path(&command[0]), "there is no program {}", command[0]);
    }
    let folder = std::env::current_dir()?;
    Ok(RunnerSpec { name: name.to_owned(), command, needs_edge_list: false, system: None, folder })
}
