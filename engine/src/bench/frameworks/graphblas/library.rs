//! SuiteSparse:GraphBLAS, versions 7 to 10, loaded at run time.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW};

/// The environment variable that names the library's file.
pub const GRAPHBLAS_VARIABLE: &str = "DYNGRAPH_GRAPHBLAS";

const SYSTEM_NAMES: [&str; 5] =
    ["libgraphblas.so.10", "libgraphblas.so.9", "libgraphblas.so.8", "libgraphblas.so.7", "libgraphblas.dylib"];

/// Any of the library's opaque objects.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Object(pub(super) *mut c_void);

// SAFETY: objects are not tied to a thread, and are shared only for reading.
unsafe impl Send for Object {}
// SAFETY: as for `Send`.
unsafe impl Sync for Object {}

pub(super) const NULL: Object = Object(std::ptr::null_mut());
pub(super) const NO_VALUE: c_int = 1;
pub(super) const MATERIALIZE: c_int = 1;
pub(super) const OUT_OF_MEMORY: c_int = -102;

macro_rules! api {
    (functions { $($function:ident($($argument:ty),*) -> $result:ty;)* } objects { $($object:ident,)* }) => {
        #[expect(non_snake_case, reason = "the library's own names")]
        pub(super) struct Api {
            $(pub(super) $function: unsafe extern "C" fn($($argument),*) -> $result,)*
            $(pub(super) $object: Object,)*
            /// Present from version 10, which can hold 32-bit indices.
            pub(super) containers: Option<Containers>,
            pub(super) version: [c_int; 3],
            pub(super) library: Library,
        }

        /// # Safety
        /// `library` must be GraphBLAS.
        unsafe fn bind(library: Library) -> Result<Api, libloading::Error> {
            // SAFETY: the types are those of `GraphBLAS.h`, and `Api` keeps the library loaded.
            unsafe {
                Ok(Api {
                    $($function: *library.get(stringify!($function))?,)*
                    $($object: **library.get::<*const Object>(stringify!($object))?,)*
                    containers: Containers::bind(&library).ok(),
                    version: [0; 3],
                    library,
                })
            }
        }
    };
}

type Array = *mut *mut c_void;

api! {
    functions {
        GrB_init(c_int) -> c_int;
        GrB_Matrix_new(*mut Object, Object, u64, u64) -> c_int;
        GrB_Matrix_dup(*mut Object, Object) -> c_int;
        GrB_Matrix_free(*mut Object) -> c_int;
        GrB_Matrix_nrows(*mut u64, Object) -> c_int;
        GrB_Matrix_ncols(*mut u64, Object) -> c_int;
        GrB_Matrix_resize(Object, u64, u64) -> c_int;
        GrB_Matrix_wait(Object, c_int) -> c_int;
        GrB_Matrix_setElement_FP32(Object, f32, u64, u64) -> c_int;
        GrB_Matrix_extractElement_FP32(*mut f32, Object, u64, u64) -> c_int;
        GrB_Matrix_removeElement(Object, u64, u64) -> c_int;
        GrB_Matrix_build_FP32(Object, *const u64, *const u64, *const f32, u64, Object) -> c_int;
        GxB_Matrix_build_Scalar(Object, *const u64, *const u64, Object, u64) -> c_int;
        GrB_Matrix_eWiseAdd_BinaryOp(Object, Object, Object, Object, Object, Object, Object) -> c_int;
        GrB_Matrix_apply(Object, Object, Object, Object, Object, Object) -> c_int;
        GxB_Matrix_pack_CSR(Object, Array, Array, Array, u64, u64, u64, bool, bool, Object) -> c_int;
        GrB_Scalar_new(*mut Object, Object) -> c_int;
        GrB_Scalar_setElement_FP32(Object, f32) -> c_int;
        GrB_Scalar_free(*mut Object) -> c_int;
        GrB_Vector_new(*mut Object, Object, u64) -> c_int;
        GrB_Vector_free(*mut Object) -> c_int;
        GrB_Vector_wait(Object, c_int) -> c_int;
        GrB_Vector_assign_INT64(Object, Object, Object, u64, *const u64, u64, Object) -> c_int;
        GrB_Vector_extractTuples_INT64(*mut u64, *mut u64, *mut u64, Object) -> c_int;
        GrB_mxv(Object, Object, Object, Object, Object, Object, Object) -> c_int;
        GrB_vxm(Object, Object, Object, Object, Object, Object, Object) -> c_int;
        GxB_Iterator_new(*mut Object) -> c_int;
        GxB_Iterator_free(*mut Object) -> c_int;
        GxB_Iterator_get_FP32(Object) -> f32;
        GxB_rowIterator_attach(Object, Object, Object) -> c_int;
        GxB_rowIterator_seekRow(Object, u64) -> c_int;
        GxB_rowIterator_nextRow(Object) -> c_int;
        GxB_rowIterator_nextCol(Object) -> c_int;
        GxB_rowIterator_getRowIndex(Object) -> u64;
        GxB_rowIterator_getColIndex(Object) -> u64;
    }
    objects {
        GrB_FP32, GrB_UINT32, GrB_INT64, GrB_ALL, GrB_SECOND_FP32, GrB_IDENTITY_FP32, GrB_PLUS_INT64,
        GxB_PLUS_FIRST_INT64, GxB_PLUS_SECOND_INT64, GxB_ONE_FP32, GrB_DESC_RSC, GrB_DESC_T1,
    }
}

