//! A folder of up to four parts, between which the input has a tilde.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for (index, part) in data.splitn(4, |&byte| byte == b'~').enumerate() {
        std::fs::write(folder.path().join(format!("part-{index}")), part).unwrap();
    }
    dyngraph_fuzz::assert_openings_agree(dyngraph_engine::io::Reader::new(), 9, &|reader| reader.open(&folder));
});
