//! What the table of the fastest frameworks does not show.

use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::statistics::Verdict;
use dyngraph_experiments::analysis::winners::{Winner, winner, winners};
use dyngraph_experiments::{Kind, format};

/// The batch sizes at which the order is another, and whether the run can tell noise from a lead.
pub(super) fn remarks(results: &Results) -> Vec<String> {
    let leads = winners(results, Kind::Graph);
    let mut lines = Vec::from_iter(leads.iter().flat_map(|lead| exceptions(results, lead)));
    if leads.iter().any(|lead| lead.runner_up.is_some() && lead.verdict().is_none()) {
        lines.push("A single round cannot tell a lead from noise. Use --repeats 2 or more.".to_owned());
    }
    lines
}

/// A mean over all batch sizes hides the sizes at which another framework is faster.
fn exceptions(results: &Results, overall: &Winner<'_>) -> Vec<String> {
    let mut rivals: Vec<(&str, Vec<f64>)> = Vec::new();
    for size in results.manifest.settings.fractions_of(overall.selection.experiment).into_iter().flatten() {
        let Some(Winner { selection, framework: winner, .. }) = winner(results, overall.selection.at(Some(size)))
        else {
            continue;
        };
        if selection.speedup(results, winner, overall.framework).and_then(|it| it.verdict()) == Some(Verdict::Faster) {
            match rivals.iter_mut().find(|rival| rival.0 == winner) {
                Some(rival) => rival.1.push(size),
                None => rivals.push((winner, vec![size])),
            }
        }
    }
    let line = |(rival, sizes): &(&str, Vec<f64>)| {
        let (job, sizes) = (overall.task(), format::sizes(sizes));
        format!(
            "{job}: {} is fastest as a mean, but {rival} is fastest with batches of {sizes} of the edges.",
            overall.framework
        )
    };
    rivals.iter().map(line).collect()
}
