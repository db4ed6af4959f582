//! The paper's published figures beside ours, and the verdicts on their direction and size. Only an original decides one.

use super::results::{Place, Results, View};
use super::speedup::{Ratio, Selection};
use super::statistics::{self, Rounds};
use crate::published::{self, Artefact, CORES, System, THREADS, VECTOR_OF_VECTORS, published};
use crate::table::Table;
use crate::{Experiment, format};

pub const FILE_NAME: &str = "claims.csv";

/// A size matches the published one within this factor, either way.
pub const MATCHING_FACTOR: f64 = 2.0;

pub struct Claim {
    /// Its name in `claims.csv`.
    pub key: String,
    /// Its name in the report.
    pub task: String,
    pub experiment: Experiment,
    /// The framework whose speedup it is, and the other.
    pub sides: [String; 2],
    /// The other side, if it is one of the paper's systems.
    pub system: Option<&'static System>,
    /// The other side's name in the paper, and the runner's if that is another.
    pub against: String,
    pub quantity: Quantity,
    pub published: f64,
    /// By the paper's calls and clock. It decides the size.
    pub ours: Option<Ratio>,
    /// By the wall clock, and with a real copy. It decides the direction.
    pub fair: Option<Ratio>,
    /// The paper's calls in wall-clock time.
    pub by_wall_clock: Option<f64>,
    /// With each side's fastest call, in wall-clock time. Where there is `ours`, it is over the same graphs.
    pub best: Option<Ratio>,
    /// The cells that `ours` is taken over, where it is a speedup over one of the paper's systems.
    pub selection: Option<Selection>,
    /// The batch sizes of the paper's mean that the ratios lack.
    pub lacking_sizes: Vec<f64>,
    /// `ours` with the subject on one thread, where the run has that.
    pub on_one_thread: Option<f64>,
    /// The time of the other side's snapshot, to which there is no ratio.
    pub snapshot_seconds: Option<f64>,
    /// The threads of the run.
    pub threads: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Speedup,
    /// Of a whole. As a ratio it is that part's time over the rest's.
    Share,
}

/// Whether the same side is the faster.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    Holds,
    Reversed,
    Tie,
    Undecided,
    OneRound,
    Snapshot,
    NotMeasured,
}

/// Whether it is faster by as much.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Size {
    Matches,
    Smaller,
    Larger,
    NotComparable,
}

/// Why the size of a run's ratio says nothing about the published one.
#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    /// The run lacks some of the batch sizes of a claim on updates.
    BatchSizes,
    /// The ratio grows with the threads, and the run has far fewer than the paper.
    Threads,
}

impl Direction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Reversed => "reversed",
            Self::Tie => "tie",
            Self::Undecided => "undecided",
            Self::OneRound => "no verdict from one round",
            Self::Snapshot => "no ratio to a snapshot",
            Self::NotMeasured => "not measured",
        }
    }
}

impl Size {
    pub fn name(self) -> &'static str {
        ["matches", "smaller", "larger", "not-comparable"][self as usize]
    }
}

/// Equal ratios may differ in their last bits, since means go through logarithms.
fn exceeds(value: f64, limit: f64) -> bool {
    value > limit * (1.0 + 1e-9)
}

impl Claim {
    pub fn direction(&self) -> Direction {
        let Some(fair) = &self.fair else {
            return if self.snapshot_seconds.is_some() { Direction::Snapshot } else { Direction::NotMeasured };
        };
        match fair.verdict() {
            None => Direction::OneRound,
            Some(statistics::Verdict::Tie) => Direction::Tie,
            Some(statistics::Verdict::Undecided) => Direction::Undecided,
            Some(_) if (fair.value() > 1.0) == (self.published > 1.0) => Direction::Holds,
            Some(_) => Direction::Reversed,
        }
    }

    pub fn size(&self) -> Option<Size> {
        let ours = self.ours.as_ref()?.value();
        Some(match self.obstacle() {
            Some(_) if self.implied_scaling().is_some_and(|scaling| exceeds(scaling, THREADS as f64)) => Size::Smaller,
            Some(_) => Size::NotComparable,
            None if exceeds(ours, self.published * MATCHING_FACTOR) => Size::Larger,
            None if exceeds(self.published, ours * MATCHING_FACTOR) => Size::Smaller,
            None => Size::Matches,
        })
    }

    /// Walks hardly depend on the batch before them, so any of their sizes stand for the paper's mean.
    pub fn obstacle(&self) -> Option<Obstacle> {
        if !self.lacking_sizes.is_empty() && !self.experiment.is_walk() {
            return Some(Obstacle::BatchSizes);
        }
        (self.threads < CORES && self.system?.gains_nothing_from_threads(self.experiment)).then_some(Obstacle::Threads)
    }

