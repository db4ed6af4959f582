//! The user's options for `sbatch`, as far as they bear on ours.

use anyhow::{Context, Result};

pub(super) struct Options(pub(super) Vec<String>);

/// An option's long and short spelling, and the variable that `sbatch` takes in its place.
pub(super) struct Name(&'static str, Option<&'static str>, Option<&'static str>);

pub(super) const CLUSTERS: Name = Name("--clusters", Some("-M"), Some("SBATCH_CLUSTERS"));
pub(super) const PARTITION: Name = Name("--partition", Some("-p"), Some("SBATCH_PARTITION"));
pub(super) const CPUS_PER_TASK: Name = Name("--cpus-per-task", Some("-c"), None);
const MEMORY: Name = Name("--mem", None, Some("SBATCH_MEM_PER_NODE"));
const MEMORY_PER_CPU: Name = Name("--mem-per-cpu", None, Some("SBATCH_MEM_PER_CPU"));
const MEMORY_PER_GPU: Name = Name("--mem-per-gpu", None, Some("SBATCH_MEM_PER_GPU"));

impl Options {
    pub(super) fn parse(lines: &[String]) -> Result<Self> {
        let words = lines.iter().map(|line| shlex::split(line).context("--sbatch has an open quote"));
        Ok(Self(words.collect::<Result<Vec<_>>>()?.concat()))
    }

    /// The last value that is given.
    pub(super) fn value(&self, Name(long, short, variable): Name) -> Option<String> {
        let value_at = |index: usize| {
            let word = self.0[index].as_str();
            if word == long || Some(word) == short {
                return self.0.get(index + 1).map(String::as_str);
            }
            let after_long = word.strip_prefix(long).and_then(|rest| rest.strip_prefix('='));
            after_long.or_else(|| word.strip_prefix(short?))
        };
        (0..self.0.len()).rev().find_map(value_at).map(str::to_owned).or_else(|| std::env::var(variable?).ok())
    }

    /// Slurm refuses a job that asks for memory in two ways. It also takes options that are cut short.
    pub(super) fn ask_for_memory(&self) -> bool {
        let is_given = [MEMORY, MEMORY_PER_CPU, MEMORY_PER_GPU].into_iter().any(|name| self.value(name).is_some());
        is_given || self.0.iter().any(|word| word.starts_with("--mem-p"))
    }

    /// The bytes that a task with `cpus` gets, if these options limit them.
    pub(super) fn memory_bytes(&self, cpus: usize) -> Option<u64> {
        let per_cpu = || Some(bytes(&self.value(MEMORY_PER_CPU)?)?.saturating_mul(cpus as u64));
        self.value(MEMORY).and_then(|size| bytes(&size)).or_else(per_cpu).filter(|&bytes| bytes > 0)
    }
}

/// Slurm's sizes are binary, and in mebibytes unless they say otherwise.
fn bytes(size: &str) -> Option<u64> {
    let digits = size.trim_end_matches(char::is_alphabetic);
    let unit = size[digits.len()..].chars().next().unwrap_or('M').to_ascii_uppercase();
    digits.parse::<u64>().ok()?.checked_mul(1024 << (10 * "KMGT".find(unit)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(line: &str) -> Options {
        Options::parse(&[line.to_owned()]).unwrap()
    }

    #[test]
    fn options_are_found_in_every_spelling() {
        for line in ["-p big", "-pbig", "--partition big", "-p small --time=5 --partition=big"] {
            assert_eq!(options(line).value(PARTITION).as_deref(), Some("big"), "{line}");
        }
        for (line, asks, bytes) in [
            ("--mem 2G", true, Some(2 << 30)),
            ("--mem-per-cpu=100", true, Some(400 << 20)),
            ("--mem-per-g=1T", true, None),
            ("--mem=0", true, None),
            ("--mem-bind=local", false, None),
        ] {
            assert_eq!((options(line).ask_for_memory(), options(line).memory_bytes(4)), (asks, bytes), "{line}");
        }
    }
}
