//! GraphML, as networkx, Gephi and OSMnx write it.
//!
//! ```text
//! <key id="d0" for="edge" attr.name="weight"><default>1</default></key>
//! <graph edgedefault="directed">
//!   <node id="ash"/>
//!   <edge source="ash" target="elm"><data key="d0">0.5</data></edge>
//! ```
//!
//! The edges' keys serve as columns. Nested graphs are flattened. Only XML's own five entities and character references
//! are expanded, and nothing is fetched.

use std::io::BufReader;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::converted::{Convert, Converted, write_row};
use super::edge_list::names;
use crate::io::error::{ErrorKind, Fault, Setting, quoted};
use crate::io::layout::{Direction, IdKind, Layout};
use crate::io::reader::{Column, Format, Reader};
use crate::io::source::spool::Spool;
use crate::io::text::lines::LONGEST_LINE;
use crate::io::text::number::{is_padded, signed_number};
use crate::io::text::windows::Text;

const MOST_DEPTH: usize = 256;
const MOST_KEYS: usize = 4096;

struct GraphMl {
    rows: Text,
    description: String,
}

/// An attribute that edges may have.
struct Key {
    id: String,
    name: String,
    default: String,
    is_number: bool,
}

/// An open element.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Root,
    Key,
    Default,
    Graph {
        is_directed: bool,
    },
    Node,
    Edge,
    /// An edge's value for one of the chosen keys.
    Value(usize),
    Other,
}

#[derive(Default)]
struct Edge {
    place: u64,
    ends: [String; 2],
    is_directed: bool,
    /// Its weight, its time and whether it is a removal.
    values: [String; 3],
}

struct Parser<'a> {
    options: &'a Reader,
    rows: Spool,
    open: Vec<Inside>,
    keys: Vec<Key>,
    /// The keys of an edge's values. They are chosen at the first graph.
    chosen: Option<[Option<usize>; 3]>,
    edge: Edge,
    has_names: bool,
    has_directed: bool,
    has_undirected: bool,
    doubts: Vec<Fault>,
}

