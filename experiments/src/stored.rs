//! Opening the results in a folder, under the names that the frameworks have today.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;

use crate::manifest::{Manifest, Settings};
use crate::measurements::{self, Row};
use crate::protocol::BASELINE_PHASE;

/// Each former name of a built-in framework, and its present one.
const RENAMED: [(&str, &str); 1] = [("cugraph-style", "csr")];

/// Reads the manifest and the complete samples of a run, finished or not.
pub fn read(folder: &Path) -> Result<(Manifest, Vec<Row>)> {
    let (mut manifest, mut rows) = (Manifest::read(folder)?, measurements::read(folder)?);
    let names = new_names(&manifest.settings);
    let rename = |name: &mut String| {
        if let Some(new) = names.get(name) {
            name.clone_from(new);
        }
    };
    for row in &mut rows {
        rename(&mut row.framework);
        if row.phase == BASELINE_PHASE {
            rename(&mut row.detail);
        }
    }
    let settings = &mut manifest.settings;
    settings.frameworks.iter_mut().chain(&mut settings.on_one_thread).for_each(rename);
    settings.runners.iter_mut().for_each(|runner| rename(&mut runner.name));
    settings.control.iter_mut().flat_map(|control| [&mut control.name, &mut control.framework]).for_each(rename);
    let mut versions = Vec::from_iter(std::mem::take(&mut manifest.frameworks));
    versions.iter_mut().for_each(|(name, _)| rename(name));
    manifest.frameworks.extend(versions);
    manifest.command = renamed_command(&manifest.command, &names);
    Ok((manifest, rows))
}

/// A user's runner keeps its name, unless a renamed framework of the same run needs that name.
fn new_names(settings: &Settings) -> BTreeMap<String, String> {
    let has = |name: &str| settings.frameworks.iter().any(|framework| framework == name);
    let is_runner = |name: &str| settings.runners.iter().any(|runner| runner.name == name);
    let unused = |name: String| {
        let mut candidates = std::iter::successors(Some(name), |name| Some(format!("{name}-2")));
        candidates.find(|name| !has(name)).unwrap_or_default()
    };
    let mut names = BTreeMap::new();
    for (old, new) in RENAMED.into_iter().filter(|&(old, _)| has(old) && !is_runner(old)) {
        names.insert(old.to_owned(), new.to_owned());
        if has(new) {
            names.insert(new.to_owned(), unused(format!("{new}-runner")));
        }
        if let Some(control) = settings.control.as_ref().filter(|control| control.framework == old) {
            names.insert(control.name.clone(), unused(format!("{new}-control")));
        }
    }
    names
}

/// The command that repeats the run, with the new names in its list of frameworks.
fn renamed_command(command: &str, names: &BTreeMap<String, String>) -> String {
    let Some((start, rest)) = command.split_once(" --frameworks ") else { return command.to_owned() };
    let (list, end) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
    let list = Vec::from_iter(list.split(',').map(|name| names.get(name).map_or(name, String::as_str)));
    format!("{start} --frameworks {}{end}", list.join(","))
}
