//! The paper's published figures beside ours, and the verdicts on their direction and size. Only an original decides one.

use super::results::{Place, Results, View};
use super::speedup::{Ratio, Selection};
use super::statistics::{self, Rounds};
use crate::published::{self, System, THREADS, VECTOR_OF_VECTORS, published};
use crate::table::Table;
use crate::{Experiment, format, median};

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
    /// By the paper's calls and clock. It decides both verdicts.
    pub ours: Option<Ratio>,
    /// The same calls in wall-clock time.
    pub by_wall_clock: Option<f64>,
    /// With each side's fastest call, in wall-clock time. Where there is `ours`, it is over the same graphs.
    pub best: Option<Ratio>,
    /// The cells that `ours` is taken over, where it is a speedup over one of the paper's systems.
    pub selection: Option<Selection>,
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
    /// It is smaller, by no more than the paper's threads could explain.
    NeedsThreads,
    Smaller,
    Larger,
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
    /// `thread_factor` is the most that more threads could widen our ratio by.
    fn of(ours: f64, published: f64, thread_factor: f64) -> Self {
        // Equal ratios may differ in their last bits, since means go through logarithms.
        let is_within = |gap: f64, limit: f64| gap <= limit * (1.0 + 1e-9);
        match published / ours {
            gap if !is_within(gap.recip(), MATCHING_FACTOR) => Self::Larger,
            gap if is_within(gap, MATCHING_FACTOR) => Self::Matches,
            gap if is_within(gap, thread_factor) => Self::NeedsThreads,
            _ => Self::Smaller,
        }
    }

    pub fn name(self) -> &'static str {
        ["matches", "needs-threads", "smaller", "larger"][self as usize]
    }
}

impl Claim {
    pub fn direction(&self) -> Direction {
        let Some(ours) = &self.ours else {
            return if self.snapshot_seconds.is_some() { Direction::Snapshot } else { Direction::NotMeasured };
        };
        match ours.verdict() {
            None => Direction::OneRound,
            Some(statistics::Verdict::Tie) => Direction::Tie,
            Some(statistics::Verdict::Undecided) => Direction::Undecided,
            Some(_) if (ours.value() > 1.0) == (self.published > 1.0) => Direction::Holds,
            Some(_) => Direction::Reversed,
        }
    }

    pub fn size(&self) -> Option<Size> {
        Some(Size::of(self.ours.as_ref()?.value(), self.published, self.thread_factor().unwrap_or(1.0)))
    }

    /// The most that the paper's threads could widen our ratio by. `None` unless the rival is sequential or timed in
    /// processor seconds.
    pub fn thread_factor(&self) -> Option<f64> {
        self.system.filter(|system| system.is_sequential || system.is_timed_by_processor)?;
        Some(THREADS as f64 / self.threads as f64)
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
            ours,
            selection: None,
            snapshot_seconds: None,
            threads: 1,
        }
    }
}

/// A part's share of the whole, from its ratio to the rest.
pub fn as_percent(ratio: f64) -> String {
    format::percent(ratio / (1.0 + ratio))
}

/// The median of our speedups over the systems, as a share of the published ones, and how many there are.
pub fn size_beside_published(claims: &[Claim]) -> Option<(f64, usize)> {
    let over_systems = claims.iter().filter(|claim| claim.system.is_some() && claim.published > 0.0);
    let shares: Vec<_> =
        over_systems.filter_map(|claim| Some(claim.ours.as_ref()?.value() / claim.published)).collect();
    Some((median(shares.iter().copied())?, shares.len()))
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
    let header = ["task", "against", "published", "ratio", "low", "high", "direction", "size", "best_ratio"];
    let mut table = Table::new("", header, 2);
    for claim in claims {
        let against = claim.system.map_or(&claim.sides[1], |system| &system.name);
        let mut row = vec![claim.key.clone(), against.clone(), format::exact(claim.published)];
        if let Some(ours) = &claim.ours {
            let number = |value: Option<f64>| value.map(format::exact).unwrap_or_default();
            let (low, high) = ours.interval().unzip();
            row.extend([Some(ours.value()), low, high].map(number));
            row.push(ours.verdict().map_or("", |_| claim.direction().name()).to_owned());
            row.push(claim.size().map_or("", Size::name).to_owned());
            row.push(number(claim.best.as_ref().map(Ratio::value)));
        }
        row.resize(header.len(), String::new());
        table.rows.push(row);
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
    let mut selection = Selection { fractions: paper.fractions, ..Selection::new(experiment, View::Paper) };
    // On a large graph the paper's call may not fit in memory. A ratio that took in that graph would differ from the
    // paper's by more than the call.
    selection.graphs = Some(selection.graphs_of(results, framework)).filter(|graphs| !graphs.is_empty());
    let (best, mut ours) = (ratio(&selection, View::Operation), ratio(&selection, View::Paper));
    if ours.is_none() && best.is_some() && experiment.is_walk() {
        selection = Selection::new(Experiment::Walk, View::Paper);
        ours = ratio(&selection, View::Paper);
    }
    let mut sizes: Vec<_> = results.manifest.settings.fractions_of(experiment).into_iter().flatten().collect();
    let has_run = |size| {
        let times = |side, graph| results.rounds(&results.place(graph, side, experiment).at(size), &View::Operation);
        results.graphs(experiment).into_iter().any(|graph| times(subject, graph).and(times(framework, graph)).is_some())
    };
    sizes.retain(|&size| paper.covers(Some(size)) && has_run(Some(size)));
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
        ours,
        best,
        selection: Some(selection),
        snapshot_seconds: results.snapshot_seconds(framework, experiment),
        threads: results.threads(),
    })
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

#[cfg(test)]
mod tests {
    use super::Size::{self, *};

    #[test]
    fn a_size_needs_threads_only_within_what_they_could_give() {
        let sizes = [201.0, 200.0, 50.0, 49.0, 3.125, 3.1].map(|ours| Size::of(ours, 100.0, 32.0));
        assert_eq!(sizes, [Larger, Matches, Matches, NeedsThreads, NeedsThreads, Smaller]);
        assert_eq!([Size::of(49.0, 100.0, 1.0), Size::of(0.5, 0.0, 1.0)], [Smaller, Larger]);
    }
}
