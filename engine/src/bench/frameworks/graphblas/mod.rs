//! `graphblas`: the real SuiteSparse:GraphBLAS.
//!
//! `load` is LAGraph's reader. The other experiments get their matrix from our parser, which is quicker.
//! Each update is timed both by element calls and by one bulk call, with `GrB_Matrix_wait` inside the
//! timer, and the faster counts.

mod import;
mod jit;
mod lagraph;
mod library;
mod openmp;
mod rows;

use anyhow::{Result, anyhow};
use dyngraph_harness::{Batch as RawBatch, GraphFile, Prepared, Rows, Stopwatch, Structure, Tally, TimedReader};
use rayon::prelude::*;

use super::shared_kernels::{Edit, load_through_csr};
use crate::bench::BenchWeight;
use crate::{Csr, parallel};
pub use jit::KERNELS_VARIABLE;
pub use lagraph::LAGRAPH_VARIABLE;
pub use library::GRAPHBLAS_VARIABLE;
use library::{Api, MATERIALIZE, NO_VALUE, NULL, Object, check};
use rows::RowIterator;

/// The rows that one task reads back.
const TASK_ROWS: u64 = 1 << 14;

/// A square matrix without pending work. It holds `f32`, unless it comes straight from LAGraph.
pub(super) struct Matrix {
    api: &'static Api,
    object: Object,
    size: u64,
}

/// A vector of walk counts. It is signed, since the wheel's library has compiled kernels only for
/// that type and is eight times slower without; the sums wrap to the same bits.
struct Vector {
    api: &'static Api,
    object: Object,
    size: u64,
}

enum MatrixBatch<'a, W> {
    Elements(&'a RawBatch<W>),
    Bulk(Edit<Matrix, Matrix>),
}

impl Matrix {
    fn new(api: &'static Api, size: u64) -> Self {
        let mut object = NULL;
        // SAFETY: the arguments are a place for the handle and a built-in type.
        check(unsafe { (api.GrB_Matrix_new)(&raw mut object, api.GrB_FP32, size, size) });
        Self { api, object, size }
    }

    fn empty(size: usize) -> Self {
        Self::new(library::load().expect("`start` has loaded the library"), size as u64)
    }

    /// Of repeated edges the last wins.
    fn of_edges<E: Sync>(
        size: usize,
        edges: &[E],
        ends: impl Fn(&E) -> (u32, u32) + Sync,
        weights: Option<Vec<f32>>,
    ) -> Self {
        let column = |end: fn((u32, u32)) -> u32| {
            edges.par_iter().with_min_len(1 << 16).map(|edge| end(ends(edge)).into()).collect::<Vec<u64>>()
        };
        let (rows, columns, len) = (column(|ends| ends.0), column(|ends| ends.1), edges.len() as u64);
        let batch = Self::empty(size);
        let api = batch.api;
        // SAFETY: the handles are live and each array has `len` elements.
        unsafe {
            if let Some(weights) = weights {
                check((api.GrB_Matrix_build_FP32)(
                    batch.object,
                    rows.as_ptr(),
                    columns.as_ptr(),
                    weights.as_ptr(),
                    len,
                    api.GrB_SECOND_FP32,
                ));
            } else {
                let mut one = NULL;
                check((api.GrB_Scalar_new)(&raw mut one, api.GrB_FP32));
                check((api.GrB_Scalar_setElement_FP32)(one, 1.0));
                check((api.GxB_Matrix_build_Scalar)(batch.object, rows.as_ptr(), columns.as_ptr(), one, len));
                check((api.GrB_Scalar_free)(&raw mut one));
            }
        }
        batch.wait();
        batch
    }

    /// Sets `result`, which may be this matrix, to this matrix after the batch.
    fn combine_into(&self, result: &Self, batch: &Edit<Self, Self>) {
        let api = self.api;
        // SAFETY: the handles are live, and these calls allow the output to be an input.
        check(unsafe {
            match batch {
                Edit::Delete(batch) => (api.GrB_Matrix_apply)(
                    result.object,
                    batch.object,
                    NULL,
                    api.GrB_IDENTITY_FP32,
                    self.object,
                    api.GrB_DESC_RSC,
                ),
                Edit::Insert(batch) => (api.GrB_Matrix_eWiseAdd_BinaryOp)(
                    result.object,
                    NULL,
                    NULL,
                    api.GrB_SECOND_FP32,
                    self.object,
                    batch.object,
                    NULL,
                ),
            }
        });
        result.wait();
    }

    fn wait(&self) {
        // SAFETY: the handle is live.
        check(unsafe { (self.api.GrB_Matrix_wait)(self.object, MATERIALIZE) });
    }

