//! Handing a CSR to GraphBLAS in the form that its version works fastest with.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::library::{Api, NULL, Object, check};
use crate::bench::BenchWeight;
use crate::{Csr, parallel};

/// `GxB_SPARSE`, `GrB_ROWMAJOR` and `GrB_DEFAULT`.
const SPARSE: i32 = 2;
const ROW_MAJOR: i32 = 0;
const TAKE_OWNERSHIP: i32 = 0;

const TASK_ELEMENTS: usize = 1 << 16;

/// An array from `malloc`, which the library takes over.
struct Array {
    start: *mut c_void,
    len: u64,
    bytes: u64,
}

impl Array {
    fn new<T: Send>(len: usize, element: impl Fn(usize) -> T + Sync) -> Self {
        let bytes = len.max(1) * size_of::<T>();
        // SAFETY: `malloc` has no precondition, and its result is checked before it is used.
        let slots = unsafe {
            let start = libc::malloc(bytes).cast::<MaybeUninit<T>>();
            assert!(!start.is_null(), "out of memory");
            std::slice::from_raw_parts_mut(start, len)
        };
        parallel::map(slots.chunks_mut(TASK_ELEMENTS).enumerate(), |(task, slots)| {
            (task * TASK_ELEMENTS..).zip(slots).for_each(|(index, slot)| _ = slot.write(element(index)));
        });
        Self { start: slots.as_mut_ptr().cast(), len: len as u64, bytes: bytes as u64 }
    }
}

/// Moves the edges into `matrix`. Without weights it holds one value for all of them.
///
/// # Safety
/// `matrix` must be a square `f32` matrix of the graph's size.
pub(super) unsafe fn import<W: BenchWeight>(api: &Api, matrix: Object, csr: &Csr<W>) {
    let (rows, edges) = (csr.offsets.len(), csr.targets.len());
    let mut values =
        if W::IS_STORED { Array::new(edges, |edge| csr.weights[edge].to_f32()) } else { Array::new(1, |_| 1f32) };
    let Some(containers) =
        api.containers.as_ref().filter(|_| csr.vertex_count() <= 1 << 31 && edges < u32::MAX as usize)
    else {
        let (mut offsets, mut indices) =
            (Array::new(rows, |row| csr.offsets[row]), Array::new(edges, |edge| u64::from(csr.targets[edge])));
        let (sizes, is_iso) = ([offsets.bytes, indices.bytes, values.bytes], !W::IS_STORED);
        // SAFETY: the arrays are a sorted CSR of the matrix's size, from `malloc`.
        return check(unsafe {
            (api.GxB_Matrix_pack_CSR)(
                matrix,
                &raw mut offsets.start,
                &raw mut indices.start,
                &raw mut values.start,
                sizes[0],
                sizes[1],
                sizes[2],
                is_iso,
                false,
                NULL,
            )
        });
    };
    let (offsets, indices) =
        (Array::new(rows, |row| csr.offsets[row] as u32), Array::new(edges, |edge| csr.targets[edge]));
    // SAFETY: as above, and the container is the library's own.
    unsafe {
        let mut pointer = std::ptr::null_mut();
        check((containers.new)(&raw mut pointer));
        let container = &mut *pointer;
        (container.rows, container.columns, container.entries) = (rows as u64 - 1, rows as u64 - 1, edges as u64);
        (container.format, container.orientation, container.nonempty) = (SPARSE, ROW_MAJOR, [-1; 2]);
        (container.is_iso, container.is_jumbled) = (!W::IS_STORED, false);
        for (vector, mut array, kind) in [
            (container.offsets, offsets, api.GrB_UINT32),
            (container.indices, indices, api.GrB_UINT32),
            (container.values, values, api.GrB_FP32),
        ] {
            check((containers.load_vector)(
                vector,
                &raw mut array.start,
                kind,
                array.len,
                array.bytes,
                TAKE_OWNERSHIP,
                NULL,
            ));
        }
        check((containers.load_matrix)(matrix, pointer, NULL));
        check((containers.free)(&raw mut pointer));
    }
}
