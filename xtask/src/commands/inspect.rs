//! `dyngraph inspect`.

use std::time::Instant;

use anyhow::Result;
use dyngraph_engine::Csr;
use dyngraph_engine::bench::{GraphSummary, read_without_weights};
use dyngraph_engine::io::{ColumnRole, Direction, GraphFile, Ids, Layout};
use serde_json::{Value, json};

use crate::cache::Cache;
use crate::download::Site;
use crate::{console, graphs, reading};

/// The edges that are shown.
const FIRST_EDGES: usize = 5;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A graph file, plain, compressed or in an archive; a folder of parts; or a graph's name
    file: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    site: Site,
    #[command(flatten)]
    read: reading::ReadOptions,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let mut spec = graphs::parse(&arguments.file)?;
    arguments.read.impose_on(&mut spec);
    let path = match &spec.file {
        Some(path) => path.clone(),
        None => graphs::provide(&spec, &Cache::locate()?, &arguments.site, graphs::Keeping::All)?,
    };
    let start = Instant::now();
    let file = reading::open(&spec, &path)?;
    let graph = read_without_weights(&file);
    let load_seconds = start.elapsed().as_secs_f64();
    reading::new_warnings(&file).into_iter().for_each(console::note);
    let (graph, ids) = graph?;
    let first_edges = first_edges(&file, &graph, &ids)?;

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
    let GraphSummary { degrees: (least, most), walk_total, edge_digest } = GraphSummary::of(&graph);
    let mean = edges as f64 / vertices.max(1) as f64;
    let (columns, counts) = (file.columns(), file.row_counts().unwrap_or_default());
    if arguments.json {
        let column = |(name, role): &(String, ColumnRole)| json!({ "name": name, "role": role_in_words(*role) });
        console::say(json!({
            "vertices": vertices, "edges": edges, "walk_total": walk_total,
            "min_degree": least, "mean_degree": mean, "max_degree": most,
            "load_seconds": load_seconds, "format": file.description(),
            "edge_digest": edge_digest, "layout": file.layout().map(describe),
            "columns": Vec::from_iter(columns.iter().map(column)),
            "rows": counts.rows, "repeats_merged": counts.repeats, "edges_removed": counts.removed,
            "first_edges": first_edges, "doubts": reading::doubts(&file),
        }));
    } else {
        console::say(format_args!("format      {}", file.description()));
        if let Some(layout) = file.layout() {
            console::say(format_args!("layout      {}", in_words(layout)));
        }
        for ((name, role), number) in columns.iter().zip(1..) {
            let (label, name) = (if number == 1 { "columns" } else { "" }, name.replace(char::is_control, " "));
            let name = if name.is_empty() { name } else { format!(" '{name}'") };
            console::say(format_args!("{label:<12}{number}{name}: {}", role_in_words(*role)));
        }
        console::say(format_args!(
            "rows        {} read, {} repeats merged, {} edges removed",
            counts.rows, counts.repeats, counts.removed
        ));
        for (index, edge) in first_edges.iter().enumerate() {
            console::say(format_args!("{:<12}{edge}", if index == 0 { "first edges" } else { "" }));
        }
        console::say(format_args!(
            "vertices    {vertices}\nedges       {edges}\nwalk_total  {walk_total}\n\
             degrees     {least} to {most}, mean {mean:.2}\nload time   {load_seconds:.3} s"
        ));
        reading::replay_hint(&file, &path).into_iter().for_each(console::say);
    }
    Ok(())
}

/// An edge list's first rows, or else the graph's first edges, by the file's own ids.
fn first_edges(file: &GraphFile, graph: &Csr, ids: &Ids) -> Result<Vec<String>> {
    let mut rows = file.first_rows(FIRST_EDGES)?;
    if rows.is_empty() {
        let id = |vertex: u32| ids.id(vertex).map(|id| id.to_string()).unwrap_or_default();
        let edges = graph.edges().take(FIRST_EDGES);
        rows.extend(edges.map(|(source, target, ())| [id(source), id(target), String::new(), String::new()]));
    }
    let show = |row: [String; 4]| {
        let [source, target, weight, time] = row.map(|field| field.replace(char::is_control, " "));
        let labelled =
            |label: &str, value: &str| if value.is_empty() { String::new() } else { format!(", {label} {value}") };
        format!("{source} -> {target}{}{}", labelled("weight", &weight), labelled("time", &time))
    };
    Ok(rows.into_iter().map(show).collect())
}

fn role_in_words(role: ColumnRole) -> String {
    if role == ColumnRole::NotRead { "not read".to_owned() } else { format!("{role:?}").to_lowercase() }
}

/// What the description leaves out.
fn in_words(layout: &Layout) -> String {
    let mut parts = Vec::new();
    parts.extend((layout.skip_lines > 0).then(|| format!("{} lines skipped", layout.skip_lines)));
    parts.push(layout.quote.map_or("no quotes".to_owned(), |quote| format!("quoted by {}", char::from(quote))));
    parts.extend(layout.escape.map(|escape| format!("escaped by {}", char::from(escape))));
    let unless = if layout.marked_edges { " unless the line fits the columns" } else { "" };
    parts
        .extend((!layout.comments.is_empty()).then(|| format!("comments after {}{unless}", layout.comments.join(" "))));
    parts.join(", ")
}

fn describe(layout: &Layout) -> Value {
    let direction = match layout.direction {
        Direction::Column(column) => json!(column),
        direction => json!(format!("{direction:?}").to_lowercase()),
    };
    json!({
        "skip_lines": layout.skip_lines, "separator": layout.separator.to_string(),
        "quote": layout.quote.map(char::from), "escape": layout.escape.map(char::from),
        "header": layout.header, "comments": layout.comments, "marked_edges": layout.marked_edges,
        "columns": layout.columns, "names": layout.names, "attributes": layout.attributes,
        "source_column": layout.source, "target_column": layout.target,
        "weight_column": layout.weight, "time_column": layout.time, "removal_column": layout.removal,
        "ragged": layout.ragged,
        "ids": format!("{:?}", layout.ids).to_lowercase(), "direction": direction, "bipartite": layout.bipartite,
    })
}
