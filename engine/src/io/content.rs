//! What a text has turned out to be.

use super::columns::row::RowSource;
use super::error::Fault;
use super::formats::dimacs::Dimacs;
use super::formats::edge_list::EdgeList;
use super::formats::ligra::Ligra;
use super::formats::matrix_market::header::Header;
use super::formats::metis::Metis;
use super::source::parts::Section;
use super::text::windows::Text;

pub(crate) enum Content {
    MatrixMarket(Header),
    EdgeList(Box<EdgeList>),
    Metis(Metis),
    Dimacs(Dimacs),
    Ligra(Ligra),
    #[cfg(feature = "parquet")]
    Parquet(Box<super::formats::parquet::Table>),
    #[cfg(feature = "graphml")]
    GraphMl(Box<super::formats::graphml::GraphMl>),
}

impl Content {
    /// `None` for a format that is no table.
    pub(crate) fn rows(&self) -> Option<&dyn RowSource> {
        match self {
            Self::EdgeList(list) => Some(&**list),
            #[cfg(feature = "parquet")]
            Self::Parquet(table) => Some(&**table),
            #[cfg(feature = "graphml")]
            Self::GraphMl(graph) => Some(&**graph),
            _ => None,
        }
    }
}

/// A text, and what was made of it. A fault's offset lies in this text.
pub(crate) struct Recognized {
    pub(crate) text: Text,
    /// The members of an archive or a folder that it is made of.
    pub(crate) sections: Vec<Section>,
    pub(crate) content: Result<Content, Fault>,
    /// Those about the choice of members.
    pub(crate) doubts: Vec<Fault>,
}

impl Recognized {
    pub(crate) fn new(text: Text, content: Result<Content, Fault>) -> Self {
        Self { text, sections: Vec::new(), content, doubts: Vec::new() }
    }
}
