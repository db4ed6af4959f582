//! Files of kinds that are not read, and that show it in their first lines.

use crate::io::error::{ErrorKind, Fault};
use crate::io::text::head::Head;
use crate::io::text::lines::{Line, trim, words};
use crate::io::text::number::whole_number;
use crate::io::text::windows::Text;

const INSTEAD: &str = "which is not read; export its edges as CSV";

/// The starts of files that are no graph at all.
const MISTAKES: &[(&str, &str)] = &[
    ("<!doctype html", "an HTML page, not a graph; download the file itself"),
    ("<html", "an HTML page, not a graph; download the file itself"),
    ("version https://git-lfs", "a Git LFS pointer, not the file; run `git lfs pull`"),
    ("%pdf-", "a PDF document, not a graph"),
];

/// The signatures of binary formats.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"\x93NUMPY", "a NumPy array"),
    (b"ARROW1\0", "an Arrow or Feather file"),
    (b"FEA1\0", "an Arrow or Feather file"),
    (b"\xFF\xFF\xFF\xFF", "an Arrow stream"),
    (b"ORC\x11", "an ORC file"),
    (b"Obj\x01", "an Avro file"),
    (b"\x89HDF\r\n", "an HDF5 file"),
    (b"SQLite format 3\0", "an SQLite database"),
];

/// How other formats start, in lower case and with one space between words.
const STARTS: &[(&[&str], &str)] = &[
    (&["*vertices ", "*network ", "*arcs ", "*edges "], "Pajek"),
    (&["graph [ ", "graph[ ", "creator \""], "GML"),
    (&["<gexf"], "GEXF"),
    (&["<?xml"], "an XML document"),
    (&["{\"", "{ \"", "[{", "[ {", "[[", "[ ["], "JSON"),
    (&["nodedef>", "edgedef>"], "GDF"),
    (&["dl n=", "dl n =", "dl, n", "dl nr=", "dl format"], "UCINET's DL"),
    (&["(tlp "], "Tulip's TLP"),
    (&["leda.graph "], "LEDA's format"),
    (&[">>graph6<<", ">>sparse6<<", ">>digraph6<<"], "graph6"),
    (&["@prefix ", "@base "], "RDF"),
];

/// Refuses binary formats by their names. It comes before any decoding, which would change their bytes.
pub(crate) fn refuse_binary(bytes: &Text) -> Result<(), Fault> {
    let start = bytes.copy(0..16)?;
    SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)).map_or(Ok(()), |(_, name)| Err(refusal(name)))
}

/// Whether it starts as Parquet does, and not as a list whose first name does.
pub(crate) fn is_parquet(bytes: &Text) -> Result<bool, Fault> {
    let start = bytes.copy(0..256)?;
    Ok(start.starts_with(b"PAR1") && start.iter().any(|&byte| byte < b'\t' || byte == 0x15))
}

/// Whether it is XML whose root may be `graphml`. A declaration, comments and a document type can stand before that.
pub(crate) fn is_graphml(head: &Head) -> bool {
    let content = head.bytes.trim_ascii_start();
    let has_prolog = [&b"<?xml"[..], b"<!--", b"<!DOCTYPE graphml"].iter().any(|start| content.starts_with(start));
    let has_root = [&b"<graphml"[..], b":graphml"].iter().any(|root| memchr::memmem::find(content, root).is_some());
    content.starts_with(b"<graphml") || (has_prolog && has_root)
}

/// Refuses what is no text, or no graph.
pub(crate) fn refuse_mistakes(head: &Head) -> Result<(), Fault> {
    let content = head.bytes.trim_ascii_start();
    let starts_with =
        |start: &str| content.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()));
    let cause = if content.is_empty() && head.is_whole {
        return Err(Fault::whole("the file is empty"));
    } else if let Some((_, cause)) = MISTAKES.iter().find(|(start, _)| starts_with(start)) {
        cause
    } else if head.bytes.starts_with(crate::io::saved::MAGIC) && head.bytes.get(11) == Some(&0) {
        "a saved graph, which only the library's `open` takes"
    } else if !content.iter().take(1024).any(|&byte| byte == 0) {
        return Ok(());
    } else {
        "binary data, not text"
    };
    Err(Fault::whole(cause).of_kind(ErrorKind::Unsupported))
}

/// Refuses other graph formats by their names.
pub(crate) fn refuse_formats(head: &Head) -> Result<(), Fault> {
    let content: Vec<_> = head.all_lines().filter(|line| !line.is_void()).take(8).collect();
    let mut opening = String::new();
    for word in content.iter().flat_map(|line| words(line.bytes)).take(60) {
        opening += &String::from_utf8_lossy(word).to_lowercase();
        opening.push(' ');
    }
    let by_start = STARTS.iter().find(|(starts, _)| starts.iter().any(|start| opening.starts_with(start)));
    let name = match by_start {
        Some((["<?xml"], _)) if opening.contains("<gexf") => "GEXF",
        Some((_, name)) => name,
        None if is_dot(&opening) => "Graphviz's DOT",
        None if is_harwell_boeing(head) => "a Harwell-Boeing or Rutherford-Boeing matrix",
        None if is_trivial_graph_format(head) => "the Trivial Graph Format",
        None if content.iter().all(|&line| is_triple(line)) && !content.is_empty() => "RDF",
        None => return Ok(()),
    };
    Err(refusal(name))
}

/// The refusal of `what` a file is.
pub(crate) fn refusal(what: &str) -> Fault {
    Fault::whole(format!("{what}, {INSTEAD}")).of_kind(ErrorKind::Unsupported)
}

fn is_dot(opening: &str) -> bool {
    let opening = opening.strip_prefix("strict ").unwrap_or(opening);
    let Some(rest) = opening.strip_prefix("digraph").or_else(|| opening.strip_prefix("graph")) else { return false };
    // A name may stand before the brace, in quotes if it has several words.
    let is_name = |name: &str| name.trim().starts_with('"') || !name.trim().contains([' ', ',', ';']);
    rest.starts_with([' ', '{']) && rest.split_once('{').is_some_and(|(name, _)| is_name(name))
}

/// Its third line starts with the matrix's type and sizes, and its fourth with a Fortran format.
fn is_harwell_boeing(head: &Head) -> bool {
    let [sizes, formats] = head.all_lines().skip(2).take(2).collect::<Vec<_>>()[..] else { return false };
    let mut sizes = words(sizes.bytes);
    let kind = sizes.next().unwrap_or_default().to_ascii_lowercase();
    matches!(kind[..], [b'r' | b'c' | b'p' | b'i' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e'])
        && sizes.all(|size| whole_number(size).is_some())
        && formats.trimmed().starts_with(b"(")
}

/// Numbered labels, a lone `#`, and then edges between the numbers.
fn is_trivial_graph_format(head: &Head) -> bool {
    let numbers = |line: Line<'_>| words(line.bytes).take(2).map(whole_number).collect::<Vec<_>>();
    let mut lines = head.all_lines().peekable();
    let mut labels = 0;
    while lines.next_if(|&line| matches!(numbers(line)[..], [Some(_), None] | [Some(_)])).is_some() {
        labels += 1;
    }
    labels > 0
        && lines.next().is_some_and(|line| line.trimmed() == b"#")
        && lines.next().is_some_and(|line| matches!(numbers(line)[..], [Some(_), Some(_)]))
}

fn is_triple(line: Line<'_>) -> bool {
    let is_link = |word: &[u8]| word.starts_with(b"<") && word.ends_with(b">");
    words(line.bytes).nth(1).is_some_and(is_link) && trim(line.bytes).ends_with(b".")
}
