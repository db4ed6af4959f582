//! Parquet. The files in `tests/tables/` were written by pyarrow, and each holds the edges 1 to 2, 1 to 3, 2 to 3 and 3 to 1.

use std::collections::BTreeMap;
use std::sync::Arc;

use dyngraph_engine::io::{Duplicates, Format, Layout, Reader, Setting};
use parquet::basic::Compression;
use parquet::data_type::{DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::guessing::{NAMES, NUMBERS, read};
use crate::model::{on_pools, seeded};
use crate::parts::{edges, folder};

type Row = (Option<i64>, i64, f64);

fn table(names: [&str; 2], groups: &[&[Row]], compression: Compression) -> Vec<u8> {
    let schema =
        format!("message m {{ optional int64 {}; required int64 {}; required double weight; }}", names[0], names[1]);
    let schema = Arc::new(parquet::schema::parser::parse_message_type(&schema).unwrap());
    let properties = Arc::new(WriterProperties::builder().set_compression(compression).build());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
    for rows in groups {
        let mut group = file.next_row_group().unwrap();
        let levels: Vec<_> = rows.iter().map(|row| i16::from(row.0.is_some())).collect();
        let (sources, targets) =
            (Vec::from_iter(rows.iter().filter_map(|row| row.0)), Vec::from_iter(rows.iter().map(|row| row.1)));
        for (ids, levels) in [(sources, Some(&levels[..])), (targets, None)] {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int64Type>().write_batch(&ids, levels, None).unwrap();
            column.close().unwrap();
        }
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<DoubleType>().write_batch(&Vec::from_iter(rows.iter().map(|row| row.2)), None, None).unwrap();
        column.close().unwrap();
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/tables/{name}.parquet", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

proptest! {
    #![proptest_config(seeded(18))]

    #[test]
    fn a_table_reads_as_its_rows_say(seed in any::<u64>(), ids in 0..4usize, codec in 0..3usize) {
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let ids = [0..300, 5..4_000_000_000, -200..200, 0..i64::MAX][ids].clone();
        let mut row = |_| (Some(random.random_range(ids.clone())), random.random_range(ids.clone()), f64::from(random.random_range(4..99)) / 2.0);
        let rows: Vec<Row> = (0..9000).map(&mut row).collect();
        let model: BTreeMap<_, _> = rows.iter().map(|row| ((row.0.unwrap(), row.1), row.2)).collect();
        let expected: Vec<_> = model.iter().map(|((source, target), weight)| format!("{source}>{target}:{weight}")).collect();
        let codec = [Compression::SNAPPY, Compression::ZSTD(Default::default()), Compression::GZIP(Default::default())][codec];
        let file = table(["src", "dst"], &[&rows[..5000], &[], &rows[5000..]], codec);
        on_pools(|| assert!(read(&Reader::new().duplicates(Duplicates::Last).part_bytes(40_000), &file).unwrap() == (expected.join(" "), Vec::new())));
    }
}

#[test]
fn columns_of_every_type_are_chosen_by_the_rules_of_any_list() {
    assert_eq!(
        read(&Reader::new(), sample("types")).unwrap(),
        ("ash>elm:0.5 ash>oak:-1.25 elm>oak:2 oak>ash:3".to_owned(), Vec::new())
    );
    assert_eq!(read(&Reader::new(), sample("spark")).unwrap(), (NAMES.to_owned(), Vec::new()));
    assert_eq!(read(&Reader::new(), sample("removals")).unwrap(), (NUMBERS.to_owned(), Vec::new()));
    for name in ["types", "spark"] {
        let file = Reader::new().open_stream("g", &sample(name)[..]).unwrap();
        assert_eq!((file.format(), file.to_timed_changes().unwrap().0[0]), (Format::Parquet, (0, 1, 86_400.5, false)));
    }
    let other = Reader::new().source_column("day").target_column("flag").weight_column("big");
    assert!(read(&other, sample("types")).unwrap().0.starts_with("1970-01-03T00:00:00Z>true:18446744000000000000"));
    assert_eq!(read(&Reader::new().source_column("z"), sample("types")).unwrap_err().setting(), Some(Setting::Ends));
}

#[test]
fn a_given_layout_chooses_the_columns() {
    let (file, mut layout) = (table(["u", "v"], &[&[(Some(1), 2, 5.0)]], Compression::SNAPPY), Layout::default());
    (layout.source, layout.target) = (2, 1);
    assert_eq!(read(&Reader::new().layout(layout.clone()), &file).unwrap().0, "2>1");
    layout.weight = Some(4);
    assert_eq!(read(&Reader::new().layout(layout), &file).unwrap_err().to_string(), "g: no column 4: the table has 3");
}

#[test]
fn only_the_chosen_columns_must_be_readable() {
    assert_eq!(read(&Reader::new(), sample("brotli-notes")).unwrap(), (NUMBERS.to_owned(), Vec::new()));
    let error = read(&Reader::new().target_column("note"), sample("brotli-notes")).unwrap_err();
    assert_eq!(error.to_string(), "g: Parquet packed with brotli; write it with Snappy, Zstandard or gzip");
}

#[test]
fn parts_are_one_table_and_a_fault_names_its_part_and_row() {
    let part = |names, rows: &[Row]| table(names, &[rows], Compression::SNAPPY);
    let names: Vec<_> = (0..140).map(|index| format!("part-{index}.parquet")).collect();
    let rows = |index: usize| vec![(Some(1), 2, index as f64); usize::from(index > 0)];
    let parts: Vec<_> =
        names.iter().enumerate().map(|(index, name)| (name.as_str(), part(["u", "v"], &rows(index)))).collect();
    assert_eq!(edges(&Reader::new().open(folder(&parts)).unwrap()).unwrap(), "1>2:139");

    let good = [(Some(1), 2, 1.0), (Some(2), 3, 1.0)];
    for (second, message) in [
        (part(["u", "v"], &[good[0], (None, 3, 1.0)]), "in part-1: row 2: a weight, but no source"),
        (part(["v", "u"], &good), "part-0 has the columns 'u,v,weight', and part-1 has 'v,u,weight'"),
        (b"1,2\n".to_vec(), "part-0 has Parquet in it, and part-1 has text"),
    ] {
        let folder = folder(&[("part-0", part(["u", "v"], &good)), ("part-1", second)]);
        let error = Reader::new().open(&folder).and_then(|file| edges(&file)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let halves = Reader::new().open_stream("g", &part(["u", "v"], &[good[0], (Some(4), 5, 0.5)])[..]).unwrap();
    assert!(halves.to_csr::<u32>().unwrap_err().to_string().starts_with("g: row 2: the value '0.5' does not fit u32"));
}

#[test]
fn damage_anywhere_gives_an_error_or_a_graph_and_a_cut_an_error() {
    let whole = sample("removals");
    for at in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[at] ^= 0x41;
        let [at_once, in_parts] =
            [Reader::new(), Reader::new().part_bytes(40)].map(|it| read(&it, &flipped).map_err(|it| it.to_string()));
        assert_eq!(at_once, in_parts);
        assert!(at_once.err().is_none_or(|error| error.starts_with("g: ")));
        assert!(read(&Reader::new(), &whole[..at]).is_err(), "{at}");
    }
}
