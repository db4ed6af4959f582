//! METIS, DIMACS and Ligra, each forced on any text.
#![no_main]

use dyngraph_engine::io::{Format, Reader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [part, body @ ..] = data else { return };
    let name = ["AdjacencyGraph\n", "WeightedAdjacencyGraph\n"][usize::from(part % 2)];
    let problem = ["p sp ", "p edge ", "p tw ", "p "][usize::from(part % 4)];
    for (format, start) in [(Format::Metis, ""), (Format::Dimacs, problem), (Format::Ligra, name)] {
        let text = [start.as_bytes(), body].concat();
        dyngraph_fuzz::assert_readers_agree(Reader::new().format(format), &text, 1 + usize::from(part / 4));
    }
});
