//! The answer to "Does the paper hold?", with which the report opens and a run ends.

use dyngraph_experiments::analysis::claims::{self, Claim, Direction, Obstacle, Quantity, Size};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::speedup::{Selection, has_preparation};
use dyngraph_experiments::published::{Artefact, CORES, SUBJECT, THREADS};
use dyngraph_experiments::{Experiment, format};

use super::{Block, provenance};

/// How many of the claims that a run has measured have each verdict.
pub(super) struct Counts {
    pub(super) measured: usize,
    pub(super) holding: usize,
    failing: usize,
    pub(super) artefacts: usize,
    pub(super) comparable: usize,
    pub(super) matching: usize,
}

impl Counts {
    pub(super) fn of(claims: &[Claim]) -> Self {
        let count = |is_counted: fn(&Claim) -> bool| measured(claims).filter(|claim| is_counted(claim)).count();
        Self {
            measured: count(|_| true),
            holding: count(|claim| claim.direction() == Direction::Holds),
            failing: count(fails),
            artefacts: count(|claim| claim.artefact().is_some()),
            comparable: count(|claim| claim.size().is_some_and(|size| size != Size::NotComparable)),
            matching: count(|claim| claim.size() == Some(Size::Matches)),
        }
    }
}

fn measured(claims: &[Claim]) -> impl Iterator<Item = &Claim> {
    claims.iter().filter(|claim| claim.fair.is_some())
}

/// The four counts, and then the claims that go against the paper, by name.
pub(super) fn on_the_paper(results: &Results, claims: &[Claim]) -> Vec<Block<'static>> {
    let counts = Counts::of(claims);
    if counts.measured == 0 {
        return vec![Block::Paragraph(format!("This run measured none of the paper's {} claims.", claims.len()))];
    }
    let opening = format!(
        "In direction, {}. In size, {}. This run measured {} of the paper's {} claims, on {} with {}.",
        in_short(counts.holding, counts.failing),
        in_short(counts.matching, counts.comparable - counts.matching),
        counts.measured,
        claims.len(),
        provenance::graphs_in_short(results),
        format::counted(results.threads(), "thread"),
    );
    let mut blocks = vec![Block::Paragraph(opening), Block::List(four_counts(claims, &counts))];
    let differs = |claim: &&Claim| matches!(claim.size(), Some(Size::Smaller | Size::Larger)) && !fails(claim);
    let findings = [
        (
            "These claims do not hold in direction:",
            measured(claims).filter(|it| fails(it)).filter_map(wrong_direction).collect(),
        ),
        ("These claims are artefacts:", artefacts(claims)),
        (
            "These further claims do not match in size:",
            measured(claims).filter(differs).filter_map(wrong_size).collect(),
        ),
        (ORDER, measured(claims).filter_map(|claim| change_of_order(results, claim)).collect()),
    ];
    for (title, items) in findings.into_iter().filter(|(_, items)| !items.is_empty()) {
        blocks.extend([Block::Paragraph(title.to_owned()), Block::List(items)]);
    }
    blocks.extend(fewer_walks(claims).map(Block::Paragraph));
    blocks
}

const ORDER: &str = "The paper's claims on updates cover only batches of 10⁻⁴ to 10⁻¹ of the edges, and leave out the time \
    to prepare a batch. With that time and with each side's fastest call, the order changes with the batch size:";

fn four_counts(claims: &[Claim], counts: &Counts) -> Vec<String> {
    vec![
        format!(
            "{} in direction: the paper's winner also wins here in a fair comparison, by the wall clock and with real \
             copies.{}",
            counted(counts.holding, "claim holds", "claims hold"),
            other_directions(claims),
        ),
        format!(
            "{}: the paper timed something else than it names.",
            counted(counts.artefacts, "claim is an artefact", "claims are artefacts")
        ),
        format!(
            "{} be compared in size with the published ratio.{}",
            counted(counts.comparable, "claim can", "claims can"),
            obstacles(claims)
        ),
        format!(
            "{}: timed as in the paper, our ratio is within a factor of 2 of the published one.",
            counted(counts.matching, "of those matches", "of those match")
        ),
    ]
}

fn other_directions(claims: &[Claim]) -> String {
    let parts = [
        (Direction::Reversed, "is reversed", "are reversed"),
        (Direction::Tie, "is a tie", "are ties"),
        (Direction::Undecided, "is undecided", "are undecided"),
        (Direction::OneRound, "has no verdict from one round", "have no verdict from one round"),
    ];
    let part = |(direction, one, many)| {
        let count = claims.iter().filter(|claim| claim.direction() == direction).count();
        (count > 0).then(|| counted(count, one, many))
    };
    let parts = Vec::from_iter(parts.into_iter().filter_map(part));
    if parts.is_empty() { String::new() } else { format!(" Of the others, {}.", format::listed(&parts)) }
}

fn obstacles(claims: &[Claim]) -> String {
    let sentence = |(obstacle, need): (Obstacle, String)| {
        let is_held_up =
            |claim: &&Claim| claim.size() == Some(Size::NotComparable) && claim.obstacle() == Some(obstacle);
        let count = claims.iter().filter(is_held_up).count();
        (count > 0).then(|| format!(" Another {count} would need {need}."))
    };
    let needs = [
        (Obstacle::Threads, format!("at least {CORES} threads, because the ratio grows with the threads")),
        (Obstacle::BatchSizes, "all four of the paper's batch sizes".to_owned()),
    ];
    needs.into_iter().filter_map(sentence).collect()
}

