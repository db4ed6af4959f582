//! METIS, DIMACS and Ligra.

use dyngraph_engine::io::{Format, Reader};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::guessing::read;
use crate::model::{Model, on_pools, seeded};

fn metis(model: &Model, code: &str) -> String {
    let mut text = format!("% made up\n{} {} {code}\n", model.bound, model.edges.len() / 2);
    for vertex in 0..model.bound as u32 {
        text += if code == "111 2" { "4 0 9 " } else { "" };
        for (&(_, target), weight) in model.edges.range((vertex, 0)..(vertex + 1, 0)) {
            text += &format!("{} {weight} ", target + 1);
        }
        text += "\n";
    }
    text
}

fn dimacs(model: &Model) -> String {
    let arcs =
        model.list().into_iter().map(|(source, target, weight)| format!("a {} {} {weight}\n", source + 1, target + 1));
    format!("c made up\np sp {} {}\nc arcs\n{}", model.bound, model.edges.len(), arcs.collect::<String>())
}

fn ligra(model: &Model, separator: &str) -> String {
    let offsets = (0..model.bound as u32).map(|vertex| model.edges.range(..(vertex, 0)).count() as u32);
    let numbers = offsets.chain(model.edges.keys().map(|edge| edge.1)).chain(model.edges.values().copied());
    let numbers: Vec<_> = numbers.map(|number| number.to_string()).collect();
    format!("WeightedAdjacencyGraph\n{}\n{}\n{}\n", model.bound, model.edges.len(), numbers.join(separator))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn each_format_is_recognised_and_reads_back(seed in any::<u64>()) {
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let mut model = Model { bound: random.random_range(3..700), ..Model::default() };
        for _ in 0..random.random_range(1..2 * model.bound) {
            let source = random.random_range(1..model.bound as u32);
            let (target, weight) = (random.random_range(0..source), random.random_range(1..99));
            model.insert(&[(source, target, weight), (target, source, weight)]);
        }
        let reader = Reader::new().part_bytes(random.random_range(1..2000));
        for (format, text) in [
            (Format::Metis, metis(&model, "1")),
            (Format::Metis, metis(&model, "111 2")),
            (Format::Dimacs, dimacs(&model)),
            (Format::Ligra, ligra(&model, "\n")),
            (Format::Ligra, ligra(&model, " ")),
        ] {
            on_pools(|| {
                let file = reader.open_stream("g", text.as_bytes()).unwrap();
                let graph = file.to_csr::<u32>().unwrap();
                assert_eq!((file.format(), graph.vertex_count()), (format, model.bound));
                assert!(graph.edges().eq(model.list()));
            });
        }
    }
}

#[test]
fn each_variant_has_its_direction_and_its_ids() {
    for (text, edges) in [
        ("3 2\n2\n1 3\n2\n", "1>2 2>1 2>3 3>2"),
        ("3 3\n2 3\n1 3\n1 2\n", "1>2 1>3 2>1 2>3 3>1 3>2"),
        ("4 1 10\n7 3\n7\n% x\n7 1\n7\n", "1>3 3>1"),
        ("4 1\n\n3\n2\n", "2>3 3>2"),
        ("p edge 3 1\ne 1 3\n", "1>3 3>1"),
        ("p col 3 2\nn 1 5\ne 1 3 4\n", "1>3:4 3>1:4"),
        ("c x\np td 3 1\n2 1\n", "1>2 2>1"),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 8\n", "1>2:8"),
        ("AdjacencyGraph 3 2 0 0 2 0 2", "1>0 1>2"),
        ("c a\nc p\np c\n", "c>a c>p p>c"),
    ] {
        assert_eq!(read(&Reader::new(), text).unwrap(), (edges.to_owned(), Vec::new()), "{text}");
    }
}

#[test]
fn a_metis_row_may_be_longer_than_other_lines() {
    let neighbors: String = (2..=200_000).map(|vertex| format!("{vertex} ")).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), format!("200000 199999\n{neighbors}\n{}", "1\n".repeat(199_999))).unwrap();
    assert_eq!(Reader::new().open(file.path()).unwrap().to_csr::<()>().unwrap().targets(0).len(), 199_999);
}

#[test]
fn broken_files_are_refused_with_their_line() {
    for (format, text, message) in [
        (Format::Metis, "4 2\n2\n1\n", "g: line 1: 4 vertices declared, 2 found"),
        (Format::Metis, "2 2\n2\n1\n", "g: line 1: 2 edges declared, 1 found"),
        (Format::Metis, "3 1\n2\n3\n\n", "g: line 1: some edge is listed at only one of its ends"),
        (Format::Metis, "2 1\n2\n0\n", "g: line 3: '0' is none of the 2 vertices"),
        (Format::Metis, "2 1 1\n2 5\n1\n", "g: line 3: the last neighbour has no weight"),
        (Format::Metis, "2 1\n2\n1\n1\n", "g: line 4: more rows than the 2 vertices"),
        (Format::Dimacs, "p sp 2 2\na 1 2 3\n", "g: line 1: 2 edges declared, 1 found"),
        (Format::Dimacs, "p sp 2 1\na 1 3 3\n", "g: line 2: '3' is none of the 2 vertices"),
        (Format::Dimacs, "p sp 2 1\ne 1 2\n", "g: line 2: 'e' starts the line, not 'a'"),
        (Format::Dimacs, "p cnf 2 1\n1 2 0\n", "g: line 1: the DIMACS problem 'cnf' is not read"),
        (Format::Ligra, "AdjacencyGraph\n2\n2\n0\n1\n1\n", "g: line 1: 4 numbers declared, 3 found"),
        (Format::Ligra, "AdjacencyGraph\n2\n1\n0\n2\n1\n", "g: line 5: the offset 2 does not ascend"),
        (Format::Ligra, "AdjacencyGraph\n2\n1\n0\n2\n7\n", "g: line 5: the offset 2 does not ascend"),
        (Format::Ligra, "AdjacencyGraph\n2\n1\n0\n1\n2\n", "g: line 6: '2' is none of the 2 vertices"),
    ] {
        let error = read(&Reader::new().format(format), text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
