//! The report's words and tables on the paper's claims.

use dyngraph_experiments::analysis::claims::{self, Claim, Direction, Quantity, Size};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::speedup::Ratio;
use dyngraph_experiments::format;
use dyngraph_experiments::measurements::Status;
use dyngraph_experiments::published::published;
use dyngraph_experiments::table::Table;

use super::reasons::{Gap, reason};

pub(super) const INTRODUCTION: &str = "Each row is a speedup that the paper publishes for its DiGraph, beside ours over \
    the same system, for the operation alone. Its direction holds if the whole interval, which says where a second run \
    would land, lies on the same side of 1× as the published value. Its size matches within a factor of 2. It needs \
    threads if it is smaller, the rival is sequential or timed in processor seconds, and the paper's threads could make \
    up the gap: that is a possible reason, and no match.";

pub(super) const CALLS: &str = "The paper's calls are element calls and the plain product for GraphBLAS, loading again \
    in place of a copy for SNAP, and for PetGraph SipHash, no reserved room and a walk on one thread. Its clock for SNAP \
    adds up the processor seconds of all threads. The ratio at the rival's best, times call, clock and what is left, \
    gives the published one. Scaling is what our side gains from one thread to the run's.";

pub(super) const STAND_INS: &str = "These are our own reimplementations, fed from our parser. Their ratios say nothing \
    certain about the originals, and get no verdict.";

/// The claims that were measured, each with the reason for its gap.
pub(super) fn table(results: &Results, claims: &[Claim]) -> Table {
    let header = ["task", "against", "direction", "size", "published", "ours", Ratio::COLUMNS[0], "reason"];
    let mut table = Table { ends_in_sentences: true, ..Table::new("The paper's claims", header, 4) };
    for claim in claims.iter().filter(|claim| claim.direction() != Direction::NotMeasured || claim.best.is_some()) {
        let verdicts = [claim.direction().name(), claim.size().map_or("", Size::name)];
        let mut row = [&*claim.task, &claim.against].into_iter().chain(verdicts).map(str::to_owned).collect::<Vec<_>>();
        row.extend(numbers(claim).into_iter().take(3).chain([reason(results, claim)]));
        table.rows.push(row);
    }
    table
}

/// Every claim, with the factors of its gap.
pub(super) fn details(results: &Results, claims: &[Claim]) -> Table {
    let header = ["task", "against", "published", "ours"].into_iter().chain(Ratio::COLUMNS);
    let header = header.chain(["at its best", "call", "clock", "left", "scaling"]);
    let mut table = Table::new("Every claim in numbers", header, 2);
    for claim in claims {
        let Gap { best, call, clock, left, scaling } = Gap::of(results, claim);
        let show = |factor: Option<f64>| factor.filter(|_| claim.quantity == Quantity::Speedup).map(format::ratio);
        let mut row = [vec![claim.task.clone(), claim.against.clone()], numbers(claim)].concat();
        row.extend([best, call, clock, left, scaling].map(|factor| show(factor).unwrap_or_default()));
        table.rows.push(row);
    }
    table
}

pub(super) fn stand_in_table(results: &Results) -> Table {
    let header = ["task", "stand-in", "published for the original", "ours"].into_iter().chain(Ratio::COLUMNS);
    let mut table =
        Table::new(format!("Speedups of {} over stand-ins", results.manifest.settings.subject()), header, 2);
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
    let subject = results.manifest.settings.subject();
    if !has_results(subject) {
        lines.push(format!("{subject} did not run, and every speedup is its own. Add it to --frameworks."));
    }
    for system in &published().systems {
        let framework = results.manifest.settings.framework_for(&system.name);
        if !has_results(framework) {
            let cause = rows_of(framework).first().map(|row| format!(" ({}: {})", row.status, row.detail));
            let (title, cause) = (&system.title, cause.unwrap_or_default());
            lines.push(format!("{title} did not run{cause}. To test the claims on it, {}.", system.how_to_run));
        }
    }
    lines
}
