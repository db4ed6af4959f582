//! Any bytes at all: encodings, gzip, headers and edge lists.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| dyngraph_fuzz::assert_readers_agree(data, 1 + data.len() / 3));
