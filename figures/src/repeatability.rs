//! How well runs of one build agree: the check on the intervals and on `compare`.

use anyhow::{Result, ensure};
use dyngraph_experiments::analysis::results::{Results, View};
use dyngraph_experiments::analysis::speedup::{Ratio, Selection};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, Kind, format};

use crate::compare;

/// The same ratio in every run: its value, and its interval.
type Estimates = Vec<(f64, (f64, f64))>;

/// Compares each run with the next, and checks the interval of every ratio between two frameworks.
pub fn repeatability(runs: &[Results], threshold: f64) -> Result<Table> {
    ensure!(runs.len() > 1, "it takes two runs or more");
    let mut table = Table::new(format!("Agreement of {} runs", runs.len()), ["what", "result"], 1);
    let comparisons = runs.windows(2).map(|pair| compare(&pair[0], &pair[1], threshold)).collect::<Result<Vec<_>>>()?;
    let changed = comparisons.iter().map(|comparison| comparison.changes.rows.len()).sum();
    let compared = comparisons.iter().map(|comparison| comparison.compared).sum();
    let failed = comparisons.iter().filter(|comparison| comparison.regressions > 0).count();
    table.rows.push(vec!["comparisons with the next run that changed".to_owned(), share(changed, compared)]);
    table.rows.push(vec!["--fail-on-regression failed".to_owned(), share(failed, comparisons.len())]);

    let (mut speedups, mut cells) = (Vec::new(), Vec::new());
    for (experiment, framework, other) in pairs(&runs[0]) {
        let selection = Selection::new(experiment, View::Operation);
        speedups.extend(estimates(runs, |run| selection.speedup(run, framework, other)));
        let places = |framework| runs[0].places(framework, experiment).into_iter().flatten().map(|cell| cell.1);
        for (below, above) in places(framework).zip(places(other)) {
            cells.extend(estimates(runs, |run| {
                let sides =
                    (run.paired_rounds(&above, &View::Operation)?, run.paired_rounds(&below, &View::Operation)?);
                Ratio::new(std::iter::once(vec![sides]))
            }));
        }
    }
    table.rows.extend(coverage("the report's speedups", &speedups));
    table.rows.extend(coverage("single cells", &cells));
    Ok(table)
}

fn pairs(results: &Results) -> Vec<(Experiment, &str, &str)> {
    let mut pairs = Vec::new();
    for &experiment in results.manifest.settings.experiments.iter().filter(|each| each.kind() != Kind::Bound) {
        let frameworks = results.frameworks(experiment);
        for (index, &framework) in frameworks.iter().enumerate() {
            pairs.extend(frameworks[index + 1..].iter().map(|&other| (experiment, framework, other)));
        }
    }
    pairs
}

fn estimates(runs: &[Results], ratio: impl Fn(&Results) -> Option<Ratio>) -> Option<Estimates> {
    runs.iter().map(|run| ratio(run).and_then(|ratio| Some((ratio.value(), ratio.interval()?)))).collect()
}

fn coverage(what: &str, ratios: &[Estimates]) -> Vec<Vec<String>> {
    let holds = |(low, high): (f64, f64), value: f64| (low..=high).contains(&value);
    let (mut hold_mean, mut hold_next, mut margins) = (0, 0, Vec::new());
    for runs in ratios {
        let mean = (runs.iter().map(|run| run.0.ln()).sum::<f64>() / runs.len() as f64).exp();
        hold_mean += runs.iter().filter(|run| holds(run.1, mean)).count();
        hold_next += runs.windows(2).filter(|pair| holds(pair[0].1, pair[1].0)).count();
        margins.extend(runs.iter().map(|(value, interval)| interval.1 / value));
    }
    margins.sort_by(f64::total_cmp);
    let Some(&median) = margins.get(margins.len() / 2) else { return Vec::new() };
    vec![
        vec![format!("{what}: intervals that hold the mean of all runs"), share(hold_mean, margins.len())],
        vec![format!("{what}: intervals that hold the next run"), share(hold_next, margins.len() - ratios.len())],
        vec![format!("{what}: median reach of an interval to either side"), format::ratio(median)],
    ]
}

fn share(part: usize, whole: usize) -> String {
    format!("{part} of {whole} ({:.1}%)", 100.0 * part as f64 / whole as f64)
}
