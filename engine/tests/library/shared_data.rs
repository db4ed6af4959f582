//! The test files beside the checkout, against the values that SciPy gave.

use std::path::{Path, PathBuf};

use dyngraph_engine::{Csr, PagedGraph, reverse_walk};

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(name)
}

/// Checks each row of the folder's `expected.tsv`, and returns the files that it lists.
fn check_expected(folder: &Path) -> Vec<PathBuf> {
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let check = |line: &str| {
        let fields: Vec<_> = line.split('\t').collect();
        let path = folder.join(fields[0]);
        if let Some(refusal) = fields.get(4).filter(|refusal| !refusal.is_empty()) {
            let message = Csr::<f32>::read(&path).unwrap_err().to_string();
            assert!(message.contains(fields[0]) && refusal.split("; ").all(|part| message.contains(part)), "{message}");
        } else {
            let (csr, paged) = (Csr::<f32>::read(&path).unwrap(), PagedGraph::<()>::read(&path).unwrap());
            let total = |counts: Vec<u64>| counts.into_iter().fold(0, u64::wrapping_add);
            let found = [csr.vertex_count() as u64, csr.edge_count(), total(reverse_walk(&csr, 42))];
            assert_eq!(found.map(|value| value.to_string()), fields[1..4], "{}", fields[0]);
            assert_eq!([paged.vertex_count() as u64, paged.edge_count(), total(reverse_walk(&paged, 42))], found);
        }
        path
    };
    table.lines().skip(1).map(check).collect()
}

fn matrices(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| if path.is_dir() { matrices(&path) } else { vec![path] })
        .filter(|path| path.extension().is_some_and(|end| end == "mtx"))
        .collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn forms_and_edge_lists_give_their_expected_values() {
    assert_eq!(check_expected(&folder("forms")).len(), 27);
    assert_eq!(check_expected(&folder("edge-lists")).len(), 2);
}

#[test]
#[ignore = "needs ../shared/data"]
fn listed_formats_load_and_all_others_are_refused_with_a_line() {
    let listed = check_expected(&folder("formats"));
    let others: Vec<_> = matrices(&folder("formats")).into_iter().filter(|path| !listed.contains(path)).collect();
    assert!(listed.len() >= 46 && others.len() >= 44);
    for path in others {
        let error = Csr::<f32>::read(&path).expect_err(&path.to_string_lossy());
        assert!(error.line().is_some() && error.path() == path, "{error}");
    }
}
