//! The guesser, quotes, dictionaries and dates, under any options. Some texts are repeated to reach the scanner.
#![no_main]

use dyngraph_engine::io::{Reader, Separator};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [option, value, text @ ..] = data else { return };
    let (reader, number) = (Reader::new(), usize::from(value % 5));
    let reader = match option % 16 {
        0 => reader.separator(Separator::Byte(*value)),
        1 => reader.quote(Some(*value)),
        2 => reader.escape(Some(*value)),
        3 => reader.header(value % 2 == 0),
        4 => reader.skip_lines(number),
        5 => reader.source_column(number).time_column(usize::from(value / 64)),
        6 => reader.comments(&[&char::from(*value).to_string()]),
        7 => reader.bipartite(true).direction_column(number),
        _ => reader,
    };
    let copies = if option / 16 == 0 { 1 + 400 / (text.len() + 1) } else { 1 };
    dyngraph_fuzz::assert_readers_agree(reader, &text.repeat(copies), 1 + usize::from(*value));
});
