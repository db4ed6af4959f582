//! A run's samples, by cell.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::manifest::Manifest;
use crate::measurements::{Row, Status};
use crate::protocol::{BASELINE_PHASE, METHOD_PREFIX, ONLY_PAPERS_CALL, PROCESSOR_PHASE, SNAPSHOT};
use crate::published::{Artefact, Substitute, published};
use crate::{Experiment, Kind, frameworks, stored};
use anyhow::{Result, bail};

use super::statistics::{Rounds, geometric_mean};

/// A time of 0 is below the clock's resolution, and counts as this.
const LEAST_SECONDS: f64 = 1e-9;

/// The saved results of a run.
pub struct Results {
    pub manifest: Manifest,
    pub rows: Vec<Row>,
    cells: BTreeMap<Place, BTreeMap<View, Samples>>,
    /// The indices of the rows of whole samples.
    wholes: BTreeMap<Place, Vec<usize>>,
    /// The experiments and batch sizes in which some framework made only the paper's call.
    without_fastest_calls: BTreeSet<(Experiment, Option<u64>)>,
}

/// A cell of one framework on one graph.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub graph: String,
    pub framework: String,
    pub experiment: Experiment,
    pub threads: usize,
    fraction_bits: Option<u64>,
}

/// Which of a sample's times is meant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum View {
    Operation,
    /// The operation and the preparing of its batch, by the method for which that sum is least.
    WithPreparation,
    Phase(String),
    /// The operation by the call that the paper made, in wall-clock time.
    PaperCall,
    /// The same by the paper's clock.
    Paper,
    /// The paper's call in wall-clock time, but with a real copy where the paper loaded the graph again.
    Fair,
}

#[derive(Clone, Default)]
struct Samples {
    seconds: Rounds,
    /// The same, as if all groups of a round had met the machine that the baseline's own row did.
    paired: Rounds,
}

impl Place {
    fn of(row: &Row) -> Self {
        let fraction_bits = row.batch_fraction.map(f64::to_bits);
        Self {
            graph: row.graph.clone(),
            framework: row.framework.clone(),
            experiment: row.experiment,
            threads: row.threads,
            fraction_bits,
        }
    }

    pub fn at(self, fraction: Option<f64>) -> Self {
        Self { fraction_bits: fraction.map(f64::to_bits), ..self }
    }

    pub fn fraction(&self) -> Option<f64> {
        self.fraction_bits.map(f64::from_bits)
    }

    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }
}

impl View {
    pub fn phase(name: &str) -> Self {
        Self::Phase(name.to_owned())
    }
}

impl Results {
    /// Reads the folder of a run, finished or not.
    pub fn read(folder: &Path) -> Result<Self> {
        let (manifest, rows) = stored::read(folder)?;
        Ok(Self::new(manifest, rows))
    }

    pub fn new(manifest: Manifest, mut rows: Vec<Row>) -> Self {
        // A budget that ends in the middle of a step keeps its rows for a later resume, outside the run.
        rows.retain(|row| {
            manifest.whole.is_none() || row.status == Status::Wrong || manifest.settings.covers(&row.graph, row.cell())
        });
        // One wrong sample discredits its whole cell.
        let wrong: BTreeSet<_> = rows.iter().filter(|row| row.status == Status::Wrong).map(Place::of).collect();
        let mut cells: BTreeMap<Place, BTreeMap<View, Samples>> = BTreeMap::new();
        let mut wholes: BTreeMap<Place, Vec<usize>> = BTreeMap::new();
        for (index, row) in rows.iter().enumerate() {
            let place = Place::of(row);
            if row.phase.is_empty() {
                wholes.entry(place.clone()).or_default().push(index);
            }
            if row.status != Status::Ok || wrong.contains(&place) || row.phase == BASELINE_PHASE {
                continue;
            }
            let views = cells.entry(place).or_default();
            for (view, seconds) in times_of(row) {
                let samples = views.entry(view).or_default();
                let least = samples.seconds.get(&row.repeat).map_or(seconds, |known| known.min(seconds));
                samples.seconds.insert(row.repeat, least);
                samples.paired.insert(row.repeat, least);
            }
        }
        let mut results = Self { manifest, rows, cells, wholes, without_fastest_calls: BTreeSet::new() };
        results.pair_groups();
        results.share_equal_batches();
        let is_limited = |place: &&Place| results.wholes(place).any(|row| row.detail.starts_with(ONLY_PAPERS_CALL));
        let limited = results.wholes.keys().filter(is_limited);
        results.without_fastest_calls = limited.map(|place| (place.experiment, place.fraction_bits)).collect();
        results.add_paper_views();
        results
    }

