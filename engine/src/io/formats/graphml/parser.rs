//! The nodes and edges of a GraphML document, with the edges' values.

use std::collections::HashMap;
use std::io::{BufReader, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::name::ResolveResult;

use crate::io::columns::row::Cell;
use crate::io::error::{ErrorKind, Fault, check_memory, quoted};
use crate::io::ids::Strings;
use crate::io::text::number::{hexadecimal_real, is_padded, signed_number};
use crate::io::text::windows::Text;

/// The columns before those of the keys.
pub(super) const ENDS: usize = 2;

const NAMESPACE: &str = "http://graphml.graphdrawing.org/xmlns";
const MOST_DEPTH: usize = 256;
const MOST_KEYS: usize = 4096;
/// No tag, text or comment may be longer. yEd's embedded pictures take a few MiB.
const LONGEST_TOKEN: u64 = 64 << 20;
/// A longer value, such as a street's geometry, is no weight or time, and is not kept.
const LONGEST_VALUE: usize = 200;
const LONG_VALUE: &str = "(a long text)";
/// The memory is checked after so many elements.
const CHECKED_ELEMENTS: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Document {
    /// Of the columns. Keys with one name are one column.
    pub(super) names: Vec<String>,
    defaults: Vec<String>,
    pub(super) elements: Vec<Element>,
    /// The elements' ids and values in order, and the column of each, from 0.
    values: Strings,
    columns: Vec<u16>,
    /// Ids are numbers only if each is written as one would print it, since `1` and `1.0` are two nodes.
    pub(super) has_names: bool,
}

pub(super) struct Element {
    pub(super) kind: Kind,
    /// Its offset in the text.
    pub(super) place: usize,
    first_value: usize,
}

/// A node, or an edge of either kind.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Node,
    Directed,
    Undirected,
}

/// An open element.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Root,
    /// A key of edges, or its default, or an edge's value; each with its column.
    Key(usize),
    Default(usize),
    Value(usize),
    Graph(Kind),
    Node,
    Edge,
    Other,
}

#[derive(Default)]
struct Parser {
    document: Document,
    open: Vec<Inside>,
    /// The root's namespace.
    namespace: Option<String>,
    has_graph: bool,
    /// By the key's id: its name, and its column once edges may have it.
    keys: HashMap<String, (String, Option<usize>)>,
    /// Of the open default or value.
    text: String,
}

impl Document {
    /// The cell of an element in a column that counts from 1.
    pub(super) fn cell(&self, element: usize, column: usize) -> Cell<'_> {
        let end = self.elements.get(element + 1).map_or(self.columns.len(), |next| next.first_value);
        let Element { kind, first_value, .. } = self.elements[element];
        let own = (first_value..end).rfind(|&value| usize::from(self.columns[value]) + 1 == column);
        let default = || self.defaults.get(column.wrapping_sub(1)).filter(|_| kind != Kind::Node).map(String::as_bytes);
        let text = own.map(|value| self.values.get(value)).or_else(default).unwrap_or_default();
        hexadecimal_real(text).filter(|_| column > ENDS).map_or(Cell::Text(text), Cell::Real)
    }

    fn push(&mut self, column: usize, value: &str) {
        self.values.push(value.as_bytes());
        self.columns.push(column as u16);
    }
}

pub(super) fn parse(text: &Text) -> Result<Document, Fault> {
    let mut parser = Parser::default();
    (parser.document.names, parser.document.defaults) =
        (vec!["source".into(), "target".into()], vec![String::new(); ENDS]);
    let mut reader = quick_xml::NsReader::from_reader(BufReader::new(text.reader()).take(LONGEST_TOKEN));
    let mut buffer = Vec::new();
    loop {
        let place = reader.buffer_position() as usize;
        reader.get_mut().set_limit(LONGEST_TOKEN);
        let outcome = match reader.read_resolved_event_into(&mut buffer).map_err(broken) {
            Ok((_, Event::Eof)) if !parser.open.is_empty() => {
                Err(Fault::whole("the file ends inside an element; it may be cut short"))
            }
            Ok((_, Event::Eof)) if parser.has_graph => return Ok(parser.document),
            Ok((_, Event::Eof)) => return Err(Fault::whole("GraphML without a graph")),
            Ok((namespace, Event::Start(tag))) => parser.start(namespace, &tag, place),
            Ok((namespace, Event::Empty(tag))) => parser.start(namespace, &tag, place).map(|()| parser.end()),
            Ok((_, Event::GeneralRef(reference))) => parser.take_reference(&reference),
            other => other.map(|(_, event)| match event {
                Event::End(_) => parser.end(),
                Event::Text(content) => parser.take_text(&content),
                Event::CData(content) => parser.take_text(&content),
                _ => {}
            }),
        };
        if reader.get_mut().limit() == 0 {
            let cause = format!("a tag or a text is longer than {} MiB", LONGEST_TOKEN >> 20);
            return Err(Fault::at(place, cause).of_kind(ErrorKind::TooLarge));
        }
        outcome.map_err(|fault| fault.placed(place))?;
        buffer.clear();
    }
}

