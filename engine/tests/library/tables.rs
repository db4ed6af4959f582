//! Tables as the field has them: which columns are read, and rows that are no plain edges.

use dyngraph_engine::io::{Duplicates, Id, Reader, Setting};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::guessing::{NAMES, NUMBERS, check, read};

#[test]
fn the_ends_are_the_columns_that_share_their_values() {
    check(
        &[
            ("step,type,p,q / 1,PAY,ash,elm / 1,MOVE,ash,oak / 2,PAY,elm,oak / 2,PAY,oak,ash", NAMES),
            ("28820 1 2 / 28820 1 3 / 28840 2 3 / 28860 3 1", NUMBERS),
            ("1 is_a 2 / 1 has 3 / 2 is_a 3 / 3 has 1", NUMBERS),
            ("target,user / 2,1 / 3,1 / 3,2 / 1,3", NUMBERS),
            ("~ init_node term_node / 1 2 / 1 3 / 2 3 / 3 1", NUMBERS),
            ("~\tInit node\tTerm node\t; / \t1\t2\t; / \t1\t3\t; / \t2\t3\t; / \t3\t1\t;", NUMBERS),
            ("user,tag / 1,go / 1,rust / 2,go", "1>go 1>rust 2>go"),
        ],
        &[],
    );
    check(
        &[
            ("step,kind,p,q / 1,PAY,a,b / 1,PAY,c,d / 1,PAY,e,f", "a>b c>d e>f"),
            ("target,weight / ash,1.5 / elm,2.5", "1.5>ash 2.5>elm"),
        ],
        &[Setting::Ends],
    );
    let file = Reader::new().open_stream("g", &b"city,land,zone\nOslo,NO,a\nBern,CH,b\n"[..]).unwrap();
    assert!(file.doubts()[0].to_string().contains("'city', 'land', 'zone'"));
}

/// Beside the ends stand a row number, a time, a category and an amount, in any order and under names that say nothing.
#[test]
fn the_ends_are_found_in_any_place_or_doubted() {
    let (random, mut quiet) = (&mut Pcg64Mcg::new(11), 0);
    for case in 0..120 {
        let (vertices, prefix) = ([40, 2000, 3_000_000][case % 3], ["", "C"][case / 3 % 2]);
        let mut columns: Vec<_> = (0..4).filter(|_| random.random()).collect();
        let source = random.random_range(0..=columns.len());
        columns.splice(source..source, [4, 4]);
        let mut text =
            (0..columns.len()).map(|column| ["p", "q", "k", "m", "n", "z"][column]).collect::<Vec<_>>().join(",");
        for row in 0..1500 {
            let mut field = |column: &i32| match column {
                0 => (10_000_000 + row).to_string(),
                1 => (1_600_000_000 + row * 7).to_string(),
                2 => ["in", "out", "fee"][random.random_range(0..3)].to_owned(),
                3 => format!("{}.25", random.random_range(0..900)),
                _ => format!("{prefix}{}", random.random_range(0..vertices)),
            };
            text = text + "\n" + &columns.iter().map(&mut field).collect::<Vec<_>>().join(",");
        }
        let file = Reader::new().header(true).open_stream("g", text.as_bytes()).unwrap();
        let layout = file.layout().unwrap();
        let is_doubted = file.doubts().iter().any(|doubt| doubt.setting() == Some(Setting::Ends));
        assert!((layout.source, layout.target) == (source + 1, source + 2) || is_doubted, "{columns:?} {layout}");
        assert!(!is_doubted || (prefix, vertices) == ("C", 3_000_000), "{columns:?} {vertices}: {:?}", file.doubts());
        quiet += usize::from(!is_doubted);
    }
    assert!(quiet >= 100);
}

