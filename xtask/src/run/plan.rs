//! From options and a suite to what is measured.

use anyhow::{Context, Result, bail, ensure};
use dyngraph_experiments::analysis::stopping_rule::{CHECKPOINTS, MOST_ROUNDS};
use dyngraph_experiments::frameworks::{BuiltIn, Cost};
use dyngraph_experiments::manifest::{Control, Settings};
use dyngraph_experiments::published::published;
use dyngraph_experiments::scope::Scope;
use dyngraph_experiments::suite::{GraphSpec, OptionValue, Suite};
use dyngraph_experiments::{Cell, Experiment, Kind, frameworks};
use rayon::prelude::*;

use super::arguments::Arguments;
use super::{own_runner, paper_only};
use crate::cache::Cache;
use crate::graphs::{self, Keeping};
use crate::reading::ReadOptions;
use crate::supervise::Runner;
use crate::{console, environment, install};

/// What a block of the allocator workloads takes at most: `malloc`'s 80 bytes, and its address in
/// two lists.
pub(super) const BLOCK_BYTES: u64 = 96;
/// Reading a file, changing a graph and scanning it, which strain different parts of a machine.
const CONTROLLED: [Experiment; 3] = [Experiment::Load, Experiment::Insert, Experiment::Walk];
/// The rounds of a suite that fixes only those of its walks.
const FIXED_ROUNDS: u32 = 3;

#[derive(Clone)]
pub(super) struct Plan {
    pub(super) settings: Settings,
    /// What is measured together: each graph, and last, without a graph, the allocators.
    pub(super) units: Vec<Option<GraphSpec>>,
    pub(super) runners: Vec<Planned>,
    pub(super) keeping: Keeping,
}

#[derive(Clone)]
pub(super) struct Planned {
    pub(super) runner: Runner,
    /// Its version, if that is known beforehand.
    pub(super) version: Option<String>,
    /// Why it cannot run, if that is known beforehand.
    pub(super) unavailable: Option<String>,
}

impl Planned {
    fn built_in(framework: &BuiltIn, cache: &Cache) -> Result<Self> {
        let runner = Runner::built_in(framework, cache)?;
        let probed = runner.probe()?;
        Ok(Self { runner, version: probed.clone().ok(), unavailable: probed.err() })
    }

    pub(super) fn needs_edge_list(&self) -> bool {
        self.runner.needs_edge_list && self.unavailable.is_none()
    }

    /// A user's runner is taken to be like SciPy.
    pub(super) fn cost(&self) -> Cost {
        self.runner.cost.or_else(|| Some(frameworks::find("scipy")?.cost)).unwrap_or_default()
    }
}

/// A framework at one thread count, which has a process of its own in each round.
#[derive(Clone, Copy)]
pub(super) struct Configuration<'a> {
    pub(super) planned: &'a Planned,
    /// The name in the rows: the runner's, or the control's.
    pub(super) name: &'a str,
    pub(super) threads: usize,
}

