//! The paper's published figures beside ours, and the verdict on each. Only an original decides one.

use crate::published::{self, OwnCall, System};
use crate::{Experiment, median};

use super::results::{Results, View};
use super::speedup::{Ratio, Selection};
use super::statistics::{self, Rounds};
use crate::format;

/// Our implementation of the structure whose speedups the paper publishes.
const DIGRAPH: &str = "digraph";

pub struct Claim {
    pub task: String,
    pub experiment: Experiment,
    /// The framework whose speedup it is, and the other.
    pub sides: [String; 2],
    /// The system's name in the paper, and the runner's if that is another.
    pub against: String,
    pub quantity: Quantity,
    pub published: f64,
    pub ours: Option<Ratio>,
    /// The cells that it is taken over, where it is a speedup over one of the paper's systems.
    pub selection: Option<Selection>,
    /// The time of the other side's snapshot, to which there is no ratio.
    pub snapshot_seconds: Option<f64>,
    /// Ours with the call that the paper made, where we also time a faster one.
    pub by_own_call: Option<Ratio>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Speedup,
    /// Of a whole. As a ratio it is that part's time over the rest's.
    Share,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    SameDirection,
    Reversed,
    Tie,
    Undecided,
    OneRound,
    Snapshot,
    NotMeasured,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::SameDirection => "same direction",
            Self::Reversed => "reversed",
            Self::Tie => "tie",
            Self::Undecided => "undecided",
            Self::OneRound => "no verdict from one round",
            Self::Snapshot => "no ratio to a snapshot",
            Self::NotMeasured => "not measured",
        }
    }
}

impl Claim {
    pub fn verdict(&self) -> Verdict {
        let Some(ours) = &self.ours else {
            return if self.snapshot_seconds.is_some() { Verdict::Snapshot } else { Verdict::NotMeasured };
        };
        match ours.verdict() {
            None => Verdict::OneRound,
            Some(statistics::Verdict::Tie) => Verdict::Tie,
            Some(statistics::Verdict::Undecided) => Verdict::Undecided,
            Some(_) if (ours.value() > 1.0) == (self.published > 1.0) => Verdict::SameDirection,
            Some(_) => Verdict::Reversed,
        }
    }
}

/// A part's share of the whole, from its ratio to the rest.
pub fn as_percent(ratio: f64) -> String {
    format!("{:.0}%", 100.0 * ratio / (1.0 + ratio))
}

/// The median of our speedups over the systems, as a share of the published ones, and how many there are.
pub fn size_beside_published(claims: &[Claim]) -> Option<(f64, usize)> {
    let over_systems = claims.iter().filter(|claim| claim.selection.is_some() && claim.published > 0.0);
    let shares: Vec<_> =
        over_systems.filter_map(|claim| Some(claim.ours.as_ref()?.value() / claim.published)).collect();
    Some((median(shares.iter().copied())?, shares.len()))
}

/// Every claim of the paper, system by system.
pub fn all(results: &Results) -> Vec<Claim> {
    let published = published::published();
    let mut claims = Vec::new();
    for system in &published.systems {
        let framework = original(results, system);
        let is_renamed = framework != system.name;
        let against = if is_renamed { format!("{} ({framework})", system.title) } else { system.title.clone() };
        for paper in &published.claims {
            let Some(mut claim) = speedup(results, paper, system, framework, &against) else { continue };
            if was_fed_by_our_parser(results, framework, paper.experiment) {
                claim.ours = None;
            }
            let call = system.own_calls.iter().find(|call| call.experiment == paper.experiment);
            let call = call.filter(|_| claim.ours.is_some() && !is_renamed);
            claim.by_own_call = call.and_then(|call| by_own_call(results, framework, call, paper.fractions));
            claims.push(claim);
        }
    }
    for arena in ["faa", "aa", "cp2aa"] {
        claims.push(Claim {
            task: format!("{arena} on the mixed workload"),
            experiment: Experiment::AllocMixed,
            sides: [arena, "malloc"].map(str::to_owned),
            against: "malloc".to_owned(),
            quantity: Quantity::Speedup,
            published: published.allocator_speedup,
            ours: Selection::new(Experiment::AllocMixed, View::Operation).speedup(results, arena, "malloc"),
            selection: None,
            snapshot_seconds: None,
            by_own_call: None,
        });
    }
    claims.push(Claim {
        task: "Allocation's share of a vector2d clone".to_owned(),
        experiment: Experiment::Clone,
        sides: ["vector2d"; 2].map(str::to_owned),
        against: String::new(),
        quantity: Quantity::Share,
        published: published.allocation_share / (1.0 - published.allocation_share),
        ours: allocation_share(results),
        selection: None,
        snapshot_seconds: None,
        by_own_call: None,
    });
    claims
}

