//! The `dyngraph` command, which is `cargo xtask` in a checkout.

mod cache;
mod clock;
mod commands;
mod console;
mod download;
mod environment;
mod graphs;
mod install;
mod progress;
mod reading;
mod run;
mod supervise;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use commands::{compare, fetch, inspect, manual, merge, plot, repeatability, setup};

/// Times graph structures that change on real graphs, verifies every sample, and plots the results.
#[derive(Parser)]
#[command(name = "dyngraph", version, after_help = "DYNGRAPH_CACHE moves the cache of graphs and frameworks.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Download graphs of the SuiteSparse Matrix Collection into the cache, and verify them
    Fetch(fetch::Arguments),
    /// Measure, verify, then plot
    RunAll(Box<run::Arguments>),
    /// Rebuild every figure and the report from saved results
    Plot(plot::Arguments),
    /// Load a graph, and print how it was read, its size, degrees, walk total and load time
    Inspect(Box<inspect::Arguments>),
    /// Install the optional outside frameworks into the cache, without root
    Setup(setup::Arguments),
    /// Print what changed beyond the noise between two runs
    Compare(compare::Arguments),
    /// Join the shards of one run, then plot
    Merge(merge::Arguments),
    /// Check the intervals and `compare` on several runs of one build
    #[command(hide = true)]
    Repeatability(repeatability::Arguments),
    /// Write the figures of the README and the performance page from the recorded runs
    #[command(hide = true)]
    Manual(manual::Arguments),
    /// Run one job of the runner protocol on a framework that is built in
    #[command(hide = true)]
    Engine { job: PathBuf },
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Fetch(arguments) => fetch::run(&arguments),
        Command::RunAll(arguments) => run::run(&arguments),
        Command::Plot(arguments) => plot::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Setup(arguments) => setup::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Merge(arguments) => merge::run(&arguments),
        Command::Repeatability(arguments) => repeatability::run(&arguments),
        Command::Manual(arguments) => manual::run(&arguments),
        Command::Engine { job } => dyngraph_engine::bench::run_job_file(&job),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::note(format_args!("error: {}", reading::explain(&error)));
            ExitCode::FAILURE
        }
    }
}
