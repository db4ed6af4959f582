//! GraphML.

use dyngraph_engine::io::{Format, Reader, Setting};

use crate::guessing::read;

fn document(keys: &str, default: &str, body: &str) -> String {
    format!("<?xml version='1.0'?>\n<graphml>{keys}\n<graph edgedefault='{default}'>\n{body}</graph></graphml>")
}

const WEIGHT: &str =
    "<key id='n' for='node' attr.name='weight'/><key id='w' for='edge' attr.name='weight'><default>3</default></key>";

#[test]
fn nodes_edges_keys_and_directions_are_read() {
    for (keys, default, body, edges) in [
        ("", "undirected", "<edge source='10' target='9'/>", "9>10 10>9"),
        ("", "directed", "<edge source='a ' target='a'/>", "a >a"),
        ("", "directed", "<y:edge xmlns:y='y' source='p' target='q'/><edge source='a' target='b'/>", "a>b"),
        (
            "<key id='i' for='edge' attr.name='weight'/><key id='f' for='edge' attr.name='weight'/>",
            "directed",
            "<edge source='a' target='b'><data key='i'>2</data></edge><edge source='b' target='a'><data key='f'>-0x1.4p+1</data></edge>",
            "a>b:2 b>a:-2.5",
        ),
        ("", "directed", "<edge source='1' target='1.0'/><edge source='01' target='1'/>", "01>1 1>1.0"),
        ("", "undirected", "<edge source='a' target='b' directed='true'/><edge source='b' target='c'/>", "a>b b>c c>b"),
        ("", "directed", "<edge source='a,&quot;&amp;' target='#&#233;'/>", "a,\"&>#\u{e9}"),
        (
            WEIGHT,
            "directed",
            "<edge source='a' target='b'/><edge source='b' target='a'><data key='w'> <![CDATA[0.5]]>\n</data></edge>",
            "a>b:3 b>a:0.5",
        ),
        (
            "<key id='d1' for='edge' attr.name='length' attr.type='string'/>",
            "directed",
            "<edge source='1' target='2' id='0'><data key='d1'>7.5</data></edge>",
            "1>2:7.5",
        ),
        (
            "",
            "directed",
            "<node id='g'><data key='x'><y:edge source='p' target='q'/></data><graph edgedefault='undirected'><edge source='a' target='b'/></graph></node><edge source='g' target='a'/>",
            "a>b b>a g>a",
        ),
    ] {
        assert_eq!(
            read(&Reader::new(), document(keys, default, body)).unwrap(),
            (edges.to_owned(), Vec::new()),
            "{body}"
        );
    }
    let keys = "<key id='k' for='edge' attr.name='kd' attr.type='double'/><key id='t' for='edge' attr.name='date'/>";
    let body =
        "<node id='lone'/><edge source='a' target='b'><data key='k'>2</data><data key='t'>1970-01-02</data></edge>";
    let text = document(keys, "directed", body);
    assert_eq!(read(&Reader::new(), &text).unwrap(), ("a>b".to_owned(), vec![Setting::WeightColumn]));
    assert_eq!(read(&Reader::new().weight_column("kd"), &text).unwrap(), ("a>b:2".to_owned(), Vec::new()));
    let file = Reader::new().open_stream("g", text.as_bytes()).unwrap();
    let (edges, ids) = file.to_timed_changes().unwrap();
    assert_eq!((file.format(), edges, ids.len()), (Format::GraphMl, vec![(0, 1, 86_400.0, false)], 3));
}

#[test]
fn a_fault_has_its_line_and_no_entity_of_the_file_is_expanded() {
    let entity =
        |body: &str| document(WEIGHT, "directed", body).replacen('\n', "<!DOCTYPE graphml [<!ENTITY e '7'>]>\n", 1);
    for (text, message) in [
        (
            document(WEIGHT, "directed", "<node id='a'/>\n<edge source='a' target='b'><data key='w'>x</data></edge>"),
            "g: line 5: the value 'x' is not a number",
        ),
        (document("", "directed", "<edge source='a'/>"), "g: line 4: an edge has no target"),
        (document("", "directed", "<hyperedge/>"), "g: line 4: a hyperedge"),
        (document("", "directed", "</graph><graph>"), "g: line 4: a second graph"),
        (document("", "directed", "<node id='a'></edge>"), "g: line 4: broken XML"),
        (document("", "directed", &"<x>".repeat(999)), "g: line 4: elements lie over 256 deep"),
        (entity("<edge source='&e;' target='b'/>"), "g: line 4: broken XML"),
        (
            entity("<edge source='a' target='b'><data key='w'>&e;</data></edge>"),
            "g: line 4: the entity 'e' is the file",
        ),
        (document("", "directed", &"x".repeat(65 << 20)), "g: line 3: a tag or a text is longer than 64 MiB"),
        (entity("&e;"), "g: line 4: the entity 'e'"),
    ] {
        let error = read(&Reader::new(), text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
    let whole = document(WEIGHT, "directed", "<edge source='a' target='b'/><edge source='b' target='c'/>");
    assert!((32..whole.len()).all(|len| read(&Reader::new(), &whole[..len]).is_err()));
}
