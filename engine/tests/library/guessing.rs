//! Exports of many tools: where the evidence decides they load quietly, and where not a doubt is spoken.

use dyngraph_engine::io::{
    Column, DateOrder, Direction, Duplicates, ErrorKind, Id, IdKind, ReadError, Reader, Separator, Setting,
};

/// The edges by their ids, as `a>b` or with a weight other than 1 as `a>b:2`, and the settings that doubts name.
pub(crate) fn read(reader: &Reader, text: impl AsRef<[u8]>) -> Result<(String, Vec<Setting>), ReadError> {
    let file = reader.open_stream("g", text.as_ref())?;
    let (graph, ids) = file.to_csr_with_ids::<f32>()?;
    let show = |(source, target, weight): (u32, u32, f32)| {
        let weight = if weight == 1.0 { String::new() } else { format!(":{weight}") };
        format!("{}>{}{weight}", ids.id(source).unwrap(), ids.id(target).unwrap())
    };
    let settings = file.doubts().iter().map(|doubt| doubt.setting().unwrap_or(Setting::Format)).collect();
    Ok((graph.edges().map(show).collect::<Vec<_>>().join(" "), settings))
}

/// Lines are written with `/` between them. Reports every case that fails.
pub(crate) fn check(cases: &[(&str, &str)], doubts: &[Setting]) {
    let failure = |&(text, edges): &(&str, &str)| {
        let found = read(&Reader::new(), text.replace(" / ", "\n") + "\n").map_err(|error| error.to_string());
        (found != Ok((edges.to_owned(), doubts.to_vec()))).then(|| format!("{text}\n    {found:?}"))
    };
    let failures: Vec<_> = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

pub(crate) const NUMBERS: &str = "1>2 1>3 2>3 3>1";
pub(crate) const NAMES: &str = "ash>elm ash>oak elm>oak oak>ash";

#[test]
fn ordinary_lists_stay_quiet() {
    check(
        &[
            ("1 2 / 2 3 / 3 1", "1>2 2>3 3>1"),
            ("0 1 / 1 0", "0>1 1>0"),
            ("0,1 / 1,2 / 2,3 / 3,4 / 4,5 / 5,6", "0>1 1>2 2>3 3>4 4>5 5>6"),
            ("0 1 5 / 1 2 3 / 2 3 1 / 3 4 2", "0>1:5 1>2:3 2>3 3>4:2"),
            ("1 2 2 / 2 3 3 / 3 4 4 / 3 5 2 / 5 1 3", "1>2:2 2>3:3 3>4:4 3>5:2 5>1:3"),
            ("1 2 3 / 2 3 1 / 3 1 2", "1>2:3 2>3 3>1:2"),
            ("0 1 1 / 0 2 2 / 0 3 3 / 0 4 4", "0>1 0>2:2 0>3:3 0>4:4"),
            ("ash elm / ash oak / elm oak / oak ash", NAMES),
            ("a,b / c,d", "a>b c>d"),
            ("u,v / v,w / w,u", "u>v v>w w>u"),
            ("node1,node2 / node2,node3", "node1>node2 node2>node3"),
            ("user1,user2 / user7,user9", "user1>user2 user7>user9"),
            ("New York,San Juan / San Juan,Oslo", "New York>San Juan San Juan>Oslo"),
            ("a|b,c / c,d / d,e", "a|b>c c>d d>e"),
            ("ash elm 0,5 / elm oak 1,5", "ash>elm:0.5 elm>oak:1.5"),
            ("1 2 friend / 1 3 foe / 2 3 friend / 3 1 foe", NUMBERS),
            ("ash,elm,red / ash,oak,red / elm,oak,blue / oak,ash,red", NAMES),
            ("1,2, / 1,3,x / 2,3, / 3,1,y", NUMBERS),
            ("# some trees / ash elm / ash oak / # and more / elm oak / oak ash", NAMES),
            ("#comment / 1 2 / 1 3 / #2 9 / 2 3 # why / 3 1", NUMBERS),
            ("# 2019 / 7 2 / 7 3 / # 2020 / 2 3", "2>3 7>2 7>3"),
            ("user,friend,since / 1,2,2001 / 1,3,2002 / 2,3,2001 / 3,1,2004", NUMBERS),
            ("id,parent,weight / 2,1,5 / 3,1,6 / 4,2,7", "2>1:5 3>1:6 4>2:7"),
            ("start,end / 1,2 / 1,3 / 2,3 / 3,1", NUMBERS),
            (",payer,payee / 0,ash,elm / 1,ash,oak / 2,elm,oak / 3,oak,ash", NAMES),
            (",payer,payee,cost / 0,ash,elm,1 / 1,ash,oak,1 / 2,elm,oak,1 / 3,oak,ash,1", NAMES),
            ("My graph / 1 2 5 / 1 3 6 / 2 3 7", "1>2:5 1>3:6 2>3:7"),
        ],
        &[],
    );
}

#[test]
fn evidence_decides_without_a_word() {
    check(
        &[
            (",a,b / 0,1,2 / 1,1,3 / 2,2,3 / 3,3,1", NUMBERS),
            (",0,1 / 4,ash,elm / 7,ash,oak / 8,elm,oak / 9,oak,ash", NAMES),
            ("0,1 / ash,elm / ash,oak / elm,oak / oak,ash", NAMES),
            ("index,p,q / 0,1,2 / 1,1,3 / 2,2,3 / 3,3,1", NUMBERS),
            (r#""","V1","V2" / "1",1,2 / "2",1,3 / "3",2,3 / "4",3,1"#, NUMBERS),
            (r#""p" "q" / "7" 1 2 / "9" 1 3 / "2" 2 3 / "4" 3 1"#, NUMBERS),
            ("from\tto / 1\t1\t2 / 2\t1\t3 / 3\t2\t3 / 4\t3\t1", NUMBERS),
            (r#""from" "to" / "1" "A, \"B\" C" "D, E" / "2" "D, E" "F, G""#, r#"A, "B" C>D, E D, E>F, G"#),
            ("0,ash,elm / 1,ash,oak / 2,elm,oak / 3,oak,ash", NAMES),
            ("left,right,score / ash,elm,3 / elm,oak,5", "ash>elm:3 elm>oak:5"),
            ("kind,to_address,from_address / x,2,1 / x,3,1 / y,3,2 / x,1,3", NUMBERS),
            ("start_time,end_time,start_station,end_station / 5,6,1,2 / 5,7,1,3 / 6,8,2,3 / 7,9,3,1", NUMBERS),
            ("caller,callee,start,end / 1,2,2020-01-01,2020-01-02 / 2,3,2020-01-01,2020-01-03", "1>2 2>3"),
            ("date,p,q / 2020-01-01,1,2 / 2020-01-01,1,3 / 2020-01-01,2,3 / 2020-01-01,3,1", NUMBERS),
            ("01/02/2020 ash elm / 01/02/2020 ash oak / 03/02/2020 elm oak / 04/02/2020 oak ash", NAMES),
            ("head,tail,relation / ash,elm,r / ash,oak,r / elm,oak,s / oak,ash,r", NAMES),
            ("subject,predicate,object / ash,r,elm / ash,r,oak / elm,s,oak / oak,r,ash", NAMES),
            (":END_ID,w:float,:START_ID / 2,0.5,1 / 3,2,2", "1>2:0.5 2>3:2"),
            ("2 <- 1 / 3 <- 1 / 3 <- 2 / 1 <- 3", NUMBERS),
            ("ash -- elm 3 / elm -- oak 2", "ash>elm:3 elm>ash:3 elm>oak:2 oak>elm:2"),
            ("Source,Target,Type / 1,2,Directed / 2,3,Undirected", "1>2 2>3 3>2"),
            ("1 2 {} / 2 3 {'c': 'x, }', 'weight': np.float64(0.5)} / 3 1 {'c': [1, 2]}", "1>2 2>3:0.5 3>1"),
            ("a,b,{'weight': 2, 'c': 1} / b,c,{'weight': 3, 'c': 1}", "a>b:2 b>c:3"),
            ("from,to / #a,#b / #b,%c / %c,#a", "#a>#b #b>%c %c>#a"),
            ("#a #b / #b #c", "#a>#b #b>#c"),
            ("'ash', 'elm' / 'ash', 'oak' / 'elm', 'oak' / 'oak', 'ash'", NAMES),
            ("from,to / \"two / lines\",\"a \"\"b\"\"\" / b,\"# / #c,d\"", "b>#\n#c,d two\nlines>a \"b\""),
            ("1,2,\"x / 7,8,y\" / 1,3,x / 2,3,x / 3,1,x", NUMBERS),
            ("id,p,q / 10,1,2 / 11,1,3 / 12,2,3 / 13,3,1", NUMBERS),
            ("1400000000 1 2 / 1400000020 1 3 / 1400000020 2 3 / 1400000040 3 1", NUMBERS),
            ("e 1 2 / e 1 3 / e 2 3 / e 3 1", NUMBERS),
            ("ash pp elm / ash pp oak / elm pd oak / oak pp ash", NAMES),
            ("0.5 1 2 / 1.5 2 3", "1>2:0.5 2>3:1.5"),
            ("007 7 / 7 8", "007>7 7>8"),
            ("# t i j / 20 1 2 / 40 1 3 / 60 2 3 / 80 3 1", NUMBERS),
        ],
        &[],
    );
}

#[test]
fn what_only_leans_is_doubted() {
    check(
        &[
            ("0 1 2 / 1 1 3 / 2 2 3 / 3 3 1", "0>1:2 1>1:3 2>2:3 3>3"),
            ("p,q,from,to / 1,2,1990,1995 / 1,3,1991,1991 / 2,3,1980,2001 / 3,1,1999,2000", NUMBERS),
            ("head,tail / 1,2", "2>1"),
        ],
        &[Setting::Ends],
    );
    check(
        &[
            ("left,right / ash,elm / elm,ash", "ash>elm elm>ash left>right"),
            ("0,1 / 70,80 / 80,90 / 90,70 / 70,90", "0>1 70>80 70>90 80>90 90>70"),
            ("My trees / from to / ash elm / ash oak / elm oak / oak ash", NAMES),
        ],
        &[Setting::Header],
    );
    check(
        &[
            ("3 4 / 1 2 / 1 3 / 2 3 / 3 1", NUMBERS),
            ("3 3 4 / 1 2 / 1 3 / 2 3 / 3 1", NUMBERS),
            ("4 3 / 3 2 / 2 1 / 1 0", "1>0 2>1 3>2 4>3"),
        ],
        &[Setting::SkipLines],
    );
    check(&[("ash elm / #fir ash / elm ash", "ash>elm elm>ash")], &[Setting::Comments]);
    check(
        &[
            ("1 2 5km / 2 3 7km", "1>2 2>3"),
            ("source,target / 1,2,7 / 1,3,7 / 2,3,8 / 3,1,9", NUMBERS),
            ("1 2 x 0.5 / 2 3 y 2", "1>2 2>3"),
            ("1 2 20200101 / 2 3 20200229", "1>2 2>3"),
        ],
        &[Setting::WeightColumn],
    );
    check(&[("from,to / a,NA", "a>NA")], &[Setting::IdKind]);
    check(&[("# Undirected graph: x / 1 2", "1>2")], &[Setting::Direction]);
    check(&[("from,to,type / 1,2,Undirected / 2,3,other", "1>2 2>3")], &[Setting::Direction]);
    check(&[("userId,movieId / 1,1", "1>1")], &[Setting::Bipartite]);
    check(&[("0 1 1 / 1 0 0 / 0 1 0", "0>1:0 1>0:0")], &[Setting::Format, Setting::Duplicates]);
}

#[test]
fn a_line_of_counts_is_found_however_the_lines_below_differ_in_length() {
    let edge = |source: usize| format!("{source} {}\n", source / 2);
    let (rising, falling): (String, String) = ((0..3000).map(edge).collect(), (0..3000).rev().map(edge).collect());
    for edges in [rising, falling] {
        let expected = read(&Reader::new(), &edges).unwrap().0;
        let found = read(&Reader::new(), format!("3000 3000 3000\n{edges}")).unwrap();
        assert!(found == (expected, vec![Setting::SkipLines]), "{:?}", found.1);
    }
}

#[test]
fn a_ring_with_as_many_further_neighbours_in_each_row_is_doubted() {
    let doubts = |row: fn(usize) -> String| read(&Reader::new(), String::from_iter((0..400).map(row))).unwrap().1;
    let lattice = |vertex| format!("{vertex} {} {} {}\n", (vertex + 1) % 400, (vertex + 20) % 400, vertex * 5 % 400);
    assert_eq!(doubts(lattice), [Setting::Ends]);
    assert_eq!(doubts(|vertex| format!("{vertex} {} {} {}\n", vertex + 1, vertex % 5, vertex * 60)), []);
    assert_eq!(doubts(|vertex| format!("{vertex} {} {vertex} {}\n", vertex + 1, 1_500_000_000 + vertex)), []);
}

#[test]
fn a_row_whose_formula_failed_is_no_comment() {
    for rows_above in [1, 5000] {
        let text = "1,2\n".repeat(rows_above) + "#N/A,3\n2,3\n";
        assert_eq!(read(&Reader::new(), &text).unwrap(), ("1>2 2>3".to_owned(), vec![Setting::Comments]));
        let error = read(&Reader::new(), format!("from,to\n{text}")).unwrap_err().to_string();
        assert!(error.contains(&format!("line {}: '#N/A' is not an id", rows_above + 2)), "{error}");
    }
}

#[test]
fn other_shapes_and_formats_are_refused_by_name() {
    for (text, name) in [
        ("0 2.5 0 0 / 0 0 1 0 / 3 0 0 1 / 0 0 7 0", "an adjacency matrix"),
        (",0,1,2 / 0,0,1,0 / 1,0,0,1 / 2,1,0,0", "an adjacency matrix"),
        (",ash,elm,oak / ash,0.0,1.5,0.0 / elm,0.0,0.0,2.0 / oak,1.0,0.0,0.0", "an adjacency matrix"),
        ("a,b,c,d / 0,1,0,0 / 0,0,1,0 / 1,0,0,1 / 0,0,1,0", "an adjacency matrix"),
        (r#""x" "y" "z" / "x" 0 4 2 / "y" 4 0 3 / "z" 2 3 0"#, "an adjacency matrix"),
        ("1 0 0 1 0 / 1 1 0 0 0 / 0 1 1 1 1", "incidence matrix"),
        ("0 0 1 2 2 / 1 2 2 0 3", "a row of sources"),
        ("ash elm oak / elm oak / oak ash elm fir / fir", "an adjacency list"),
        ("1: 2 3 / 2: 3 1 / 3: 1 2", "an adjacency list"),
        ("1\t2,3,4 / 2\t3,4,1 / 3\t1", "an adjacency list"),
        ("node,neighbors / a,b;c / b,c / c,a", "an adjacency list"),
        ("(1, 2) / (2, 3)", "punctuation"),
        ("1 2; / 2 3;", "punctuation"),
        ("# a / b / c / # b / c", "LGL"),
        ("# 0 / 1 0.5 / 2 1 / # 1 / 2 2", "LGL"),
        ("% x / *vertices 2 / *edges / 1 2", "Pajek"),
        ("Creator \"igraph\" / graph / [ / ]", "GML"),
        ("graph [ /   node [ /     id 1", "GML"),
        ("<?xml version='1.0'?> / <gexf>", "GEXF"),
        ("digraph G { / 1 -> 2 / }", "DOT"),
        ("1 ash / 2 oak / # / 1 2", "Trivial Graph Format"),
        ("<a> <p> <b> . / <b> <p> <c> .", "RDF"),
        ("[[1, 2], / [2, 3]]", "JSON"),
        ("Title KEY / 3 1 1 1 0 / RUA 2 2 2 0 / (16I5) (16I5) (5E16.8) / 1 2 3", "Harwell-Boeing"),
    ] {
        let error = read(&Reader::new(), text.replace(" / ", "\n") + "\n").expect_err(text);
        assert!(error.to_string().contains(name), "{text}: {error}");
    }
}

#[test]
fn a_doubt_far_down_is_heard_and_each_option_settles_its_own() {
    let long = "ash elm\n".repeat(5000) + "#fir ash\n";
    let file = Reader::new().open_stream("g", long.as_bytes()).unwrap();
    file.to_csr::<()>().and(file.to_csr::<()>()).unwrap();
    let message =
        "g: line 5001: the line is passed over as a comment, but could be an edge; settle it with Reader::comments";
    assert_eq!(file.doubts().iter().map(ToString::to_string).collect::<Vec<_>>(), [message]);

    let new = Reader::new;
    for (reader, text, edges) in [
        (new().comments(&[]), &long[..], "#fir>ash ash>elm"),
        (new().comments(&["#"]), &long, "ash>elm"),
        (new().comments(&["--"]), "-- x y\n1 2\n", "1>2"),
        (new().header(true), "left,right\nash,elm\n", "ash>elm"),
        (new().header(false), "source,target\nash,elm\n", "ash>elm source>target"),
        (new().skip_lines(0), "3 4\n1 2\n1 3\n2 3\n3 1\n", "1>2 1>3 2>3 3>1 3>4"),
        (new().skip_lines(2), "9\n\"\n1 2\n", "1>2"),
        (new().separator(Separator::Byte(b':')), "1:2\n", "1>2"),
        (new().quote(None), "\"a b\nb c\"\nc\" \"a\n", "\"a>b b>c\" c\">\"a"),
        (new().source_column("Q").target_column(1).weight_column("r"), "p,q,r\n1,2,3\n", "2>1:3"),
        (new().weight_column("cap"), "1 2 {'weight': 3, 'cap': 4}\n", "1>2:4"),
        (new().id_kind(IdKind::Names), "007 7\n", "007>7"),
        (new().direction(Direction::Directed), "Source,Target,Type\n1,2,Undirected\n", "1>2"),
        (new().direction(Direction::Undirected), "1 2\n", "1>2 2>1"),
        (new().bipartite(false), "userId,movieId\n1,1\n", "1>1"),
    ] {
        assert_eq!(read(&reader, text).unwrap(), (edges.to_owned(), Vec::new()), "{reader:?}");
    }
    let error = read(&new().source_column(Column::from("z")), "p,q\n1,2\n").unwrap_err();
    assert!(error.to_string().contains("no column is called 'z': there are 'p', 'q'"), "{error}");
}

#[test]
fn a_leading_zero_outside_the_sample_is_doubted_wherever_it_stands() {
    let doubts = |reader: Reader, text: &str| {
        let file = reader.duplicates(Duplicates::Last).open_stream("g", text.as_bytes()).unwrap();
        file.to_csr::<()>().unwrap();
        Vec::from_iter(file.doubts().iter().map(|doubt| (doubt.line(), doubt.setting())))
    };
    // The ends stand at the stars. The scanner reads all but the last layout.
    for (header, row) in [("from to", "* *"), ("from,to,weight", "*,*,05"), ("time;from;to", "09;*;*")] {
        let row = |source: &str, target: &str| row.replacen('*', source, 1).replacen('*', target, 1) + "\n";
        let rows = |count: u32| String::from_iter((0..count).map(|edge| row(&(edge % 101).to_string(), "100")));
        let text = |odd: &str| format!("{header}\n{}{odd}{}", rows(1000), rows(60_000));
        assert_eq!(doubts(Reader::new(), &text(&format!("# 01 02\n{}", row("0", "0")))), []);
        for odd in [row("007", "7"), row("7", "00"), row("\"07\"", "7")].map(|odd| text(&odd)) {
            let row_starts_a_part = Reader::new().part_bytes(rows(1000).len());
            for reader in [Reader::new(), Reader::new().portable(true), row_starts_a_part] {
                assert_eq!(doubts(reader, &odd), [(Some(1002), Some(Setting::IdKind))], "{header}");
            }
            for reader in [IdKind::Names, IdKind::Numbers].map(|kind| Reader::new().id_kind(kind)) {
                assert_eq!(doubts(reader, &odd), []);
            }
            assert_eq!(doubts(Reader::new().keep_ids(true), &odd), []);
        }
    }

    let timed = format!("from,to,time\n{}07,1,5\n{}", "1,2,5\n".repeat(1000), "2,1,6\n".repeat(60_000));
    let file = Reader::new().open_stream("g", timed.as_bytes()).unwrap();
    file.to_timed_changes().unwrap();
    assert!(file.doubts()[0].to_string().starts_with("g: line 1002: the id '07' is read as a number"));
}

#[test]
fn ids_lead_both_ways_and_can_stay_as_they_are() {
    let open = |reader: Reader, text: &str| reader.open_stream("g", text.as_bytes()).unwrap().to_paged_with_ids::<()>();
    let (_, ids) = open(Reader::new(), "50 7\n7 900\n").unwrap();
    assert!(ids.iter().eq([7, 50, 900].map(Id::Number)));
    assert_eq!([ids.vertex(50), ids.vertex("900"), ids.vertex(8), ids.vertex("x")], [Some(1), Some(2), None, None]);
    assert_eq!(ids.id(3), None);

    let (graph, ids) = open(Reader::new(), ":START_ID(A),:END_ID(B)\n1,1\n2,1\n").unwrap();
    assert!(graph.edges().eq([(0, 2, ()), (1, 2, ())]));
    assert_eq!((ids.vertex(1), ids.target_vertex(1), ids.id(2)), (Some(0), Some(2), Some(Id::Number(1))));

    for text in ["5 2\n", "to,from\n2,5\n"] {
        let (mut graph, ids) = open(Reader::new().keep_ids(true), text).unwrap();
        assert!(graph.edges().eq([(5, 2, ())]) && graph.vertex_count() == 6 && ids.vertex(4) == Some(4));
        graph.insert_edge(6, 0, ());
        let mut written = Vec::new();
        assert!(graph.write_edge_list(&ids, &mut written).is_err() && written.is_empty());
    }
    for text in ["5 4294967296\n", "a b\n"] {
        assert_eq!(open(Reader::new().keep_ids(true), text).unwrap_err().setting(), Some(Setting::KeepIds));
    }
}

#[test]
fn dates_are_times_and_their_order_is_shown_or_asked_for() {
    let times = |reader: Reader, dates: &[&str]| {
        let text: String = dates.iter().map(|date| format!("1\t2\t{date}\n")).collect();
        let file = reader.open_stream("g", text.as_bytes())?;
        assert_eq!(file.layout().unwrap().weight, None);
        Ok::<_, ReadError>(file.to_timed_changes()?.0.into_iter().map(|edge| edge.2).collect::<Vec<_>>())
    };
    // From `date --utc --date 2024-02-29 +%s`.
    let leap_day = 1_709_164_800.0;
    for date in
        ["2024-02-29", "2024/2/29", "29.02.2024", "2/29/24", "29-Feb-2024", "February 29, 2024", "2024-02-29 12:00 AM"]
    {
        assert_eq!(times(Reader::new(), &[date]).unwrap(), [leap_day], "{date}");
    }
    for date in [
        "2024-02-29T13:30:00.5Z",
        "2024-02-29 14:30:00.500+01:00",
        "29/02/2024 1:30:00.5 PM",
        "2024-02-29T08:30:00.5-0500",
    ] {
        assert_eq!(times(Reader::new(), &[date]).unwrap(), [leap_day + 48_600.5], "{date}");
    }
    let (march_1, january_3) = (leap_day + 86_400.0, leap_day - 57.0 * 86_400.0);
    assert_eq!(times(Reader::new(), &["01/03/2024", "29/02/2024"]).unwrap(), [march_1, leap_day]);
    assert_eq!(times(Reader::new(), &["01/03/2024", "02/29/2024"]).unwrap(), [january_3, leap_day]);
    assert_eq!(times(Reader::new().date_order(DateOrder::MonthFirst), &["01/03/2024"]).unwrap(), [january_3]);
    let error = times(Reader::new(), &["01/01/2024", "01/03/2024"]).unwrap_err();
    assert_eq!(
        (error.kind(), error.line(), error.setting()),
        (ErrorKind::Ambiguous, Some(2), Some(Setting::DateOrder))
    );
    assert_eq!(times(Reader::new(), &["29/02/2024", "02/29/2024"]).unwrap_err().line(), Some(2));
    assert_eq!(times(Reader::new(), &["2024-02-29", "2023-02-29"]).unwrap_err().line(), Some(2));

    let apart = Reader::new().open_stream("g", &b"1 2 2024-02-29 13:30\n"[..]).unwrap();
    assert_eq!(apart.to_timed_changes().unwrap().0, [(0, 1, leap_day + 48_600.0, false)]);
}
