//! Rounds: their processes, their turns, their number, and the terms of memory.

use dyngraph_experiments::manifest::Manifest;
use dyngraph_experiments::measurements::{self, Row, Status};

use crate::sandbox::{HANGING, Outcome, Sandbox, TINY_SUITE, delegating, without_turns};

/// The runners `a`, `b` and `c`, which note each start in `starts` and then run `script`.
fn with_runners(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("runner.sh", format!("echo \"$1 $GLIBC_TUNABLES\" >> starts; shift\n{script}"));
    let runner = |name| format!("[[runner]]\nname = '{name}'\ncommand = ['sh', 'runner.sh', '{name}']\n");
    sandbox.write("own.toml", format!("{TINY_SUITE}\n{}", ["a", "b", "c"].map(runner).concat()));
    sandbox
}

/// Speaks the protocol itself, but has the engine take each turn's sample. It notes its turns in `turns`, runs `$1.sh`
/// in each if there is one, and has a child that would spin all the time.
fn taking_turns() -> Sandbox {
    with_runners(&format!(
        r#"name=$(sed 's|.*"framework":"\([^"]*\)".*|\1|' "$1")
exec 3< "$(sed 's|.*"turns":"\([^"]*\)".*|\1|' "$1")"
(while :; do echo $name >> spins; sleep 0.01; done) &
echo '{{"event":"hello","protocol":1,"version":"1","weights":true,"turns":true}}'
while read -r task <&3; do
  echo "$name $task" >> turns; echo "from $name" >> spins
  [ -f $name.sh ] && . ./$name.sh
  sed -e 's|"framework":"[^,]*,|"framework":"paged",|; s|"turns":"[^"]*",||' -e "s|\"tasks\":.*|\"tasks\":[$task]}}|" "$1" > one.json
  answer=$('{}' engine one.json | grep '"sample"'); echo until >> spins; printf '%s\n' "$answer"
done"#,
        crate::sandbox::PROGRAM
    ))
}

const THREE: &str = "run-all --suite own.toml --graph web --frameworks a,b,c --overwrite --out r";

#[test]
fn frameworks_take_each_task_by_turns_and_are_stopped_in_between() {
    let sandbox = taking_turns().with_driven_clock();
    // An empty line makes the command look at its limits.
    sandbox.write("a.sh", "echo");
    for name in ["b", "c"] {
        let until_its_child_has_spun = r#"until [ "$(tail -n 2 spins | grep -cx $name)" = 2 ]; do sleep 0.01; done"#;
        sandbox.write(&format!("{name}.sh"), format!("echo 0.6 >> clock; echo; {until_its_child_has_spun}"));
    }
    // `a` waits for longer than the timeout, again and again.
    sandbox
        .run(&format!("{THREE} --experiments deep-clone,walk,delete --fractions 0.1 --repeats 1 --timeout 1.1"))
        .succeeds();
    assert!(sandbox.samples("r").iter().all(|row| (row.status, row.group) == (Status::Ok, Some(1))));
    let turns = sandbox.read("turns");
    let mut experiments: Vec<_> = turns.lines().map(|turn| turn.split('"').nth(5).unwrap()).collect();
    experiments.dedup();
    assert_eq!(experiments, ["deep-clone", "delete", "walk"]);
    let spins = sandbox.read("spins");
    for turn in spins.split("from ").skip(1).map(|turn| turn.split("until").next().unwrap()) {
        assert!(turn.lines().all(|line| line == &turn[..1]), "{turn}");
    }
    assert!(spins.matches("\nb\n").count() > 3);
    assert!(sandbox.read("r/report.md").contains("stayed loaded together and took each task by turns"));
}

#[test]
fn a_runner_without_turns_is_measured_alone_with_one_batch_and_its_input_closed() {
    let sandbox = with_runners(&format!("cat\n{}", without_turns()));
    let line = "run-all --suite own.toml --graph web --frameworks a,paged,digraph --experiments delete,bfs --out r";
    sandbox.run(line).succeeds();
    for row in sandbox.samples("r") {
        let is_old = row.framework == "a";
        assert!(row.status == Status::Ok && row.group.is_none() == is_old && (!is_old || row.samples == Some(1)));
        if row.batch_fraction == Some(1e-3) {
            let all = Manifest::read(&sandbox.path("r")).unwrap().graphs[0].edges;
            let (gone, batch) = (all - row.edges.unwrap(), row.batch_edges.unwrap());
            assert!(if is_old { gone == batch } else { gone > 3 * batch && gone <= all / 200 }, "{row:?}");
        }
    }
    assert!(sandbox.read("r/report.md").contains("rows of a were measured one at a time"));
}

#[test]
#[cfg(target_os = "linux")]
fn those_that_do_not_fit_together_form_groups_that_each_hold_the_baseline() {
    let sandbox = Sandbox::new().with_figures();
    let line = "run-all --suite tiny.toml --graph web --frameworks paged,digraph,vector2d,petgraph --experiments load";
    sandbox.run(&format!("{line} --memory-limit 40MiB --out r")).succeeds();
    let rows = measurements::read(&sandbox.path("r")).unwrap();
    assert!(sandbox.samples("r").len() == 8 && rows.iter().all(|row| row.status == Status::Ok));
    for row in rows.iter().filter(|row| row.phase.is_empty()) {
        let has_baseline =
            rows.iter().any(|it| it.key() == row.key() && (&*it.phase, &*it.detail) == ("baseline", "paged"));
        assert_eq!(has_baseline, row.group > Some(1), "{row:?}");
    }
    assert!(rows.iter().any(|row| row.group == Some(3)));
    assert!(sandbox.read("r/report.md").contains("groups that each included the baseline"));
    // Each group meets a machine of its own, and the ratios do not show it.
    sandbox.with_times("made", |row| {
        let is_baseline = row.framework == "paged" || row.phase == "baseline";
        row.group.unwrap_or(1) as f64 * if is_baseline { 1.0 } else { 5.0 }
    });
    sandbox.run("plot made").succeeds();
    let ratios = sandbox.read("made/ratios.csv");
    assert!(
        ratios.contains("load,paged,petgraph,5.000000e0") && ratios.contains("claim-load,digraph,petgraph,1.000000e0")
    );
    let figure = sandbox.read("made/figures/load.csv");
    for other in ["digraph", "vector2d", "petgraph"] {
        assert!(figure.contains(&format!("{other},web,speedup,5.000000e0,5.000000e0,5.000000e0,2,")), "{figure}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_that_the_others_hold_makes_nobody_out_of_memory() {
    let sandbox = taking_turns();
    // Each keeps 60 MB from its first turn on, of which no estimate knows.
    for name in ["a", "b", "c"] {
        sandbox.write(
            &format!("{name}.sh"),
            r#"[ -n "$hoard" ] || hoard=$(head -c 30000000 /dev/zero | tr '\0' x); echo"#,
        );
    }
    sandbox.run(&format!("{THREE} --experiments deep-clone,walk --repeats 1 --memory-limit 160MiB")).succeeds();
    let rows = sandbox.samples("r");
    assert!(rows.len() == 6 && rows.iter().all(|row| row.status == Status::Ok), "{rows:?}");
    assert!(rows.iter().any(|row| row.group != Some(1)));
}

#[test]
#[cfg(target_os = "linux")]
fn memory_that_a_runner_shares_with_its_children_counts_once() {
    let sandbox = taking_turns();
    // Nine processes see the same 30 to 60 MB.
    let forks = "(sleep 600; :) & ".repeat(8);
    sandbox.write(
        "a.sh",
        format!(r#"[ -n "$hoard" ] || {{ hoard=$(head -c 30000000 /dev/zero | tr '\0' x); {forks} }}; echo"#),
    );
    let line = "run-all --suite own.toml --graph web --frameworks a --experiments walk --repeats 1";
    sandbox.run(&format!("{line} --memory-limit 200MiB --out r")).succeeds();
    assert_eq!(Vec::from_iter(sandbox.samples("r").iter().map(|row| row.status)), [Status::Ok]);
}

#[test]
fn rounds_go_where_the_answer_is_open_unless_their_number_is_given() {
    // The times are made up: `b` is near `a`, and `c` far behind.
    let sandbox = with_runners(&format!(
        r#"case $(cat "$1") in *'"framework":"a"'*) time=1;; *'"framework":"b"'*) time=1.2;; *) time=25;; esac
{} | sed -u "s|\"seconds\":[^,]*|\"seconds\":$time|g""#,
        delegating("").replace("exec ", "")
    ));
    sandbox.write("own.toml", sandbox.read("own.toml").replace("repeats = 2", ""));
    let rounds = |options: &str| {
        sandbox.run(&format!("{THREE} --experiments deep-clone {options}")).succeeds();
        let rows: Vec<Row> = sandbox.samples("r");
        ["a", "b", "c"].map(|name| rows.iter().filter(|row| row.framework == name).count())
    };
    assert_eq!(rounds("--repeats 3"), [3, 3, 3]);
    assert_eq!(rounds(""), [6, 6, 2]);
    assert!(Manifest::read(&sandbox.path("r")).unwrap().finished);
    assert!(sandbox.read("r/report.md").contains("Every sample was taken"));
    let text = sandbox.read("r/measurements.csv");
    sandbox.write("r/measurements.csv", &text[..text.len() * 3 / 4]);
    sandbox.run(&format!("{} --experiments deep-clone", THREE.replace("--overwrite", "--resume"))).succeeds();
    assert_eq!(sandbox.samples("r").len(), 14);
}

#[test]
fn each_round_starts_every_runner_afresh_in_a_new_order_on_the_recorded_terms() {
    let sandbox = with_runners(&without_turns());
    let line = "run-all --suite own.toml --graph web --frameworks a,b,c --experiments delete,deep-clone --repeats 5";
    let order = |options: &str| {
        sandbox.run(&format!("{line} --overwrite --out r {options}")).succeeds();
        let mut turns: Vec<_> = sandbox.samples("r").into_iter().map(|row| (row.repeat, row.framework)).collect();
        turns.dedup();
        assert!(turns.len() == 15 && turns.is_sorted_by_key(|turn| turn.0));
        turns.into_iter().map(|turn| turn.1).collect::<Vec<_>>()
    };
    let first = order("");
    assert!(first.chunks(3).collect::<std::collections::HashSet<_>>().len() > 1);

    let terms = Manifest::read(&sandbox.path("r")).unwrap().memory.unwrap();
    assert_eq!(terms.reused, cfg!(all(target_os = "linux", target_env = "gnu")));
    let tunables = terms.variables.get("GLIBC_TUNABLES").cloned().unwrap_or_default();
    // The control is one more process in each round.
    assert_eq!(sandbox.read("starts").lines().filter(|start| start[2..] == tunables).count(), 20);
    assert!(first == order("") && first != order("--seed 1"));
}

#[test]
fn a_runner_inherits_no_setting_of_openmp() {
    let sandbox = with_runners(&format!("env | grep -E '^(G?OMP_|OTHER=)' | sort > variables\n{}", delegating("")));
    let mut command = sandbox.command("run-all --suite own.toml --frameworks a --experiments load --threads 2 --out r");
    let inherited = [("OMP_PROC_BIND", "true"), ("GOMP_SPINCOUNT", "0"), ("OMP_NUM_THREADS", "9"), ("OTHER", "kept")];
    Outcome::of(command.envs(inherited)).succeeds();
    assert_eq!(sandbox.read("variables"), "OMP_NUM_THREADS=2\nOTHER=kept\n");
}

#[test]
fn a_cell_that_timed_out_is_tried_once_even_by_the_control_and_after_resuming() {
    let sandbox = with_runners(HANGING).with_driven_clock();
    let line = "run-all --suite own.toml --graph web --frameworks a --experiments load --repeats 4 --timeout 1 --out r";
    sandbox.run(line).succeeds();
    let text = sandbox.read("r/measurements.csv");
    sandbox.write("r/measurements.csv", text.split_inclusive('\n').take(2).collect::<String>());
    sandbox.run(&format!("{line} --resume")).succeeds();
    let rows = measurements::read(&sandbox.path("r")).unwrap();
    assert!(rows.len() == 8 && rows.iter().all(|row| row.status == Status::Timeout));
    assert_eq!(sandbox.read("starts").lines().count(), 1);
}

#[test]
fn a_sample_during_which_the_run_was_suspended_is_taken_again() {
    let sandbox = taking_turns().with_driven_clock();
    sandbox.write("b.sh", r#"case $task in *delete*) rm b.sh; echo suspended >> clock; esac"#);
    sandbox.run(&format!("{THREE} --experiments delete --fractions 0.1 --repeats 1")).succeeds();
    assert!(sandbox.samples("r").iter().all(|row| row.status == Status::Ok && row.samples == Some(1)));
    let turns = |name| sandbox.read("turns").lines().filter(|turn| turn.starts_with(name)).count();
    // One of the other two is also the control.
    assert_eq!([turns("b "), turns("a ") + turns("c ")], [2, 3]);
}

#[test]
fn there_is_a_report_after_the_second_round_and_progress_never_goes_back() {
    let sandbox = with_runners(&format!("cp r/report.md seen-$(grep -c . starts).md\n{}", delegating("")));
    let line = "run-all --suite own.toml --graph web --frameworks a --experiments load --repeats 3 --out r";
    let errors = sandbox.run(line).succeeds().says("report so far").errors;
    let last = sandbox.read(&format!("seen-{}.md", sandbox.read("starts").lines().count()));
    assert!(!sandbox.path("seen-1.md").exists() && last.contains("This run is not finished"));
    assert!(!sandbox.read("r/report.md").contains("not finished"));
    let percents = errors.lines().filter_map(|line| line.strip_prefix('[')?.split('%').next()?.trim().parse().ok());
    let percents: Vec<u32> = percents.collect();
    assert!(percents.len() > 3 && percents.is_sorted() && percents[0] < percents[3], "{errors}");
}
