//! The report's words and tables on the paper's claims.

use std::collections::BTreeMap;

use dyngraph_experiments::analysis::claims::{self, Claim, Quantity, Verdict};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::speedup::Ratio;
use dyngraph_experiments::format;
use dyngraph_experiments::measurements::Status;
use dyngraph_experiments::published::published;
use dyngraph_experiments::table::Table;

pub(super) const INTRODUCTION: &str = "Each row is a speedup that the paper publishes for its DiGraph, beside that of \
    our digraph over the same system, for the operation alone. A task names those of the paper's batch sizes that ran. \
    The verdict is on direction, not on \
    size: it asks whether the whole interval, which says where a second run would land, lies on the same side of 1× \
    as the published value, or for the allocation share on the same side of a half. Each system gets its fastest call. \
    Where the paper made a slower one, its ratio stands beside ours: element calls and the plain product for \
    GraphBLAS, loading again in place of a copy for SNAP, and for PetGraph SipHash, no reserved room and a walk on \
    one thread. For walks that ratio is from the unchanged graph.";

pub(super) const STAND_INS: &str = "These are our own reimplementations, fed from our parser. Their ratios say nothing \
    certain about the originals, and get no verdict.";

/// How many claims got each verdict, and how large our speedups are beside the published ones.
pub(super) fn tally(claims: &[Claim]) -> String {
    let mut counts: BTreeMap<Verdict, usize> = BTreeMap::new();
    claims.iter().for_each(|claim| *counts.entry(claim.verdict()).or_default() += 1);
    let part = |(verdict, &count): (&Verdict, &usize)| {
        let (one, many) = match verdict {
            Verdict::SameDirection => ("holds in direction", "hold in direction"),
            Verdict::Reversed => ("is reversed", "are reversed"),
            Verdict::Tie => ("is a tie", "are ties"),
            Verdict::Undecided => ("is undecided", "are undecided"),
            Verdict::OneRound => ("has no verdict from one round", "have no verdict from one round"),
            Verdict::Snapshot => ("is on a snapshot, which has no ratio", "are on snapshots, which have no ratio"),
            Verdict::NotMeasured => ("was not measured", "were not measured"),
        };
        format!("{count} {}", if count == 1 { one } else { many })
    };
    let parts = format::listed(&counts.iter().map(part).collect::<Vec<_>>());
    let size = claims::size_beside_published(claims).map(|(share, count)| {
        format!(
            " That speaks of direction alone. In size, our speedup is {} of the published one, as the median of the {} \
             that were measured against another system.",
            format::bare_ratio(share),
            count
        )
    });
    format!("Of the paper's {} claims, {parts}.{}", claims.len(), size.unwrap_or_default())
}

pub(super) fn table(claims: &[Claim]) -> Table {
    let header = ["task", "against", "verdict", "published", "ours"].into_iter().chain(Ratio::COLUMNS);
    let mut table = Table::new("The paper's claims", header.chain(["by the paper's call"]), 3);
    for claim in claims {
        let mut row = vec![claim.task.clone(), claim.against.clone(), claim.verdict().name().to_owned()];
        row.extend(numbers(claim));
        row.push(claim.by_own_call.as_ref().map(|ratio| format::ratio(ratio.value())).unwrap_or_default());
        table.rows.push(row);
    }
    table
}

pub(super) fn stand_in_table(results: &Results) -> Table {
    let header = ["task", "stand-in", "published for the original", "ours"].into_iter().chain(Ratio::COLUMNS);
    let mut table = Table::new("Speedups of digraph over stand-ins", header, 2);
    for claim in claims::stand_ins(results) {
        table.rows.push([claim.task.clone(), claim.against.clone()].into_iter().chain(numbers(&claim)).collect());
    }
    table
}

/// The published value, ours, and its details.
fn numbers(claim: &Claim) -> Vec<String> {
    let (published, show): (_, fn(f64) -> String) = match claim.quantity {
        Quantity::Speedup => (format!("{}×", claim.published), format::ratio),
        Quantity::Share => (claims::as_percent(claim.published), claims::as_percent),
    };
    let value = claim.ours.as_ref().map(|ours| show(ours.value()));
    let value = value.or(claim.snapshot_seconds.map(format::snapshot)).unwrap_or_default();
    let details = claim.ours.as_ref().map(|ours| ours.details(show)).unwrap_or_default();
    [published, value].into_iter().chain(details).collect()
}

/// Which systems did not run, and how to run them.
pub(super) fn not_run(results: &Results) -> Vec<String> {
    let rows_of = |framework: &str| results.rows.iter().filter(|row| row.framework == framework).collect::<Vec<_>>();
    let has_results = |framework: &str| rows_of(framework).iter().any(|row| row.status == Status::Ok);
    let mut lines = Vec::new();
    if !has_results("digraph") {
        lines.push("digraph did not run, and every speedup is its own. Add it to --frameworks.".to_owned());
    }
    for system in &published().systems {
        let framework = claims::original(results, system);
        if !has_results(framework) {
            let cause = rows_of(framework).first().map(|row| format!(" ({}: {})", row.status, row.detail));
            let (title, cause) = (&system.title, cause.unwrap_or_default());
            lines.push(format!("{title} did not run{cause}. To test the claims on it, {}.", system.how_to_run));
        }
    }
    lines
}
