//! The report's words and tables on the paper's claims.

use dyngraph_experiments::analysis::claims::{self, Claim, Direction, Quantity, Size};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::speedup::Ratio;
use dyngraph_experiments::format;
use dyngraph_experiments::measurements::Status;
use dyngraph_experiments::published::{Artefact, published};
use dyngraph_experiments::table::Table;

use super::reasons::{Gap, reason};

pub(super) const INTRODUCTION: &str = "Each row compares a speedup that the paper publishes for its DiGraph with the \
    speedup that we measured over the same system. Preparing the batch is not included. \"Ours\" is timed with the paper's \
    calls and clock, and decides the size. \"Fair\" is the same ratio by the wall clock and with a real copy, and decides \
    the direction. The direction \"holds\" if the fair ratio's whole 95% interval lies on the same side of 1× as the \
    published value. The size \"matches\" if our ratio is within a factor of 2 of the published one. It is \
    \"not-comparable\" if the run lacks the paper's batch sizes, or if the ratio grows with the threads and the run has \
    fewer than 32. In the second case, the implied scaling says how many times faster DiGraph must have been on the \
    paper's machine than on one thread here. An implied scaling above 64 makes the size \"smaller\".";

pub(super) const CALLS: &str = "The paper did not always use a system's fastest call. For GraphBLAS it updated one \
    element at a time and walked with GrB_vxm. It names no descriptor, so we assume the one that transposes the matrix, \
    without which the walk would follow the edges backwards. For SNAP it loaded the graph again in place of \
    copying it, and added up the CPU time of all threads. For PetGraph it hashed with SipHash, reserved no capacity and \
    walked on one thread. The column \"fastest call\" is our speedup over the system's fastest call. Multiply it by the \
    columns \"call\" and \"clock\" to get our ratio, and then by \"remaining\" to get the published one. \"Scaling\" is \
    how many times faster our side is on this run's threads than on one.";

pub(super) const STAND_INS: &str = "We wrote these frameworks from the descriptions of the originals, and they load \
    through our parser. Their ratios say nothing certain about the originals, so they get no verdict.";

/// The claims that were measured, with their verdicts.
pub(super) fn short_table(claims: &[Claim]) -> Table {
    let words = ["task", "against", "direction", "size", "artefact"];
    let header = words.into_iter().chain(["published", "ours", "fair", "fair, 95% interval", "implied scaling"]);
    let mut table = Table::new("The paper's claims", header, words.len());
    for claim in shown(claims) {
        let verdicts = [
            claim.direction().name(),
            claim.size().map_or("", Size::name),
            claim.artefact().map_or("", Artefact::name),
        ];
        let mut row = [&*claim.task, &claim.against].into_iter().chain(verdicts).map(str::to_owned).collect::<Vec<_>>();
        row.extend(numbers(claim).into_iter().take(2));
        let fair = claim.fair.as_ref().map(|fair| (show(claim)(fair.value()), fair.details(show(claim))));
        let (value, [interval, ..]) = fair.unwrap_or_default();
        row.extend([value, interval, claim.implied_scaling().map(format::ratio).unwrap_or_default()]);
        table.rows.push(row);
    }
    table
}

/// The same, each with the reason for its gap.
pub(super) fn table(results: &Results, claims: &[Claim]) -> Table {
    let mut table = Table { ends_in_sentences: true, ..short_table(claims) };
    table.header.push("reason".to_owned());
    table.rows.iter_mut().zip(shown(claims)).for_each(|(row, claim)| row.push(reason(results, claim)));
    table
}

fn shown(claims: &[Claim]) -> impl Iterator<Item = &Claim> {
    claims.iter().filter(|claim| claim.direction() != Direction::NotMeasured || claim.best.is_some())
}

/// The same claims, with the factors of its gap.
pub(super) fn details(results: &Results, claims: &[Claim]) -> Table {
    let header = ["task", "against", "published", "ours"].into_iter().chain(Ratio::COLUMNS);
    let header = header.chain(["fastest call", "call", "clock", "remaining", "scaling"]);
    let mut table = Table::new("The claims in numbers", header, 2);
    for claim in shown(claims) {
        let Gap { best, call, clock, left, scaling } = Gap::of(results, claim);
        let text = |factor: Option<f64>| factor.filter(|_| claim.quantity == Quantity::Speedup).map(format::ratio);
        let mut row = [vec![claim.task.clone(), claim.against.clone()], numbers(claim)].concat();
        row.extend([best, call, clock, left, scaling].map(|factor| text(factor).unwrap_or_default()));
        table.rows.push(row);
    }
    table
}

pub(super) fn stand_in_table(results: &Results) -> Table {
    let header = ["task", "reimplementation", "published for the original", "ours"].into_iter().chain(Ratio::COLUMNS);
    let mut table = Table::new(
        format!("Speedups of {} over our reimplementations", results.manifest.settings.subject()),
        header,
        2,
    );
    for claim in claims::stand_ins(results) {
        table.rows.push([claim.task.clone(), claim.against.clone()].into_iter().chain(numbers(&claim)).collect());
    }
    table
}

fn show(claim: &Claim) -> fn(f64) -> String {
    match claim.quantity {
        Quantity::Speedup => format::ratio,
        Quantity::Share => claims::as_percent,
    }
}

/// The published value, ours, and its details.
fn numbers(claim: &Claim) -> Vec<String> {
    let show = show(claim);
    let published =
        if claim.quantity == Quantity::Share { show(claim.published) } else { format!("{}×", claim.published) };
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
        lines.push(format!("{subject} did not run, and every claim is about its speed. Add it to --frameworks."));
    }
    for system in &published().systems {
        let framework = results.manifest.settings.framework_for(&system.name);
        if !has_results(framework) {
            let cause = rows_of(framework).first().map(|row| format!(" ({}: {})", row.status, row.detail));
            let (title, cause) = (&system.title, cause.unwrap_or_default());
            lines.push(format!("{title} did not run{cause}. To test the claims about it, {}.", system.how_to_run));
        }
    }
    lines
}