fn broken(error: impl std::fmt::Display) -> Fault {
    Fault::whole(format!("broken XML: {}", error.to_string().chars().take(200).collect::<String>().escape_debug()))
}

fn unsupported(cause: impl Into<String>) -> Fault {
    Fault::whole(cause).of_kind(ErrorKind::Unsupported)
}

/// The values of the `wanted` attributes, which are empty if they are not there.
fn attributes<const N: usize>(tag: &BytesStart<'_>, wanted: [&str; N]) -> Result<[String; N], Fault> {
    let mut values = [const { String::new() }; N];
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(broken)?;
        if let Some(index) = wanted.iter().position(|&name| name == attribute.key.0) {
            values[index] = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(broken)?.into_owned();
        }
    }
    Ok(values)
}

impl Parser {
    fn start(&mut self, namespace: ResolveResult<'_>, tag: &BytesStart<'_>, place: usize) -> Result<(), Fault> {
        if self.open.len() == MOST_DEPTH || self.keys.len() > MOST_KEYS {
            let cause = format!("elements lie over {MOST_DEPTH} deep, or there are over {MOST_KEYS} keys");
            return Err(Fault::whole(cause).of_kind(ErrorKind::TooLarge));
        }
        let is_ours = match namespace {
            ResolveResult::Bound(name) if self.open.is_empty() => self.namespace.insert(name.0.to_owned()) == name.0,
            ResolveResult::Bound(name) => self.namespace.as_deref() == Some(name.0) || name.0 == NAMESPACE,
            ResolveResult::Unbound => true,
            ResolveResult::Unknown(_) => self.open.is_empty(),
        };
        let inside = match (self.open.last().copied(), tag.local_name().into_inner()) {
            _ if !is_ours => Inside::Other,
            (None, "graphml") => Inside::Root,
            (None, _) => return Err(unsupported("an XML document, but not GraphML")),
            (Some(Inside::Root), "key") => self.start_key(tag)?,
            (Some(Inside::Key(column)), "default") => Inside::Default(column),
            (Some(Inside::Root), "graph") if self.has_graph => {
                return Err(unsupported("a second graph; keep one in each file"));
            }
            (Some(Inside::Root | Inside::Node), "graph") => self.start_graph(tag)?,
            (Some(Inside::Edge), "graph") => return Err(unsupported("a graph inside an edge, which is not read")),
            (Some(Inside::Graph(_)), "hyperedge") => return Err(unsupported("a hyperedge, which is not read")),
            (Some(Inside::Graph(_)), "node") => {
                self.add(Kind::Node, place, &attributes(tag, ["id"])?, &["a node has no id"])?;
                Inside::Node
            }
            (Some(Inside::Graph(by_default)), "edge") => self.start_edge(tag, place, by_default)?,
            (Some(Inside::Edge), "data") => Inside::Value(self.column_of(&attributes(tag, ["key"])?[0])),
            _ => Inside::Other,
        };
        self.open.push(inside);
        Ok(())
    }

    fn start_key(&mut self, tag: &BytesStart<'_>) -> Result<Inside, Fault> {
        let [id, owner, name] = attributes(tag, ["id", "for", "attr.name"])?;
        let is_of_edges = matches!(owner.as_str(), "edge" | "all" | "");
        if is_of_edges && self.has_graph {
            return Err(Fault::whole("a key is declared after the graph"));
        }
        if is_of_edges || !self.keys.contains_key(&id) {
            self.keys.insert(id.clone(), (if name.is_empty() { id.clone() } else { name }, None));
        }
        Ok(if is_of_edges { Inside::Key(self.column_of(&id)) } else { Inside::Other })
    }

