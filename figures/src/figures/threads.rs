//! Each claim's ratio against the thread count, beside the paper's.

use dyngraph_experiments::Kind;
use dyngraph_experiments::analysis::claims::{self, Claim};
use dyngraph_experiments::analysis::speedup::Selection;
use dyngraph_experiments::published::THREADS;

use super::layout::{Arrangement, Chart};
use super::sheet::Sheet;
use super::{Figure, series};
use crate::draw::Unit;
use crate::draw::panel::{Panel, Point, Series};
use crate::means::Mean;

pub(super) fn claims(results: &Sheet<'_>) -> Option<Figure> {
    let threads = Some(&results.manifest.settings.threads).filter(|threads| threads.len() > 1)?;
    let mut claims = claims::all(results);
    claims.retain(|claim| {
        claim.selection.is_some() && claim.ours.is_some() && results.shows(&claim.sides[1], Kind::Graph)
    });
    claims.sort_by_key(|claim| claim.experiment);
    let panel = |claims: &[Claim]| Panel {
        title: claims[0].experiment.title().to_owned(),
        categories: threads.iter().map(usize::to_string).chain([format!("{THREADS}, paper")]).collect(),
        x_label: Some("threads"),
        y_label: "speedup (log scale)",
        unit: Unit::Ratio,
        series: claims.iter().map(|claim| line(results, claim)).collect(),
        bounds: Vec::new(),
    };
    let panels = claims.chunk_by(|a, b| a.experiment == b.experiment).map(panel).collect();
    let caption = format!(
        "The speedup of {} over each system, by the paper's calls and clock. The hollow marker is the published value, \
         from another machine and larger graphs. It is drawn at the number of threads that the author's scripts set.",
        results.manifest.settings.subject()
    );
    let title = "The paper's speedups against the thread count";
    Chart::new(title, &caption, Arrangement::Grid(2, 250.0), panels).into_figure(results)
}

fn line(results: &Sheet<'_>, claim: &Claim) -> Series {
    let [digraph, system] = &claim.sides;
    let measured = |&threads: &usize| {
        let selection = claim.selection.clone().map(|selection| Selection { threads: Some(threads), ..selection });
        let ratio = selection.and_then(|selection| selection.speedup(results, digraph, system));
        ratio.map_or(Point::Missing("not measured".to_owned()), |ratio| Point::Whole(Mean::of_one(ratio.value())))
    };
    // A published 0× has no place on a logarithmic axis.
    let published = if claim.published > 0.0 { Point::Published(Mean::of_one(claim.published)) } else { Point::Absent };
    let points = results.manifest.settings.threads.iter().map(measured).chain([published]).collect();
    // All panels share one legend.
    Series { label: system.clone(), ..series(results, system, claim.experiment, points) }
}
