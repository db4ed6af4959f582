//! The programs in `examples/`, which `cargo test` builds unless it is asked for single targets.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

fn example(name: &str) -> Command {
    Command::new(std::env::current_exe().unwrap().parent().unwrap().join("../examples").join(name))
}

#[test]
fn each_example_runs_without_arguments_and_prints_its_result() {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir().unwrap();
    let names =
        Vec::from_iter(files.map(|file| file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned()));
    assert!(!names.is_empty());
    for name in names {
        let output = example(&name).output().unwrap();
        assert!(output.status.success() && !output.stdout.is_empty(), "{name}: {output:?}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_window_over_college_messages_goes_on_after_a_kill() {
    let list = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/edge-lists/CollegeMsg.txt");
    let folder = tempfile::tempdir().unwrap();
    let start = |save| {
        example("message_window")
            .arg(&list)
            .arg(folder.path().join(save))
            .arg("32")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let mut killed = start("resumed");
    let mut lines = BufReader::new(killed.stdout.take().unwrap()).lines();
    assert!(lines.nth(3).unwrap().unwrap().contains("wrote to 32"));
    killed.kill().and_then(|()| killed.wait()).unwrap();
    let [resumed, whole] =
        ["resumed", "whole"].map(|save| String::from_utf8(start(save).wait_with_output().unwrap().stdout).unwrap());
    assert!(whole.starts_with("starting at message 0 ") && !resumed.starts_with("starting at message 0 "));

    let text = std::fs::read_to_string(&list).unwrap();
    let messages: Vec<Vec<u64>> =
        text.lines().map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    let end = messages.iter().map(|message| message[2]).max().unwrap();
    let pairs: BTreeSet<_> = messages.iter().filter(|it| it[2] + 7 * 86_400 >= end).map(|it| (it[0], it[1])).collect();
    assert!([resumed, whole].iter().all(|output| output.ends_with(&format!(" and {} pairs\n", pairs.len()))));
}
