//! Any bytes at all: containers, encodings, and telling the formats apart.
#![no_main]

use dyngraph_engine::io::Reader;

libfuzzer_sys::fuzz_target!(|data: &[u8]| dyngraph_fuzz::assert_readers_agree(Reader::new(), data, 1 + data.len() / 3));
