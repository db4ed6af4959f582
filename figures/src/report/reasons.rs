//! Why a claim's size differs from the published one, worked out from the run.

use dyngraph_experiments::analysis::claims::{Claim, MATCHING_FACTOR, Obstacle, Quantity, Size};
use dyngraph_experiments::analysis::results::{Place, Results, View};
use dyngraph_experiments::analysis::speedup::{Ratio, Selection};
use dyngraph_experiments::analysis::statistics::TIE;
use dyngraph_experiments::published::{THREADS, published};
use dyngraph_experiments::{Experiment, format};

/// The factors that lead from the ratio with each side at its best to the published one.
pub(super) struct Gap {
    pub(super) best: Option<f64>,
    /// What the paper's call adds.
    pub(super) call: Option<f64>,
    /// What its clock adds to that.
    pub(super) clock: Option<f64>,
    /// The published ratio over ours. `None` for a published 0×.
    pub(super) left: Option<f64>,
    /// What the subject gains from one thread to the run's.
    pub(super) scaling: Option<f64>,
}

impl Gap {
    pub(super) fn of(results: &Results, claim: &Claim) -> Self {
        let [ours, best] = [&claim.ours, &claim.best].map(|ratio| ratio.as_ref().map(Ratio::value));
        let over = |above: Option<f64>, below: Option<f64>| Some(above? / below?);
        Self {
            best,
            call: over(claim.by_wall_clock, best),
            clock: over(ours, claim.by_wall_clock),
            left: over(Some(claim.published).filter(|&published| published > 0.0), ours),
            scaling: claim.scaling(results),
        }
    }
}