    fn visit_rows(&self, rows: std::ops::Range<u64>, mut visit: impl FnMut(u32, u32, f32)) {
        let (api, mut cursor) = (self.api, NULL);
        // SAFETY: a matrix without pending work may be read by many iterators, and an entry is read
        // only after a call has returned success.
        unsafe {
            check((api.GxB_Iterator_new)(&raw mut cursor));
            check((api.GxB_rowIterator_attach)(cursor, self.object, NULL));
            let mut info = (api.GxB_rowIterator_seekRow)(cursor, rows.start);
            while (info == 0 || info == NO_VALUE)
                && let row = (api.GxB_rowIterator_getRowIndex)(cursor)
                && row < rows.end
            {
                while info == 0 {
                    let column = (api.GxB_rowIterator_getColIndex)(cursor);
                    visit(row as u32, column as u32, (api.GxB_Iterator_get_FP32)(cursor));
                    info = (api.GxB_rowIterator_nextCol)(cursor);
                }
                info = (api.GxB_rowIterator_nextRow)(cursor);
            }
            check((api.GxB_Iterator_free)(&raw mut cursor));
        }
    }

    /// Leaves pending work.
    #[inline]
    fn set_element(&mut self, source: u32, target: u32, weight: f32) {
        // SAFETY: the handle is live, and the library checks the indices.
        check(unsafe { (self.api.GrB_Matrix_setElement_FP32)(self.object, weight, source.into(), target.into()) });
    }

    /// Leaves pending work.
    #[inline]
    fn remove_element(&mut self, source: u32, target: u32) {
        // SAFETY: the handle is live, and the library checks the indices.
        check(unsafe { (self.api.GrB_Matrix_removeElement)(self.object, source.into(), target.into()) });
    }
}

impl Vector {
    fn new(api: &'static Api, size: u64) -> Self {
        let mut object = NULL;
        // SAFETY: the arguments are a place for the handle and a built-in type.
        check(unsafe { (api.GrB_Vector_new)(&raw mut object, api.GrB_INT64, size) });
        Self { api, object, size }
    }

    fn fill(&self, value: u64) {
        // SAFETY: the handle is live, and GrB_ALL stands for every index.
        check(unsafe {
            (self.api.GrB_Vector_assign_INT64)(
                self.object,
                NULL,
                NULL,
                value,
                self.api.GrB_ALL.0.cast(),
                self.size,
                NULL,
            )
        });
    }
}

impl<W: BenchWeight> Structure<W> for Matrix {
    const METHODS: &[&str] = &["element", "bulk"];
    const WALK_METHODS: &[&str] = &["accumulation", "vxm"];

    fn start(threads: usize) -> Result<String> {
        let api = library::load().map_err(|cause| anyhow!(cause))?;
        // Starting LAGraph sets the threads too, so it comes first.
        let reader = if lagraph::load().is_ok() { ", LAGraph 1.2" } else { "" };
        api.set_threads(threads)?;
        openmp::bind_team(&api.library, threads);
        let [major, minor, patch] = api.version;
        Ok(format!("SuiteSparse:GraphBLAS {major}.{minor}.{patch} ({}){reader}", jit::start(api)))
    }

    fn create(vertices: usize) -> Self {
        Self::empty(vertices)
    }

    fn insert_edge(&mut self, source: u32, target: u32, weight: W) {
        self.set_element(source, target, weight.to_f32());
        self.wait();
    }

