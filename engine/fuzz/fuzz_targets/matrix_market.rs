//! A sound header over any body, repeated so that it reaches the fast paths.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, part, body @ ..] = data else { return };
    let choice = usize::from(*choice);
    let field = ["pattern", "real", "integer", "complex"][choice % 4];
    let symmetry = ["general", "symmetric", "skew-symmetric"][choice / 4 % 3];
    let size = [9, 999, 99_999, 1_000_000][choice / 12 % 4];
    let body = [body, b"\n"].concat().repeat(1 + 400 / (body.len() + 1));
    let is_entry = |line: &&[u8]| !matches!(line.trim_ascii(), [] | [b'%' | b'#', ..]);
    let entries = body.split(|&byte| byte == b'\n').filter(is_entry).count();
    let header = format!("%%MatrixMarket matrix coordinate {field} {symmetry}\n{size} {size} {entries}\n");
    dyngraph_fuzz::assert_readers_agree(
        dyngraph_engine::io::Reader::new(),
        &[header.as_bytes(), &body].concat(),
        150 + usize::from(*part),
    );
});
