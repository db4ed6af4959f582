//! The terms on which every runner gets memory: huge pages for all or for none, and nothing given back
//! to the system. `docs/method.md` has the reasons.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::LazyLock;

use dyngraph_experiments::manifest::MemoryTerms;

use crate::environment;

const TUNABLES: &str = "GLIBC_TUNABLES";
/// Large blocks come from the heap, and the heap never shrinks. The padding is the size of a thread's
/// heap, which is unmapped when it is empty unless it counts as padding.
const KEEP_MEMORY: &str =
    "glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=0x4000000000000000:glibc.malloc.top_pad=0x4000000";
/// The heap shrinks whenever it can. Naming the threshold keeps it from rising once a large block has been freed.
const RETURN_MEMORY: &str = "glibc.malloc.mmap_threshold=131072:glibc.malloc.trim_threshold=0:glibc.malloc.top_pad=0";
const ASK_FOR_HUGE_PAGES: &str = "glibc.malloc.hugetlb=1";
/// The versions of glibc from which on those settings exist.
const KEEPS_MEMORY_SINCE: (u32, u32) = (2, 26);
const ASKS_FOR_HUGE_PAGES_SINCE: (u32, u32) = (2, 35);

/// The terms of this machine.
pub(crate) fn terms() -> &'static MemoryTerms {
    static TERMS: LazyLock<MemoryTerms> = LazyLock::new(|| {
        let inherited = std::env::var(TUNABLES).ok().filter(|tunables| !tunables.is_empty());
        terms_for(environment::glibc_version(), &environment::huge_pages(), inherited.as_deref())
    });
    &TERMS
}

/// `setting` is the system's for transparent huge pages. The last of repeated tunables wins, so ours
/// follow the `inherited` ones.
fn terms_for(glibc: Option<(u32, u32)>, setting: &str, inherited: Option<&str>) -> MemoryTerms {
    let reused = glibc >= Some(KEEPS_MEMORY_SINCE);
    let can_ask = glibc >= Some(ASKS_FOR_HUGE_PAGES_SINCE);
    let mut variables = BTreeMap::new();
    if reused {
        let tunables = [inherited, can_ask.then_some(ASK_FOR_HUGE_PAGES), Some(KEEP_MEMORY)];
        variables.insert(TUNABLES.to_owned(), tunables.into_iter().flatten().collect::<Vec<_>>().join(":"));
        variables.insert("MIMALLOC_PURGE_DELAY".to_owned(), "-1".to_owned());
    }
    MemoryTerms { huge_pages: setting == "always" || (setting == "madvise" && can_ask), reused, variables }
}

/// Puts a runner and its children on the terms of this machine.
pub(super) fn impose(command: &mut Command) {
    command.envs(&terms().variables);
    if !terms().huge_pages {
        refuse_huge_pages(command);
    }
}

/// Puts them on the terms for measuring memory instead. A huge page would count as resident after its first byte.
pub(super) fn impose_returning(command: &mut Command) {
    command.env(TUNABLES, RETURN_MEMORY).env("MIMALLOC_PURGE_DELAY", "0");
    refuse_huge_pages(command);
}

#[cfg_attr(not(target_os = "linux"), expect(unused_variables, reason = "only Linux has them"))]
fn refuse_huge_pages(command: &mut Command) {
    #[cfg(target_os = "linux")]
    {
        use std::os::unix::process::CommandExt;
        let refuse = || {
            // SAFETY: this option takes no pointer. A kernel that refuses it has no huge pages to give.
            unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, 1_usize, 0_usize, 0_usize, 0_usize) };
            Ok(())
        };
        // SAFETY: the closure makes one system call, which may be made between `fork` and `exec`.
        unsafe { command.pre_exec(refuse) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_pages_go_to_all_or_to_none() {
        for (glibc, setting, huge_pages, reused) in [
            (Some((2, 36)), "madvise", true, true),
            (Some((2, 36)), "never", false, true),
            (Some((2, 31)), "madvise", false, true),
            (Some((2, 31)), "always", true, true),
            (Some((2, 17)), "madvise", false, false),
            (None, "none", false, false),
        ] {
            let terms = terms_for(glibc, setting, None);
            assert_eq!((terms.huge_pages, terms.reused), (huge_pages, reused), "{glibc:?} {setting}");
        }
        let terms = terms_for(Some((3, 0)), "madvise", Some("glibc.malloc.hugetlb=0"));
        assert!(terms.variables[TUNABLES].starts_with("glibc.malloc.hugetlb=0:glibc.malloc.hugetlb=1:"));
    }
}
