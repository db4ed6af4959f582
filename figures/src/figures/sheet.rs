//! What a figure is drawn on: its series, its clock, its size, and the text around it.

use std::ops::Deref;

use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::published::{ALLOCATORS, Artefact, System, published};
use dyngraph_experiments::table::Table;
use dyngraph_experiments::{Experiment, Kind, format};

use super::Figure;
use crate::Choices;
use crate::draw::Scene;
use crate::draw::style::{FAINT_INK, INK};
use crate::means::Run;

/// Of the pictures that open the report, which are to be read on a phone too.
pub(super) const OVERVIEW_WIDTH: f64 = 760.0;
pub(super) const MARGIN: f64 = 14.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Medium {
    Screen,
    /// For a page, whose caption holds the title and the notes.
    Print,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lineup {
    /// The paper's systems, by its calls and clock.
    Paper,
    /// Every framework at its best.
    All,
}

#[derive(Clone, Copy)]
pub(super) struct Sheet<'a> {
    pub(super) run: &'a Run<'a>,
    pub(super) choices: Choices<'a>,
    pub(super) medium: Medium,
    pub(super) lineup: Lineup,
    pub(super) stem: &'static str,
}

/// The words of a figure.
pub(super) struct Words {
    pub(super) title: String,
    pub(super) caption: String,
    pub(super) notes: Vec<String>,
}

impl<'a> Deref for Sheet<'a> {
    type Target = Run<'a>;

    fn deref(&self) -> &Run<'a> {
        self.run
    }
}

impl<'a> Sheet<'a> {
    /// A scene is scaled to the width of a page, so a narrower one has larger text there.
    pub(super) fn width(&self) -> f64 {
        if self.medium == Medium::Print { 700.0 } else { 1040.0 }
    }

    /// The frameworks that are drawn.
    pub(super) fn shown(&self, experiment: Experiment) -> Vec<&'a str> {
        let mut frameworks = self.run.frameworks(experiment);
        frameworks.retain(|name| self.shows(name, experiment.kind()));
        frameworks
    }

    pub(super) fn shows(&self, framework: &str, kind: Kind) -> bool {
        let settings = &self.manifest.settings;
        if settings.frameworks_of(kind).any(|name| self.choices.frameworks.contains(name)) {
            return self.choices.frameworks.iter().any(|name| name == framework);
        }
        let stands_in =
            |system: &System| system.stand_in() == framework && !self.has_times(settings.framework_for(&system.name));
        match (self.lineup, kind) {
            (Lineup::All, _) => true,
            (Lineup::Paper, Kind::Allocator) => ALLOCATORS.contains(&framework),
            // Without their subject, the paper's figures would leave out what the run was made for.
            (Lineup::Paper, _) if !self.has_times(settings.subject()) => true,
            (Lineup::Paper, _) => {
                framework == settings.subject()
                    || settings.system_of(framework).is_some()
                    || published().systems.iter().any(stands_in)
                    || settings.runners.iter().any(|runner| runner.name == framework)
            }
        }
    }

    /// The framework whose speedups are drawn.
    pub(super) fn baseline(&self) -> Option<&'a str> {
        let subject = Some(self.run.manifest.settings.subject()).filter(|name| self.has_times(name));
        subject.filter(|_| self.lineup == Lineup::Paper).or(self.choices.baseline)
    }

    /// Which of a framework's times is drawn.
    pub(super) fn view(&self, framework: &str, experiment: Experiment) -> View {
        let is_by_paper = self.lineup == Lineup::Paper && self.has_view(framework, experiment, &View::Paper);
        if is_by_paper { View::Paper } else { View::Operation }
    }

    /// Whether the time that is drawn has a second load in place of a copy.
    pub(super) fn reloads(&self, framework: &str, experiment: Experiment) -> bool {
        let artefact = self.manifest.settings.built_in_system(framework).and_then(|system| system.artefact(experiment));
        artefact == Some(Artefact::Reload) && self.view(framework, experiment) == View::Paper
    }

    /// What a reader must know of the calls and clocks of an experiment's series.
    pub(super) fn notes_on_views(&self, experiment: Experiment) -> Vec<String> {
        let note = |framework: &str| {
            let system = self.manifest.settings.system_of(framework)?;
            if self.view(framework, experiment) != View::Paper {
                let has_times = self.finished(framework, experiment) > 0;
                return has_times
                    .then(|| format!("{framework} makes its fastest call, since this run did not time the paper's."));
            }
            let is_by_processor = system.is_timed_by_processor && self.has_processor_time(framework);
            let clock = is_by_processor.then(|| format!("{framework} is shown in CPU time, as in the paper."));
            clock.or(self.substitute(framework, experiment).map(|substitute| substitute.remark.clone()))
        };
        let frameworks = self.shown(experiment).into_iter().filter(|_| self.lineup == Lineup::Paper);
        let reload = |framework: &str| {
            self.reloads(framework, experiment)
                .then(|| format!("{framework} loads its file again in place of copying, as in the paper."))
        };
        let snapshot = |framework: &str| {
            let seconds = format::seconds(self.snapshot_seconds(framework, experiment)?);
            Some(format!("{framework}'s snapshot takes {seconds}, and is drawn below the axis."))
        };
        let snapshots = self.shown(experiment).into_iter().filter_map(snapshot);
        frameworks.flat_map(|framework| [reload(framework), note(framework)]).flatten().chain(snapshots).collect()
    }

    /// Starts a scene, and returns the height below its title.
    pub(super) fn open(&self, title: &str, width: f64) -> (Scene, f64) {
        let mut scene = Scene::new(width);
        let below = match self.medium {
            Medium::Screen => scene.paragraph(title, (MARGIN, 10.0), 15.0, INK) + 4.0,
            Medium::Print => 2.0,
        };
        (scene, below)
    }

    /// Ends a scene at `bottom` with its notes, and with what every figure must say of its run.
    pub(super) fn close(&self, mut scene: Scene, bottom: f64, words: Words, data: Table) -> Figure {
        let Words { title, mut caption, notes } = words;
        let notes = [notes, self.notes_on_run()].concat().join(" ");
        scene.height = match self.medium {
            Medium::Screen => scene.paragraph(&notes, (MARGIN, bottom + 2.0), 10.0, FAINT_INK) + 8.0,
            Medium::Print => {
                caption = format!("{caption} {notes}");
                bottom + 2.0
            }
        };
        Figure { stem: self.stem, title, caption, scene, data }
    }

    fn notes_on_run(&self) -> Vec<String> {
        let manifest = &self.manifest;
        let generated = manifest.graphs.iter().filter(|graph| graph.generated).map(|graph| graph.name.as_str());
        let generated = match Vec::from_iter(generated) {
            names if names.is_empty() => None,
            names if names.len() == manifest.graphs.len() => {
                Some("This run's graphs are generated, not real data.".to_owned())
            }
            names => Some(format!("Generated: {}.", names.join(", "))),
        };
        let weights = if manifest.settings.weighted { "" } else { ", no weights" };
        let machine = format!(
            "Measured on {}; {}{weights}.",
            manifest.machine.summary(),
            format::counted(self.threads(), "thread")
        );
        generated.into_iter().chain([machine]).collect()
    }
}
