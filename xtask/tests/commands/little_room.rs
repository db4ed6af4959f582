//! Runs with little memory or little disk.

use dyngraph_experiments::measurements::Status;
use dyngraph_experiments::protocol::RESTORED;

use crate::sandbox::{Outcome, Sandbox, TINY_SUITE, delegating};
use crate::server::{Server, ring, ring_archive};

const WITH_ONE_COPY: &str = "--frameworks paged --experiments load,walk,delete,insert --fractions 1e-7,1e-2";

#[test]
fn estimates_say_what_will_not_fit_before_anything_is_done() {
    let sandbox = Sandbox::new();
    sandbox.run("fetch --suite paper --dry-run").succeeds().says("sk-2005").says("more in the cache");
    let line = "run-all --suite paper --dry-run --memory-limit 24GiB";
    let last_column = |output: &str, start: &str| {
        let line = output.lines().find(|line| line.split_whitespace().collect::<Vec<_>>().join(" ").starts_with(start));
        line.unwrap().rsplit("  ").next().unwrap().trim().to_owned()
    };
    let output = sandbox.run(line).succeeds().says("what fits in 24.0 GiB").output;
    assert!(
        last_column(&output, "asia_osm") == "all" && last_column(&output, "sk-2005").contains(" in part"),
        "{output}"
    );
    // A header, twelve graphs, the allocators, and three commands.
    assert_eq!(output.lines().filter(|line| !line.trim().is_empty()).count(), 17, "{output}");
    let for_an_hour = output.lines().find_map(|line| line.strip_prefix("for an hour: dyngraph ")).unwrap();
    sandbox.run(&format!("{for_an_hour} --dry-run")).succeeds().says("in 24.0 GiB").says("it leaves out");

    let output = sandbox.run(&format!("{line} --by-framework")).succeeds().output;
    assert_eq!(last_column(&output, "sk-2005 digraph"), "no");
    assert!(last_column(&output, "sk-2005 paged").starts_with("all but deep-clone, delete from 1e-1"));
    for suite in ["paper", "paper-sized"] {
        let outcome = sandbox.run(&format!("run-all --suite {suite} --dry-run --memory-limit 24GB {WITH_ONE_COPY}"));
        assert_eq!(outcome.succeeds().output.lines().filter(|line| line.ends_with(" all")).count(), 12);
    }
    assert!(!sandbox.path("results").exists() && !sandbox.path("cache/graphs").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn estimates_heed_the_limits_of_the_process() {
    let line = format!("run-all --suite paper --dry-run {WITH_ONE_COPY}");
    Outcome::of(&mut Sandbox::new().limited("-v 4194304", &line))
        .succeeds()
        .says("what fits in 3.6 GiB")
        .says("nothing");
}

#[test]
#[cfg(target_os = "linux")]
fn only_the_cells_that_need_two_copies_lack_memory() {
    let sandbox = Sandbox::new();
    // One copy takes 74 MiB. Nothing is known of `own`, so it finds out by trying.
    sandbox.write("runner.sh", delegating(""));
    sandbox.write(
        "large.toml",
        "repeats = 2\nfractions = [1e-4, 1e-2]\nwalk_fractions = [1e-3]\n[[graph]]\n\
         generate = { family = 'web', vertices = 300_000, edges = 8_000_000 }\n\
         [[runner]]\nname = 'own'\ncommand = ['sh', 'runner.sh']",
    );
    let experiments = "load,clone,deep-clone,delete,insert,walk-after-insert,single-edges";
    let line = format!("--frameworks paged,own --experiments {experiments} --threads 2 --memory-limit 135MiB");
    sandbox.run(&format!("run-all --suite large.toml {line} --out r")).succeeds();
    let rows = sandbox.samples("r");
    assert_eq!(rows.len(), 36);
    for row in rows {
        let expected = if row.experiment.name() == "deep-clone" { Status::OutOfMemory } else { Status::Ok };
        assert_eq!((row.status, row.detail == RESTORED), (expected, row.experiment.is_in_place()), "{row:?}");
    }
    assert!(sandbox.read("r/report.md").contains("Two copies did not fit for own on gen-web-8000000 and paged on"));
}

#[test]
#[cfg(target_os = "linux")]
fn petgraph_gives_up_the_papers_form_first_and_tries_no_larger_batch_in_vain() {
    let sandbox = Sandbox::new();
    // One copy takes about 65 MiB.
    let graph = "generate = { family = 'web', vertices = 40_000, edges = 1_000_000 }";
    sandbox.write("one.toml", format!("repeats = 1\nfractions = [1e-3, 1e-2]\n[[graph]]\n{graph}"));
    let run = |options: &str| {
        sandbox
            .run(&format!("run-all --suite one.toml --frameworks petgraph --overwrite --out r {options}"))
            .succeeds();
        Vec::from_iter(sandbox.samples("r").into_iter().map(|row| (row.status, row.detail)))
    };
    let rows = run("--experiments delete --memory-limit 190MiB");
    assert!(rows.len() == 2 && rows.iter().all(|row| row.0 == Status::Ok && !row.1.contains(RESTORED)), "{rows:?}");
    assert!(!sandbox.read("r/measurements.csv").contains("by-siphash"));

    let rows = run("--experiments delete-new --memory-limit 100MiB");
    assert!(rows[0].0 == Status::OutOfMemory && rows[0].1.contains("passed the limit"), "{rows:?}");
    assert_eq!(rows[1], (Status::OutOfMemory, "a smaller batch lacked memory".to_owned()));
}

#[test]
fn a_run_of_the_paper_alone_spends_no_time_on_a_system_whose_papers_form_does_not_fit() {
    let sandbox = Sandbox::new();
    let large = "[[graph]]\nname = 'large'\ngenerate = { family = 'web', vertices = 40_000, edges = 1_000_000 }";
    sandbox.write("own.toml", format!("{TINY_SUITE}\n{large}"));
    let line =
        "run-all --suite own.toml --paper-only --frameworks digraph,petgraph --experiments load --memory-limit 150MiB";
    let estimates = sandbox.run(&format!("{line} --dry-run")).succeeds().output;
    assert!(estimates.lines().any(|line| line.contains("large") && line.ends_with("  digraph")), "{estimates}");
    sandbox.run(&format!("{line} --out r")).succeeds();
    for row in sandbox.samples("r") {
        let is_left_out = (&*row.graph, &*row.framework) == ("large", "petgraph");
        assert_eq!(row.status, if is_left_out { Status::Unavailable } else { Status::Ok }, "{row:?}");
    }
    assert!(sandbox.read("r/report.md").contains("The paper's call has no result on large."));
}

#[test]
fn every_framework_verifies_with_one_copy() {
    let sandbox = Sandbox::new();
    for framework in ["paged", "digraph", "vector2d", "petgraph", "snap-style", "aspen-style"] {
        let edit = format!(r#"-e 's|"paged",|"{framework}","one_copy":true,|'"#);
        sandbox.write("runner.sh", delegating(&edit));
        sandbox.write("own.toml", format!("{TINY_SUITE}\n[[runner]]\nname = 'own'\ncommand = ['sh', 'runner.sh']"));
        sandbox.run("run-all --suite own.toml --graph web --frameworks own --repeats 1 --overwrite --out r").succeeds();
        let is_fine = |status| matches!(status, Status::Ok | Status::Unsupported);
        assert!(sandbox.samples("r").iter().all(|row| is_fine(row.status)), "{framework}");
        assert!(sandbox.read("job.json").contains(&format!(r#""{framework}","one_copy":true"#)));
    }
}

#[test]
fn with_little_disk_each_graph_is_fetched_measured_and_deleted_in_turn() {
    let (sandbox, server) = (Sandbox::new(), Server::new(|request, reply| reply.file(request, &ring_archive())));
    sandbox.write("mine.mtx", ring(30));
    sandbox.write("runner.sh", format!("find cache -name '*.mtx' | wc -l >> counts\n{}", delegating("")));
    let more = "[[graph]]\ncollection = 'Test/ring'\n[[graph]]\nfile = 'mine.mtx'\n\
                [[graph]]\ngenerate = { family = 'kmer', vertices = 900, edges = 2000 }\n\
                [[runner]]\nname = 'own'\ncommand = ['sh', 'runner.sh']";
    sandbox.write("own.toml", format!("{TINY_SUITE}\n{more}"));
    let line = format!("run-all --suite own.toml --frameworks own --experiments load --mirror {}", server.url);
    sandbox.run(&format!("{line} --graph road --out before")).succeeds();
    sandbox.write("counts", "");
    sandbox.run(&format!("{line} --little-disk --out r")).succeeds();
    assert!(sandbox.samples("r").len() == 10 && sandbox.samples("r").iter().all(|row| row.status == Status::Ok));
    // The one that was there before, and at most one more.
    assert_eq!(sandbox.read("counts").split_whitespace().max(), Some("2"));
    let generated = sandbox.path("cache/generated").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let kept: Vec<_> = generated.filter(|name| !name.to_string_lossy().ends_with(".lock")).collect();
    assert!(kept.len() == 1 && kept[0].to_string_lossy().starts_with("road"), "{kept:?}");
    assert!(sandbox.path("mine.mtx").exists() && !sandbox.path("cache/graphs/Test/ring.mtx").exists());

    sandbox.run(&format!("{line} --little-disk --resume --out r")).succeeds();
    assert_eq!(server.requests().len(), 1);
    // A graph that is fetched again must be the one of its earlier samples.
    let (rows, manifest) = (sandbox.read("r/measurements.csv"), sandbox.read("r/manifest.json"));
    sandbox.write("r/measurements.csv", &rows[..=rows.rfind("\nring,").unwrap()]);
    let checksum = dyngraph_experiments::manifest::Manifest::read(&sandbox.path("r"))
        .unwrap()
        .graph("ring")
        .unwrap()
        .sha256
        .clone();
    sandbox.write("r/manifest.json", manifest.replace(&checksum, "0"));
    sandbox.run(&format!("{line} --little-disk --resume --out r")).fails().says("the checksum of graph ring");
}