    fn remove_edge(&mut self, source: u32, target: u32) {
        self.remove_element(source, target);
        self.wait();
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, W)) {
        self.visit_rows(source.into()..u64::from(source) + 1, |_, target, weight| visit(target, W::from_f32(weight)));
    }

    fn load(file: &GraphFile, watch: &mut Stopwatch) -> Result<Self> {
        load_through_csr(file, watch, |csr: Csr<W>, _| {
            let matrix = Self::empty(csr.vertex_count());
            // SAFETY: the matrix was made with the graph's size.
            unsafe { import::import(matrix.api, matrix.object, &csr) };
            matrix.wait();
            matrix
        })
    }

    fn timed_reader() -> Option<Result<TimedReader<Self>>> {
        Some(lagraph::load().map(|_| lagraph::read_timed::<W> as TimedReader<Self>).map_err(|cause| anyhow!(cause)))
    }

    /// All the calls share one wait.
    fn edit_singly(&mut self, batch: &RawBatch<W>) {
        match batch {
            RawBatch::Delete(edges) => edges.iter().for_each(|edge| self.remove_element(edge.0, edge.1)),
            RawBatch::Insert(edges) => edges.iter().for_each(|edge| self.set_element(edge.0, edge.1, edge.2.to_f32())),
        }
        self.wait();
    }

    fn prepare(batch: &RawBatch<W>, vertices: usize, method: usize) -> impl Prepared<Self, W> {
        match batch {
            _ if method == 0 => MatrixBatch::Elements(batch),
            RawBatch::Delete(edges) => {
                MatrixBatch::Bulk(Edit::Delete(Self::of_edges(vertices, edges, |&ends| ends, None)))
            }
            RawBatch::Insert(edges) => {
                let weights = W::IS_STORED.then(|| edges.iter().map(|edge| edge.2.to_f32()).collect());
                MatrixBatch::Bulk(Edit::Insert(Self::of_edges(vertices, edges, |edge| (edge.0, edge.1), weights)))
            }
        }
    }

    fn rows(&self) -> impl Rows {
        RowIterator::of(self)
    }

    /// Accumulating into a full vector of zeros keeps both vectors full, which lets the library take
    /// its in-place dot-product kernel. `GrB_vxm` is the report's call, and sums over each vertex's targets only if the
    /// matrix is transposed. Neither reads a weight.
    fn walk(&self, _: usize, steps: usize, method: usize) -> impl Into<Vec<u64>> + 'static {
        let api = self.api;
        let (mut counts, mut next) = (Vector::new(api, self.size), Vector::new(api, self.size));
        counts.fill(1);
        for _ in 0..steps {
            let (matrix, old, new) = (self.object, counts.object, next.object);
            check(if method == 0 {
                next.fill(0);
                // SAFETY: the handles are live.
                unsafe { (api.GrB_mxv)(new, NULL, api.GrB_PLUS_INT64, api.GxB_PLUS_SECOND_INT64, matrix, old, NULL) }
            } else {
                // SAFETY: the handles are live.
                unsafe { (api.GrB_vxm)(new, NULL, NULL, api.GxB_PLUS_FIRST_INT64, old, matrix, api.GrB_DESC_T1) }
            });
            std::mem::swap(&mut counts, &mut next);
        }
        // SAFETY: the handle is live.
        check(unsafe { (api.GrB_Vector_wait)(counts.object, MATERIALIZE) });
        counts
    }

    #[inline]
    fn has_edge(&self, source: u32, target: u32) -> bool {
        let mut weight = 0.0;
        // SAFETY: the handle is live, and the library checks the indices.
        let info = unsafe {
            (self.api.GrB_Matrix_extractElement_FP32)(&raw mut weight, self.object, source.into(), target.into())
        };
        check(info);
        info != NO_VALUE
    }

    fn tally(&self, _: usize) -> Tally {
        let tally_task = |task: usize| {
            let task = task as u64;
            let mut tally = Tally::default();
            let add = |source, target, weight| tally = tally + Tally::of(source, target, weight);
            self.visit_rows(task * TASK_ROWS..(task + 1) * TASK_ROWS, add);
            tally
        };
        parallel::map(0..self.size.div_ceil(TASK_ROWS) as usize, tally_task).into_iter().sum()
    }

    fn vertex_count(&self) -> Option<usize> {
        Some(self.size as usize)
    }
}

impl<W: BenchWeight> Prepared<Matrix, W> for MatrixBatch<'_, W> {
    fn apply_to(&self, matrix: &mut Matrix) {
        match self {
            Self::Bulk(batch) => matrix.combine_into(matrix, batch),
            Self::Elements(batch) => matrix.edit_singly(batch),
        }
    }

    fn applied_to(&self, matrix: &Matrix) -> Matrix {
        if let Self::Bulk(batch) = self {
            let result = Matrix::new(matrix.api, matrix.size);
            matrix.combine_into(&result, batch);
            return result;
        }
        let mut copy = matrix.clone();
        self.apply_to(&mut copy);
        copy
    }
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        let mut object = NULL;
        // SAFETY: the handle is live.
        check(unsafe { (self.api.GrB_Matrix_dup)(&raw mut object, self.object) });
        Self { object, ..*self }
    }
}

impl From<Vector> for Vec<u64> {
    fn from(vector: Vector) -> Self {
        let (api, size, mut len) = (vector.api, vector.size as usize, vector.size);
        let (mut vertices, mut values, mut counts) = (vec![0; size], vec![0; size], vec![0; size]);
        // SAFETY: both arrays have room for `len` elements.
        check(unsafe {
            (api.GrB_Vector_extractTuples_INT64)(
                vertices.as_mut_ptr(),
                values.as_mut_ptr(),
                &raw mut len,
                vector.object,
            )
        });
        vertices.into_iter().zip(values).take(len as usize).for_each(|(vertex, count)| counts[vertex as usize] = count);
        counts
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.api.GrB_Matrix_free)(&raw mut self.object) };
    }
}

impl Drop for Vector {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.api.GrB_Vector_free)(&raw mut self.object) };
    }
}
