//! The answer to "Does the paper hold?", with which the report opens and a run ends.

use dyngraph_experiments::analysis::claims::{self, Claim, Direction, Quantity, Size};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::format;
use dyngraph_experiments::published::SUBJECT;

use super::Block;

const HOLDS: &str =
    "A claim \"holds\" if the same side is faster here as in the paper. That does not mean faster by the same amount.";

/// How many claims have each verdict, and which do not hold.
pub(super) fn on_the_paper(claims: &[Claim]) -> Vec<Block<'static>> {
    let measured = claims.iter().filter(|claim| claim.ours.is_some()).count();
    let coverage = format!("This run measured {measured} of the paper's {} claims.", claims.len());
    let opening = format!("{} {coverage} {HOLDS} {}", in_short(claims), directions(claims));
    let failing = Vec::from_iter(claims.iter().filter(|claim| fails(claim)).filter_map(against_published));
    let mut blocks = match failing.len() {
        0 => vec![Block::Paragraph(opening)],
        1 => vec![Block::Paragraph(opening + " This claim does not hold:"), Block::List(failing)],
        _ => vec![Block::Paragraph(opening + " These claims do not hold:"), Block::List(failing)],
    };
    blocks.extend([sizes(claims), too_small(claims)].into_iter().flatten().map(Block::Paragraph));
    blocks
}

/// The speedups over a system that may hold in direction, and do not in size.
fn too_small(claims: &[Claim]) -> Option<String> {
    let is_named = |claim: &&Claim| claim.system.is_some() && claim.size() == Some(Size::Smaller) && !fails(claim);
    let smaller = Vec::from_iter(claims.iter().filter(is_named));
    let of_system = |claims: &[&Claim]| {
        let tasks = Vec::from_iter(claims.iter().map(|claim| claim.experiment.title().to_lowercase()));
        format!("{} against {}", format::listed(&tasks), claims[0].against)
    };
    let systems = Vec::from_iter(smaller.chunk_by(|a, b| a.against == b.against).map(of_system));
    let opening = "These speedups are less than half of the published ones, and fewer threads do not explain the gap";
    (!systems.is_empty()).then(|| format!("{opening}: {}.", systems.join("; ")))
}

/// The same in plain text. `None` if no claim was measured.
pub fn verdict(results: &Results) -> Option<String> {
    let claims = claims::all(results);
    let text = |block: Block<'_>| match block {
        Block::Paragraph(text) => format!("\n{text}"),
        Block::List(items) => items.iter().map(|item| format!("\n- {item}")).collect(),
        _ => String::new(),
    };
    claims.iter().any(|claim| claim.ours.is_some()).then(|| {
        ["Does the paper hold?".to_owned()].into_iter().chain(on_the_paper(&claims).into_iter().map(text)).collect()
    })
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

fn in_short(claims: &[Claim]) -> &'static str {
    let holding = claims.iter().filter(|claim| claim.direction() == Direction::Holds).count();
    match (holding, claims.iter().filter(|claim| fails(claim)).count()) {
        (0, 0) => "This run cannot say.",
        (_, 0) => "Yes, as far as this run can say.",
        (_, failing) if holding >= 3 * failing => "Mostly, yes.",
        (_, failing) if failing >= 3 * holding => "Mostly, no.",
        _ => "In part.",
    }
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// `None` if no claim was measured.
fn sizes(claims: &[Claim]) -> Option<String> {
    let part = |(size, words): (Size, &str)| {
        let count = claims.iter().filter(|claim| claim.size() == Some(size)).count();
        (count > 0).then(|| format!("{words} in {}", format::counted(count, "claim")))
    };
    let parts = [
        (Size::Matches, "within 2× of the published ratio"),
        (Size::NeedsThreads, "smaller, by a factor that the paper's additional threads could explain,"),
        (Size::Smaller, "smaller for some other reason"),
        (Size::Larger, "more than twice as large"),
    ];
    let parts = Vec::from_iter(parts.into_iter().filter_map(part));
    let median = claims::size_beside_published(claims).map_or(String::new(), |(share, _)| {
        format!(
            " Among the speedups over other systems, the median is {} of the published value.",
            format::percent(share)
        )
    });
    (!parts.is_empty())
        .then(|| format!("Timed with the paper's own calls and clock, our ratio is {}.{median}", parts.join("; ")))
}

fn directions(claims: &[Claim]) -> String {
    let parts = [
        (Direction::Holds, "holds", "hold"),
        (Direction::Reversed, "is reversed", "are reversed"),
        (Direction::Tie, "is a tie", "are ties"),
        (Direction::Undecided, "is undecided", "are undecided"),
        (Direction::OneRound, "has no verdict from one round", "have no verdict from one round"),
        (Direction::Snapshot, "is about a snapshot, which has no ratio", "are about snapshots, which have no ratio"),
        (Direction::NotMeasured, "was not measured", "were not measured"),
    ];
    let part = |(direction, one, many)| {
        let count = claims.iter().filter(|claim| claim.direction() == direction).count();
        (count > 0).then(|| counted(count, one, many))
    };
    format!("Of all the claims, {}.", format::listed(&Vec::from_iter(parts.into_iter().filter_map(part))))
}

fn against_published(claim: &Claim) -> Option<String> {
    let (task, ours, published) = (&claim.task, claim.ours.as_ref()?.value(), claim.published);
    Some(match claim.quantity {
        Quantity::Speedup => {
            format!("{task}, against {}: {} here, {published}× in the paper.", claim.against, format::ratio(ours))
        }
        Quantity::Share => {
            format!("{task}: {} here, {} in the paper.", claims::as_percent(ours), claims::as_percent(published))
        }
    })
}
