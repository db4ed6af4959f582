//! `LAGraph_MMRead`, the reader that GraphBLAS's users and the report load with.

use std::ffi::{CStr, c_char, c_int};
use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::os::fd::IntoRawFd;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, ensure};
use dyngraph_harness::{GraphFile, TimedRead, time};
use libloading::os::unix::{Library, RTLD_NOW};

use super::Matrix;
use super::library::{self, NULL, OUT_OF_MEMORY, Object, check};
use crate::PagedGraph;
use crate::bench::BenchWeight;

/// The environment variable that names LAGraph's library.
pub const LAGRAPH_VARIABLE: &str = "DYNGRAPH_LAGRAPH";

/// `LAGRAPH_MSG_LEN`.
const MESSAGE_BYTES: usize = 256;

pub(super) struct Lagraph {
    read: unsafe extern "C" fn(*mut Object, *mut libc::FILE, *mut c_char) -> c_int,
    _library: Library,
}

/// Loads and starts the library once, on top of GraphBLAS.
pub(super) fn load() -> Result<&'static Lagraph, &'static str> {
    static LAGRAPH: OnceLock<Result<Lagraph, String>> = OnceLock::new();
    let explain = |cause| format!("LAGraph's reader is missing: {cause:#}; run `dyngraph setup`");
    LAGRAPH.get_or_init(|| open().map_err(explain)).as_ref().map_err(String::as_str)
}

fn open() -> Result<Lagraph> {
    library::load().map_err(|cause| anyhow!(cause))?;
    let path = std::env::var_os(LAGRAPH_VARIABLE).context("it is not installed")?;
    // SAFETY: the variable names LAGraph, the types are those of `LAGraph.h`, and the result keeps the
    // library loaded. It accepts a GraphBLAS that is started already.
    unsafe {
        let library = Library::open(Some(&path), RTLD_NOW)?;
        let start = *library.get::<unsafe extern "C" fn(*mut c_char) -> c_int>("LAGraph_Init")?;
        let info = start([0; MESSAGE_BYTES].as_mut_ptr());
        ensure!(info == 0, "LAGraph_Init returned {info}");
        Ok(Lagraph { read: *library.get("LAGraph_MMRead")?, _library: library })
    }
}

/// Times reading the file into a square matrix of the file's own type. A file that LAGraph refuses, such
/// as a complex one, is converted first, untimed.
pub(super) fn read_timed<W: BenchWeight>(file: &GraphFile) -> Result<TimedRead<Matrix>> {
    let path = file.path();
    let lagraph = load().map_err(|cause| anyhow!(cause))?;
    let (mut matrix, mut seconds) = time(|| lagraph.read(File::open(path)?));
    let mut remark = String::new();
    if let Err(refusal) = &matrix {
        remark = format!("read from a converted copy, since {refusal}");
        let copy = converted(path)?;
        (matrix, seconds) = time(|| lagraph.read(copy));
    }
    let (matrix, api) = (matrix?, library::load().map_err(|cause| anyhow!(cause))?);
    let as_f32 = Matrix::new(api, matrix.size);
    let cast = if W::IS_STORED { api.GrB_IDENTITY_FP32 } else { api.GxB_ONE_FP32 };
    // SAFETY: the handles are live, and the call casts from any built-in type.
    check(unsafe { (api.GrB_Matrix_apply)(as_f32.object, NULL, NULL, cast, matrix.object, NULL) });
    as_f32.wait();
    Ok(TimedRead { graph: as_f32, seconds, remark })
}

fn converted(path: &Path) -> Result<File> {
    let mut file = BufWriter::new(tempfile::tempfile()?);
    PagedGraph::<f32>::read(path)?.write_matrix_market(&mut file)?;
    file.flush()?;
    file.rewind()?;
    Ok(file.into_inner()?)
}

impl Lagraph {
    fn read(&self, file: File) -> Result<Matrix> {
        let api = library::load().map_err(|cause| anyhow!(cause))?;
        let (mut object, mut message) = (NULL, [0_u8; MESSAGE_BYTES]);
        // SAFETY: the stream owns the descriptor and is closed once, and the message has the length
        // that the library expects.
        let info = unsafe {
            let stream = libc::fdopen(file.into_raw_fd(), c"r".as_ptr());
            ensure!(!stream.is_null(), "cannot open a stream");
            let info = (self.read)(&raw mut object, stream, message.as_mut_ptr().cast());
            libc::fclose(stream);
            info
        };
        if info == OUT_OF_MEMORY {
            check(info);
        }
        let message = CStr::from_bytes_until_nul(&message).unwrap_or_default().to_string_lossy();
        ensure!(info == 0, "LAGraph says: {message}");
        let (mut rows, mut columns) = (0, 0);
        // SAFETY: the handle is live.
        unsafe {
            check((api.GrB_Matrix_nrows)(&raw mut rows, object));
            check((api.GrB_Matrix_ncols)(&raw mut columns, object));
            if rows != columns {
                check((api.GrB_Matrix_resize)(object, rows.max(columns), rows.max(columns)));
            }
        }
        let matrix = Matrix { api, object, size: rows.max(columns) };
        matrix.wait();
        Ok(matrix)
    }
}
