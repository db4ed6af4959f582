//! The answer to "Does the paper hold?", with which the report opens and a run ends.

use dyngraph_experiments::analysis::claims::{self, Claim, Direction, Quantity, Size};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::format;
use dyngraph_experiments::published::SUBJECT;

use super::Block;

/// How many claims have each verdict, and which do not hold.
pub(super) fn on_the_paper(claims: &[Claim]) -> Vec<Block<'static>> {
    let failing = Vec::from_iter(claims.iter().filter(|claim| fails(claim)).filter_map(against_published));
    let opening = [in_short(claims).to_owned(), sizes(claims), directions(claims)].join(" ");
    let mut blocks = match failing.len() {
        0 => vec![Block::Paragraph(opening)],
        1 => vec![Block::Paragraph(opening + " This one does not hold:"), Block::List(failing)],
        _ => vec![Block::Paragraph(opening + " These do not hold:"), Block::List(failing)],
    };
    blocks.extend(too_small(claims).map(Block::Paragraph));
    blocks
}

/// The speedups over a system that may hold in direction, and do not in size.
fn too_small(claims: &[Claim]) -> Option<String> {
    let is_named = |claim: &&Claim| claim.system.is_some() && claim.size() == Some(Size::Smaller) && !fails(claim);
    let smaller = Vec::from_iter(claims.iter().filter(is_named));
    let of_system = |claims: &[&Claim]| {
        let tasks = Vec::from_iter(claims.iter().map(|claim| claim.experiment.title().to_lowercase()));
        format!("against {}, {}", claims[0].against, format::listed(&tasks))
    };
    let systems = Vec::from_iter(smaller.chunk_by(|a, b| a.against == b.against).map(of_system));
    (!systems.is_empty())
        .then(|| format!("The size does not hold, and threads do not explain that: {}.", systems.join("; ")))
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
        SUBJECT => "These verdicts are on the paper's design as we built it, in Rust. Our digraph is faster than the \
                    author's own code, by 1.3 to 6.4 times in a separate measurement on two cores. To judge that code, \
                    name it in a suite as a [[runner]] with system = \"digraph\"."
            .to_owned(),
        runner => format!("These verdicts are on the runner {runner}, which takes the place of the paper's DiGraph."),
    }
}

fn fails(claim: &Claim) -> bool {
    matches!(claim.direction(), Direction::Reversed | Direction::Tie)
}

fn in_short(claims: &[Claim]) -> &'static str {
    let holding = claims.iter().filter(|claim| claim.direction() == Direction::Holds).count();
    match (holding, claims.iter().filter(|claim| fails(claim)).count()) {
        (0, 0) => "This run cannot say.",
        (_, 0) => "In direction it does, as far as this run can say.",
        (_, failing) if holding >= 3 * failing => "In direction it mostly does.",
        (_, failing) if failing >= 3 * holding => "It mostly does not.",
        _ => "It does in part.",
    }
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn sizes(claims: &[Claim]) -> String {
    let sizes = Vec::from_iter(claims.iter().filter_map(Claim::size));
    let parts = [
        (Size::Matches, "matches in size", "match in size"),
        (Size::NeedsThreads, "needs more threads to tell", "need more threads to tell"),
        (Size::Smaller, "is smaller", "are smaller"),
        (Size::Larger, "is larger", "are larger"),
    ]
    .map(|(size, one, many)| counted(sizes.iter().filter(|&&it| it == size).count(), one, many));
    let median = claims::size_beside_published(claims).map(|(share, _)| {
        format!(" Over another system, our speedup is {} of the published one, as a median.", format::bare_ratio(share))
    });
    let measured = format!("This run measured {} of the paper's {} claims", sizes.len(), claims.len());
    if sizes.is_empty() {
        return measured + ".";
    }
    format!("{measured}, by the paper's own calls and clock: {}.{}", format::listed(&parts), median.unwrap_or_default())
}

fn directions(claims: &[Claim]) -> String {
    let parts = [
        (Direction::Holds, "holds", "hold"),
        (Direction::Reversed, "is reversed", "are reversed"),
        (Direction::Tie, "is a tie", "are ties"),
        (Direction::Undecided, "is undecided", "are undecided"),
        (Direction::OneRound, "has no verdict from one round", "have no verdict from one round"),
        (Direction::Snapshot, "is on a snapshot, which has no ratio", "are on snapshots, which have no ratio"),
        (Direction::NotMeasured, "was not measured", "were not measured"),
    ];
    let part = |(direction, one, many)| {
        let count = claims.iter().filter(|claim| claim.direction() == direction).count();
        (count > 0).then(|| counted(count, one, many))
    };
    format!(
        "In direction, which asks only who is faster, {}.",
        format::listed(&Vec::from_iter(parts.into_iter().filter_map(part)))
    )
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