/// A few sentences, or none where the size matches by the fastest call.
pub(super) fn reason(results: &Results, claim: &Claim) -> String {
    let gap = Gap::of(results, claim);
    let differs = claim.size().is_some_and(|size| size != Size::Matches);
    let is_disputed = disagreements().any(|it| it.concerns(claim));
    let sentences = [
        call_and_clock(&gap),
        what_is_left(claim, &gap),
        lacking(results, claim),
        results.substitute(&claim.sides[1], claim.experiment).map(|substitute| substitute.remark.clone()),
        missing_graphs(results, claim),
        load_to_csr(results, claim).filter(|_| differs),
        (differs && is_disputed)
            .then(|| "The paper's own figures conflict here, as explained below the table.".to_owned()),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ")
}

fn call_and_clock(gap: &Gap) -> Option<String> {
    let part = |(name, factor): (&str, Option<f64>)| {
        let factor = factor.filter(|factor| !(TIE.recip()..=TIE).contains(factor))?;
        Some(format!("the paper's {name} multiplies the speedup by {}", format::bare_ratio(factor)))
    };
    let parts = Vec::from_iter([("call", gap.call), ("clock", gap.clock)].into_iter().filter_map(part));
    let best = format::ratio(gap.best.filter(|_| !parts.is_empty())?);
    Some(format!("With the other system's fastest call, the speedup is {best}; {}.", format::listed(&parts)))
}

fn what_is_left(claim: &Claim, gap: &Gap) -> Option<String> {
    let (size, left) = (claim.size()?, gap.left?);
    let scaling = gap.scaling.map_or(String::new(), |gain| {
        format!(" On {} threads, {} is {} as fast as on one.", claim.threads, claim.sides[0], format::ratio(gain))
    });
    let remains = format!("The published ratio is {} ours.", format::ratio(left));
    let is_parallel = claim.system.is_some_and(|system| !system.gains_nothing_from_threads(claim.experiment));
    Some(match (size, claim.obstacle()) {
        (_, Some(Obstacle::BatchSizes)) => {
            format!(
                "The paper's mean includes batches of {}, which this run lacks.",
                format::sizes(&claim.lacking_sizes)
            )
        }
        (_, Some(Obstacle::Threads)) => by_threads(claim) + &scaling,
        (Size::Matches, _) => return None,
        _ if claim.quantity == Quantity::Share => {
            "The share depends on the allocator, and the paper used that of C++.".to_owned()
        }
        (Size::Larger, _) => format!("Our ratio is {} the published one.", format::ratio(left.recip())),
        _ if is_parallel => {
            format!("{remains} Both calls run in parallel, so the threads do not count as a reason.{scaling}")
        }
        _ => remains,
    })
}

/// Why a ratio grows with the threads, and how far it must have grown.
fn by_threads(claim: &Claim) -> String {
    let cause = if claim.system.is_some_and(|system| system.sequential.contains(&claim.experiment)) {
        "The other system's call runs on one thread"
    } else {
        "The paper added up the CPU time of the other system's threads"
    };
    let implied = claim.implied_scaling().map(|scaling| {
        let doubt = if claim.size() == Some(Size::Smaller) {
            format!(", which {THREADS} threads cannot give")
        } else {
            String::new()
        };
        format!(" The published ratio implies a scaling of {} over one thread here{doubt}.", format::ratio(scaling))
    });
    format!("{cause}, so the ratio grows with the threads.{}", implied.unwrap_or_default())
}

/// What a run lacks of the paper's call or clock.
fn lacking(results: &Results, claim: &Claim) -> Option<String> {
    let lacks_clock = claim.system?.is_timed_by_processor && !results.has_processor_time(&claim.sides[1]);
    let sentence = match claim.selection.as_ref()? {
        _ if claim.ours.is_none() => claim.best.as_ref().map(|_| "This run did not time the paper's call.")?,
        selection if selection.experiment != claim.experiment => "The paper's call was timed on the unchanged graph.",
        _ => lacks_clock.then_some("This run did not record CPU time, so the ratio uses wall-clock time.")?,
    };
    Some(sentence.to_owned())
}

/// The graphs of the run that a claim's ratio leaves out.
fn missing_graphs(results: &Results, claim: &Claim) -> Option<String> {
    let covered = claim.selection.as_ref()?.graphs.as_ref()?;
    let missing = Vec::from_iter(results.manifest.settings.graphs.iter().filter(|it| !covered.contains(it)).cloned());
    (!missing.is_empty()).then(|| format!("The paper's call has no result on {}.", format::listed(&missing)))
}

/// The paper's DiGraph counts as loaded once it has the CSR, and ours once it can be updated.
fn load_to_csr(results: &Results, claim: &Claim) -> Option<String> {
    let ours = claim.ours.as_ref().filter(|_| claim.experiment == Experiment::Load)?;
    let sides =
        |place: Place| results.rounds(&place, &View::Operation).zip(results.rounds(&place, &View::phase("csr")));
    let gain = claim.selection.as_ref()?.own_ratio(results, &claim.sides[0], sides)?;
    Some(format!(
        "If our load were timed only up to the CSR, as the paper's is, the speedup would be {}.",
        format::ratio(ours.value() * gain)
    ))
}

/// A rival that updates a new graph must first clone, so the published speedup of the clone bounds that of the update.
struct Disagreement {
    system: &'static str,
    update: Experiment,
    /// Of the clone and of the update.
    speedups: [f64; 2],
}

fn disagreements() -> impl Iterator<Item = Disagreement> {
    let pairs = published()
        .systems
        .iter()
        .flat_map(|system| [Experiment::DeleteNew, Experiment::InsertNew].map(|it| (system, it)));
    pairs.filter_map(|(system, update)| {
        let [clone, new] =
            [Experiment::Clone, update].map(|it| published().claim(it)?.speedups.get(&system.name).copied());
        let speedups = [clone?, new?];
        (speedups[0] > MATCHING_FACTOR * speedups[1]).then_some(Disagreement { system: &system.name, update, speedups })
    })
}

impl Disagreement {
    fn concerns(&self, claim: &Claim) -> bool {
        claim.system.is_some_and(|system| system.name == self.system)
            && [Experiment::Clone, self.update].contains(&claim.experiment)
    }

    fn describe(&self, results: &Results, claim: &Claim) -> String {
        let [clone, update] = self.speedups;
        let here = self
            .measured(results, &claim.sides[0])
            .map(|ratio| format!(" Here the update took {} times as long.", format::bare_ratio(ratio)));
        format!(
            "The paper's figures on {} conflict. It reports {clone}× for a clone, but only {update}× for \"{}\", which \
             includes a clone. Both can be true only if DiGraph's update took at least {:.0} times as long as its clone.{}",
            claim.system.map_or("", |system| &system.title),
            self.update.title().to_lowercase(),
            clone / update,
            here.unwrap_or_default(),
        )
    }

    /// The subject's update over its clone, at the claim's batch sizes.
    fn measured(&self, results: &Results, subject: &str) -> Option<f64> {
        let fractions = Some(published().claim(self.update)?.fractions.clone());
        let selection = Selection { fractions, ..Selection::new(self.update, View::Operation) };
        let sides = |place: Place| {
            let clone = results.place(&place.graph, subject, Experiment::Clone);
            results.rounds(&place, &View::Operation).zip(results.rounds(&clone, &View::Operation))
        };
        selection.own_ratio(results, subject, sides)
    }
}

/// Where the paper's figures on a system that was measured do not fit each other.
pub(super) fn contradictions(results: &Results, claims: &[Claim]) -> Vec<String> {
    let describe = |disagreement: Disagreement| {
        let claim = claims.iter().find(|claim| disagreement.concerns(claim) && claim.ours.is_some())?;
        Some(disagreement.describe(results, claim))
    };
    disagreements().filter_map(describe).collect()
}