#[test]
fn long_tables_of_the_usual_kinds_have_their_ends_found() {
    type Draw<'a> = &'a mut dyn FnMut(u32) -> u32;
    type Row = fn(u32, Draw<'_>) -> String;
    let cases: [(Row, _, _); 7] = [
        (|row, draw| format!("{} {} {}", 20 + row / 5 * 20, draw(300), draw(300)), (2, 3), 0),
        (|row, draw| format!("{row} {} {}", draw(300), draw(300)), (2, 3), 0),
        (|_, draw| format!("/m/{} /rel/{} /m/{}", draw(9000), draw(50), draw(9000)), (1, 3), 0),
        (|row, draw| format!("{} {} {} {}", row / 50, draw(3900), draw(5), 1_000_000_000 + draw(999)), (1, 2), 0),
        (
            |row, draw| {
                format!("{}\t{}\tx{}", draw(900), draw(900), "\t#a".repeat(usize::from(row > 999 && row % 9 == 0)))
            },
            (1, 2),
            0,
        ),
        (
            |row, draw| {
                format!(
                    "{} {} {} c{} c{}",
                    row / 5 * 20,
                    1000 + draw(300),
                    1400 + draw(300) - draw(2) * 900,
                    draw(3),
                    draw(3)
                )
            },
            (2, 3),
            2,
        ),
        (|row, draw| format!("{} {} {}", row / 100, draw(90_000), draw(90_000)), (1, 2), 1),
    ];
    for (row, ends, most_doubts) in cases {
        let random = &mut Pcg64Mcg::new(5);
        let text: String = (0..5000).map(|index| row(index, &mut |end| random.random_range(0..end)) + "\n").collect();
        let file = Reader::new().duplicates(Duplicates::Last).open_stream("g", text.as_bytes()).unwrap();
        file.to_csr::<f32>().unwrap();
        assert_eq!(file.layout().map(|layout| (layout.source, layout.target)), Some(ends), "{}", &text[..40]);
        assert!(file.doubts().len() <= most_doubts, "{:?}", file.doubts());
    }
}

#[test]
fn a_column_is_a_weight_or_a_time_and_no_score_is_dropped_in_silence() {
    let columns = |reader: Reader, text: &str| {
        let file = reader.open_stream("g", text.replace(" / ", "\n").as_bytes()).unwrap();
        (file.layout().unwrap().weight, file.layout().unwrap().time, file.doubts().len())
    };
    for (text, expected) in [
        ("1 2 0.5 / 2 3 0.25", (Some(3), None, 0)),
        ("1 2 reply 1600000000 / 2 3 like 1600000009", (None, Some(4), 0)),
        ("source,target,year / a,b,1990 / b,c,1991", (None, Some(3), 0)),
        ("p1 p2 text_score combined_score / a b 0 400 / b c 7 401", (Some(4), None, 0)),
        ("source,target,kd / a,b,0.5 / b,c,0.25", (None, None, 1)),
        ("source,target,layer_id / a,b,1 / b,c,2", (None, None, 0)),
        ("from,to,time,features / 1,2,0.5,1,2,3 / 2,3,1.5,4,5,6", (None, Some(3), 0)),
        ("left_id,right_id,time / 1,2,0.5,x,y / 2,3,1.5,x,z", (None, Some(3), 0)),
    ] {
        assert_eq!(columns(Reader::new(), text), expected, "{text}");
    }
    assert_eq!(columns(Reader::new().time_column(3), "1 2 5 / 2 3 7"), (None, Some(3), 0));
    assert_eq!(columns(Reader::new().weight_column(0), "1 2 5 / 2 3 7"), (None, Some(3), 0));
    let log: String = (0..50).map(|row| format!("{} {} {}\n", row % 7, row % 5, row * 60)).collect();
    assert_eq!(columns(Reader::new(), &log), (None, Some(3), 1));
}

#[test]
fn ordinary_oddities_are_read() {
    check(
        &[
            ("1\t2\tx\t#a / 1\t3\tx\t#a\t#b / 2\t3\ty / 3\t1\tx\t#a\t#b\t#c", NUMBERS),
            ("ash,elm,red / ash,oak / elm,oak,red,old / oak,ash,blue,new,wet", NAMES),
            ("1::2 / 1::3 / 2::3 / 3::1", NUMBERS),
            ("ash||elm / ash||oak / elm||oak / oak||ash", NAMES),
            ("std::io,std::fs / std::fs,core::mem", "std::fs>core::mem std::io>std::fs"),
            ("-1,0 / 0,-20 / -20,3", "-20>3 -1>0 0>-20"),
            ("from,to / 02134,501 / 00501,501", "00501>501 02134>501"),
        ],
        &[],
    );
    check(
        &[("n,amount,p,q / 1,unknown,C1,C2 / 2,5.5,C2,C3 / 3,6.5,C1,C3", "C1>C2 C1>C3 C2>C3")],
        &[Setting::WeightColumn],
    );
    assert!(read(&Reader::new(), "from,to\na,b\n---\nb,c\n---\n").is_err());
    check(&[("from,to,weight / a,b,2 / b,c, / c,a,NA", "a>b:2 b>c c>a")], &[Setting::WeightColumn]);
    let late = "1,2,5\n".repeat(9000) + "2,3,\n" + &"1,2,5\n".repeat(9000);
    assert_eq!(
        read(&Reader::new(), late).unwrap(),
        ("1>2:5 2>3".to_owned(), vec![Setting::WeightColumn, Setting::Duplicates])
    );
    for text in ["a pd b c\nb pd c\nc pd a b\na pp c\n", "Smith, Jo,Doe\nDoe,Ng\nNg,Li\nLi,Doe\nKay, Al,Ng\n"] {
        assert!(read(&Reader::new(), text).ok().is_none_or(|graph| !graph.1.is_empty()), "{text}");
    }
}

#[test]
fn a_row_with_one_end_is_a_vertex_and_one_with_none_is_nothing() {
    let vertices = |text: &str| {
        let file = Reader::new().open_stream("g", text.as_bytes()).unwrap();
        let (graph, ids) = file.to_csr_with_ids::<()>().unwrap();
        (ids.len(), graph.edge_count(), file.doubts().len())
    };
    assert_eq!(vertices("from,to\nelm,\nash,oak\n,fir\n"), (4, 1, 0));
    assert_eq!(vertices("elm\nash pd oak\noak pd yew\n"), (4, 2, 0));
    assert_eq!(vertices("1 2\n7\n2 3\n9\n"), (5, 2, 0));
    assert_eq!(vertices("1 2\n2 3\n7\n"), (4, 2, 1));
    assert_eq!(vertices("3\n2\n0 1\n1 2\n"), (3, 2, 1));
    let many = |row: fn(usize) -> String| String::from_iter((0..5000).map(row));
    assert_eq!(vertices(&(many(|vertex| format!("{vertex}\n")) + "1 2\n2 3\n")), (5000, 2, 0));
    let nodes = many(|vertex| format!("{vertex},:Tree,,,\n"));
    let file = format!("_id,_labels,_start,_end,_type\n{nodes},,10,9,NEAR\n,,9,100,NEAR\n");
    for text in [file.replace(',', "\t"), file] {
        assert_eq!(read(&Reader::new(), text).unwrap(), ("9>100 10>9".to_owned(), Vec::new()));
    }
    check(&[("id\tkind\tfrom\tto / 1\tTree\t\t / \t\t1\t2 / \t\t2\t3", "1>2 2>3")], &[]);
}

#[test]
fn negative_ids_are_found_by_their_value_and_written_as_they_were() {
    let text = format!("source,target\n{},-2\n-2,{}\n7,-10\n", i64::MIN, u64::MAX);
    let (graph, ids) = Reader::new().open_stream("g", text.as_bytes()).unwrap().to_paged_with_ids::<()>().unwrap();
    assert_eq!(
        [ids.vertex("-10"), ids.vertex("-2"), ids.vertex(7), ids.vertex("-3")],
        [Some(1), Some(2), Some(3), None]
    );
    assert_eq!((ids.id(2), ids.id(4)), (Some(Id::from("-2")), Some(Id::Number(u64::MAX))));
    let mut written = Vec::new();
    graph.write_edge_list(&ids, &mut written).unwrap();
    assert_eq!(written, text.as_bytes());
}