    /// Scales each time from a later group by the baseline's own time over its time in that group.
    fn pair_groups(&mut self) {
        for row in self.rows.iter().filter(|row| row.phase == BASELINE_PHASE && row.status == Status::Ok) {
            let baseline = Place { framework: row.detail.clone(), threads: self.threads(), ..Place::of(row) };
            let own = self.rounds(&baseline, &View::Operation).and_then(|rounds| rounds.get(&row.repeat));
            let Some((&own, beside)) = own.zip(row.seconds) else { continue };
            for samples in self.cells.get_mut(&Place::of(row)).into_iter().flat_map(BTreeMap::values_mut) {
                samples.paired.entry(row.repeat).and_modify(|seconds| *seconds *= own / beside.max(LEAST_SECONDS));
            }
        }
    }

    /// Sizes that give the same batch on a graph are measured once, and each of them gets that result.
    fn share_equal_batches(&mut self) {
        for place in Vec::from_iter(self.wholes.keys().cloned()) {
            for size in self.manifest.sizes_like(&place.graph, place.experiment, place.fraction()) {
                let twin = place.clone().at(size);
                if !self.wholes.contains_key(&twin) {
                    self.cells.extend(self.cells.get(&place).cloned().map(|views| (twin.clone(), views)));
                    self.wholes.insert(twin, self.wholes[&place].clone());
                }
            }
        }
    }

    /// Whether every framework has made its fastest call at a cell's batch size, so that they can be ranked there.
    pub fn has_fastest_calls(&self, place: &Place) -> bool {
        !self.without_fastest_calls.contains(&(place.experiment, place.fraction_bits))
    }

    /// Gives each cell of the paper's experiments its time by the paper's call and clock, where the run has that.
    fn add_paper_views(&mut self) {
        let mut views = Vec::new();
        let is_of_paper = |place: &&Place| published().has(place.experiment) || place.experiment == Experiment::Walk;
        for place in self.cells.keys().filter(is_of_paper) {
            let (framework, experiment) = (&place.framework, place.experiment);
            let (parts, system) = (self.paper_call(framework, experiment), self.manifest.settings.system_of(framework));
            let wall = self.sum(place, &parts);
            let by_processor = Vec::from_iter(parts.iter().map(|part| (part.0, View::phase(PROCESSOR_PHASE))));
            let processor = system.filter(|it| it.is_timed_by_processor).and_then(|_| self.sum(place, &by_processor));
            let fair = match system.and_then(|system| system.artefact(experiment)) {
                Some(Artefact::Reload) => self.sum(place, &[(experiment, View::Operation)]),
                _ => wall.clone(),
            };
            let own = [(View::Paper, processor.or(wall.clone())), (View::PaperCall, wall), (View::Fair, fair)];
            views.push((place.clone(), own.into_iter().filter_map(|(view, samples)| Some((view, samples?)))));
        }
        for (place, views) in views {
            self.cells.entry(place).or_default().extend(views);
        }
    }

    /// The times that add up to what the paper timed of a framework. A user's runner is taken to make the paper's call.
    pub fn paper_call(&self, framework: &str, experiment: Experiment) -> Vec<(Experiment, View)> {
        let part = |(experiment, phase): &(Experiment, String)| match self.substitute(framework, *experiment) {
            Some(substitute) => (*experiment, View::phase(&substitute.phase)),
            None if phase.is_empty() => (*experiment, View::Operation),
            None => (*experiment, View::phase(phase)),
        };
        let call = self.manifest.settings.built_in_system(framework).and_then(|system| system.own_call(experiment));
        call.map_or_else(|| vec![(experiment, View::Operation)], |call| call.parts.iter().map(part).collect())
    }

