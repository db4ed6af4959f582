//! A header that declares the whole layout, for the lists that we write and that a guess would get wrong.
//!
//! ```text
//! source:string,target:string,weight
//! source:long(left),target:long(right)        two sides
//! ```

use crate::io::layout::{IdKind, Layout, Separator};

#[derive(Clone, Copy)]
pub(crate) struct Declaration {
    pub(crate) ids: IdKind,
    pub(crate) is_bipartite: bool,
    pub(crate) has_weights: bool,
}

impl Declaration {
    pub(super) fn of_header(line: &[u8]) -> Option<Self> {
        let variant = |bits: u8| {
            let ids = if bits & 1 == 0 { IdKind::Numbers } else { IdKind::Names };
            Self { ids, is_bipartite: bits & 2 != 0, has_weights: bits & 4 != 0 }
        };
        (0..8).map(variant).find(|declaration| declaration.names().join(",").as_bytes() == line)
    }

    pub(crate) fn names(self) -> Vec<String> {
        let kind = if self.ids == IdKind::Names { "string" } else { "long" };
        let [left, right] = if self.is_bipartite { ["(left)", "(right)"] } else { [""; 2] };
        let ends = [format!("source:{kind}{left}"), format!("target:{kind}{right}")];
        ends.into_iter().chain(self.has_weights.then(|| "weight".to_owned())).collect()
    }

    pub(super) fn layout(self) -> Layout {
        Layout {
            separator: Separator::Byte(b','),
            header: true,
            comments: Vec::new(),
            columns: self.names().len(),
            names: self.names(),
            weight: self.has_weights.then_some(3),
            ids: self.ids,
            bipartite: self.is_bipartite,
            ..Layout::default()
        }
    }
}