impl Plan {
    pub(super) fn new(mut suite: Suite, arguments: &Arguments, cache: &Cache) -> Result<Self> {
        let named_allocators = arguments
            .frameworks
            .iter()
            .any(|name| frameworks::find(name).is_some_and(|found| found.kind == Kind::Allocator));
        let skips_allocators = !arguments.graphs.is_empty() && !named_allocators;
        if !arguments.graphs.is_empty() {
            let find = |name: &String| {
                suite.graphs.iter().find(|graph| graph.name() == *name).cloned().map_or_else(|| graphs::parse(name), Ok)
            };
            suite.graphs = arguments.graphs.iter().map(find).collect::<Result<_>>()?;
        }
        suite.graphs.iter_mut().for_each(|graph| arguments.read.impose_on(graph));
        if skips_allocators {
            suite
                .experiments
                .get_or_insert_with(default_experiments)
                .retain(|experiment| experiment.kind() != Kind::Allocator);
        }
        if !arguments.experiments.is_empty() {
            suite.experiments = Some(arguments.experiments.clone());
        }
        if !arguments.frameworks.is_empty() {
            suite.frameworks = Some(arguments.frameworks.clone());
        }
        if arguments.paper_only {
            paper_only::restrict(&mut suite, arguments)?;
        }
        for argument in &arguments.runners {
            let mut add = || {
                let runner = own_runner::parse(argument)?;
                suite.frameworks.iter_mut().for_each(|chosen| chosen.push(runner.name.clone()));
                suite.add_runner(runner)
            };
            add().with_context(|| format!("--runner {argument}"))?;
        }
        if let Some(repeats) = arguments.repeats {
            (suite.repeats, suite.walk_repeats) = (Some(repeats), Some(repeats));
        }
        if !arguments.fractions.is_empty() {
            suite.fractions.clone_from(&arguments.fractions);
            suite.fractions.sort_by(f64::total_cmp);
            suite.fractions.dedup();
            suite.walk_fractions = None;
        }
        let mut plan = Self::of_suite(&suite, cache)?;
        if arguments.little_disk {
            plan.keeping = Keeping::OneAtATime;
        }
        let memory_limit = arguments.memory_limit.map(|limit| limit.0);
        let base = plan.settings;
        plan.settings = Settings {
            threads: if arguments.threads.is_empty() {
                base.threads.clone()
            } else {
                distinct(arguments.threads.iter().copied().map(usize::from))
            },
            allocator_blocks: arguments.allocator_blocks.unwrap_or(fitting_blocks(base.allocator_blocks, memory_limit)),
            seed: arguments.seed,
            skewed: arguments.skewed || base.skewed,
            weighted: !arguments.unweighted,
            symmetrize: arguments.read.get("symmetrize").is_some(),
            weight_column: match arguments.read.get("weight_column") {
                Some(&OptionValue::Number(number)) => Some(number),
                _ => None,
            },
            names: arguments.read.get("names").is_some(),
            replay_batch: arguments.replay_batch as usize,
            replay_window: arguments.replay_window,
            timeout: arguments.timeout.unwrap_or(base.timeout),
            memory_limit,
            paper_only: arguments.paper_only,
            control: base.control.clone().filter(|_| !arguments.paper_only),
            ..base
        };
        plan.settings.on_one_thread = choose_one_thread(&plan.settings);
        Ok(plan)
    }

    /// The plan of a suite under the default options.
    pub(super) fn of_suite(suite: &Suite, cache: &Cache) -> Result<Self> {
        let mut experiments = distinct(suite.experiments.clone().unwrap_or_else(default_experiments));
        experiments.retain(|experiment| experiment.kind() == Kind::Allocator || !suite.graphs.is_empty());
        let mut runners = Vec::new();
        let is_chosen = |name: &String| suite.frameworks.as_ref().is_none_or(|chosen| chosen.contains(name));
        let has_experiments = |kind| experiments.iter().any(|experiment| experiment.kind() == kind);
        for framework in frameworks::built_in().iter().filter(|it| is_chosen(&it.name) && has_experiments(it.kind)) {
            runners.push(Planned::built_in(framework, cache)?);
        }
        let outside: Vec<_> = suite
            .runners
            .iter()
            .filter(|spec| is_chosen(&spec.name) && has_experiments(Kind::Graph))
            .cloned()
            .collect();
        for spec in &outside {
            runners.push(Planned { runner: Runner::outside(spec, cache)?, version: None, unavailable: None });
        }
        let known: Vec<_> = frameworks::built_in()
            .iter()
            .map(|framework| &framework.name)
            .chain(suite.runners.iter().map(|spec| &spec.name))
            .cloned()
            .collect();
        if let Some(unknown) = suite.frameworks.iter().flatten().find(|name| !known.contains(name)) {
            bail!("unknown framework '{unknown}'; known: {}", known.join(", "));
        }
        let has_runners = |kind| runners.iter().any(|planned| planned.runner.kind == kind);
        experiments.retain(|experiment| has_runners(experiment.kind()));
        ensure!(
            !experiments.is_empty(),
            "nothing to measure: no chosen framework runs a chosen experiment on a chosen graph"
        );

        let graphs = if has_runners(Kind::Graph) || has_runners(Kind::Bound) {
            name_apart(suite.graphs.clone())?
        } else {
            Vec::new()
        };
        let reading = graphs.iter().map(|graph| (graph.name(), ReadOptions::of(graph).words()));
        let has_checkpoints = suite.repeats.is_none() && suite.walk_repeats.is_none();
        let repeats = suite.repeats.unwrap_or(if has_checkpoints { MOST_ROUNDS } else { FIXED_ROUNDS });
        let mut settings = Settings {
            graphs: graphs.iter().map(GraphSpec::name).collect(),
            frameworks: runners.iter().map(|planned| planned.runner.name.clone()).collect(),
            reading: reading.filter(|(_, words)| !words.is_empty()).collect(),
            runners: outside,
            experiments,
            threads: vec![environment::cores()],
            repeats,
            walk_repeats: suite.walk_repeats.unwrap_or(repeats),
            checkpoints: CHECKPOINTS.iter().filter(|_| has_checkpoints).map(|checkpoint| checkpoint.0).collect(),
            fractions: suite.fractions.clone(),
            walk_fractions: suite.walk_fractions.clone().unwrap_or_else(|| suite.fractions.clone()),
            allocator_blocks: fitting_blocks(
                suite.allocator_blocks,
                environment::memory_bytes().map(|bytes| bytes.next_multiple_of(1 << 30)),
            ),
            skewed: suite.skewed,
            weighted: true,
            timeout: suite.timeout,
            ..Settings::default()
        };
        settings.control = choose_control(&settings);
        settings.on_one_thread = choose_one_thread(&settings);
        let units = graphs.into_iter().map(Some).chain(has_runners(Kind::Allocator).then_some(None)).collect();
        Ok(Self { settings, units, runners, keeping: Keeping::All })
    }

