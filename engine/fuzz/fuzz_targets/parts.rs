//! A folder of up to four parts, between which the input has a tilde. If its length is odd, each lies in a partition.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    for (index, part) in data.splitn(4, |&byte| byte == b'~').enumerate() {
        let partition = ["op=add", "op=delete", "op=a%22b", "src=7"][index];
        let own = folder.path().join(if data.len() % 2 == 1 { partition } else { "" });
        std::fs::create_dir_all(&own).unwrap();
        std::fs::write(own.join(format!("part-{index}")), part).unwrap();
    }
    dyngraph_fuzz::assert_openings_agree(dyngraph_engine::io::Reader::new(), 9, &|reader| reader.open(&folder));
});
