//! Suites: which graphs are measured, how often, and by which outside runners.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::{Experiment, frameworks, published};

const BUILT_IN: [(&str, &str); 6] = [
    ("quick", include_str!("../suites/quick.toml")),
    ("small", include_str!("../suites/small.toml")),
    ("lifelike", include_str!("../suites/lifelike.toml")),
    ("medium", include_str!("../suites/medium.toml")),
    ("paper", include_str!("../suites/paper.toml")),
    ("paper-sized", include_str!("../suites/paper-sized.toml")),
];

/// The content of a suite file. `docs/formats.md` describes each key.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[expect(missing_docs, reason = "described in docs/formats.md")]
pub struct Suite {
    pub description: String,
    pub repeats: Option<u32>,
    pub walk_repeats: Option<u32>,
    pub fractions: Vec<f64>,
    pub walk_fractions: Option<Vec<f64>>,
    pub skewed: bool,
    pub allocator_blocks: u64,
    pub timeout: f64,
    pub frameworks: Option<Vec<String>>,
    pub experiments: Option<Vec<Experiment>>,
    #[serde(rename = "graph")]
    pub graphs: Vec<GraphSpec>,
    #[serde(rename = "runner")]
    pub runners: Vec<RunnerSpec>,
}

/// A graph of a suite. It has exactly one of the three origins.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub struct GraphSpec {
    /// Its name in results. By default the last part of its origin.
    pub name: Option<String>,
    /// `Group/Name` in the SuiteSparse Matrix Collection.
    pub collection: Option<String>,
    /// A file, relative to the suite file.
    pub file: Option<PathBuf>,
    /// A seeded stand-in.
    pub generate: Option<StandIn>,
    /// How its file is read: all its other keys, which the library's table of options defines.
    #[serde(flatten)]
    pub read: BTreeMap<String, OptionValue>,
}

/// The value of an option for reading a file.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged)]
pub enum OptionValue {
    /// `true` or `false`.
    Truth(bool),
    /// A whole number that is not negative.
    Number(usize),
    /// A text.
    Text(String),
    /// Anything else, which no option takes.
    Other(IgnoredAny),
}

/// Judges one option for reading a file, by its key and its value.
pub type CheckOption = fn(&str, &OptionValue) -> Result<()>;

/// A generated graph.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StandIn {
    /// Its shape.
    pub family: Family,
    /// Exactly this many.
    pub vertices: u32,
    /// About this many, after mirroring.
    pub edges: u64,
    /// Whether a quarter of a web graph's edges lie in blocks of neighbouring ids that all link to each other.
    #[serde(default)]
    pub dense_blocks: bool,
}

/// The report's four kinds of graph, and Graph500's.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Family {
    /// Directed: sites whose pages copy each other's links.
    Web,
    /// Symmetric: dense communities, and power-law degrees between them.
    Social,
    /// Symmetric: a planar lattice with most of its edges in one direction.
    Road,
    /// Symmetric: short paths of neighbouring ids, joined at random.
    Kmer,
    /// Symmetric, with the parameters of Graph500.
    Kronecker,
}

/// A framework that a user brings as an executable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RunnerSpec {
    /// Its name in commands and results.
    pub name: String,
    /// The program and its arguments. It runs in the suite file's folder.
    pub command: Vec<String>,
    /// Whether it wants the graph as an edge list too.
    #[serde(default)]
    pub needs_edge_list: bool,
    /// Which of the report's systems it is, so that its rows decide the claims on that system.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub system: Option<String>,
    /// The suite file's folder.
    #[serde(skip)]
    pub folder: PathBuf,
}

impl Default for Suite {
    fn default() -> Self {
        Self {
            description: String::new(),
            repeats: None,
            walk_repeats: None,
            fractions: vec![1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1],
            walk_fractions: None,
            skewed: false,
            allocator_blocks: 1 << 22,
            timeout: 3600.0,
            frameworks: None,
            experiments: None,
            graphs: Vec::new(),
            runners: Vec::new(),
        }
    }
}

impl Suite {
    /// Reads a built-in suite by its name, or else a suite file.
    pub fn load(name_or_path: &str, check_option: CheckOption) -> Result<Self> {
        if let Some((_, text)) = BUILT_IN.iter().find(|(name, _)| *name == name_or_path) {
            return Self::parse(text, Path::new(""));
        }
        let bytes = std::fs::read(name_or_path).with_context(|| {
            format!(
                "'{name_or_path}' is no built-in suite (quick, small, medium, paper, paper-sized) and no readable file"
            )
        })?;
        let path = std::fs::canonicalize(name_or_path)?;
        let suite = decode(&bytes).and_then(|text| {
            check_options(&text, check_option)?;
            Self::parse(&text, path.parent().unwrap_or(&path))
        });
        suite.with_context(|| name_or_path.to_owned())
    }

    /// Whether `name` is that of a built-in suite.
    pub fn is_built_in(name: &str) -> bool {
        BUILT_IN.iter().any(|suite| suite.0 == name)
    }

    /// The graphs of all built-in suites.
    pub fn built_in_graphs() -> Result<Vec<GraphSpec>> {
        let suites = BUILT_IN.iter().map(|(_, text)| Self::parse(text, Path::new(""))).collect::<Result<Vec<_>>>()?;
        Ok(suites.into_iter().flat_map(|suite| suite.graphs).collect())
    }

