//! A folder with a cache of its own to run the command in.

use std::collections::BTreeMap;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use dyngraph_experiments::manifest::Manifest;
use dyngraph_experiments::measurements::{self, Appender, Row, Status};

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_dyngraph");

/// Two tiny stand-ins, and few cells.
pub(crate) const TINY_SUITE: &str = r#"
repeats = 2
fractions = [1e-3, 0.1]
allocator_blocks = 4096

[[graph]]
name = "web"
generate = { family = "web", vertices = 300, edges = 3000 }

[[graph]]
name = "road"
generate = { family = "road", vertices = 1000, edges = 2100 }
"#;

/// A runner's script that never answers, while a [driven clock](Sandbox::with_driven_clock) goes on.
pub(crate) const HANGING: &str = "while :; do echo 1 >> clock; sleep 0.01; done";

pub(crate) struct Sandbox {
    folder: tempfile::TempDir,
    /// Drawing takes most of the time of a tiny run, so it is left to the tests that look at the figures.
    draws: bool,
}

pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) output: String,
    pub(crate) errors: String,
}

pub(crate) fn shared(inside: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(inside)
}

/// A runner's script that hands its job, changed by `sed`, to the engine's `paged`.
pub(crate) fn delegating(edit: &str) -> String {
    format!(
        r#"sed -e 's|"framework":"[^,]*,|"framework":"paged",|' {edit} "$1" > job.json; exec '{PROGRAM}' engine job.json"#
    )
}

/// The same as a runner that knows nothing of turns.
pub(crate) fn without_turns() -> String {
    delegating(r#"-e 's|"turns":"[^"]*",||'"#)
}

/// Whether the row is `unsupported`, and its framework has no calls for the experiment.
pub(crate) fn lacks_the_calls(row: &Row) -> bool {
    let lacks = match row.experiment.name() {
        "single-edges" => ["digraph", "csr", "scipy"].contains(&&*row.framework),
        "read-while-write" => row.framework == "scipy",
        _ => false,
    };
    lacks && row.status == Status::Unsupported
}

#[track_caller]
pub(crate) fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part} in {text}"));
}

pub(crate) fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self { folder: tempfile::tempdir().unwrap(), draws: false };
        sandbox.write("tiny.toml", TINY_SUITE);
        sandbox
    }

    pub(crate) fn with_figures(self) -> Self {
        Self { draws: true, ..self }
    }

    /// The command's clock then moves only by the seconds that a script appends to the file `clock`.
    pub(crate) fn with_driven_clock(self) -> Self {
        self.write("clock", "");
        self
    }

    pub(crate) fn path(&self, inside: &str) -> PathBuf {
        self.folder.path().join(inside)
    }

    pub(crate) fn write(&self, inside: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(inside).parent().unwrap()).unwrap();
        std::fs::write(self.path(inside), content).unwrap();
    }

    pub(crate) fn read(&self, inside: &str) -> String {
        std::fs::read_to_string(self.path(inside)).unwrap()
    }

    /// `line` is split as a shell would.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = self.program(PROGRAM);
        command.args(shlex::split(line).unwrap());
        command
    }

    /// The command under a shell's `ulimit`.
    pub(crate) fn limited(&self, limit: &str, line: &str) -> Command {
        let mut command = self.program("sh");
        command.args(["-c", &format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" {line}"), PROGRAM]);
        command
    }

    fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        // Nothing listens on port 1, so a download that a test does not expect stays on this machine.
        command
            .current_dir(self.folder.path())
            .env("DYNGRAPH_CACHE", self.path("cache"))
            .env("DYNGRAPH_MIRROR", "http://127.0.0.1:1")
            .env("DYNGRAPH_NO_FIGURES", if self.draws { "0" } else { "1" })
            .env("DYNGRAPH_NO_INSTALL", "1");
        if self.path("clock").exists() {
            command.env("DYNGRAPH_TEST_CLOCK", self.path("clock"));
        }
        for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
            command.env_remove(name).env_remove(name.to_uppercase());
        }
        // Tests that were started in the background have inherited an ignored Ctrl-C.
        let heed_interrupts = || {
            // SAFETY: the default handler is always valid.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe { command.pre_exec(heed_interrupts) };
        command
    }

    pub(crate) fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }

    /// The rows of whole samples, without the control's and those that show the scaling of the paper's structure.
    pub(crate) fn samples(&self, folder: &str) -> Vec<Row> {
        let settings = Manifest::read(&self.path(folder)).unwrap().settings;
        let control = settings.control.map(|control| control.name);
        let mut rows = measurements::read(&self.path(folder)).unwrap();
        rows.retain(|row| {
            row.phase.is_empty() && Some(&row.framework) != control.as_ref() && settings.threads.contains(&row.threads)
        });
        rows
    }

    /// A row of `claims.csv`, by its columns.
    pub(crate) fn claim(&self, folder: &str, task: &str, against: &str) -> BTreeMap<String, String> {
        let table = csv::Reader::from_path(self.path(folder).join("claims.csv")).unwrap();
        let mut rows = table.into_deserialize::<BTreeMap<String, String>>().map(Result::unwrap);
        rows.find(|row| row["task"] == task && row["against"] == against).unwrap()
    }

    /// Checks that each writer went on beside its reader, and returns how many there were.
    pub(crate) fn writers_that_met_their_readers(&self, folder: &str) -> usize {
        let rows = measurements::read(&self.path(folder)).unwrap();
        let writers: Vec<_> = rows.iter().filter(|row| row.phase == "write").collect();
        for writer in &writers {
            let phase = |name| rows.iter().find(|row| row.key() == writer.key() && row.phase == name).unwrap().seconds;
            assert!(phase("span") > phase("p99") && phase("read") > Some(0.0), "{writer:?}");
        }
        writers.len()
    }

    /// Copies the run `r` with made-up times, and a hundredth more in each further round.
    pub(crate) fn with_times(&self, name: &str, seconds: impl Fn(&Row) -> f64) {
        std::fs::create_dir(self.path(name)).unwrap();
        self.write(&format!("{name}/manifest.json"), self.read("r/manifest.json"));
        let timed = |row: Row| Row { seconds: Some(seconds(&row) * (1.0 + f64::from(row.repeat) / 100.0)), ..row };
        let rows: Vec<_> = measurements::read(&self.path("r")).unwrap().into_iter().map(timed).collect();
        Appender::start(&self.path(name), &rows).unwrap();
    }
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), output: text(output.stdout), errors: text(output.stderr) }
    }

    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}{}", self.output, self.errors);
        self
    }

    #[track_caller]
    pub(crate) fn fails(self) -> Self {
        assert!(matches!(self.code, Some(1 | 2)), "{:?}: {}{}", self.code, self.output, self.errors);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(
            self.output.contains(text) || self.errors.contains(text),
            "no {text:?} in:\n{}{}",
            self.output,
            self.errors
        );
        self
    }
}