    /// The built-in frameworks that are not installed, or not whole.
    pub(super) fn installable(&self, cache: &Cache) -> Vec<String> {
        let is_lacking = |name: &&String| install::find(name).is_some_and(|package| package.is_lacking(cache));
        self.settings.frameworks.iter().filter(is_lacking).cloned().collect()
    }

    /// For an estimate of the run that follows installing.
    pub(super) fn expect_installed(&mut self, names: &[String]) {
        for planned in self.runners.iter_mut().filter(|planned| names.contains(&planned.runner.name)) {
            planned.unavailable = None;
        }
    }

    /// What fails to install stays unavailable, with the cause.
    pub(super) fn install(&mut self, names: &[String], cache: &Cache) -> Result<()> {
        console::note(format_args!(
            "installing {} from their published packages into {}; --no-install forbids this",
            names.join(", "),
            cache.path("frameworks").display()
        ));
        // Side by side, since each waits for the network or for one compiler.
        let install = |name: &String| install::find(name).map_or(Ok(()), |package| package.install(cache));
        let outcomes: Vec<_> = names.par_iter().with_max_len(1).map(install).collect();
        for (name, outcome) in names.iter().zip(outcomes) {
            let planned = self.runners.iter_mut().find(|planned| planned.runner.name == *name);
            let Some((planned, framework)) = planned.zip(frameworks::find(name)) else { continue };
            *planned = Planned::built_in(framework, cache)?;
            if let Err(error) = outcome {
                let cause = format!("{error:#}; mend that, then run `dyngraph setup --frameworks {name}`");
                planned.unavailable = planned.unavailable.as_ref().map(|_| cause.clone());
                planned.runner.install_failure = Some(cause);
            }
        }
        Ok(())
    }

    /// With `--paper-only`, drops each stand-in whose original can run. That is known only after installing.
    pub(super) fn drop_needless_stand_ins(&mut self) {
        let runners = self.runners.clone();
        let can_run = |name: &str| runners.iter().any(|it| it.runner.name == name && it.unavailable.is_none());
        let settings = &mut self.settings;
        self.runners.retain(|it| !settings.paper_only || !paper_only::is_needless(&it.runner.name, settings, can_run));
        settings.frameworks = self.runners.iter().map(|planned| planned.runner.name.clone()).collect();
    }

    /// Keeps every `count`th unit, starting with the `index`th, counted from 1.
    pub(super) fn keep_shard(&mut self, (index, count): (usize, usize)) {
        self.units = std::mem::take(&mut self.units).into_iter().skip(index - 1).step_by(count).collect();
    }

    /// The part of this plan that `scope` covers.
    pub(super) fn within(&self, scope: &Scope) -> Self {
        let mut plan = Self { settings: self.settings.with_scope(scope), ..self.clone() };
        plan.units.retain(|unit| unit.as_ref().is_none_or(|graph| scope.graphs.contains(&graph.name())));
        plan
    }

    pub(super) fn graphs(&self) -> Vec<GraphSpec> {
        self.units.iter().flatten().cloned().collect()
    }

