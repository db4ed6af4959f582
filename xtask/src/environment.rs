//! The machine and the build, as a manifest records them.

use std::process::Command;

use anyhow::Result;
use dyngraph_experiments::manifest::{Build, Machine, Topology};

use crate::cache;

pub(crate) fn build() -> Result<Build> {
    Ok(Build {
        version: env!("CARGO_PKG_VERSION").to_owned(),
        commit: env!("DYNGRAPH_COMMIT").to_owned(),
        compiler: env!("DYNGRAPH_COMPILER").to_owned(),
        executable_sha256: cache::sha256_of(&own_executable()?)?,
    })
}

/// This very program, even if its file is rebuilt during a long run.
pub(crate) fn own_executable() -> Result<std::path::PathBuf> {
    let running = std::path::PathBuf::from(format!("/proc/{}/exe", std::process::id()));
    Ok(if running.exists() { running } else { std::env::current_exe()? })
}

pub(crate) fn machine(topology: Option<Topology>) -> Machine {
    let cpu = field("/proc/cpuinfo", "model name").or_else(|| output("sysctl", &["-n", "machdep.cpu.brand_string"]));
    Machine {
        cpu: cpu.unwrap_or_else(|| std::env::consts::ARCH.to_owned()),
        cores: cores(),
        memory_bytes: installed_memory_bytes().unwrap_or(0),
        huge_pages: huge_pages(),
        system: output("uname", &["-sm"]).unwrap_or_else(|| std::env::consts::OS.to_owned()),
        scanner: dyngraph_engine::bench::scanner_name().to_owned(),
        topology,
    }
}

/// The system's setting for transparent huge pages: `always`, `madvise`, `never` or `none`.
pub(crate) fn huge_pages() -> String {
    let choices = std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").unwrap_or_default();
    choices.split(['[', ']']).nth(1).unwrap_or("none").to_owned()
}

/// The major and minor version of the C library that this program runs on, if that is glibc.
pub(crate) fn glibc_version() -> Option<(u32, u32)> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: glibc returns a constant string that ends in a zero.
        let version = unsafe { std::ffi::CStr::from_ptr(libc::gnu_get_libc_version()) };
        let mut numbers = version.to_str().ok()?.split('.').map_while(|number| number.parse().ok());
        numbers.next().zip(numbers.next())
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    None
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The machine's memory, or what a container or `ulimit -v` allows of it.
pub(crate) fn memory_bytes() -> Option<u64> {
    installed_memory_bytes().into_iter().chain(dyngraph_engine::bench::limit_bytes()).min()
}

fn installed_memory_bytes() -> Option<u64> {
    kibibytes("/proc/meminfo", "MemTotal").or_else(|| output("sysctl", &["-n", "hw.memsize"])?.parse().ok())
}

/// The bytes that a line such as `name: 12 kB` of a file gives.
pub(crate) fn kibibytes(path: &str, name: &str) -> Option<u64> {
    Some(field(path, name)?.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

fn field(path: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    Some(text.lines().filter_map(|line| line.split_once(':')).find(|line| line.0.trim() == name)?.1.trim().to_owned())
}

/// What a program prints, if it succeeds.
pub(crate) fn output(program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

pub(crate) fn has_cuda_device() -> bool {
    output("nvidia-smi", &["--list-gpus"]).is_some_and(|list| list.contains("GPU"))
}