    /// What the subject must have gained from the paper's machine over one thread of ours, if the published ratio is right.
    pub fn implied_scaling(&self) -> Option<f64> {
        Some(self.published / self.on_one_thread.filter(|_| self.obstacle() == Some(Obstacle::Threads))?)
    }

    pub fn artefact(&self) -> Option<Artefact> {
        self.system?.artefact(self.experiment)
    }

    /// How many times faster the subject is on the run's threads than on one, in this claim's cells.
    pub fn scaling(&self, results: &Results) -> Option<f64> {
        let selection = self.selection.as_ref().filter(|_| self.threads > 1)?;
        let sides = |place: Place| {
            let many = results.paired_rounds(&place, &View::Operation)?;
            Some((results.paired_rounds(&place.with_threads(1), &View::Operation)?, many))
        };
        selection.own_ratio(results, &self.sides[0], sides)
    }

    /// A claim in which the paper's call is the fastest, and its clock ours.
    fn plain(key: String, task: String, experiment: Experiment, sides: [&str; 2], ours: Option<Ratio>) -> Self {
        Self {
            key,
            task,
            experiment,
            sides: sides.map(str::to_owned),
            system: None,
            against: String::new(),
            quantity: Quantity::Speedup,
            published: 1.0,
            by_wall_clock: ours.as_ref().map(Ratio::value),
            best: ours.clone(),
            fair: ours.clone(),
            ours,
            selection: None,
            lacking_sizes: Vec::new(),
            on_one_thread: None,
            snapshot_seconds: None,
            threads: 1,
        }
    }
}

/// A part's share of the whole, from its ratio to the rest.
pub fn as_percent(ratio: f64) -> String {
    format::percent(ratio / (1.0 + ratio))
}

/// Every claim of the paper, system by system.
pub fn all(results: &Results) -> Vec<Claim> {
    let mut claims = Vec::new();
    for system in &published().systems {
        let framework = results.manifest.settings.framework_for(&system.name);
        let against =
            if framework == system.name { system.title.clone() } else { format!("{} ({framework})", system.title) };
        claims
            .extend(published().claims.iter().filter_map(|paper| speedup(results, paper, system, framework, &against)));
    }
    for arena in ["faa", "aa", "cp2aa"] {
        let (experiment, task) = (Experiment::AllocMixed, format!("{arena} on the mixed workload"));
        let ours = Selection::new(experiment, View::Operation).speedup(results, arena, "malloc");
        let claim = Claim::plain(format!("{experiment}-{arena}"), task, experiment, [arena, "malloc"], ours);
        claims.push(Claim { against: "malloc".to_owned(), published: published().allocator_speedup, ..claim });
    }
    let (task, share) = ("Allocation's share of a vector2d clone".to_owned(), published().allocation_share);
    let ours = allocation_share(results);
    let claim = Claim::plain("allocation-share".to_owned(), task, Experiment::Clone, [VECTOR_OF_VECTORS; 2], ours);
    claims.push(Claim { quantity: Quantity::Share, published: share / (1.0 - share), ..claim });
    claims
}

/// The same ratios over our reimplementations, where those have results. They call for no verdict.
pub fn stand_ins(results: &Results) -> Vec<Claim> {
    let mut claims = Vec::new();
    for system in &published().systems {
        let name = system.stand_in();
        claims.extend(published().claims.iter().filter_map(|paper| speedup(results, paper, system, &name, &name)));
    }
    claims.retain(|claim| claim.direction() != Direction::NotMeasured);
    claims
}

/// The content of `claims.csv`.
pub fn table(claims: &[Claim]) -> Table {
    let verdicts = ["direction", "size", "best_ratio", "fair_ratio", "artefact", "implied_scaling"];
    let mut table =
        Table::new("", ["task", "against", "published", "ratio", "low", "high"].into_iter().chain(verdicts), 2);
    let number = |value: Option<f64>| value.map(format::exact).unwrap_or_default();
    let value = |ratio: &Option<Ratio>| number(ratio.as_ref().map(Ratio::value));
    for claim in claims {
        let (low, high) = claim.ours.as_ref().and_then(Ratio::interval).unzip();
        let direction = claim.fair.as_ref().and_then(Ratio::verdict).map_or("", |_| claim.direction().name());
        table.rows.push(vec![
            claim.key.clone(),
            claim.system.map_or(&claim.sides[1], |system| &system.name).clone(),
            format::exact(claim.published),
            value(&claim.ours),
            number(low),
            number(high),
            direction.to_owned(),
            claim.size().map_or("", Size::name).to_owned(),
            claim.fair.as_ref().map(|_| value(&claim.best)).unwrap_or_default(),
            value(&claim.fair),
            claim.artefact().map_or("", Artefact::name).to_owned(),
            number(claim.implied_scaling()),
        ]);
    }
    table
}

