//! The processors and the memory nodes that every runner gets. `docs/method.md` has the reasons.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::LazyLock;

use dyngraph_experiments::manifest::Topology;

use crate::environment;

/// The two sides of `read-while-write` need a processor each.
const LEAST_PROCESSORS: usize = 2;

/// A logical processor. They sort by socket, node and core.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Processor {
    socket: usize,
    node: usize,
    core: usize,
    number: usize,
}

/// Those that this process may use, in the order in which runners get them.
static PROCESSORS: LazyLock<Vec<Processor>> =
    LazyLock::new(|| in_order_of_use(system::allowed().into_iter().map(describe).collect()));

/// What the manifest says of them, where the system tells.
pub(crate) fn topology() -> Option<Topology> {
    let (numbers, nodes) = numbers_and_nodes(&PROCESSORS);
    let (may_confine, may_interleave) = system::allows(&numbers, &nodes);
    let memory_policy = memory_policy(nodes.len() > 1 && may_interleave);
    (!PROCESSORS.is_empty()).then(|| topology_of(&PROCESSORS, is_confined() && may_confine, memory_policy))
}

fn memory_policy(is_interleaved: bool) -> &'static str {
    match is_interleaved {
        _ if system::has_memory_policy() => "inherited",
        true => "interleaved",
        false => "local",
    }
}

fn numbers_and_nodes(processors: &[Processor]) -> (Vec<usize>, Vec<usize>) {
    let nodes = BTreeSet::from_iter(processors.iter().map(|it| it.node));
    (processors.iter().map(|it| it.number).collect(), Vec::from_iter(nodes))
}

/// Holds a runner and its children to the processors for so many threads, and spreads its memory over their nodes.
pub(super) fn impose(command: &mut Command, threads: usize) {
    let count = if is_confined() { threads.max(LEAST_PROCESSORS) } else { usize::MAX };
    let (numbers, mut nodes) = numbers_and_nodes(&PROCESSORS[..count.min(PROCESSORS.len())]);
    if nodes.len() == 1 || system::has_memory_policy() {
        nodes.clear();
    }
    system::impose(command, &numbers, &nodes);
}

/// Under a quota the processors are shared with others, who might all choose the same few.
fn is_confined() -> bool {
    environment::cores() >= PROCESSORS.len()
}

/// One of each core, socket by socket, and then the cores' further ones.
fn in_order_of_use(mut processors: Vec<Processor>) -> Vec<Processor> {
    processors.sort_unstable();
    let cores = processors.chunk_by(|a, b| (a.socket, a.core) == (b.socket, b.core));
    let mut ranked = Vec::from_iter(cores.flat_map(|siblings| siblings.iter().copied().enumerate()));
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, processor)| processor).collect()
}

fn topology_of(processors: &[Processor], is_confined: bool, memory_policy: &str) -> Topology {
    let distinct = |part: fn(&Processor) -> (usize, usize)| BTreeSet::from_iter(processors.iter().map(part)).len();
    let (cores, nodes) = (distinct(|it| (it.socket, it.core)), distinct(|it| (0, it.node)));
    Topology {
        sockets: distinct(|it| (0, it.socket)),
        cores,
        threads_per_core: processors.len().div_ceil(cores),
        nodes,
        placement: if is_confined { "cores-first" } else { "free" }.to_owned(),
        memory_policy: memory_policy.to_owned(),
    }
}

fn describe(number: usize) -> Processor {
    let folder = format!("/sys/devices/system/cpu/cpu{number}");
    let read = |name: &str| std::fs::read_to_string(format!("{folder}/topology/{name}")).ok();
    let first_number = |name: &str| read(name)?.split([',', '-', '\n']).next()?.parse().ok();
    let mut entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
    let node = entries.find_map(|entry| entry.file_name().to_str()?.strip_prefix("node")?.parse().ok());
    // A core is known by its first processor, since the ids of cores may repeat within a socket.
    let (socket, core) = (first_number("physical_package_id"), first_number("thread_siblings_list"));
    Processor { socket: socket.unwrap_or(0), node: node.unwrap_or(0), core: core.unwrap_or(number), number }
}

#[cfg(target_os = "linux")]
mod system {
    use std::ffi::{c_int, c_ulong};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    const BITS: usize = c_ulong::BITS as usize;
    /// The most processors that Linux can be built for.
    const MOST: usize = 8192;

    type Mask = [c_ulong; MOST / BITS];

    fn mask(members: &[usize]) -> Mask {
        let mut mask = [0; _];
        members.iter().filter(|&&member| member < MOST).for_each(|member| mask[member / BITS] |= 1 << (member % BITS));
        mask
    }

