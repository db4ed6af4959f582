//! What a package needs of the machine, which is checked before anything is downloaded.

use anyhow::{Result, bail, ensure};

use crate::environment;

/// The least versions that its wheels are built for.
pub(super) struct Needs {
    /// The minor version of glibc 2.
    pub(super) glibc: u32,
    /// On x86-64 and on Arm. `None` if it is for Linux alone.
    pub(super) macos: Option<(u32, u32)>,
    pub(super) is_x86_only: bool,
    /// Of the GCC whose C++ library its runner is linked with. `None` if it has no runner in C++.
    pub(super) gcc: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum System {
    /// With its minor version.
    Glibc(u32),
    Macos(u32),
    Other,
}

impl System {
    pub(super) fn of_this_machine() -> Self {
        let macos = || environment::output("sw_vers", &["-productVersion"])?.split('.').next()?.parse().ok();
        let glibc = environment::glibc_version().map(|version| Self::Glibc(version.1));
        glibc.or_else(|| macos().map(Self::Macos)).unwrap_or(Self::Other)
    }
}

impl Needs {
    /// `architecture` is as Rust names it.
    pub(super) fn check(&self, system: System, architecture: &str) -> Result<()> {
        let is_x86 = architecture == "x86_64";
        let processors = if self.is_x86_only { "x86-64" } else { "x86-64 or 64-bit Arm" };
        ensure!(
            is_x86 || (architecture == "aarch64" && !self.is_x86_only),
            "it needs {processors}, and this machine is {architecture}"
        );
        match (system, self.macos.map(|(x86, arm)| if is_x86 { x86 } else { arm })) {
            (System::Glibc(minor), _) => {
                ensure!(minor >= self.glibc, "it needs glibc 2.{}, and this machine has 2.{minor}", self.glibc)
            }
            (System::Macos(version), Some(least)) => {
                ensure!(version >= least, "it needs macOS {least}, and this machine has {version}")
            }
            (_, Some(least)) => bail!("it needs Linux with glibc 2.{}, or macOS {least}", self.glibc),
            (_, None) => bail!("it needs Linux with glibc 2.{}", self.glibc),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::install::find;

    #[test]
    fn what_is_lacking_is_named() {
        for (framework, system, architecture, complaint) in [
            ("graphblas", System::Glibc(27), "aarch64", ""),
            ("graphblas", System::Glibc(17), "x86_64", "it needs glibc 2.27, and this machine has 2.17"),
            ("graphblas", System::Macos(14), "x86_64", ""),
            ("graphblas", System::Macos(14), "aarch64", "it needs macOS 15, and this machine has 14"),
            ("snap", System::Glibc(17), "x86_64", ""),
            ("snap", System::Glibc(36), "aarch64", "it needs x86-64, and this machine is aarch64"),
            ("dhb", System::Macos(26), "aarch64", "it needs Linux with glibc 2.27"),
            ("scipy", System::Other, "x86_64", "it needs Linux with glibc 2.27, or macOS 11"),
        ] {
            let outcome = find(framework).unwrap().needs.check(system, architecture);
            assert_eq!(outcome.err().map(|error| error.to_string()).unwrap_or_default(), complaint);
        }
    }
}
