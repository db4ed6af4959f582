//! Graphs that are written in random layouts read back, whether the layout is given or guessed.

use std::collections::{BTreeMap, BTreeSet};

use dyngraph_engine::io::{GraphFile, Id, IdKind, Layout, Reader, Separator};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use crate::model::{on_pools, seeded};

/// A number, or else a name.
type Label = (u64, String);
type Edges = Vec<((Label, Label), u32)>;

fn draw_labels(random: &mut Pcg64Mcg, kind: IdKind) -> Vec<Label> {
    let greatest = *[60, 3000, 1 << 20, 99_999_999, u32::MAX.into(), u64::MAX].choose(random).unwrap();
    let pieces = ["a", "Zo\u{eb}", "x y", ",", ";", "\t", "\"", "\n", "|", "7", "#", "%", "//", "a long shared start/"];
    let label = |_| match kind {
        IdKind::Numbers => (random.random_range(0..=greatest), String::new()),
        _ => (
            0,
            format!(
                "{}{}z",
                ["n", "#"].choose(random).unwrap(),
                [0; 2].map(|_| *pieces.choose(random).unwrap()).concat()
            ),
        ),
    };
    let mut labels: Vec<_> = (0..300).map(label).collect();
    labels.extend(
        (kind == IdKind::Numbers).then_some([(0, String::new()), (greatest, String::new())]).into_iter().flatten(),
    );
    labels
}

fn write(random: &mut Pcg64Mcg) -> (Layout, String, Edges) {
    let mut layout = Layout::default();
    layout.ids = *[IdKind::Numbers, IdKind::Numbers, IdKind::Names].choose(random).unwrap();
    let separator = *[",", ";", "\t", "|", " "].choose(random).unwrap();
    layout.separator = if separator == " " { Separator::Blanks } else { Separator::Byte(separator.as_bytes()[0]) };
    let mut columns = vec!["source", "target"];
    columns.extend(["weight", "date", "label"].into_iter().filter(|_| random.random_bool(0.4)));
    layout.header = random.random();
    if layout.header && random.random() {
        columns.shuffle(random);
    }
    let column = |name: &str| columns.iter().position(|column| *column == name).map(|index| index + 1);
    (layout.source, layout.target, layout.weight) =
        (column("source").unwrap(), column("target").unwrap(), column("weight"));
    layout.columns = columns.len();

    let (labels, end, quoting) = (
        draw_labels(random, layout.ids),
        ["\n", "\r\n"][random.random_range(0..2)],
        [0.0, 0.0, 0.02, 1.0][random.random_range(0..4)],
    );
    let mut text = if layout.header { columns.join(separator) + end } else { String::new() };
    let mut edges = BTreeMap::new();
    for row in 0..random.random_range(300..3000) {
        let (source, target) = (labels.choose(random).unwrap(), labels.choose(random).unwrap());
        let weight = if layout.weight.is_some() { random.random_range(0..500) } else { 1 };
        edges.insert((source.clone(), target.clone()), weight);
        let spell = |label: &Label| if label.1.is_empty() { label.0.to_string() } else { label.1.clone() };
        let field = |column: &&str| {
            let value = match *column {
                "source" => spell(source),
                "target" => spell(target),
                "weight" => weight.to_string(),
                "date" => format!("2020-01-{:02}", 1 + row % 28),
                _ => ["red", "blue", "two\n1,2 3\tlines"][random.random_range(0..41) / 20].to_owned(),
            };
            let is_plain = value.chars().all(|letter| letter.is_alphanumeric() || letter == '-');
            if is_plain && !random.random_bool(quoting) { value } else { format!("\"{}\"", value.replace('"', "\"\"")) }
        };
        text += &columns.iter().map(field).collect::<Vec<_>>().join(separator);
        text += end;
        if random.random_bool(0.002) {
            text += &format!("# remark{end}{end}");
        }
    }
    (layout, text, edges.into_iter().collect())
}

