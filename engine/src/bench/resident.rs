//! How much memory this process holds, where the system says.

use crate::memory::status_bytes;

/// `getrusage` would count the peak of the parent from before `exec`.
pub(super) fn peak_bytes() -> Option<u64> {
    status_bytes("VmHWM:")
}

/// Without mapped files.
pub(super) fn anonymous_bytes() -> Option<u64> {
    status_bytes("RssAnon:")
}

/// The code of shared libraries.
pub(super) fn library_bytes() -> Option<u64> {
    status_bytes("VmLib:")
}
