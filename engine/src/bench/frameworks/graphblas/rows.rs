//! Access to single rows, through the library's row iterator.

use std::sync::{Mutex, PoisonError};

use dyngraph_harness::Rows;

use super::Matrix;
use super::library::{NULL, Object, check};

pub(super) struct RowIterator<'a> {
    matrix: &'a Matrix,
    cursor: Mutex<Object>,
}

impl<'a> RowIterator<'a> {
    pub(super) fn of(matrix: &'a Matrix) -> Self {
        let mut cursor = NULL;
        // SAFETY: the matrix is live and has no pending work, and the borrow keeps it so.
        unsafe {
            check((matrix.api.GxB_Iterator_new)(&raw mut cursor));
            check((matrix.api.GxB_rowIterator_attach)(cursor, matrix.object, NULL));
        }
        Self { matrix, cursor: Mutex::new(cursor) }
    }
}

impl Rows for RowIterator<'_> {
    fn for_each_target(&self, source: u32, mut visit: impl FnMut(u32)) {
        let (api, cursor) = (self.matrix.api, self.cursor.lock().unwrap_or_else(PoisonError::into_inner));
        // SAFETY: the lock gives this call the iterator, and an entry is read only after a call has
        // returned success. In a hypersparse matrix, seeking an empty row lands on a later one.
        unsafe {
            let mut info = (api.GxB_rowIterator_seekRow)(*cursor, source.into());
            if info != 0 || (api.GxB_rowIterator_getRowIndex)(*cursor) != u64::from(source) {
                return;
            }
            while info == 0 {
                visit((api.GxB_rowIterator_getColIndex)(*cursor) as u32);
                info = (api.GxB_rowIterator_nextCol)(*cursor);
            }
        }
    }
}

impl Drop for RowIterator<'_> {
    fn drop(&mut self) {
        let cursor = self.cursor.get_mut().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the iterator is live, and is not used again.
        unsafe { (self.matrix.api.GxB_Iterator_free)(cursor) };
    }
}