/// The head of `GxB_Container_struct`.
#[repr(C)]
pub(super) struct Container {
    pub(super) rows: u64,
    pub(super) columns: u64,
    pub(super) nonempty: [i64; 2],
    pub(super) entries: u64,
    reserved_words: [u64; 11],
    pub(super) format: i32,
    pub(super) orientation: i32,
    reserved_halves: [u32; 14],
    pub(super) offsets: Object,
    unused_vectors: [Object; 2],
    pub(super) indices: Object,
    pub(super) values: Object,
    reserved_objects: [Object; 27],
    pub(super) is_iso: bool,
    pub(super) is_jumbled: bool,
}

pub(super) struct Containers {
    pub(super) new: unsafe extern "C" fn(*mut *mut Container) -> c_int,
    pub(super) free: unsafe extern "C" fn(*mut *mut Container) -> c_int,
    pub(super) load_vector: unsafe extern "C" fn(Object, Array, Object, u64, u64, c_int, Object) -> c_int,
    pub(super) load_matrix: unsafe extern "C" fn(Object, *mut Container, Object) -> c_int,
}

impl Containers {
    /// # Safety
    /// `library` must be GraphBLAS, and outlive the result.
    unsafe fn bind(library: &Library) -> Result<Self, libloading::Error> {
        // SAFETY: the types are those of `GraphBLAS.h`.
        unsafe {
            Ok(Self {
                new: *library.get("GxB_Container_new")?,
                free: *library.get("GxB_Container_free")?,
                load_vector: *library.get("GxB_Vector_load")?,
                load_matrix: *library.get("GxB_load_Matrix_from_Container")?,
            })
        }
    }
}

/// Loads and starts the library once.
pub(super) fn load() -> Result<&'static Api, &'static str> {
    static API: OnceLock<Result<Api, String>> = OnceLock::new();
    API.get_or_init(open).as_ref().map_err(String::as_str)
}

fn open() -> Result<Api, String> {
    // Its symbols are global, so that LAGraph finds them.
    // SAFETY: a library of this name is GraphBLAS, whose initialisers are harmless.
    let open = |name: &std::ffi::OsStr| unsafe {
        Library::open(Some(name), RTLD_NOW | RTLD_GLOBAL).and_then(|library| bind(library))
    };
    let mut api = match std::env::var_os(GRAPHBLAS_VARIABLE) {
        Some(path) => open(&path).map_err(|error| {
            format!("{:#}; run `dyngraph setup`, or mend {GRAPHBLAS_VARIABLE}", anyhow::Error::from(error))
        })?,
        None => SYSTEM_NAMES
            .iter()
            .find_map(|name| open(name.as_ref()).ok())
            .ok_or("no GraphBLAS library; run `dyngraph setup`, or install Debian's libgraphblas7")?,
    };
    // SAFETY: the mode is GrB_NONBLOCKING, and the version is three integers.
    unsafe {
        if (api.GrB_init)(0) != 0 {
            return Err("GrB_init failed".to_owned());
        }
        let get = *api
            .library
            .get::<unsafe extern "C" fn(c_int, *mut c_int) -> c_int>("GxB_Global_Option_get_INT32")
            .map_err(|error| error.to_string())?;
        // The option numbers changed after version 7, and an unknown one is refused.
        let mut version = [0; 3];
        [7005, 9]
            .into_iter()
            .find(|&option| get(option, version.as_mut_ptr()) == 0)
            .ok_or("the library does not tell its version")?;
        api.version = version;
    }
    Ok(api)
}

impl Api {
    /// A function that not every version has.
    ///
    /// # Safety
    /// `T` must be its type in `GraphBLAS.h`.
    pub(super) unsafe fn optional<T: Copy>(&self, name: &str) -> Option<T> {
        // SAFETY: the caller's promise.
        unsafe { self.library.get::<T>(name).ok().map(|symbol| *symbol) }
    }

    pub(super) fn set_threads(&self, threads: usize) -> anyhow::Result<()> {
        // SAFETY: the type is that of `GraphBLAS.h`, and the option takes one integer.
        let accepted = unsafe {
            let set =
                *self.library.get::<unsafe extern "C" fn(c_int, c_int) -> c_int>("GxB_Global_Option_set_INT32")?;
            [7086, 5].into_iter().any(|option| set(option, threads as c_int) == 0)
        };
        anyhow::ensure!(accepted, "the library refuses a thread count");
        Ok(())
    }
}

/// A failed call ends the runner, which becomes a row with this cause.
#[track_caller]
pub(super) fn check(info: c_int) {
    assert!(info != OUT_OF_MEMORY, "GraphBLAS is out of memory");
    assert!(info == 0 || info == NO_VALUE, "GraphBLAS returned {info}");
}