pub(crate) fn open(text: &Text, options: &Reader) -> Result<Converted, Fault> {
    let mut parser = Parser {
        options,
        rows: Spool::default(),
        open: Vec::new(),
        keys: Vec::new(),
        chosen: None,
        edge: Edge::default(),
        has_names: false,
        has_directed: false,
        has_undirected: false,
        doubts: Vec::new(),
    };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(text.reader())), Vec::new());
    loop {
        let place = reader.buffer_position();
        let outcome = match reader.read_event_into(&mut buffer).map_err(broken) {
            Ok(Event::Eof) if parser.open.is_empty() => return parser.finish(),
            Ok(Event::Eof) => Err(Fault::whole("the file ends inside an element; it may be cut short")),
            Ok(Event::Start(tag)) => parser.start(&tag, place),
            Ok(Event::Empty(tag)) => parser.start(&tag, place).and_then(|()| parser.end()),
            Ok(Event::End(_)) => parser.end(),
            Ok(Event::Text(content)) => parser.take_text(&content),
            Ok(Event::CData(content)) => parser.take_text(&content),
            Ok(Event::GeneralRef(reference)) => parser.take_reference(&reference),
            other => other.map(drop),
        };
        outcome.map_err(|fault| fault.placed(place as usize))?;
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

impl Parser<'_> {
    fn start(&mut self, tag: &BytesStart<'_>, place: u64) -> Result<(), Fault> {
        if self.open.len() == MOST_DEPTH || self.keys.len() > MOST_KEYS {
            let cause = format!("elements lie over {MOST_DEPTH} deep, or edges have over {MOST_KEYS} keys");
            return Err(Fault::whole(cause).of_kind(ErrorKind::TooLarge));
        }
        let inside = match (self.open.last().copied(), tag.local_name().into_inner()) {
            (None, "graphml") => Inside::Root,
            (None, _) => return Err(unsupported("an XML document, but not GraphML")),
            (Some(Inside::Root), "key") => self.start_key(tag)?,
            (Some(Inside::Key), "default") => Inside::Default,
            (Some(Inside::Root), "graph") if self.chosen.is_some() => {
                return Err(unsupported("a second graph; keep one in each file"));
            }
            (Some(Inside::Root | Inside::Node), "graph") => self.start_graph(tag)?,
            (Some(Inside::Edge), "graph") => return Err(unsupported("a graph inside an edge, which is not read")),
            (Some(Inside::Graph { .. }), "hyperedge") => return Err(unsupported("a hyperedge, which is not read")),
            (Some(Inside::Graph { .. }), "node") => {
                let [id] = attributes(tag, ["id"])?;
                self.note_id(&id, "a node has no id")?;
                write_row(&mut self.rows, place, [id.as_bytes(), b"", b"", b"", b"", b""])?;
                Inside::Node
            }
            (Some(Inside::Graph { is_directed }), "edge") => self.start_edge(tag, place, is_directed)?,
            (Some(Inside::Edge), "data") => {
                let [id] = attributes(tag, ["key"])?;
                let is_its = |key: &Option<usize>| key.is_some_and(|key| self.keys[key].id == id);
                let value = self.chosen.iter().flatten().position(is_its);
                value.inspect(|&value| self.edge.values[value].clear()).map_or(Inside::Other, Inside::Value)
            }
            _ => Inside::Other,
        };
        self.open.push(inside);
        Ok(())
    }

    fn start_key(&mut self, tag: &BytesStart<'_>) -> Result<Inside, Fault> {
        let [id, owner, name, kind] = attributes(tag, ["id", "for", "attr.name", "attr.type"])?;
        if !matches!(owner.as_str(), "edge" | "all" | "") {
            return Ok(Inside::Other);
        }
        if self.chosen.is_some() {
            return Err(Fault::whole("a key is declared after the graph"));
        }
        let name = if name.is_empty() { id.clone() } else { name };
        self.keys.push(Key {
            id,
            name,
            default: String::new(),
            is_number: matches!(kind.as_str(), "float" | "double"),
        });
        Ok(Inside::Key)
    }

    fn start_graph(&mut self, tag: &BytesStart<'_>) -> Result<Inside, Fault> {
        if self.chosen.is_none() {
            self.chosen = Some(self.choose_keys()?);
        }
        match attributes(tag, ["edgedefault"])?[0].as_str() {
            "directed" | "" => Ok(Inside::Graph { is_directed: true }),
            "undirected" => Ok(Inside::Graph { is_directed: false }),
            other => {
                Err(Fault::whole(format!("edgedefault is {}, not directed or undirected", quoted(other.as_bytes()))))
            }
        }
    }

    fn choose_keys(&mut self) -> Result<[Option<usize>; 3], Fault> {
        let (given, known) = (&self.options.given, self.keys.iter().map(|key| key.name.clone()).collect::<Vec<_>>());
        let find = |column: &Column, setting: Setting| {
            let index = match column {
                Column::Number(number) => number.checked_sub(1).filter(|&index| index < known.len()),
                Column::Name(name) => known.iter().position(|known| known.eq_ignore_ascii_case(name)),
            };
            let listed: Vec<_> = known.iter().take(20).map(|name| quoted(name.as_bytes())).collect();
            index.ok_or_else(|| {
                Fault::whole(format!("the edges have no such key; they have [{}]", listed.join(", ")))
                    .settled_by(setting)
            })
        };
        let by_name = names::weight(&known)
            .map(|column| column - 1)
            .or_else(|| known.iter().position(|name| names::is_score(name)));
        let weight = match &given.weight {
            Some(column) => column.as_ref().map(|column| find(column, Setting::WeightColumn)).transpose()?,
            None => by_name,
        };
        let time = given.time.as_ref().map(|column| find(column, Setting::TimeColumn)).transpose()?;
        let time = time.or(names::time(&known).map(|column| column - 1).filter(|&key| Some(key) != weight));
        let removal =
            given.removal.iter().flatten().next().map(|column| find(column, Setting::RemovalColumn)).transpose()?;
        let unread =
            self.keys.iter().enumerate().find(|&(index, key)| key.is_number && Some(index) != time && weight.is_none());
        self.doubts.extend(unread.map(|(_, key)| {
            let cause = format!("no weights are read, but the key {} could hold them", quoted(key.name.as_bytes()));
            Fault::whole(cause).settled_by(Setting::WeightColumn)
        }));
        Ok([weight, time, removal])
    }

    fn start_edge(&mut self, tag: &BytesStart<'_>, place: u64, by_default: bool) -> Result<Inside, Fault> {
        let [source, target, directed] = attributes(tag, ["source", "target", "directed"])?;
        self.note_id(&source, "an edge has no source")?;
        self.note_id(&target, "an edge has no target")?;
        let is_directed = match directed.as_str() {
            "" => by_default,
            "true" | "1" => true,
            "false" | "0" => false,
            other => return Err(Fault::whole(format!("directed is {}, not true or false", quoted(other.as_bytes())))),
        };
        let values = self
            .chosen
            .unwrap_or_default()
            .map(|key| key.map(|key| self.keys[key].default.clone()).unwrap_or_default());
        self.edge = Edge { place, ends: [source, target], is_directed, values };
        Ok(Inside::Edge)
    }

    /// Ids are numbers only if each is written as one would print it, since `1` and `1.0` are two nodes.
    fn note_id(&mut self, id: &str, if_empty: &str) -> Result<(), Fault> {
        let digits = id.strip_prefix('-').filter(|rest| *rest != "0").unwrap_or(id).as_bytes();
        self.has_names |=
            !digits.iter().all(u8::is_ascii_digit) || is_padded(digits) || signed_number(id.as_bytes()).is_none();
        if id.trim().is_empty() { Err(Fault::whole(if_empty)) } else { Ok(()) }
    }

    fn end(&mut self) -> Result<(), Fault> {
        if self.open.pop() != Some(Inside::Edge) {
            return Ok(());
        }
        let Edge { place, ends: [source, target], is_directed, values: [weight, time, removal] } = &self.edge;
        self.has_directed |= is_directed;
        self.has_undirected |= !is_directed;
        let weight = if weight.trim().is_empty() { "1" } else { weight };
        let fields = [source.as_str(), target, weight, time, removal, if *is_directed { "" } else { "--" }];
        Ok(write_row(&mut self.rows, *place, fields.map(str::as_bytes))?)
    }

    /// Where the text of the open element goes, if it matters.
    fn value(&mut self) -> Option<&mut String> {
        match self.open.last()? {
            Inside::Default => self.keys.last_mut().map(|key| &mut key.default),
            Inside::Value(value) => Some(&mut self.edge.values[*value]),
            _ => None,
        }
    }

    fn take_text(&mut self, text: &str) -> Result<(), Fault> {
        let Some(value) = self.value() else { return Ok(()) };
        if value.len() + text.len() > LONGEST_LINE {
            return Err(Fault::whole("a value is longer than 1 MiB").of_kind(ErrorKind::TooLarge));
        }
        value.push_str(text);
        Ok(())
    }

    fn take_reference(&mut self, reference: &BytesRef<'_>) -> Result<(), Fault> {
        // An entity between elements could stand for more of them.
        if self.open.last() == Some(&Inside::Other) {
            return Ok(());
        }
        match (reference.resolve_char_ref().map_err(broken)?, quick_xml::escape::resolve_xml_entity(reference)) {
            (Some(character), _) => self.take_text(character.encode_utf8(&mut [0; 4])),
            (None, Some(text)) => self.take_text(text),
            (None, None) => Err(unsupported(format!(
                "the entity {} is the file's own, and is not expanded",
                quoted(reference.as_bytes())
            ))),
        }
    }

    fn finish(self) -> Result<Converted, Fault> {
        let [weight, time, removal] = self.chosen.ok_or_else(|| Fault::whole("GraphML without a graph"))?;
        let (own_direction, how) = match (self.has_directed, self.has_undirected) {
            (_, false) => (Direction::Directed, "directed"),
            (false, true) => (Direction::Undirected, "mirrored"),
            (true, true) => (Direction::Column(0), "partly mirrored"),
        };
        let given = &self.options.given;
        let layout = Layout {
            names: self.keys.iter().map(|key| key.name.clone()).collect(),
            weight: weight.map(|key| key + 1),
            time: time.map(|key| key + 1),
            removal: removal.map(|key| key + 1),
            ids: given.ids.unwrap_or(if self.has_names { IdKind::Names } else { IdKind::Numbers }),
            direction: own_direction,
            date_order: given.date_order,
            ..Layout::default()
        };
        let weights = weight
            .map_or("no weights".to_owned(), |key| format!("weights in {}", quoted(self.keys[key].name.as_bytes())));
        let file = GraphMl { rows: self.rows.finish()?, description: format!("GraphML, {how}, {weights}") };
        Ok(Converted::new(file, &layout, self.doubts))
    }
}

impl Convert for GraphMl {
    fn format(&self) -> Format {
        Format::GraphMl
    }

    fn description(&self) -> String {
        self.description.clone()
    }

    fn rows(&self, _most: usize) -> Result<Text, Fault> {
        Ok(self.rows.clone())
    }

    fn locate(&self, fault: Fault, place: u64) -> Fault {
        fault.placed(place as usize)
    }
}
