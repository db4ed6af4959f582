use serde_json::Value;

use crate::sandbox::{Outcome, Sandbox, shared};
use crate::server::{Server, ring_archive};

fn facts(outcome: Outcome) -> [u64; 3] {
    let json: Value = serde_json::from_str(&outcome.succeeds().output).unwrap();
    ["vertices", "edges", "walk_total"].map(|name| json[name].as_u64().unwrap())
}

#[test]
fn archives_and_edge_lists_are_recognised_by_content() {
    let sandbox = Sandbox::new();
    sandbox.write("a", ring_archive());
    sandbox.write("b", "from,to\nx,y\ny,y\n");
    assert_eq!(facts(sandbox.run("inspect a --json")), [2000; 3]);
    assert_eq!(facts(sandbox.run("inspect b --json")), [2; 3]);
    assert_eq!(facts(sandbox.run("inspect b --json --symmetrize"))[1], 3);
    sandbox
        .run("run-all --graph a --graph b --frameworks paged --experiments load,insert --repeats 1 --out r")
        .succeeds();
    // Two loads, four batches that differ on the ring, and one on the two edges.
    assert_eq!(sandbox.samples("r").iter().filter(|row| row.seconds.is_some()).count(), 7);
}

#[test]
fn a_bad_file_fails_with_its_name_line_and_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3\n");
    for line in ["inspect bad.mtx", "run-all --graph bad.mtx --frameworks paged"] {
        sandbox.run(line).fails().says("bad.mtx: line 3: index 3 in a matrix of 2 columns");
    }
    sandbox.run("inspect absent.mtx").fails().says("absent.mtx: no such file");
}

#[test]
#[cfg(target_os = "linux")]
fn a_header_that_promises_more_than_memory_is_refused_under_a_cap() {
    let sandbox = Sandbox::new();
    sandbox.write("vast.mtx", "%%MatrixMarket matrix coordinate pattern general\n1000000000 1000000000 1\n1 1\n");
    Outcome::of(&mut sandbox.limited("-v 2000000", "inspect vast.mtx"))
        .fails()
        .says("vast.mtx: line 2: 1000000000 vertices and 1 edges need 7630 MiB of memory");
}

