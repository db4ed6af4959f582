//! A reading accounts for everything in its file: repeated edges, removals, columns that are not read, and folders' names.

use std::collections::BTreeMap;

use dyngraph_engine::io::{ColumnRole, Duplicates, ErrorKind, Reader, Setting};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::guessing::{check, read};
use crate::model::on_pools;
use crate::parts::{edges, folder};

const RULES: [Duplicates; 6] =
    [Duplicates::Last, Duplicates::First, Duplicates::Sum, Duplicates::Count, Duplicates::Min, Duplicates::Max];

fn merged(weights: &[f32], rule: Duplicates) -> f32 {
    let merge = |one: f32, other: f32| match rule {
        Duplicates::Last => other,
        Duplicates::First => one,
        Duplicates::Min => one.min(other),
        Duplicates::Max => one.max(other),
        _ => one + other,
    };
    weights.iter().map(|&weight| if rule == Duplicates::Count { 1.0 } else { weight }).reduce(merge).unwrap()
}

/// The sums are rounded, so they show the order of their terms.
#[test]
fn repeats_merge_in_the_order_of_their_rows_with_any_number_of_threads() {
    let random = &mut Pcg64Mcg::new(3);
    let mut row = |_| {
        (random.random_range(0..300_u32) >> random.random_range(0..8), random.random_range(0..300_u32), random.random())
    };
    let rows: Vec<(u32, u32, f32)> = (0..10_000).map(&mut row).collect();
    let lines = |first: u32| {
        String::from_iter(rows.iter().map(|row| format!("{} {} {}\n", row.0 + first, row.1 + first, row.2)))
    };
    let matrix = format!("%%MatrixMarket matrix coordinate real general\n300 300 {}\n{}", rows.len(), lines(1));
    let reversed = String::from_iter(rows.iter().map(|row| format!("{},{},{}\n", row.2, row.1, row.0)));
    let texts = [matrix, lines(0), format!("weight,target,source\n{reversed}")];
    for mirrors in [false, true] {
        let mut model = BTreeMap::<_, Vec<f32>>::new();
        for &(source, target, weight) in &rows {
            model.entry((source, target)).or_default().push(weight);
            if mirrors && source != target {
                model.entry((target, source)).or_default().push(weight);
            }
        }
        let repeats = model.values().map(|weights| weights.len() as u64 - 1).sum();
        on_pools(|| {
            for (rule, text) in RULES.into_iter().flat_map(|rule| texts.iter().map(move |text| (rule, text))) {
                let reader = Reader::new().duplicates(rule).symmetrize(mirrors).part_bytes(12_000);
                let file = reader.open_stream("g", text.as_bytes()).unwrap();
                let expected = model.iter().map(|(ends, weights)| (ends.0, ends.1, merged(weights, rule)));
                assert!(file.to_paged().unwrap().edges().eq(expected), "{rule:?}");
                let counts = file.row_counts().unwrap();
                assert_eq!((counts.rows, counts.repeats, file.doubts()), (10_000, repeats, Vec::new()));
            }
        });
    }
}

#[test]
fn only_repeats_with_weights_and_without_the_option_get_a_doubt() {
    check(&[("1 2 / 1 2 / 2 3", "1>2 2>3"), ("u,v,time / 1,2,5 / 1,2,6", "1>2")], &[]);
    check(&[("1 2 0.5 / 1 2 0.25 / 2 3 2", "1>2:0.25 2>3:2")], &[Setting::Duplicates]);
    let summing = Reader::new().duplicates(Duplicates::Sum);
    assert_eq!(read(&summing, "1 2\n1 2\n2 3\n").unwrap().0, "1>2:2 2>3");
    let large = summing.open_stream("g", &b"u,v,weight\n1,2,4000000000\n1,2,4000000000\n"[..]).unwrap();
    assert_eq!(large.to_csr::<u32>().unwrap_err().kind(), ErrorKind::TooLarge);
    assert!(large.to_csr::<u64>().unwrap().edges().eq([(0, 1, 8_000_000_000)]));
}

#[test]
fn a_removal_starts_the_sum_anew_and_is_counted() {
    let text = "u,v,weight,op,memo\n1,2,5,add,\n1,2,,delete,\n1,2,2,add,\n1,2,4,add,\n2,3,,delete,\n";
    let file = Reader::new().duplicates(Duplicates::Sum).open_stream("g", text.as_bytes()).unwrap();
    assert_eq!(file.row_counts(), None);
    assert!(file.to_csr::<u32>().unwrap().edges().eq([(0, 1, 6)]));
    let counts = file.row_counts().unwrap();
    assert_eq!((counts.rows, counts.repeats, counts.removed), (5, 1, 1));
    let (names, roles): (Vec<_>, Vec<_>) = file.columns().into_iter().unzip();
    assert_eq!(names, ["u", "v", "weight", "op", "memo"]);
    assert_eq!(
        roles,
        [ColumnRole::Source, ColumnRole::Target, ColumnRole::Weight, ColumnRole::Removal, ColumnRole::NotRead]
    );
}

