//! What a run measures next.
//!
//! A run covers a scope: the whole plan, or under a budget a part of it. It takes what that scope lacks, graph set by
//! graph set and checkpoint by checkpoint. Only when the scope is whole does a budget widen it, so a run that ends between two scopes
//! is whole, and one that the deadline cuts off falls back on the scope before.

mod budget;
mod priorities;

use anyhow::Result;
use dyngraph_experiments::scope::Scope;

use super::estimate::pace::Pace;
use super::estimate::{effort, footprint};
use super::measure::Run;
use super::pending;
use crate::progress::Progress;
pub(super) use budget::Budget;

/// Measures until the plan is whole or the budget is spent.
pub(super) fn carry_out(run: &mut Run<'_>, budget: Option<&Budget>) -> Result<()> {
    let progress = &Progress::start(run.deadline);
    let Some(budget) = budget else {
        return complete(run, &run.whole.settings.scope(), progress).map(drop);
    };
    let (mut scope, was_cut_off) = (run.record.manifest().settings.scope(), !run.record.manifest().finished);
    let only_finishes = was_cut_off && run.record.samples() > 0;
    if !complete(run, &scope, progress)? || only_finishes {
        return Ok(());
    }
    while let Some(wider) = budget.widen(&scope, |scope| seconds_left(run, scope)) {
        if complete(run, &wider, progress)? {
            scope = wider;
        } else {
            return complete(run, &scope, progress).map(drop);
        }
    }
    Ok(())
}

/// Takes what `scope` lacks, and returns whether the deadline allowed that.
fn complete(run: &mut Run<'_>, scope: &Scope, progress: &Progress) -> Result<bool> {
    run.record.cover(scope)?;
    let plan = run.sound_part(scope);
    for graph_set in footprint::graph_sets(&plan, run.cache) {
        loop {
            let mut units = graph_set.units.to_vec();
            units.retain(|unit| unit.as_ref().is_none_or(|graph| !run.has_failed(&graph.name())));
            let (due, _) = pending::of(&plan, &units, Some(&run.record));
            if due.is_empty() {
                break;
            } else if run.is_past_deadline() {
                return Ok(false);
            }
            progress.expect(effort::seconds_left(&plan, Some(&run.record), run.cache, &Pace::nominal()));
            run.measure(&plan, &due, progress)?;
        }
    }
    if scope.graphs.iter().all(|graph| !run.has_failed(graph)) {
        run.record.finish()?;
    }
    Ok(true)
}

fn seconds_left(run: &Run<'_>, scope: &Scope) -> f64 {
    effort::seconds_left(&run.sound_part(scope), Some(&run.record), run.cache, &run.pace)
}
