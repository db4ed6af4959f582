//! How much memory this process can still get.

use std::fs::read_to_string;

/// The least of the system's free memory and swap, the control group's limit and the address-space
/// limit. `None` where the system does not say.
pub(crate) fn available_bytes() -> Option<u64> {
    let system = read_to_string("/proc/meminfo")
        .ok()
        .and_then(|text| Some((field(&text, "MemAvailable:")? + field(&text, "SwapFree:").unwrap_or(0)) * 1024));
    let address_space = read_to_string("/proc/self/limits").ok().and_then(|text| field(&text, "Max address space"));
    [system, control_group_limit(), address_space].into_iter().flatten().min()
}

fn control_group_limit() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let group = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::"))?);
    let limit = |group: &std::path::Path| {
        read_to_string(format!("/sys/fs/cgroup{}/memory.max", group.display())).ok()?.trim().parse().ok()
    };
    group.ancestors().filter_map(limit).min()
}

fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}
