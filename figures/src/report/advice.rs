//! The answer to "Which structure is fastest?": what to take for which job.

use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::statistics::Verdict;
use dyngraph_experiments::analysis::winners::{Winner, winner, winners};
use dyngraph_experiments::{Experiment, Kind, format};

/// A line for each framework that leads, with its jobs, and then those on snapshots, batch sizes and close calls.
pub(super) fn what_to_take(results: &Results) -> Vec<String> {
    let leads = winners(results, Kind::Graph);
    let with = |verdict| leads.iter().filter(move |lead| lead.verdict() == verdict);
    let mut wins: Vec<(&str, Vec<String>)> = Vec::new();
    for lead in with(Some(Verdict::Faster)) {
        let job = format!(
            "{} ({})",
            job(lead),
            lead.runner_up.as_ref().map_or(String::new(), |it| format::ratio(it.1.value()))
        );
        match wins.iter_mut().find(|win| win.0 == lead.framework) {
            Some(win) => win.1.push(job),
            None => wins.push((lead.framework, vec![job])),
        }
    }
    wins.sort_by_key(|win| std::cmp::Reverse(win.1.len()));
    let mut lines: Vec<_> =
        wins.iter().map(|(winner, jobs)| format!("{} is fastest for: {}.", named(winner), jobs.join(", "))).collect();
    lines.extend(snapshots(results));
    lines.extend(with(Some(Verdict::Faster)).flat_map(|lead| exceptions(results, lead)));
    for (verdict, words) in [
        (Some(Verdict::Tie), "The two fastest are tied for"),
        (Some(Verdict::Undecided), "This run is too noisy to rank the two fastest for"),
        (None, "There is no verdict, since only one round or one framework was measured, for"),
    ] {
        let with_sides = |lead: &Winner<'_>| {
            let next = lead.runner_up.as_ref().map_or(String::new(), |next| format!(" or {}", named(next.0)));
            format!("{} ({})", job(lead), (named(lead.framework) + &next).trim_end_matches(','))
        };
        let jobs: Vec<_> = with(verdict).map(with_sides).collect();
        lines.extend((!jobs.is_empty()).then(|| format!("{words}: {}.", jobs.join(", "))));
    }
    if lines.is_empty() { vec!["This run has no result of a graph structure.".to_owned()] } else { lines }
}

fn job(lead: &Winner<'_>) -> String {
    if lead.selection.experiment == Experiment::Clone {
        "a clone that copies".to_owned()
    } else {
        lead.task().to_lowercase()
    }
}

/// With what it is, between commas, where the name could mislead.
fn named(framework: &str) -> String {
    if framework.ends_with("-style") { format!("{framework}, our reimplementation,") } else { framework.to_owned() }
}

fn snapshots(results: &Results) -> Option<String> {
    let timed =
        |name| Some(format!("{name} ({})", format::seconds(results.snapshot_seconds(name, Experiment::Clone)?)));
    let names: Vec<_> = results.frameworks(Experiment::Clone).into_iter().filter_map(timed).collect();
    (!names.is_empty()).then(|| format!("A snapshot takes constant time in {}.", format::listed(&names)))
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
        format!(
            "But with batches of {} of the edges, {} is fastest for: {}.",
            format::sizes(sizes),
            named(rival),
            job(overall)
        )
    };
    rivals.iter().map(line).collect()
}