#[test]
fn an_unread_column_gets_a_doubt_only_if_it_could_change_the_graph() {
    check(&[("u,v,kind / 1,2,open / 2,3,open / 1,2,shut", "1>2 2>3")], &[Setting::RemovalColumn]);
    check(&[("u,v,undirected / 1,2,true / 2,3,false", "1>2 2>3")], &[Setting::Direction]);
    check(
        &[("from,to,p,q / 10,20,1,2 / 30,40,2,3 / 50,60,3,4 / 70,80,4,1", "10>20 30>40 50>60 70>80")],
        &[Setting::Ends],
    );
    check(
        &[
            ("u,v,kind / 1,2,road / 2,3,rail / 1,2,road", "1>2 2>3"),
            ("u,v,directed / 1,2,True / 2,3,True", "1>2 2>3"),
            ("u,v,deleted_at / 1,2, / 2,3,", "1>2 2>3"),
            ("from,to,p,q / 1,2,ash,elm / 1,3,ash,oak / 2,3,elm,oak / 3,1,oak,ash", "1>2 1>3 2>3 3>1"),
            ("u,v,what / 1,2,addEdge / 2,3,addEdge / 1,2,removeEdge", "2>3"),
        ],
        &[],
    );
    // No sample has this one row.
    let row = |row: u32| format!("{},{},{}\n", row % 997, row % 13, if row == 20_001 { "gone" } else { "seen" });
    let text = format!("u,v,state\n{}", String::from_iter((0..40_000).map(row)));
    assert_eq!(read(&Reader::new(), &text).unwrap().1, [Setting::RemovalColumn]);
    assert_eq!(read(&Reader::new().removal_column(0), &text).unwrap().1, []);
}

#[test]
fn a_databases_null_is_an_empty_field() {
    check(&[("u,v,op / 1,2,\\N / 2,3,add / 4,\\N,n/a / 2,3,delete", "1>2")], &[]);
    check(&[("u,v,weight / 1,2,n/a / 2,3,4", "1>2 2>3:4")], &[Setting::WeightColumn]);
}

#[test]
fn times_that_an_f64_cannot_tell_apart_keep_their_order() {
    for [earlier, later] in [
        ["1700000000000000001", "1700000000000000100"],
        ["1700000000.000000001", "1700000000.0000001"],
        ["2024-03-01T10:00:00.000000001Z", "2024-03-01T10:00:00.0000001Z"],
        ["2024-03", "2024-04"],
        ["09:10", "9:10 PM"],
    ] {
        let text = format!("u,v,time,op\n1,2,{later},add\n1,2,{earlier},delete\n2,3,{later},add\n");
        let file = Reader::new().open_stream("g", text.as_bytes()).unwrap();
        let times = Vec::from_iter(file.to_timed_changes().unwrap().0.into_iter().map(|change| change.2));
        assert!(times[1] < times[0] && times[0] == times[2], "{times:?}");
        assert_eq!(file.to_csr::<()>().unwrap().edge_count(), 2);
    }
}

#[test]
fn a_value_in_a_folders_name_is_a_column_of_text_parts() {
    let open = |files: &[(&str, &str)]| Reader::new().open(folder(files)).and_then(|file| edges(&file));
    assert_eq!(
        open(&[("src=a%2Fb/part-0.csv", "dst\nelm\noak\n"), ("src=elm/part-0.csv", "dst\noak\n")]).unwrap(),
        "a/b>elm:1 a/b>oak:1 elm>oak:1"
    );
    let log = [("op=insert/part-0.csv", "u,v\r\n1,2\r\n2,3\r\n"), ("op=delete/part-0.csv", "u,v\r\n1,2\r\n")];
    assert_eq!(open(&log).unwrap(), "2>3:1");
    let headless = open(&[("op=add/part-0", "1,2\n"), ("op=delete/part-0", "1,2\n")]);
    assert_eq!(headless.unwrap_err().setting(), Some(Setting::Header));
}

#[test]
fn parts_that_databricks_has_not_committed_or_has_replaced_are_not_read() {
    let files = [
        ("_started_1", ""),
        ("_committed_1", r#"{"added":["part-0-tid-1-a.csv"],"removed":[]}"#),
        ("part-0-tid-1-a.csv", "u,v\n1,2\n"),
        ("_started_2", ""),
        ("_committed_2", r#"{"added":["part-0-tid-2-b.csv"],"removed":["part-0-tid-1-a.csv"]}"#),
        ("part-0-tid-2-b.csv", "u,v\n2,3\n"),
        ("_started_3", ""),
        ("part-0-tid-3-c.csv", "u,v\n3,4\n"),
    ];
    assert_eq!(edges(&Reader::new().open(folder(&files)).unwrap()).unwrap(), "2>3:1");
}

#[cfg(feature = "keyed")]
#[test]
fn two_sides_with_one_key_are_refused_without_advising_what_was_given() {
    let file = Reader::new().bipartite(true).open_stream("g", &b"1 1\n1 2\n"[..]).unwrap();
    let error = file.to_keyed::<u32, ()>().unwrap_err();
    assert!(error.setting().is_none() && error.to_string().contains("two sides"), "{error}");
}
