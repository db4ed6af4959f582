//! How far apart the same framework came out under two names.

use dyngraph_experiments::analysis::results::{Results, View};
use dyngraph_experiments::analysis::speedup::Selection;
use dyngraph_experiments::{Experiment, format};

/// The control's widest gap as a factor of at least 1, and the experiment that has it. Each gap is taken
/// over all graphs, as a lead is.
fn widest_gap(results: &Results) -> Option<(f64, Experiment)> {
    let control = results.manifest.settings.control.as_ref()?;
    let gap = |&experiment: &Experiment| {
        let ratio = Selection::new(experiment, View::Operation).speedup(results, &control.framework, &control.name)?;
        Some((ratio.value().max(ratio.value().recip()), experiment))
    };
    control.experiments.iter().filter_map(gap).max_by(|a, b| a.0.total_cmp(&b.0))
}

/// One line, where the run has a control.
pub(crate) fn sentence(results: &Results) -> Option<String> {
    let control = results.manifest.settings.control.as_ref()?;
    Some(match widest_gap(results) {
        Some((gap, experiment)) => format!(
            "As a control for noise, {} was measured a second time as {}. The two differed by up to {} (in {experiment}).",
            control.framework,
            control.name,
            format::ratio(gap)
        ),
        None => format!("The control for noise is missing: no cell has both measurements of {}.", control.framework),
    })
}
