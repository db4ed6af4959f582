//! Parquet, forced on any bytes. It starts from the tests' tables.
#![no_main]

use dyngraph_engine::io::{Format, Reader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| dyngraph_fuzz::assert_readers_agree(
    Reader::new().format(Format::Parquet),
    data,
    40
));
