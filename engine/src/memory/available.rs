//! How much memory this process may have, and how much of that is left.

use std::fs::read_to_string;
use std::path::Path;

/// Where a version of control groups is mounted, and what it calls a group's limit and anonymous memory.
struct Hierarchy {
    mount: &'static str,
    limit: &'static str,
    anonymous: &'static str,
}

const VERSION_1: Hierarchy =
    Hierarchy { mount: "sys/fs/cgroup/memory", limit: "memory.limit_in_bytes", anonymous: "total_rss " };
const VERSION_2: Hierarchy = Hierarchy { mount: "sys/fs/cgroup", limit: "memory.max", anonymous: "anon " };

#[derive(Debug, PartialEq)]
struct Limit {
    bytes: u64,
    used: u64,
}

/// The least of the system's free memory and swap, and of what each limit leaves. `None` where the system does
/// not say.
pub(crate) fn available_bytes() -> Option<u64> {
    let field = |name| file_field(Path::new("/proc/meminfo"), name);
    let system = field("MemAvailable:").map(|free| (free + field("SwapFree:").unwrap_or(0)) * 1024);
    limits().map(|limit| limit.bytes.saturating_sub(limit.used)).chain(system).min()
}

/// The least limit of this process's control groups and of its address space.
#[cfg(feature = "bench")]
pub(crate) fn limit_bytes() -> Option<u64> {
    limits().map(|limit| limit.bytes).min()
}

/// A size in this process's status, such as `VmHWM:`.
fn status_bytes(name: &str) -> Option<u64> {
    file_field(Path::new("/proc/self/status"), name).map(|kibibytes| kibibytes * 1024)
}

fn address_space_limit() -> Option<u64> {
    file_field(Path::new("/proc/self/limits"), "Max address space")
}

fn limits() -> impl Iterator<Item = Limit> {
    let address_space = address_space_limit().map(|bytes| Limit { bytes, used: status_bytes("VmSize:").unwrap_or(0) });
    group_limits(Path::new("/")).into_iter().chain(address_space)
}

/// A group is bound by its ancestors too. In a container the mount's top is the own group, whatever its path says.
fn group_limits(root: &Path) -> Vec<Limit> {
    let mut limits = Vec::new();
    for line in read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let hierarchy = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let folder = root.join(hierarchy.mount).join(group);
            if let Some(bytes) = file_field(&folder.join(hierarchy.limit), "") {
                let used = file_field(&folder.join("memory.stat"), hierarchy.anonymous).unwrap_or(0);
                limits.push(Limit { bytes, used });
            }
        }
    }
    limits
}

/// The number after `name` at the start of a line.
fn file_field(path: &Path, name: &str) -> Option<u64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits_among(files: &[(&str, &str)]) -> Vec<Limit> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        group_limits(root.path())
    }

    #[test]
    fn both_versions_of_control_groups_limit_through_their_ancestors() {
        let second = limits_among(&[
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/memory.max", "900\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon_thp 7\nanon 100\nfile 500\n"),
        ]);
        assert_eq!(second, [Limit { bytes: 900, used: 100 }]);
        let first_in_a_container = limits_among(&[
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:hugetlb,memory:/docker/ab12\n0::/\n"),
            ("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "700\n"),
            ("sys/fs/cgroup/memory/memory.stat", "rss 5\ntotal_rss_huge 1\ntotal_rss 20\n"),
        ]);
        assert_eq!(first_in_a_container, [Limit { bytes: 700, used: 20 }]);
    }
}