    /// The runners of a unit.
    pub(super) fn runners_of(&self, unit: Option<&GraphSpec>) -> impl Iterator<Item = &Planned> {
        let is_graph = unit.is_some();
        self.runners.iter().filter(move |planned| (planned.runner.kind != Kind::Allocator) == is_graph)
    }

    /// The configurations of a unit, with the control's last.
    pub(super) fn configs(&self, unit: Option<&GraphSpec>) -> Vec<Configuration<'_>> {
        let mut configs = Vec::new();
        for planned in self.runners_of(unit) {
            let name = &planned.runner.name;
            configs.extend(self.settings.threads_of(name).into_iter().map(|threads| Configuration {
                planned,
                name,
                threads,
            }));
        }
        if let Some(control) = &self.settings.control {
            let planned = self.runners_of(unit).find(|planned| planned.runner.name == control.framework);
            let (name, threads) = (&control.name, self.settings.most_threads());
            configs.extend(planned.map(|planned| Configuration { planned, name, threads }));
        }
        configs
    }

    /// The cells that a configuration may have, in all rounds.
    pub(super) fn cells(&self, config: Configuration<'_>) -> Vec<Cell> {
        let runner = &config.planned.runner;
        if config.name == runner.name {
            self.settings.cells_of(&runner.name, runner.kind, config.threads)
        } else {
            self.settings.control_cells()
        }
    }

    pub(super) fn needs_edge_list(&self) -> bool {
        self.runners.iter().any(Planned::needs_edge_list)
    }
}

fn default_experiments() -> Vec<Experiment> {
    Experiment::all().filter(|experiment| !experiment.is_on_request()).collect()
}

fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// Halves the number of blocks until they take at most half of the memory.
pub(super) fn fitting_blocks(blocks: u64, memory: Option<u64>) -> u64 {
    let fits = |&blocks: &u64| memory.is_none_or(|memory| blocks.saturating_mul(BLOCK_BYTES * 2) <= memory);
    (0..64).map(|halvings| blocks >> halvings).find(fits).unwrap_or(0).max(1)
}

/// Gives graphs that share a name their whole `Group/Name` or path instead.
fn name_apart(mut graphs: Vec<GraphSpec>) -> Result<Vec<GraphSpec>> {
    let repeated = |graphs: &[GraphSpec], graph: &GraphSpec| {
        graphs.iter().filter(|other| other.name() == graph.name()).count() > 1
    };
    let all = graphs.clone();
    for graph in graphs.iter_mut().filter(|graph| graph.name.is_none() && repeated(&all, graph)) {
        graph.name = graph
            .collection
            .clone()
            .or_else(|| Some(graph.file.as_ref()?.to_string_lossy().replace(char::is_control, " ")));
    }
    match graphs.iter().find(|graph| repeated(&graphs, graph)) {
        Some(graph) => bail!("two graphs are called '{}'", graph.name()),
        None => Ok(graphs),
    }
}

/// The paper's structure also runs on one thread, to show how much of a gap to the paper more threads could close.
fn choose_one_thread(settings: &Settings) -> Option<String> {
    let has_claims = settings.experiments.iter().any(|&experiment| published().claim(experiment).is_some());
    let subject = settings.frameworks.iter().find(|name| *name == settings.subject());
    subject.filter(|_| has_claims && !settings.threads.contains(&1)).cloned()
}

/// The cells that are measured twice, to show how far apart equal things come out. The choice rests on names alone, so
/// that all shards of a run make the same, whatever is installed.
fn choose_control(settings: &Settings) -> Option<Control> {
    let kinds = [Kind::Graph, Kind::Bound, Kind::Allocator];
    let (kind, framework) = kinds.into_iter().find_map(|kind| {
        let is_always_there = |name: &&String| frameworks::find(name).is_some() && install::find(name).is_none();
        let framework = settings.frameworks_of(kind).find(is_always_there).or(settings.frameworks_of(kind).last())?;
        Some((kind, framework.clone()))
    })?;
    let mut experiments = settings.experiments.clone();
    experiments.retain(|experiment| experiment.kind() == kind && experiment.is_timed());
    experiments.sort_by_key(|experiment| !CONTROLLED.contains(experiment));
    experiments.truncate(CONTROLLED.len());
    experiments.sort();
    let mut name = format!("{framework}-control");
    while settings.frameworks.contains(&name) {
        name += "-2";
    }
    (!experiments.is_empty()).then_some(Control { name, framework, experiments })
}