/// In format 1 these two had no reader of their own.
fn was_fed_by_our_parser(results: &Results, framework: &str, experiment: Experiment) -> bool {
    !results.manifest.has_rounds() && experiment == Experiment::Load && ["petgraph", "graphblas"].contains(&framework)
}

fn speedup(
    results: &Results,
    paper: &published::Claim,
    system: &'static System,
    framework: &str,
    against: &str,
) -> Option<Claim> {
    let (subject, experiment) = (results.manifest.settings.subject(), paper.experiment);
    let ratio = |selection: &Selection, view: View| {
        let is_like_for_like = !was_fed_by_our_parser(results, framework, experiment);
        is_like_for_like.then(|| Selection { view, ..selection.clone() }.speedup(results, subject, framework))?
    };
    let sizes = measured_sizes(results, paper, framework);
    let mut selection = Selection { fractions: Some(sizes.clone()), ..Selection::new(experiment, View::Paper) };
    // On a large graph the paper's call may not fit in memory. A ratio that took in that graph would differ from the
    // paper's by more than the call.
    selection.graphs = Some(selection.graphs_of(results, framework)).filter(|graphs| !graphs.is_empty());
    let best = ratio(&selection, View::Operation);
    if ratio(&selection, View::Paper).is_none() && best.is_some() && experiment.is_walk() {
        selection = Selection::new(Experiment::Walk, View::Paper);
    }
    let ours = ratio(&selection, View::Paper);
    let beside_one_thread = |rival: Place| {
        let own = results.place(&rival.graph, subject, rival.experiment).at(rival.fraction()).with_threads(1);
        results.paired_rounds(&rival, &View::Paper).zip(results.paired_rounds(&own, &View::Operation))
    };
    let lacking_sizes = paper.fractions.iter().copied().filter(|size| !sizes.contains(size)).collect();
    let sizes = if sizes.is_empty() { String::new() } else { format!(", {}", format::sizes(&sizes)) };
    Some(Claim {
        key: experiment.to_string(),
        task: experiment.title().to_owned() + &sizes,
        experiment,
        sides: [subject, framework].map(str::to_owned),
        system: Some(system),
        against: against.to_owned(),
        quantity: Quantity::Speedup,
        published: *paper.speedups.get(&system.name)?,
        by_wall_clock: ours.as_ref().and_then(|_| ratio(&selection, View::PaperCall)).map(|ratio| ratio.value()),
        fair: ratio(&selection, View::Fair),
        on_one_thread: ours.as_ref().and_then(|_| selection.own_ratio(results, framework, beside_one_thread)),
        ours,
        best,
        selection: Some(selection),
        lacking_sizes,
        snapshot_seconds: results.snapshot_seconds(framework, experiment),
        threads: results.threads(),
    })
}

/// The batch sizes that both sides have finished on some graph: just the paper's own if all of those are among them, and
/// otherwise those in the paper's range.
fn measured_sizes(results: &Results, paper: &published::Claim, framework: &str) -> Vec<f64> {
    let (settings, experiment) = (&results.manifest.settings, paper.experiment);
    let has_run = |size| {
        let has = |side, graph| results.first_row(&results.place(graph, side, experiment).at(Some(size))).is_some();
        results.graphs(experiment).into_iter().any(|graph| has(settings.subject(), graph) && has(framework, graph))
    };
    let mut sizes: Vec<_> = settings.fractions_of(experiment).into_iter().flatten().collect();
    sizes.retain(|&size| paper.covers(Some(size)) && has_run(size));
    if paper.fractions.iter().all(|size| sizes.contains(size)) { paper.fractions.clone() } else { sizes }
}

fn allocation_share(results: &Results) -> Option<Ratio> {
    let parts = |graph| {
        let place = results.place(graph, VECTOR_OF_VECTORS, Experiment::Clone);
        let (part, whole) =
            (results.rounds(&place, &View::phase("allocate"))?, results.rounds(&place, &View::Operation)?);
        let rest = part.iter().filter_map(|(round, seconds)| Some((*round, whole.get(round)? - seconds)));
        Some((part, rest.filter(|rest| rest.1 > 0.0).collect::<Rounds>()))
    };
    let graphs: Vec<_> = results.graphs(Experiment::Clone).into_iter().filter_map(parts).collect();
    Ratio::new(graphs.iter().map(|(part, rest)| vec![(*part, rest)]))
}
