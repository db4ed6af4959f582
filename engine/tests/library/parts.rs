//! Folders of part files.

use dyngraph_engine::io::{Duplicates, GraphFile, ReadError, Reader, Setting};
use tempfile::TempDir;

pub(crate) fn folder(files: &[(&str, impl AsRef<[u8]>)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    folder
}

pub(crate) fn edges(file: &GraphFile) -> Result<String, ReadError> {
    let (graph, ids) = file.to_csr_with_ids::<f32>()?;
    let show = |(source, target, weight)| format!("{}>{}:{weight}", ids.id(source).unwrap(), ids.id(target).unwrap());
    Ok(graph.edges().map(show).collect::<Vec<_>>().join(" "))
}

fn read(files: &[(&str, &str)]) -> Result<(String, usize), String> {
    let folder = folder(files);
    let outcome = Reader::new()
        .duplicates(Duplicates::Last)
        .open(&folder)
        .and_then(|file| Ok((edges(&file)?, file.doubts().len())));
    outcome.map_err(|error| error.to_string().replace(folder.path().to_str().unwrap(), "g"))
}

#[test]
fn parts_are_one_table_in_the_order_of_their_numbers() {
    let expected = Ok(("1>2:7 2>3:6".to_owned(), 0));
    let (head, noise) =
        ("src,dst,weight\n", [("_SUCCESS", ""), (".part-2.csv.crc", "\0\x01"), ("_temporary/0/part-9", "8,9,1")]);
    let with_header = ["", "1,2,5\n2,3,6", "1,2,7\r\n"].map(|rows| format!("\u{feff}{head}{rows}"));
    let parts = [
        ("part-0.csv", &*with_header[0]),
        ("part-1.csv", ""),
        ("part-2.csv", &with_header[1]),
        ("part-10.csv", &with_header[2]),
    ];
    assert_eq!(read(&[&parts[..], &noise].concat()), expected);
    assert_eq!(read(&[("xaa", "src,dst,weight\n1,2,5\n"), ("xab", "2,3,6\n1,2,7\n")]), expected);
    assert_eq!(read(&[("day=1/part-0", "1 2 5\n"), ("day=2/part-0", "# more\n2 3 6\n1 2 7\n")]), expected);
    assert_eq!(read(&[("only.txt", "1 2 7\n2 3 6\n"), ("README.md", "A graph")]), expected);
    assert_eq!(
        read(&[("p_0", "left|right\nash|elm\n"), ("p_1", "left|right\nelm|oak\n")]),
        Ok(("ash>elm:1 elm>oak:1".to_owned(), 0))
    );
}

#[test]
#[cfg(feature = "containers")]
fn parts_may_be_compressed() {
    let packed = [
        ("part-0.xz", &include_bytes!("../containers/ring.txt.xz")[..]),
        ("part-1.bz2", include_bytes!("../containers/more.txt.bz2")),
    ];
    assert_eq!(edges(&Reader::new().open(folder(&packed)).unwrap()).unwrap(), "1>2:1 2>3:1 3>1:1 7>8:1");
}

#[test]
fn a_fault_names_its_part_and_its_line_there_and_a_disagreement_both_parts() {
    for (first, second, message) in [
        ("src,dst\n1,2\n3,4\n", "src,dst\n5,6\n7,x\n8,9\n", "g: line 3: in part-1: 'x' is not an id"),
        ("src,dst\n1,2\n", "dst,src\n1,2\n", "part-0 has the header 'src,dst', and part-1 has the header 'dst,src'"),
        ("src,dst\n", "dst,src\n1,2\n", "part-0 has the first line 'src,dst', and part-1 has the header 'dst,src'"),
        ("# x\nsrc,dst\n1,2\n", "# x\ndst,src\n1,2\n", "and part-1 has the header 'dst,src'"),
        ("1,2\n", "3;4\n", "part-0 has commas between its fields, and part-1 has semicolons"),
        ("1,2\n2,3\n", "3,4,5\n4,5,6\n", "part-0 has 2 columns, and part-1 has 3 columns"),
        ("src,dst\n1,2\n", "3,4,5\n4,5,6\n", "part-0 has 2 columns, and part-1 has 3 columns"),
        ("1,2\n", "\0\0\0", "g: in part-1: binary data"),
        ("", "\n", "g: all parts are empty"),
    ] {
        let error = read(&[("part-0", first), ("part-1", second)]).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    assert!(read(&[("_SUCCESS", "")]).unwrap_err().starts_with("g: it holds no graph"));
}

#[test]
fn files_that_are_not_named_alike_are_doubted_and_one_can_be_chosen() {
    let folder = folder(&[("train.txt", "1 2\n"), ("test.txt", "2 3\n")]);
    assert_eq!(Reader::new().open(&folder).unwrap().doubts()[0].setting(), Some(Setting::Member));
    assert_eq!(edges(&Reader::new().member("test.txt").open(&folder).unwrap()).unwrap(), "2>3:1");
}
