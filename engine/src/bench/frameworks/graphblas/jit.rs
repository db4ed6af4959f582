//! The library's compiler of kernels, without which some operations take slow, generic ones.
//!
//! A run in which a kernel is compiled or loaded does not count as a sample.

use std::ffi::{CString, c_char, c_int};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use super::library::Api;

/// The environment variable that names the folder for compiled kernels, as the library defines it.
pub const KERNELS_VARIABLE: &str = "GRAPHBLAS_CACHE_PATH";

/// `GxB_JIT_C_COMPILER_NAME`, `GxB_JIT_C_COMPILER_FLAGS`, `GxB_JIT_C_LIBRARIES`, `GxB_JIT_C_CONTROL` and `GxB_JIT_ON`.
const COMPILER: c_int = 7024;
const FLAGS: c_int = 7025;
const LIBRARIES: c_int = 7027;
const CONTROL: c_int = 7029;
const ON: c_int = 4;
const RUN_ONLY: c_int = 2;
/// Those of the library's own build name files of the machine that it was built on.
const OWN_FLAGS: &str = "-std=c11 -O3 -DNDEBUG -fwrapv -fno-math-errno -fopenmp -fPIC";
const OWN_LIBRARIES: &str = "-lm";

/// Turns it on if it can be, and says how it is for the framework's version.
pub(super) fn start(api: &Api) -> &'static str {
    static STATE: OnceLock<&str> = OnceLock::new();
    STATE.get_or_init(|| turn_on(api).unwrap_or("built without a JIT"))
}

fn turn_on(api: &Api) -> Option<&'static str> {
    // SAFETY: the types are those of `GraphBLAS.h`, each option takes one value of its type, and texts are copied.
    unsafe {
        let set = api.optional::<unsafe extern "C" fn(c_int, c_int) -> c_int>("GxB_Global_Option_set_INT32")?;
        let get = api.optional::<unsafe extern "C" fn(c_int, *mut c_int) -> c_int>("GxB_Global_Option_get_INT32")?;
        let set_text =
            api.optional::<unsafe extern "C" fn(c_int, *const c_char) -> c_int>("GxB_Global_Option_set_CHAR")?;
        // A library that is built without it accepts the setting, and keeps a lesser one.
        let mut control = 0;
        (set(CONTROL, ON) == 0 && get(CONTROL, &raw mut control) == 0 && control == ON).then_some(())?;
        let compiler = std::env::var("CC").ok().filter(|name| !name.is_empty()).unwrap_or("cc".to_owned());
        let accepts = |(option, text)| CString::new(text).is_ok_and(|text| set_text(option, text.as_ptr()) == 0);
        let options = [(COMPILER, &*compiler), (FLAGS, OWN_FLAGS), (LIBRARIES, OWN_LIBRARIES)];
        if can_compile(&compiler) && options.into_iter().all(accepts) {
            return Some("JIT on");
        }
        set(CONTROL, RUN_ONLY);
        Some("JIT off for lack of a C compiler with OpenMP")
    }
}

fn can_compile(compiler: &str) -> bool {
    let mut command = Command::new(compiler);
    command.args(OWN_FLAGS.split(' ')).args(["-include", "omp.h", "-fsyntax-only", "-x", "c", "/dev/null"]);
    command.stdout(Stdio::null()).stderr(Stdio::null()).status().is_ok_and(|status| status.success())
}