    /// Adds a user's runner, unless its name or its system is taken.
    pub fn add_runner(&mut self, runner: RunnerSpec) -> Result<()> {
        let name = &runner.name;
        check_name(name)?;
        ensure!(!runner.command.is_empty(), "runner '{name}' has an empty command");
        let is_built_in = frameworks::find(name).is_some();
        let is_repeated = self.runners.iter().any(|other| other.name == *name);
        ensure!(!is_built_in && !is_repeated, "the framework name '{name}' is taken");
        if let Some(system) = &runner.system {
            check_system(name, system)?;
            let is_taken = self.runners.iter().any(|other| other.system == runner.system);
            ensure!(!is_taken, "two runners say that they are the system '{system}'");
        }
        self.runners.push(runner);
        Ok(())
    }

    fn parse(text: &str, folder: &Path) -> Result<Self> {
        let mut suite: Self = toml::from_str(text)?;
        ensure!(suite.repeats != Some(0) && suite.walk_repeats != Some(0), "repeats must be at least 1");
        ensure!(suite.allocator_blocks > 0, "allocator_blocks must be at least 1");
        ensure!(suite.timeout > 0.0 && suite.timeout < 1e9, "timeout must be a positive number of seconds");
        for fractions in [Some(&mut suite.fractions), suite.walk_fractions.as_mut()].into_iter().flatten() {
            ensure!(
                fractions.iter().all(|&fraction| fraction > 0.0 && fraction <= 1.0),
                "a fraction must be above 0 and at most 1"
            );
            fractions.sort_by(f64::total_cmp);
            fractions.dedup();
        }
        for (index, graph) in suite.graphs.iter_mut().enumerate() {
            graph.check().with_context(|| format!("graph {}", index + 1))?;
            graph.file = graph.file.take().map(|file| folder.join(file));
        }
        for runner in std::mem::take(&mut suite.runners) {
            suite.add_runner(RunnerSpec { folder: folder.to_owned(), ..runner })?;
        }
        Ok(suite)
    }
}

impl GraphSpec {
    /// Its name in results.
    pub fn name(&self) -> String {
        let of_collection = || Some(self.collection.as_ref()?.rsplit('/').next()?.to_owned());
        let of_file = || {
            let name = self.file.as_ref()?.file_name()?.to_string_lossy();
            let name = [".gz", ".bz2", ".xz", ".zst"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
            Some(Path::new(name).file_stem()?.to_string_lossy().replace(char::is_control, " "))
        };
        let of_stand_in = || self.generate.map(|stand_in| format!("gen-{}-{}", stand_in.family.name(), stand_in.edges));
        self.name.clone().or_else(of_collection).or_else(of_file).or_else(of_stand_in).unwrap_or_default()
    }

    fn check(&self) -> Result<()> {
        let origins = [self.collection.is_some(), self.file.is_some(), self.generate.is_some()];
        ensure!(
            origins.iter().filter(|&&given| given).count() == 1,
            "give exactly one of collection, file and generate"
        );
        if let Some(StandIn { family, vertices, edges, dense_blocks }) = self.generate {
            ensure!(family == Family::Web || !dense_blocks, "only the family web can have dense_blocks");
            ensure!(
                edges > 0 && edges <= u64::from(vertices).pow(2) / 16,
                "a stand-in has from 1 to vertices² / 16 edges"
            );
        }
        check_name(&self.name())
    }
}

impl OptionValue {
    /// The text, if it is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl Family {
    /// The name in suite files.
    pub fn name(self) -> &'static str {
        ["web", "social", "road", "kmer", "kronecker"][self as usize]
    }
}

/// Checks the options of each graph, and names the line of one that is refused.
fn check_options(text: &str, check_option: CheckOption) -> Result<()> {
    #[derive(Deserialize)]
    struct Keys {
        #[serde(default)]
        graph: Vec<BTreeMap<Spanned<String>, IgnoredAny>>,
    }
    let (suite, keys): (Suite, Keys) = (toml::from_str(text)?, toml::from_str(text)?);
    for (graph, keys) in suite.graphs.iter().zip(keys.graph) {
        for (key, value) in keys.keys().filter_map(|key| Some((key, graph.read.get(key.get_ref())?))) {
            let line = 1 + text[..key.span().start].matches('\n').count();
            check_option(key.get_ref(), value).with_context(|| format!("line {line}"))?;
        }
    }
    Ok(())
}

fn check_system(runner: &str, system: &str) -> Result<()> {
    let rivals = published::published().systems.iter().map(|system| system.name.as_str());
    let known: Vec<_> = rivals.chain([published::SUBJECT]).collect();
    ensure!(
        known.contains(&system),
        "runner '{runner}' names the system '{system}'; the paper has: {}",
        known.join(", ")
    );
    ensure!(!runner.ends_with("-style"), "runner '{runner}' is a reimplementation by its name, so it is no `system`");
    Ok(())
}

fn check_name(name: &str) -> Result<()> {
    ensure!(
        !name.is_empty() && !name.contains(char::is_control),
        "the name {name:?} is empty or has a control character"
    );
    Ok(())
}

/// Reads text as editors save it: UTF-8 or UTF-16, with any line ends.
fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, odd_byte) = bytes.as_chunks::<2>();
        String::from_utf16(&units.iter().copied().map(unit).collect::<Vec<_>>())
            .ok()
            .filter(|_| odd_byte.is_empty())
            .context("broken UTF-16")
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=127, ..] => utf16(u16::from_be_bytes)?,
        _ => {
            let line = |at: usize| 1 + bytes[..at].iter().filter(|&&byte| byte == b'\n').count();
            let text = std::str::from_utf8(bytes);
            text.map_err(|error| anyhow!("line {}: not UTF-8; save the file as UTF-8", line(error.valid_up_to())))?
                .to_owned()
        }
    };
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if text.trim().is_empty() {
        bail!("the file is empty");
    }
    Ok(text)
}
