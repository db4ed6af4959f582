//! Keeps the last week of a list of messages, answers by name from a second thread, and goes on from its last save.
//!
//! `cargo run --release -p dyngraph-engine --features keyed --example message_window [LIST SAVE [NAME]]`
//!
//! `LIST` is an edge list with times, such as SNAP's `CollegeMsg.txt`. Kill it whenever you like, and start it again.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use dyngraph_engine::io::{GraphFile, Reader};
use dyngraph_engine::{KeyedGraph, SharedKeyedGraph};

/// An edge's weight is the number of its latest message, so a saved graph tells where to go on.
type Window = KeyedGraph<String, usize>;

const SAMPLE: &str = "from,to,time\nash,oak,0\nelm,oak,500000\nfir,oak,700000\n";
const WEEK: f64 = 7.0 * 86_400.0;
const MESSAGES_PER_SAVE: usize = 500;

struct Message {
    sender: String,
    recipient: String,
    time: f64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut arguments, scratch) = (std::env::args_os().skip(1), tempfile::tempdir()?);
    let messages = in_time_order(&match arguments.next() {
        Some(list) => Reader::new().open(list)?,
        None => Reader::new().open_stream("sample", SAMPLE.as_bytes())?,
    })?;
    let save = arguments.next().map_or(scratch.path().join("window.graph"), PathBuf::from);
    let name = arguments.next().map_or("oak".into(), |name| name.to_string_lossy().into_owned());

    let window = SharedKeyedGraph::new(if save.exists() { Window::open(&save)? } else { Window::directed() });
    let (ask, questions) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(|| questions.into_iter().for_each(|name: String| answer(&window.latest(), &name)));
        follow(&messages, &window, &save, move || ask.send(name.clone()))
    })?;
    let last = window.latest();
    println!("the last week has {} people and {} pairs", last.vertex_count(), last.edge_count());
    Ok(())
}

fn in_time_order(file: &GraphFile) -> Result<Vec<Message>, Box<dyn Error>> {
    let (mut edges, ids) = file.to_timed_changes()?;
    edges.retain(|&(.., is_removal)| !is_removal);
    edges.sort_by(|a, b| a.2.total_cmp(&b.2));
    let name = |vertex| ids.id(vertex).map(|id| id.to_string()).unwrap_or_default();
    Ok(edges.into_iter().map(|edge| Message { sender: name(edge.0), recipient: name(edge.1), time: edge.2 }).collect())
}

fn follow<E: Error + 'static>(
    messages: &[Message],
    window: &SharedKeyedGraph<String, usize>,
    save: &Path,
    ask: impl Fn() -> Result<(), E>,
) -> Result<(), Box<dyn Error>> {
    let first = window.latest().edges().map(|edge| edge.2 + 1).max().unwrap_or(0);
    println!("starting at message {first} of {}", messages.len());
    for start in (first..messages.len()).step_by(MESSAGES_PER_SAVE) {
        let end = messages.len().min(start + MESSAGES_PER_SAVE);
        let oldest_at = |end: usize| messages[..end].partition_point(|it| it.time < messages[end - 1].time - WEEK);
        window.update(|graph| {
            let numbered = messages[start..end].iter().zip(start..);
            graph.insert_edges(numbered.map(|(it, number)| (it.sender.clone(), it.recipient.clone(), number)));
            (oldest_at(start)..oldest_at(end)).for_each(|number| forget(graph, &messages[number], number));
        });
        window.latest().save(save)?;
        ask()?;
    }
    Ok(())
}

/// Removes a message's edge unless a later one has renewed it, and whoever is left without any.
fn forget(graph: &mut Window, Message { sender, recipient, .. }: &Message, number: usize) {
    if graph.weight(sender, recipient) == Some(number) {
        graph.remove_edge(sender, recipient);
        for person in [sender, recipient] {
            if graph.degree(person) + graph.in_degree(person) == 0 {
                graph.remove_vertex(person);
            }
        }
    }
}

fn answer(graph: &Window, name: &str) {
    let latest = graph.incoming(name).max_by_key(|edge| edge.1).map_or("nobody", |edge| edge.0);
    println!("{} wrote to {name} this week, and {latest} last", graph.in_degree(name));
}