/// One item for each kind of artefact.
fn artefacts(claims: &[Claim]) -> Vec<String> {
    let item = |artefact| {
        let affected = Vec::from_iter(measured(claims).filter(|claim| claim.artefact() == Some(artefact)));
        let (first, rival) = affected.first().map(|claim| (claim, &claim.against))?;
        let fair = affected.iter().filter_map(|claim| {
            Some(format!(
                "{} for \"{}\"",
                format::ratio(claim.fair.as_ref()?.value()),
                claim.experiment.title().to_lowercase()
            ))
        });
        let (fair, published) = (format::listed(&Vec::from_iter(fair)), first.published);
        Some(match artefact {
            Artefact::Reload => format!(
                "The paper loaded {rival}'s graph again in place of copying it, so the published {published}× for \"{}\" {} the \
                 time to read a file. With a real copy, we measure {fair}.",
                first.experiment.title().to_lowercase(),
                if first.experiment == Experiment::Clone { "is" } else { "includes" },
            ),
            Artefact::ProcessorTime => format!(
                "The paper added up the CPU time of {rival}'s threads in a walk, so the published {published}× is about {:.1}× \
                 once its {THREADS} threads are divided out. By the wall clock, we measure {fair}.",
                published / THREADS as f64,
            ),
        })
    };
    [Artefact::Reload, Artefact::ProcessorTime].into_iter().filter_map(item).collect()
}

/// The batch sizes at which each side leads as a program pays for it, if neither leads at all of them.
fn change_of_order(results: &Results, claim: &Claim) -> Option<String> {
    let [subject, rival] = &claim.sides;
    let selection = Selection::as_programs_pay(Some(claim.experiment).filter(|&it| has_preparation(it))?);
    let speedup = |&size: &f64| Some((size, selection.at(Some(size)).speedup(results, subject, rival)?.value()));
    let speedups = Vec::from_iter(results.manifest.settings.fractions.iter().filter_map(speedup));
    let stretch = |sizes: &[(f64, f64)]| {
        let leader = if sizes[0].1 > 1.0 { subject } else { &claim.against };
        format!("{leader} leads at {}", format::sizes(&Vec::from_iter(sizes.iter().map(|size| size.0))))
    };
    let stretches = Vec::from_iter(speedups.chunk_by(|a, b| (a.1 > 1.0) == (b.1 > 1.0)).map(stretch));
    (stretches.len() > 1).then(|| format!("{}: {}.", claim.experiment.title(), stretches.join("; ")))
}

fn fewer_walks(claims: &[Claim]) -> Option<String> {
    let claim = measured(claims).find(|claim| claim.experiment.is_walk() && !claim.lacking_sizes.is_empty())?;
    let sizes = claim.selection.as_ref()?.fractions.as_ref()?;
    Some(format!(
        "A walk hardly depends on the batch before it, so the walks after batches of {} of the edges stand for the paper's \
         mean over seven sizes.",
        format::sizes(sizes)
    ))
}

/// The same in plain text. `None` if no claim was measured.
pub fn verdict(results: &Results) -> Option<String> {
    let claims = claims::all(results);
    let text = |block: Block<'_>| match block {
        Block::Paragraph(text) => format!("\n\n{text}"),
        Block::List(items) => items.iter().map(|item| format!("\n- {item}")).collect(),
        _ => String::new(),
    };
    measured(&claims).next()?;
    Some(
        ["Does the paper hold?".to_owned()]
            .into_iter()
            .chain(on_the_paper(results, &claims).into_iter().map(text))
            .collect(),
    )
}

pub(super) fn whose_digraph(results: &Results) -> String {
    match results.manifest.settings.subject() {
        SUBJECT => "These verdicts are about digraph, our Rust implementation of the paper's structure. In a separate \
                    measurement on two cores, digraph was 1.3 to 6.4 times faster than the author's own code. To judge \
                    the author's code instead, add it to a suite as a [[runner]] with system = \"digraph\"."
            .to_owned(),
        runner => {
            format!("These verdicts are about the runner {runner}, which takes the place of the paper's DiGraph.")
        }
    }
}

fn fails(claim: &Claim) -> bool {
    matches!(claim.direction(), Direction::Reversed | Direction::Tie)
}

fn in_short(agreeing: usize, disagreeing: usize) -> &'static str {
    match (agreeing, disagreeing) {
        (0, 0) => "this run cannot say",
        (_, 0) => "yes, as far as this run can say",
        (0, _) => "no, as far as this run can say",
        _ if agreeing >= 3 * disagreeing => "mostly",
        _ if disagreeing >= 3 * agreeing => "mostly not",
        _ => "in part",
    }
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn wrong_direction(claim: &Claim) -> Option<String> {
    Some(beside_published(claim, claim.fair.as_ref()?.value()))
}

fn wrong_size(claim: &Claim) -> Option<String> {
    let scaling = claim
        .implied_scaling()
        .map(format::ratio)
        .map(|scaling| format!(" To close that gap, {THREADS} threads would have to be {scaling} as fast as one."));
    Some(beside_published(claim, claim.ours.as_ref()?.value()) + &scaling.unwrap_or_default())
}

fn beside_published(claim: &Claim, ours: f64) -> String {
    let (task, published) = (&claim.task, claim.published);
    match claim.quantity {
        Quantity::Speedup => {
            format!("{task}, against {}: {} here, {published}× in the paper.", claim.against, format::ratio(ours))
        }
        Quantity::Share => {
            format!("{task}: {} here, {} in the paper.", claims::as_percent(ours), claims::as_percent(published))
        }
    }
}
