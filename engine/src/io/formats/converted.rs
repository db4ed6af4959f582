//! Formats that are read by way of an edge list.
//!
//! Each writes the rows that matter in one fixed layout, so ids, times, removals and directions mean what they do in any
//! list. A row starts with its place in the file, by which a fault finds its way back.
//!
//! ```text
//! place,source,target,weight,time,removal,direction
//! ```
#![cfg_attr(not(all(feature = "parquet", feature = "graphml")), allow(dead_code, reason = "each format uses a part"))]

use std::io::Write;

use super::edge_list::EdgeList;
use crate::io::columns::Columns;
use crate::io::error::Fault;
use crate::io::layout::{Direction, Layout, Separator};
use crate::io::reader::Format;
use crate::io::text::number::{TextWeight, whole_number};
use crate::io::text::windows::Text;

/// Those after the place.
pub(crate) const FIELDS: usize = 6;

pub(crate) trait Convert: Send + Sync {
    fn format(&self) -> Format;

    fn description(&self) -> String;

    /// The rows, of which all may be left out after the first `most`.
    fn rows(&self, most: usize) -> Result<Text, Fault>;

    /// Puts a fault at its row's `place`.
    fn locate(&self, fault: Fault, place: u64) -> Fault;

    /// The edges without a list in between, if nothing but 32-bit ids and weights is to be read.
    fn numbers(&self) -> Option<Vec<Numbers>> {
        None
    }
}

pub(crate) struct Converted {
    pub(crate) list: EdgeList,
    pub(crate) file: Box<dyn Convert>,
}

/// Some rows' ids and weights.
pub(crate) struct Numbers {
    pub(crate) sources: Vec<u32>,
    pub(crate) targets: Vec<u32>,
    pub(crate) weights: Weights,
}

pub(crate) enum Weights {
    None,
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

impl Converted {
    /// `own` says what the file's rows hold, by any columns.
    pub(crate) fn new(file: impl Convert + 'static, own: &Layout, doubts: Vec<Fault>) -> Self {
        let mut names = vec![String::new(); 1 + FIELDS];
        names[5] = own.removal.and_then(|column| own.names.get(column - 1)).cloned().unwrap_or_default();
        let layout = Layout {
            separator: Separator::Byte(b','),
            comments: Vec::new(),
            columns: names.len(),
            names,
            source: 2,
            target: 3,
            weight: own.weight.map(|_| 4),
            time: own.time.map(|_| 5),
            removal: own.removal.map(|_| 6),
            direction: if let Direction::Column(_) = own.direction { Direction::Column(7) } else { own.direction },
            date_order: own.date_order,
            ids: own.ids,
            bipartite: own.bipartite,
            ..Layout::default()
        };
        let mut list = EdgeList::declared(layout);
        list.doubts = doubts;
        Self { list, file: Box::new(file) }
    }

    /// Puts a fault of the text of its `rows` where the file has that row.
    pub(crate) fn locate(&self, rows: &Text, fault: Fault) -> Fault {
        let start = fault.offset.and_then(|offset| rows.copy(offset..offset + 21).ok()).unwrap_or_default();
        match start.split(|&byte| byte == b',').next().and_then(whole_number) {
            Some(place) => self.file.locate(fault.unplaced(), place),
            None => fault.unplaced(),
        }
    }
}

impl Numbers {
    /// `None` if a weight does not fit the type.
    pub(crate) fn into_columns<W: TextWeight>(self) -> Option<Columns<W>> {
        let weights = match self.weights {
            Weights::None => vec![W::ONE; self.sources.len()],
            Weights::Singles(values) => {
                values.into_iter().map(|value| W::from_real(value.into())).collect::<Option<_>>()?
            }
            Weights::Doubles(values) => values.into_iter().map(W::from_real).collect::<Option<_>>()?,
        };
        Some(Columns { sources: self.sources, targets: self.targets, weights })
    }
}

pub(crate) fn write_row(rows: &mut impl Write, place: u64, fields: [&[u8]; FIELDS]) -> std::io::Result<()> {
    write!(rows, "{place}")?;
    for field in fields {
        rows.write_all(b",")?;
        write_field(rows, field)?;
    }
    rows.write_all(b"\n")
}

pub(crate) fn write_field(rows: &mut impl Write, field: &[u8]) -> std::io::Result<()> {
    if !field.iter().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b'{')) {
        return rows.write_all(field);
    }
    for piece in field.split(|&byte| byte == b'"') {
        rows.write_all(&[b"\"", piece, b"\""].concat())?;
    }
    Ok(())
}
