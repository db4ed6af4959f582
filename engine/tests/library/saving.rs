//! What we write, we read back.

use std::path::Path;

use dyngraph_engine::PagedGraph;
use dyngraph_engine::io::{ErrorKind, IdKind, Reader, Stored};
use rand_pcg::Pcg64Mcg;

use crate::model::{draw_edges, on_pools};

fn sample() -> PagedGraph<u32> {
    let mut graph = PagedGraph::from_iter([(0, 1, 5), (0, 300, 6), (2, 2, 7), (4, 0, 8), (u32::MAX, 2, u32::MAX)]);
    graph.remove_vertices(&[3, 4]);
    graph
}

#[test]
fn a_saved_graph_opens_as_it_was_and_its_bytes_do_not_depend_on_its_pages() {
    let folder = tempfile::tempdir().unwrap();
    let (path, other) = (folder.path().join("a"), folder.path().join("b"));
    on_pools(|| {
        let (random, mut graph) = (&mut Pcg64Mcg::new(11), PagedGraph::new());
        for step in 0..8 {
            graph.save(&path).unwrap();
            let mut opened = PagedGraph::<u32>::open(&path).unwrap();
            opened.save(&other).unwrap();
            assert!(opened == graph && std::fs::read(&path).unwrap() == std::fs::read(&other).unwrap());
            let mut edges = draw_edges(random, 60_000);
            edges.extend(
                (0..50_000)
                    .map(|index| if step % 2 == 0 { (900, index * 8 + step, 1) } else { (index * step * 3, 7, 2) }),
            );
            for version in [&mut graph, &mut opened] {
                version.insert_edges(&edges);
                version.remove_vertices(&[edges[0].1]);
            }
            assert!(
                opened == graph && (0..2000).all(|source| opened.degree(source) == graph.neighbors(source).count())
            );
        }
    });
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    assert!(sample().save(folder.path().join("no/such")).unwrap_err().to_string().contains("no/such"));
}

#[test]
fn the_first_version_opens_and_every_cut_or_changed_byte_is_refused() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/paged-1.graph");
    assert_eq!(PagedGraph::<u32>::open(&path).unwrap(), sample());
    assert!(PagedGraph::<u32>::read(&path).unwrap_err().to_string().contains("a saved graph"));
    let error = PagedGraph::<()>::open(&path).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("weights of u32, not"));

    let (bytes, copy) = (std::fs::read(path).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let refusal = |bytes: &[u8]| {
        std::fs::write(&copy, bytes).unwrap();
        PagedGraph::<u32>::open(&copy).unwrap_err().to_string()
    };
    for at in 0..bytes.len() {
        let cause = if at < 8 { "no saved graph" } else { "damaged" };
        assert!(refusal(&bytes[..at]).contains(cause));
        for bit in [1, 0x80] {
            let changed = [&bytes[..at], &[bytes[at] ^ bit], &bytes[at + 1..]].concat();
            assert!(refusal(&changed).contains(if (8..12).contains(&at) { "version" } else { cause }));
        }
    }
    assert!(refusal(&[&bytes[..], b"x"].concat()).contains("after its end"));
}

#[test]
fn stored_values_have_fixed_bytes_and_names() {
    type All = ((bool, char, i16), String, [f32; 1], Vec<u8>);
    let (value, mut bytes): (All, _) = (((true, 'a', -2), "\u{f6}".into(), [1.0], vec![9]), Vec::new());
    value.write(&mut bytes);
    assert_eq!(bytes, [1, 97, 0, 0, 0, 0xFE, 0xFF, 2, 0xC3, 0xB6, 0, 0, 0x80, 0x3F, 1, 9]);
    assert_eq!((All::read(&mut &bytes[..]), All::read(&mut &bytes[..15])), (Some(value), None));
    assert_eq!(All::type_name(), "((bool, char, i16), text, [f32; 1], bytes)");
}

#[test]
fn an_edge_list_reads_back_with_the_same_ids_and_without_a_doubt() {
    let names = Reader::new().header(false).id_kind(IdKind::Names);
    for (reader, text, is_emptied) in [
        (names.clone(), "007 7 2\n7 02134 3\n", false),
        (names.clone(), "1 2 2\n2 3 3\n3 x 4\n", false),
        (names.clone(), "NA 0.5 2\n2020-01-01 1e3 3\n", false),
        (names, "a b 2\n", true),
        (Reader::new(), "1 2 2\n", true),
        (Reader::new().bipartite(true), "1 1 2\n2 1 3\n", false),
    ] {
        let (mut graph, ids) = reader.open_stream("g", text.as_bytes()).unwrap().to_paged_with_ids::<u32>().unwrap();
        graph.retain(|_, _, _| !is_emptied);
        let mut written = Vec::new();
        graph.write_edge_list(&ids, &mut written).unwrap();
        let file = Reader::new().open_stream("g", &written[..]).unwrap();
        let (back, back_ids) = file.to_paged_with_ids::<u32>().unwrap();
        assert!(back.edges().eq(graph.edges()) && file.doubts().is_empty(), "{text}");
        assert!(if is_emptied { back_ids.is_empty() } else { back_ids.iter().eq(ids.iter()) }, "{text}");
    }
}

#[cfg(unix)]
#[test]
fn a_save_follows_a_dangling_link_keeps_the_owner_and_replaces_only_files() {
    use std::os::unix::fs::{FileTypeExt, MetadataExt, chown, symlink};

    let (folder, graph) = (tempfile::tempdir().unwrap(), PagedGraph::<u32>::from_iter([(0, 1, 2)]));
    let [link, target, socket, circle] = ["link", "target", "socket", "circle"].map(|name| folder.path().join(name));
    symlink("target", &link).unwrap();
    graph.save(&link).unwrap();
    assert!(link.is_symlink() && PagedGraph::<u32>::open(&target).unwrap() == graph);

    // Only root can make another user's file.
    let _ = chown(&target, Some(4321), Some(4321));
    let owner = || target.metadata().map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    graph.save(&link).unwrap();
    assert_eq!(owner(), before);

    let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
    symlink("circle", &circle).unwrap();
    assert!(graph.save(&socket).is_err() && graph.save(&circle).is_err() && graph.save(folder.path()).is_err());
    assert!(socket.metadata().unwrap().file_type().is_socket());
}