    /// What these results have in place of the paper's call, if they are from a release that did not time that call.
    pub fn substitute(&self, framework: &str, experiment: Experiment) -> Option<&'static Substitute> {
        let substitute = self.manifest.settings.built_in_system(framework)?.substitute.as_ref()?;
        let has = |phase: &str| self.has_view(framework, experiment, &View::phase(phase));
        (has(&substitute.phase) && !has(&substitute.in_place_of)).then_some(substitute)
    }

    /// Adds up times of the framework and the graph of `place`, in the rounds that have all of them.
    fn sum(&self, place: &Place, parts: &[(Experiment, View)]) -> Option<Samples> {
        let part = |(experiment, view): &(Experiment, View)| {
            let fraction_bits = experiment.update().and(place.fraction_bits);
            self.cells.get(&Place { experiment: *experiment, fraction_bits, ..place.clone() })?.get(view)
        };
        let parts: Vec<_> = parts.iter().map(part).collect::<Option<_>>()?;
        let sum = |times: fn(&Samples) -> &Rounds| -> Rounds {
            let of_round = |round| parts.iter().map(|part| times(part).get(round)).sum::<Option<f64>>();
            times(parts[0]).keys().filter_map(|round| Some((*round, of_round(round)?))).collect()
        };
        Some(Samples { seconds: sum(|it| &it.seconds), paired: sum(|it| &it.paired) })
            .filter(|it| !it.seconds.is_empty())
    }

    /// Whether a framework has any verified time.
    pub fn has_times(&self, framework: &str) -> bool {
        self.cells.keys().any(|place| place.framework == framework)
    }

    /// Whether a framework has such a time in any cell of an experiment.
    pub fn has_view(&self, framework: &str, experiment: Experiment, view: &View) -> bool {
        self.places(framework, experiment).iter().flatten().any(|(_, place)| self.rounds(place, view).is_some())
    }

    pub fn has_processor_time(&self, framework: &str) -> bool {
        self.rows.iter().any(|row| row.framework == framework && row.phase == PROCESSOR_PHASE)
    }

    /// How many samples failed verification.
    pub fn wrong_samples(&self) -> usize {
        self.rows.iter().filter(|row| row.status == Status::Wrong).count()
    }

    /// A cell at the run's greatest thread count, without a batch.
    pub fn place(&self, graph: &str, framework: &str, experiment: Experiment) -> Place {
        Place {
            graph: graph.to_owned(),
            framework: framework.to_owned(),
            experiment,
            threads: self.threads(),
            fraction_bits: None,
        }
    }

    /// The thread count that figures and tables show.
    pub fn threads(&self) -> usize {
        self.manifest.settings.most_threads()
    }

    /// The graphs of an experiment: one without a name for the allocators.
    pub fn graphs(&self, experiment: Experiment) -> Vec<&str> {
        if experiment.kind() == Kind::Allocator {
            vec![""]
        } else {
            self.manifest.settings.graphs.iter().map(String::as_str).collect()
        }
    }

    /// The frameworks that were asked to run an experiment.
    pub fn frameworks(&self, experiment: Experiment) -> Vec<&str> {
        let settings = &self.manifest.settings;
        settings
            .frameworks_of(experiment.kind())
            .filter(|name| settings.runs(name, experiment))
            .map(String::as_str)
            .collect()
    }

    /// Every cell of a framework in an experiment, graph by graph.
    pub fn places(&self, framework: &str, experiment: Experiment) -> Vec<Vec<(Option<f64>, Place)>> {
        let fractions = self.manifest.settings.fractions_of(experiment);
        let of_graph = |graph| {
            fractions
                .iter()
                .map(|&fraction| (fraction, self.place(graph, framework, experiment).at(fraction)))
                .collect()
        };
        self.graphs(experiment).into_iter().map(of_graph).collect()
    }

    /// The number of cells that a framework finished in an experiment.
    pub fn finished(&self, framework: &str, experiment: Experiment) -> usize {
        self.places(framework, experiment).iter().flatten().filter(|(_, place)| self.cells.contains_key(place)).count()
    }

    /// A cell's seconds in each round.
    pub fn rounds(&self, place: &Place, view: &View) -> Option<&Rounds> {
        Some(&self.cells.get(place)?.get(view)?.seconds)
    }

    /// The same for a ratio to another framework's.
    pub fn paired_rounds(&self, place: &Place, view: &View) -> Option<&Rounds> {
        Some(&self.cells.get(place)?.get(view)?.paired)
    }

    /// Every verified time: its cell, which of the sample's times it is, and its seconds.
    pub fn times(&self) -> impl Iterator<Item = (&Place, &View, f64)> {
        let views = self.cells.iter().flat_map(|(place, views)| views.iter().map(move |view| (place, view)));
        views.flat_map(|(place, (view, samples))| samples.seconds.values().map(move |&seconds| (place, view, seconds)))
    }

    /// Every cell with a row, but for the control's.
    pub fn all_places(&self) -> impl Iterator<Item = &Place> {
        self.wholes.keys().filter(|place| !self.is_control(&place.framework))
    }

    pub fn is_control(&self, framework: &str) -> bool {
        self.manifest.settings.control.as_ref().is_some_and(|control| control.name == framework)
    }

    /// What a reader must know of results whose repeats are no rounds.
    pub fn caveat(&self) -> Option<&'static str> {
        let text = "These results have format 1, in which all repeats ran in one process. Their intervals are too \
                    narrow, so noise can look like a change.";
        (!self.manifest.has_rounds()).then_some(text)
    }

    /// The rows of a cell's whole samples.
    pub fn wholes(&self, place: &Place) -> impl Iterator<Item = &Row> {
        self.wholes.get(place).into_iter().flatten().map(|&index| &self.rows[index])
    }

    /// The first verified row of a cell.
    pub fn first_row(&self, place: &Place) -> Option<&Row> {
        self.wholes(place).find(|row| row.status == Status::Ok && self.cells.contains_key(place))
    }

    /// Why a cell has no mean.
    pub fn gap(&self, place: &Place) -> String {
        let statuses = self.wholes(place).map(|row| row.status).filter(|&status| status != Status::Ok);
        statuses.min().map_or("not measured".to_owned(), |status| status.to_string())
    }

    /// Whether a framework's result shares its memory with the original. Its time is then a constant that says nothing
    /// of the graph, and has no ratio to another.
    pub fn is_snapshot(&self, framework: &str, experiment: Experiment) -> bool {
        let places = self.places(framework, experiment);
        places.iter().flatten().flat_map(|(_, place)| self.wholes(place)).any(|row| row.detail == SNAPSHOT)
    }

    /// The time of a framework's snapshot, as the geometric mean over the graphs.
    pub fn snapshot_seconds(&self, framework: &str, experiment: Experiment) -> Option<f64> {
        let places = self.is_snapshot(framework, experiment).then(|| self.places(framework, experiment))?;
        let cells = places.iter().flatten().filter_map(|(_, place)| self.rounds(place, &View::Operation));
        Some(geometric_mean(cells)).filter(|seconds| seconds.is_finite())
    }

    /// The frameworks that can be compared in an experiment.
    pub fn contenders(&self, experiment: Experiment) -> Vec<&str> {
        self.frameworks(experiment).into_iter().filter(|name| !self.is_snapshot(name, experiment)).collect()
    }

    /// A framework's name, marked if its clone is a snapshot.
    pub fn label(&self, framework: &str, experiment: Experiment) -> String {
        if self.is_snapshot(framework, experiment) { format!("{framework} (snapshot)") } else { framework.to_owned() }
    }

    /// The baseline of one kind of framework, where `structure` is that of the graph structures.
    pub fn baseline_of<'a>(&self, kind: Kind, structure: Option<&'a str>) -> Option<&'a str> {
        match kind {
            Kind::Graph => structure,
            Kind::Allocator => Some(frameworks::BASELINE_ALLOCATOR),
            Kind::Bound => None,
        }
    }

    pub fn choose_baseline<'a>(&'a self, asked: Option<&'a str>) -> Result<Option<&'a str>> {
        let structures = self.manifest.settings.frameworks_of(Kind::Graph).map(String::as_str);
        let measured: Vec<_> = structures.filter(|name| self.has_times(name)).collect();
        match asked {
            Some(name) if !measured.contains(&name) => {
                bail!("the baseline '{name}' has no results here; choose from: {}", measured.join(", "))
            }
            _ => Ok(asked.or(measured.first().copied())),
        }
    }
}

/// The times that a row gives.
fn times_of(row: &Row) -> impl Iterator<Item = (View, f64)> {
    let seconds = row.seconds.unwrap_or(0.0).max(LEAST_SECONDS);
    let own = if row.phase.is_empty() { View::Operation } else { View::phase(&row.phase) };
    let is_whole_way = row.phase.is_empty() || row.phase.starts_with(METHOD_PREFIX);
    let prepared = is_whole_way.then(|| (View::WithPreparation, seconds + row.prepare_seconds.unwrap_or(0.0)));
    row.seconds.map(|_| std::iter::once((own, seconds)).chain(prepared)).into_iter().flatten()
}
