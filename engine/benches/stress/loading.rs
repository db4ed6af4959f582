//! Loading the same graph from other files, by other paths and into other forms.

use std::io::{BufWriter, Write};
use std::path::Path;

use dyngraph_engine::io::Reader;
use dyngraph_engine::{Csr, PagedGraph};
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use tempfile::NamedTempFile;

use crate::{Readings, race, with_peak};

pub(crate) fn measure(path: &Path) -> Readings {
    let (shuffled, crlf) = variants(path);
    let csr = |path: &Path| Box::new(Csr::<f32>::read(path).unwrap());
    // SAFETY: whoever runs a benchmark leaves its files alone.
    let map = || unsafe { Reader::new().open_mapped(path) }.unwrap();
    let [clean, shuffled, crlf, portable, paged, mapped, mapped_paged] = race(
        7,
        [
            &mut || csr(path),
            &mut || csr(shuffled.path()),
            &mut || csr(crlf.path()),
            &mut || Box::new(Reader::new().portable(true).open(path).unwrap().to_csr::<f32>().unwrap()),
            &mut || Box::new(PagedGraph::<f32>::read(path).unwrap()),
            &mut || Box::new(map().to_csr::<f32>().unwrap()),
            &mut || Box::new(map().to_paged::<f32>().unwrap()),
        ],
    );
    vec![
        ("file to CSR, ms", clean * 1e3),
        ("shuffled lines / clean", shuffled / clean),
        ("CRLF / clean", crlf / clean),
        ("portable scanner / vector", portable / clean),
        ("file to PagedGraph / file to CSR", paged / clean),
        ("read / mapped, CSR", clean / mapped),
        ("read / mapped, PagedGraph", paged / mapped_paged),
        ("peak memory / CSR", peak_ratio(|| Csr::<f32>::read(path).unwrap().memory_bytes())),
        ("peak memory / CSR, unweighted", peak_ratio(|| Csr::<()>::read(path).unwrap().memory_bytes())),
        ("peak memory / PagedGraph", peak_ratio(|| PagedGraph::<f32>::read(path).unwrap().memory_bytes())),
        ("peak memory / PagedGraph, unweighted", peak_ratio(|| PagedGraph::<()>::read(path).unwrap().memory_bytes())),
    ]
}

/// The file with its entries shuffled, and with CRLF line ends.
fn variants(path: &Path) -> (NamedTempFile, NamedTempFile) {
    let write = |lines: &[&str], end: &str| {
        let mut file = BufWriter::new(NamedTempFile::new().unwrap());
        lines.iter().for_each(|line| write!(file, "{line}{end}").unwrap());
        let file = file.into_inner().unwrap();
        file.as_file().sync_data().unwrap();
        file
    };
    let text = std::fs::read_to_string(path).unwrap();
    let mut lines: Vec<_> = text.lines().collect();
    let crlf = write(&lines, "\r\n");
    let size_line = lines.iter().position(|line| !line.starts_with('%')).unwrap();
    lines[size_line + 1..].shuffle(&mut Pcg64Mcg::new(1));
    (write(&lines, "\n"), crlf)
}

/// How far anonymous memory rises while `load` runs, over the bytes that it returns.
fn peak_ratio(load: impl FnOnce() -> usize) -> f64 {
    let (bytes, rise) = with_peak(load);
    rise / bytes as f64
}