#[test]
fn text_that_cannot_be_unpacked_to_disk_is_refused() {
    use std::io::Write;

    let (sandbox, mut packed) =
        (Sandbox::new(), flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    packed.write_all("1 2\n".repeat(5 << 20).as_bytes()).unwrap();
    sandbox.write("big.gz", packed.finish().unwrap());
    Outcome::of(&mut sandbox.limited("-f 100", "inspect big.gz")).fails().says("big.gz: cannot unpack the gzip data");
    assert_eq!(facts(sandbox.run("inspect big.gz --json")), [2, 1, 0]);
}

#[test]
fn every_command_has_help() {
    for command in ["fetch", "run-all", "plot", "inspect", "setup", "compare", "merge"] {
        let output = Sandbox::new().run(&format!("{command} --help")).succeeds().output;
        assert!(output.contains("Usage: dyngraph") && !output.contains('\x1b'));
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_mirror_gives_its_expected_values_fetched_and_as_archives() {
    let (sandbox, mirror) = (Sandbox::new(), Server::of_folder(shared("mirror")));
    let table = std::fs::read_to_string(shared("mirror/expected.tsv")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert_eq!(rows.len(), 11);
    for row in rows {
        sandbox.run(&format!("fetch {} --mirror {}", row[0], mirror.url)).succeeds();
        for file in
            [sandbox.path(&format!("cache/graphs/{}.mtx", row[0])), shared(&format!("mirror/MM/{}.tar.gz", row[0]))]
        {
            assert_eq!(
                facts(Outcome::of(sandbox.command("inspect --json").arg(file))).map(|value| value.to_string()),
                row[1..4]
            );
        }
    }
}

#[test]
fn every_export_and_table_loads_or_says_why() {
    for (folder, count) in [("exports", 33), ("tables", 30), ("columns", 22)] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(folder);
        let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
        let rows: Vec<Vec<_>> = table.lines().map(|line| line.split('\t').collect()).collect();
        assert_eq!(rows.len(), 1 + count);
        let note = rows[0].len() - 1;
        for row in &rows[1..] {
            let outcome = Outcome::of(Sandbox::new().command("inspect --json").arg(folder.join(row[0])));
            let spoken = outcome.errors.lines().next().unwrap_or_default();
            let says_why =
                spoken.contains(row[0]) && (spoken.starts_with("warning: ") || spoken.starts_with("error: "));
            let json: Value = serde_json::from_str(&outcome.output).unwrap_or_default();
            let holds = |(&key, &expected): (&&str, &&str)| match key {
                _ if expected.is_empty() => true,
                "first_weight" => {
                    json["first_edges"][0].as_str().is_some_and(|it| it.contains(&format!("weight {expected}")))
                }
                "replay" => {
                    let times =
                        dyngraph_engine::io::Reader::new().open(folder.join(row[0])).unwrap().to_timed_changes();
                    times.is_ok() == (expected == "runs")
                }
                _ => json[key].to_string().replace('"', "") == expected,
            };
            let loads = rows[0][2..note].iter().zip(&row[2..note]).all(holds);
            let is_right = match row[1] {
                "loads" => loads && spoken.is_empty() != row[note].ends_with("with a warning"),
                "says why" => says_why && (outcome.code == Some(1) || spoken.contains("; settle it with --")),
                _ => loads || (says_why && spoken.contains("; settle it with --")),
            };
            assert!(is_right, "{}: {}{}", row[0], outcome.output, outcome.errors);
        }
    }
}

#[test]
fn every_column_and_row_is_accounted_for_and_a_flag_or_a_suite_merges_repeats() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "from,to,amount,memo\n1,2,5,\n1,2,7,\n2,3,1,\n");
    let plain = sandbox.run("inspect g.csv").succeeds().says("3 'amount': weight").says("4 'memo': not read");
    let plain = plain.says("3 read, 1 repeats merged, 0 edges removed");
    assert!(plain.errors.contains("1 repeat of an edge") && plain.errors.contains("--duplicates"));
    let summed = sandbox.run("inspect g.csv --duplicates sum --json").succeeds();
    let json: Value = serde_json::from_str(&summed.output).unwrap();
    assert_eq!(
        (&json["rows"], &json["repeats_merged"], &json["columns"][0]["role"]),
        (&3.into(), &1.into(), &"source".into())
    );
    assert_eq!(summed.errors, "");
    sandbox.write("s.toml", "[[graph]]\nfile = 'g.csv'\nduplicates = 'max'\n");
    let run =
        sandbox.run("run-all --suite s.toml --frameworks paged --experiments load --repeats 1 --out r").succeeds();
    assert!(!run.errors.contains("warning"));
}

#[test]
fn a_folder_of_parts_is_measured_and_its_own_removals_are_replayed() {
    let sandbox = Sandbox::new();
    sandbox.write("log/part-0.csv", "src,dst,time,op\n1,2,1,add\n2,3,2,add\n");
    sandbox.write("log/part-1.csv", "src,dst,time,op\n1,3,300,add\n1,2,400,delete\n");
    let run =
        "run-all --graph log --frameworks paged,digraph --experiments load,replay --replay-batch 3 --repeats 1 --out r";
    sandbox.run(run).succeeds();
    let rows = sandbox.samples("r");
    let edges: Vec<_> = rows.iter().filter(|row| row.framework != "bound").map(|row| row.edges).collect();
    assert_eq!(edges, [Some(2); 4]);
    sandbox.write("log/part-1.csv", "src,dst,time,op\n1,3,300,add\n");
    sandbox.run(&format!("{run} --resume")).fails();

    sandbox.write("weights.e", "1 2 0.5\n2 3 0.25\n");
    sandbox.run("run-all --graph weights.e --frameworks paged --experiments replay --out w").says("no column of times");
}

#[test]
fn a_doubt_names_its_flag_and_a_flag_or_a_suite_settles_it() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "left,right\nash,elm\nelm,oak\n");
    let doubted = sandbox.run("inspect g.csv").succeeds().says("first edges left -> right");
    assert!(doubted.errors.starts_with("warning: g.csv: line 1: ") && doubted.errors.contains("--header yes"));
    let settled = sandbox.run("inspect g.csv --header yes --source-column right").succeeds().says("elm -> ash");
    assert_eq!(settled.errors, "");

    let run = "run-all --frameworks paged --experiments load --repeats 1";
    let warned = sandbox.run(&format!("{run} --graph g.csv --out a")).succeeds();
    assert_eq!(warned.errors.matches("warning: g.csv: line 1").count(), 1);
    sandbox.write("s.toml", "[[graph]]\nfile = 'g.csv'\nheader = true\nsource_column = 'right'\ntarget_column = 1\n");
    assert!(!sandbox.run(&format!("{run} --suite s.toml --out b")).succeeds().errors.contains("warning"));
    assert_eq!((sandbox.samples("a")[0].edges, sandbox.samples("b")[0].edges), (Some(3), Some(2)));
    sandbox.run(&format!("{run} --suite s.toml --out b --resume --header no")).fails();
    sandbox.write("s.toml", "[[graph]]\nfile = 'g.csv'\nheadr = true\n");
    sandbox.run(&format!("{run} --suite s.toml")).fails().says("s.toml: line 3: unknown key `headr`");
    for (key, cause) in [
        ("header = 'yes'", "header must be true or false"),
        ("source_column = -1", "source_column must be a column's name"),
        ("direction = 'both'", "direction must be one of directed, undirected"),
        ("separator = 'ab'", "the separator 'ab' is not"),
    ] {
        sandbox.write("s.toml", format!("[[graph]]\nfile = 'g.csv'\nnames = false\n{key}\n"));
        sandbox.run(&format!("{run} --suite s.toml")).fails().says(&format!("s.toml: line 4: {cause}"));
    }
}

#[test]
fn replay_takes_dates_and_asks_for_their_order() {
    let (sandbox, run) =
        (Sandbox::new(), "run-all --frameworks paged --experiments replay --repeats 1 --overwrite --out r");
    let is_replayed = || sandbox.samples("r")[0].seconds.is_some();
    sandbox.write("iso.csv", include_str!("../samples/exports/iso-dates.csv"));
    sandbox.run(&format!("{run} --graph iso.csv")).succeeds();
    assert!(is_replayed());
    sandbox.write("g.csv", "from,to,date\n1,2,01/02/2020\n2,3,03/02/2020\n");
    sandbox.run(&format!("{run} --graph g.csv")).says("g.csv: line 2: no date in the file shows").says("--date-order");
    assert!(!is_replayed());
    sandbox.run(&format!("{run} --graph g.csv --date-order day-first")).succeeds();
    assert!(is_replayed());
}
