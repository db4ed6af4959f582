//! Compressed files and archives. Those in `tests/containers/` were packed by the usual commands.

use dyngraph_engine::io::{ErrorKind, Reader};

use crate::guessing::read;

#[test]
fn text_that_only_resembles_a_signature_is_text() {
    let padded = format!("from,to\n{},b\nmustard,b\n{}", "a".repeat(245), "b,c\n".repeat(99));
    assert_eq!(&padded[257..262], "ustar");
    for text in [&padded, "BZh9,b\nb,BZh9\n", "PK,b\nb,PK\n"] {
        assert!(read(&Reader::new(), text).unwrap().0.contains(">b"));
    }
}

#[test]
fn a_file_that_cannot_be_opened_has_a_kind_and_a_source() {
    let error = Reader::new().open("no/such/file").unwrap_err();
    let source = std::error::Error::source(&error).unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!((error.kind(), source.kind()), (ErrorKind::Io, std::io::ErrorKind::NotFound));
}

#[cfg(feature = "containers")]
mod unpacked {
    use dyngraph_engine::io::Setting;

    use super::*;

    const EDGES: &str = "1>2 2>3 3>1";

    fn sample(name: &str) -> Vec<u8> {
        std::fs::read(format!("{}/tests/containers/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    }

    #[test]
    fn each_compression_is_undone_and_joined_streams_are_read_to_the_end() {
        for ending in ["bz2", "xz", "zst"] {
            let (first, second) = (sample(&format!("ring.txt.{ending}")), sample(&format!("more.txt.{ending}")));
            assert_eq!(read(&Reader::new(), &first).unwrap().0, EDGES);
            assert_eq!(read(&Reader::new(), [first, second].concat()).unwrap().0, format!("{EDGES} 7>8"));
        }
        let skippable = [&b"\x50\x2A\x4D\x18\x02\0\0\0xy"[..], &sample("ring.txt.zst")].concat();
        assert_eq!(read(&Reader::new(), skippable).unwrap().0, EDGES);
    }

    #[test]
    fn damage_anywhere_gives_an_error_or_the_same_graph() {
        for name in ["ring.txt.bz2", "ring.txt.xz", "ring.txt.zst", "one.zip"] {
            let whole = sample(name);
            for at in 10..whole.len() {
                let mut flipped = whole.clone();
                flipped[at] ^= 4;
                for damaged in [&flipped[..], &whole[..at]] {
                    assert!(read(&Reader::new(), damaged).ok().is_none_or(|graph| graph.0 == EDGES), "{name} at {at}");
                }
            }
        }
    }

    #[test]
    fn an_archive_gives_its_one_graph_or_lists_the_choices() {
        for name in ["one.zip", "one.tar.bz2"] {
            let file = Reader::new().open_stream("g", &sample(name)[..]).unwrap();
            assert!(file.description().contains("from the member data/ring.txt"), "{file:?}");
            assert_eq!(read(&Reader::new(), sample(name)).unwrap().0, EDGES);
        }
        let error = read(&Reader::new(), sample("two.zip")).unwrap_err();
        assert_eq!((error.kind(), error.setting()), (ErrorKind::Ambiguous, Some(Setting::Member)));
        assert!(error.to_string().contains("the choices are data/ring.txt, data/more.txt.xz"), "{error}");
        assert_eq!(read(&Reader::new().member("more.txt.xz"), sample("two.zip")).unwrap().0, "7>8");
        assert_eq!(read(&Reader::new(), sample("one.zip")).unwrap().1, []);
        assert_eq!(read(&Reader::new().member("x"), sample("two.zip")).unwrap_err().setting(), Some(Setting::Member));
    }

    fn tar(files: &[(&str, &str)]) -> Vec<u8> {
        let mut archive = tar::Builder::new(Vec::new());
        for (name, content) in files {
            let mut header = tar::Header::new_ustar();
            header.set_size(content.len() as u64);
            archive.append_data(&mut header, name, content.as_bytes()).unwrap();
        }
        archive.into_inner().unwrap()
    }

    #[test]
    fn no_member_that_could_be_the_graph_is_passed_over_in_silence() {
        let (ring, unread) = ("1 2\n2 3\n3 1\n", ("g.gml", "graph [\n node [ id 1 ]\n]\n"));
        for files in [[("train", "a is x\nb is y\n"), ("test", "a is b\nb is c\n")], [unread, ("groups", ring)]] {
            assert_eq!(read(&Reader::new(), tar(&files)).unwrap_err().setting(), Some(Setting::Member), "{files:?}");
        }
        for files in [[unread, ("edges", ring)], [("pairs", "a x\nb y\n"), ("ring", ring)]] {
            assert_eq!(read(&Reader::new(), tar(&files)).unwrap(), (EDGES.to_owned(), vec![Setting::Member]));
        }
        assert_eq!(read(&Reader::new(), tar(&[("_data/ring", ring)])).unwrap().0, EDGES);
        let parts = tar(&[("t/part-0", "1 2\n"), ("t/_SUCCESS", ""), ("t/part-1", "2 3\n3 1\n")]);
        assert_eq!(read(&Reader::new(), parts).unwrap(), (EDGES.to_owned(), Vec::new()));
    }

    #[test]
    fn a_zip_may_use_deflate64() {
        assert_eq!(read(&Reader::new(), sample("deflate64.zip")).unwrap().0, EDGES);
    }
}
