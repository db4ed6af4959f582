//! `dyngraph inspect`.

use std::time::Instant;

use anyhow::Result;
use dyngraph_engine::reverse_walk;
use dyngraph_experiments::WALK_STEPS;
use rayon::prelude::*;
use serde_json::json;

use crate::cache::Cache;
use crate::console;
use crate::fetch::Site;
use crate::graphs::{self, ReadOptions};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A Matrix Market file, an edge list or a collection archive, plain or gzipped; or a graph's name
    file: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    site: Site,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let spec = graphs::parse(&arguments.file)?;
    let path = match &spec.file {
        Some(path) => path.clone(),
        None => graphs::provide(&spec, &Cache::locate()?, &arguments.site)?,
    };
    let start = Instant::now();
    let file = arguments.read.open(&path)?;
    let graph = file.to_csr::<()>()?;
    let load_seconds = start.elapsed().as_secs_f64();

    let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
    let walk_bytes = vertices as u64 * 16;
    if let Some(available) = dyngraph_engine::bench::available_bytes()
        .filter(|&available| walk_bytes + graph.memory_bytes() as u64 > available)
    {
        let (needed, available) = (console::bytes(walk_bytes), console::bytes(available));
        anyhow::bail!(
            "{}: a walk on {vertices} vertices needs {needed} of memory beside the graph, and {available} are available",
            path.display()
        );
    }
    let degrees = || (0..vertices).into_par_iter().map(|source| graph.targets(source as u32).len());
    let (least, most) = (degrees().min().unwrap_or(0), degrees().max().unwrap_or(0));
    let mean = edges as f64 / vertices.max(1) as f64;
    let walk_total = reverse_walk(&graph, WALK_STEPS).into_iter().fold(0, u64::wrapping_add);
    if arguments.json {
        console::say(json!({
            "vertices": vertices, "edges": edges, "walk_total": walk_total,
            "min_degree": least, "mean_degree": mean, "max_degree": most,
            "load_seconds": load_seconds, "format": file.description(),
        }));
    } else {
        console::say(format_args!(
            "format      {}\nvertices    {vertices}\nedges       {edges}\nwalk_total  {walk_total}\n\
             degrees     {least} to {most}, mean {mean:.2}\nload time   {load_seconds:.3} s",
            file.description()
        ));
    }
    Ok(())
}