/// The same ratios over our reimplementations, where those have results. They call for no verdict.
pub fn stand_ins(results: &Results) -> Vec<Claim> {
    let published = published::published();
    let mut claims = Vec::new();
    for system in &published.systems {
        let name = format!("{}-style", system.name);
        claims.extend(published.claims.iter().filter_map(|paper| speedup(results, paper, system, &name, &name)));
    }
    claims.retain(|claim| claim.verdict() != Verdict::NotMeasured);
    claims
}

/// The framework whose rows stand for a system: a suite's runner that says so, else the one of its name.
pub fn original<'a>(results: &'a Results, system: &'a System) -> &'a str {
    let mut runners = results.manifest.settings.runners.iter();
    runners.find(|runner| runner.system.as_ref() == Some(&system.name)).map_or(&system.name, |runner| &runner.name)
}

/// In format 1 these two had no reader of their own.
fn was_fed_by_our_parser(results: &Results, framework: &str, experiment: Experiment) -> bool {
    !results.manifest.has_rounds() && experiment == Experiment::Load && ["petgraph", "graphblas"].contains(&framework)
}

fn speedup(
    results: &Results,
    paper: &published::Claim,
    system: &System,
    framework: &str,
    against: &str,
) -> Option<Claim> {
    let selection = Selection { fractions: paper.fractions, ..Selection::new(paper.experiment, View::Operation) };
    let mut sizes: Vec<_> = results.manifest.settings.fractions_of(paper.experiment).into_iter().flatten().collect();
    let has_run = |size| selection.has(size) && selection.at(size).speedup(results, DIGRAPH, framework).is_some();
    sizes.retain(|&size| has_run(Some(size)));
    let sizes = if sizes.is_empty() { String::new() } else { format!(", {}", format::sizes(&sizes)) };
    Some(Claim {
        task: paper.experiment.title().to_owned() + &sizes,
        experiment: paper.experiment,
        sides: [DIGRAPH, framework].map(str::to_owned),
        against: against.to_owned(),
        quantity: Quantity::Speedup,
        published: *paper.speedups.get(&system.name)?,
        ours: selection.speedup(results, DIGRAPH, framework),
        selection: Some(selection),
        snapshot_seconds: results.snapshot_seconds(framework, paper.experiment),
        by_own_call: None,
    })
}

fn by_own_call(results: &Results, framework: &str, call: &OwnCall, fractions: Option<(f64, f64)>) -> Option<Ratio> {
    let selection = Selection { fractions, ..Selection::new(call.against.unwrap_or(call.experiment), View::Operation) };
    let sum_of_parts = |graph: &str, fraction: Option<f64>| {
        let parts = call.parts.iter().map(|(experiment, phase)| {
            let place = results.place(graph, framework, *experiment).at(experiment.update().and(fraction));
            results.paired_rounds(&place, &if phase.is_empty() { View::Operation } else { View::phase(phase) })
        });
        let parts: Vec<&Rounds> = parts.collect::<Option<_>>()?;
        let sum = |round: &u32| Some((*round, parts.iter().map(|part| part.get(round)).sum::<Option<f64>>()?));
        Some(parts.first()?.keys().filter_map(sum).collect::<Rounds>())
    };
    let mut graphs = Vec::new();
    for cells in results.places(DIGRAPH, selection.experiment) {
        let selected = cells.iter().filter(|cell| selection.has(cell.0));
        let sides = selected.filter_map(|(fraction, place)| {
            sum_of_parts(&place.graph, *fraction).zip(results.paired_rounds(place, &View::Operation))
        });
        graphs.push(sides.collect::<Vec<_>>());
    }
    Ratio::new(graphs.iter().map(|cells| cells.iter().map(|(above, below)| (above, *below)).collect()))
}

fn allocation_share(results: &Results) -> Option<Ratio> {
    let parts = |graph| {
        let place = results.place(graph, "vector2d", Experiment::Clone);
        let (part, whole) =
            (results.rounds(&place, &View::phase("allocate"))?, results.rounds(&place, &View::Operation)?);
        let rest = part.iter().filter_map(|(round, seconds)| Some((*round, whole.get(round)? - seconds)));
        Some((part, rest.filter(|rest| rest.1 > 0.0).collect::<Rounds>()))
    };
    let graphs: Vec<_> = results.graphs(Experiment::Clone).into_iter().filter_map(parts).collect();
    Ratio::new(graphs.iter().map(|(part, rest)| vec![(*part, rest)]))
}