    pub(super) fn allowed() -> Vec<usize> {
        let mut mask = mask(&[]);
        // SAFETY: the mask has the size that is given.
        unsafe { libc::sched_getaffinity(0, size_of::<Mask>(), mask.as_mut_ptr().cast()) };
        (0..MOST).filter(|number| mask[number / BITS] >> (number % BITS) & 1 == 1).collect()
    }

    /// Whether the user has chosen one, as `numactl` does.
    pub(super) fn has_memory_policy() -> bool {
        let mut mode: c_int = libc::MPOL_DEFAULT;
        // SAFETY: the call writes the mode, and nothing through a null pointer.
        unsafe { libc::syscall(libc::SYS_get_mempolicy, &raw mut mode, 0_usize, 0_usize, 0_usize, 0_usize) };
        mode != libc::MPOL_DEFAULT
    }

    /// Whether the system grants this thread the processors, and the interleaving over the nodes, if there are any.
    fn place(processors: &Mask, nodes: &Mask) -> (bool, bool) {
        let has_nodes = nodes.iter().any(|&word| word != 0);
        // SAFETY: both masks have the sizes that are given.
        unsafe {
            (
                libc::sched_setaffinity(0, size_of::<Mask>(), processors.as_ptr().cast()) == 0,
                has_nodes && libc::syscall(libc::SYS_set_mempolicy, libc::MPOL_INTERLEAVE, nodes.as_ptr(), MOST) == 0,
            )
        }
    }

    /// Tries both on a thread that then ends. A container may refuse either.
    pub(super) fn allows(processors: &[usize], nodes: &[usize]) -> (bool, bool) {
        let (processors, nodes) = (mask(processors), mask(nodes));
        let trial = std::thread::Builder::new().spawn(move || place(&processors, &nodes));
        trial.ok().and_then(|thread| thread.join().ok()).unwrap_or_default()
    }

    /// What the system refuses stays as it is, for all runners.
    pub(super) fn impose(command: &mut Command, processors: &[usize], nodes: &[usize]) {
        let (processors, nodes) = (mask(processors), mask(nodes));
        let place = move || {
            place(&processors, &nodes);
            Ok(())
        };
        // SAFETY: the closure makes only system calls, which may be made between `fork` and `exec`.
        unsafe { command.pre_exec(place) };
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) fn allowed() -> Vec<usize> {
        Vec::new()
    }

    pub(super) fn has_memory_policy() -> bool {
        false
    }

    pub(super) fn allows(_: &[usize], _: &[usize]) -> (bool, bool) {
        (false, false)
    }

    pub(super) fn impose(_: &mut std::process::Command, _: &[usize], _: &[usize]) {}
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two sockets of two cores with two threads each, numbered across the sockets in turn.
    fn two_sockets() -> Vec<Processor> {
        (0..8).map(|number| Processor { socket: number % 2, node: number % 2, core: number % 4, number }).collect()
    }

    #[test]
    fn cores_are_filled_socket_by_socket_before_their_second_threads() {
        let numbers = Vec::from_iter(in_order_of_use(two_sockets()).iter().map(|it| it.number));
        assert_eq!(numbers, [0, 2, 1, 3, 4, 6, 5, 7]);
    }

    #[test]
    fn the_manifest_gets_the_topology() {
        let Topology { sockets, cores, threads_per_core, nodes, .. } = topology_of(&two_sockets(), true, "local");
        assert_eq!((sockets, cores, threads_per_core, nodes), (2, 4, 2, 2));
    }

    #[test]
    fn what_the_system_refuses_is_not_claimed_and_the_trial_leaves_no_policy_behind() {
        let (had_policy, absent) = (system::has_memory_policy(), 8000);
        assert_eq!(system::allows(&[absent], &[absent]), (false, false));
        let (numbers, nodes) = numbers_and_nodes(&PROCESSORS);
        assert_eq!(system::allows(&numbers, &nodes).0, cfg!(target_os = "linux"));
        assert_eq!(system::has_memory_policy(), had_policy);
        assert!(had_policy || [memory_policy(false), memory_policy(true)] == ["local", "interleaved"]);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_child_gets_the_processors_and_the_policy_that_it_is_given() {
        let (last, mut command) = (PROCESSORS[PROCESSORS.len() - 1], Command::new("cat"));
        system::impose(command.args(["/proc/self/status", "/proc/self/numa_maps"]), &[last.number], &[last.node]);
        let status = String::from_utf8(command.output().unwrap().stdout).unwrap();
        assert!(status.contains(&format!("Cpus_allowed_list:\t{}\n", last.number)), "{status}");
        // A kernel without nodes has no such file, and a container may forbid the call.
        // SAFETY: the call writes nothing through a null pointer.
        let has_policies =
            unsafe { libc::syscall(libc::SYS_get_mempolicy, 0_usize, 0_usize, 0_usize, 0_usize, 0_usize) } == 0;
        assert_eq!(status.contains(&format!("interleave:{}", last.node)), has_policies, "{status}");
    }
}