    /// An edge's value counts even if its key is declared for nodes, or not at all.
    fn column_of(&mut self, key: &str) -> usize {
        if let Some(&(_, Some(column))) = self.keys.get(key) {
            return column;
        }
        let Document { names, defaults, .. } = &mut self.document;
        let (name, column) = self.keys.entry(key.to_owned()).or_insert_with(|| (key.to_owned(), None));
        *column.insert((ENDS..names.len()).find(|&column| names[column] == *name).unwrap_or_else(|| {
            names.push(name.clone());
            defaults.push(String::new());
            names.len() - 1
        }))
    }

    fn start_graph(&mut self, tag: &BytesStart<'_>) -> Result<Inside, Fault> {
        self.has_graph = true;
        match attributes(tag, ["edgedefault"])?[0].as_str() {
            "directed" | "" => Ok(Inside::Graph(Kind::Directed)),
            "undirected" => Ok(Inside::Graph(Kind::Undirected)),
            other => {
                Err(Fault::whole(format!("edgedefault is {}, not directed or undirected", quoted(other.as_bytes()))))
            }
        }
    }

    fn start_edge(&mut self, tag: &BytesStart<'_>, place: usize, by_default: Kind) -> Result<Inside, Fault> {
        let [ends @ .., directed] = attributes(tag, ["source", "target", "directed"])?;
        let kind = match directed.as_str() {
            "" => by_default,
            "true" | "1" => Kind::Directed,
            "false" | "0" => Kind::Undirected,
            other => return Err(Fault::whole(format!("directed is {}, not true or false", quoted(other.as_bytes())))),
        };
        self.add(kind, place, &ends, &["an edge has no source", "an edge has no target"])?;
        Ok(Inside::Edge)
    }

    fn add(&mut self, kind: Kind, place: usize, ids: &[String], if_empty: &[&str]) -> Result<(), Fault> {
        let document = &mut self.document;
        document.elements.push(Element { kind, place, first_value: document.columns.len() });
        for (column, id) in ids.iter().enumerate() {
            if id.trim().is_empty() {
                return Err(Fault::whole(if_empty[column]));
            }
            let digits = id.strip_prefix('-').filter(|rest| *rest != "0").unwrap_or(id).as_bytes();
            document.has_names |=
                !digits.iter().all(u8::is_ascii_digit) || is_padded(digits) || signed_number(id.as_bytes()).is_none();
            document.push(column, id);
        }
        if document.elements.len().is_multiple_of(CHECKED_ELEMENTS) {
            let bytes = document.values.bytes.len() + document.columns.len() * 10 + size_of_val(&document.elements[..]);
            check_memory(bytes as u64, || format!("over {} nodes and edges", document.elements.len()))?;
        }
        Ok(())
    }

    fn end(&mut self) {
        let value = if self.text.len() > LONGEST_VALUE { LONG_VALUE } else { self.text.trim() };
        match self.open.pop() {
            Some(Inside::Default(column)) => self.document.defaults[column] = value.to_owned(),
            Some(Inside::Value(column)) => self.document.push(column, value),
            _ => return,
        }
        self.text.clear();
    }

    fn take_text(&mut self, text: &str) {
        if matches!(self.open.last(), Some(Inside::Default(_) | Inside::Value(_))) && self.text.len() <= LONGEST_VALUE {
            // Indentation does not count as length.
            let words = if self.text.is_empty() { text.trim_start() } else { text };
            self.text.push_str(words.trim_end());
            self.text.extend((words.trim_end().len() < words.len()).then_some(' '));
        }
    }

    fn take_reference(&mut self, reference: &BytesRef<'_>) -> Result<(), Fault> {
        // An entity between elements could stand for more of them.
        if self.open.last() == Some(&Inside::Other) {
            return Ok(());
        }
        match (reference.resolve_char_ref().map_err(broken)?, quick_xml::escape::resolve_xml_entity(reference)) {
            (Some(character), _) => self.take_text(character.encode_utf8(&mut [0; 4])),
            (None, Some(text)) => self.take_text(text),
            (None, None) => {
                let name = quoted(reference.as_bytes());
                return Err(unsupported(format!("the entity {name} is the file's own, and is not expanded")));
            }
        }
        Ok(())
    }
}
