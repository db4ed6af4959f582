//! `dyngraph plot`, and the summary that ends a run.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_figures::Choices;

use crate::console;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder of a run, finished or not
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The framework whose speedup over the others is shown [default: paged, else digraph]
    #[arg(long, value_name = "FRAMEWORK")]
    baseline: Option<String>,
    /// The series of every figure [default: the paper's systems in Figures 2 to 11, and all frameworks in the others]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    frameworks: Vec<String>,
    /// Also write publication/, with each figure as a PDF, each table as LaTeX, and the references as BibTeX
    #[arg(long)]
    publication: bool,
    #[command(flatten)]
    output: Output,
}

/// What every command that writes a report may leave out.
#[derive(clap::Args, Clone, Copy, Debug)]
pub(crate) struct Output {
    /// Write the report and its CSV files without drawing any figure
    #[arg(long, env = "DYNGRAPH_NO_FIGURES", value_parser = clap::builder::FalseyValueParser::new())]
    pub(crate) no_figures: bool,
}

impl Output {
    fn choices(self) -> Choices<'static> {
        Choices { omits_figures: self.no_figures, ..Choices::default() }
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (baseline, frameworks) = (arguments.baseline.as_deref(), &arguments.frameworks);
    let choices = Choices { baseline, frameworks, ..arguments.output.choices() };
    let results = plot(&arguments.folder, choices)?;
    if arguments.publication {
        let folder = arguments.folder.join("publication");
        dyngraph_figures::write_publication(&results, choices, &folder)?;
        console::say(format_args!("for a paper: {}", folder.display()));
    }
    Ok(())
}

/// Writes the report of a run that goes on, without a word.
pub(crate) fn draft(folder: &Path, output: Output) -> Result<()> {
    dyngraph_figures::write_report(&Results::read(folder)?, output.choices(), folder).map(drop)
}

/// Plots a run, and fails if it holds a wrong result.
pub(crate) fn conclude(folder: &Path, output: Output) -> Result<()> {
    let wrong = plot(folder, output.choices())?.wrong_samples();
    ensure!(wrong == 0, "{wrong} samples were wrong; their rows in measurements.csv have the status `wrong`");
    Ok(())
}

fn plot(folder: &Path, choices: Choices<'_>) -> Result<Results> {
    let results = Results::read(folder)?;
    for table in dyngraph_figures::write_report(&results, choices, folder)? {
        console::say(format_args!("\n{}", table.title));
        console::table(&table);
    }
    if let Some(note) = dyngraph_figures::noise_note(&results) {
        console::say(format_args!("\n{note}"));
    }
    if let Some(verdict) = dyngraph_figures::verdict(&results) {
        console::say(format_args!("\n{verdict}"));
    }
    console::say(format_args!("\nreport: {}", folder.join("report.html").display()));
    Ok(results)
}
