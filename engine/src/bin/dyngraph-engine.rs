//! The engine as a runner of its own: `dyngraph-engine JOB.json`.

fn main() -> anyhow::Result<()> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [job] if job != "--help" && job != "-h" => dyngraph_engine::bench::run_job_file(job.as_ref()),
        _ => {
            anyhow::bail!("usage: dyngraph-engine JOB.json\nRuns one job of the runner protocol; see docs/runners.md.")
        }
    }
}