fn assert_reads(file: &GraphFile, expected: &Edges) {
    let (graph, ids) = file.to_paged_with_ids::<u32>().unwrap();
    let label = |id: Id<'_>| match id {
        Id::Number(number) => (number, String::new()),
        Id::Name(_) => (0, id.to_string()),
    };
    let ends: BTreeSet<_> =
        expected.iter().flat_map(|((source, target), _)| [source.clone(), target.clone()]).collect();
    assert!(ids.iter().map(label).eq(ends), "{file:?}");
    assert!(ids.iter().zip(0..).all(|(id, vertex)| ids.vertex(id) == Some(vertex)));
    let edges = graph.edges().map(|edge| ((label(ids.id(edge.0).unwrap()), label(ids.id(edge.1).unwrap())), edge.2));
    assert!(edges.eq(expected.iter().cloned()), "{file:?}");
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_graph_in_any_layout_reads_back(seed in any::<u64>()) {
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let (layout, text, expected) = write(random);
        let given = Reader::new().layout(layout).part_bytes(random.random_range(50..5000)).portable(random.random());
        on_pools(|| assert_reads(&given.open_stream("g", text.as_bytes()).unwrap(), &expected));

        let guessed = Reader::new().open_stream("g", text.as_bytes()).unwrap();
        assert_reads(&guessed, &expected);

        let ((graph, ids), mut written) = (guessed.to_paged_with_ids::<u32>().unwrap(), Vec::new());
        graph.write_edge_list(&ids, &mut written).unwrap();
        assert_reads(&Reader::new().open_stream("g", &written[..]).unwrap(), &expected);
    }
}

/// A file is read a window at a time, and a stream from memory.
#[test]
fn a_long_file_reads_as_its_stream_does_and_names_the_same_line() {
    let (random, file) = (&mut Pcg64Mcg::new(9), tempfile::NamedTempFile::new().unwrap());
    for (start, prefix) in
        [("%%MatrixMarket matrix coordinate pattern general\n9999 9999 90000\n", ""), ("\n\n", ""), ("\n\n", "v")]
    {
        let line = |_| format!("{prefix}{} {prefix}{}", random.random_range(1..9999), random.random_range(1..9999));
        let mut lines: Vec<_> = (0..90_000).map(line).collect();
        let text = format!("{start}{}", lines.join("\n"));
        std::fs::write(file.path(), &text).unwrap();
        let expected = Reader::new().open_stream("g", text.as_bytes()).unwrap().to_csr::<()>().unwrap();
        let reader = Reader::new().part_bytes(600_000);
        assert!(reader.open(file.path()).unwrap().to_csr::<()>().unwrap().edges().eq(expected.edges()));

        lines[88_888] += " 5";
        std::fs::write(file.path(), format!("{start}{}", lines.join("\n"))).unwrap();
        assert_eq!(reader.open(file.path()).unwrap().to_csr::<()>().unwrap_err().line(), Some(88_891));
    }
}

/// Lengths on both sides of what a slot and a sorting key hold, and enough ids for the tables to grow.
#[test]
fn many_ids_of_any_length_keep_their_order() {
    let name = |index: u32| format!("{}{}", "n".repeat(1 + index as usize % 23), index * 7919 % 3001);
    let number =
        |index: u32| format!("{:010}", if index.is_multiple_of(3) { index } else { index.wrapping_mul(2_654_435_761) });
    for id in [&name as &dyn Fn(u32) -> String, &number] {
        let edges: std::collections::BTreeSet<_> =
            (0..9000).map(|edge| (id(edge % 4000), id(edge * 31 % 5000))).collect();
        let text: String = edges.iter().rev().map(|(source, target)| format!("{source}\t{target}\n")).collect();
        let file = Reader::new().part_bytes(100_000).open_stream("g", text.as_bytes()).unwrap();
        let (graph, ids) = file.to_csr_with_ids::<()>().unwrap();
        let spelled = |vertex: u32| match ids.id(vertex).unwrap().to_string() {
            name if name.starts_with('n') => name,
            number => format!("{number:0>10}"),
        };
        assert!(graph.edges().map(|edge| (spelled(edge.0), spelled(edge.1))).eq(edges));
    }
}
