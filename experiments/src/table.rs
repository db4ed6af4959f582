//! A table of text, for the terminal, the report and CSV files.

use crate::measurements::as_csv_text;
use anyhow::Result;

/// Rows of text under a header.
#[derive(Clone, Debug)]
pub struct Table {
    /// What it shows.
    pub title: String,
    /// The columns' names.
    pub header: Vec<String>,
    /// Each as long as the header.
    pub rows: Vec<Vec<String>>,
    /// How many columns, from the left, hold words. The rest hold numbers.
    pub text_columns: usize,
    /// Whether the last column holds sentences instead.
    pub ends_in_sentences: bool,
}

impl Table {
    /// A table without rows.
    pub fn new(title: impl Into<String>, header: impl IntoIterator<Item: Into<String>>, text_columns: usize) -> Self {
        Self {
            title: title.into(),
            header: header.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
            text_columns,
            ends_in_sentences: false,
        }
    }

    /// Whether a column holds numbers.
    pub fn has_numbers(&self, column: usize) -> bool {
        column >= self.text_columns && !(self.ends_in_sentences && column + 1 == self.header.len())
    }

    /// The header and the rows, with no text that a spreadsheet would run.
    pub fn to_csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in std::iter::once(&self.header).chain(&self.rows) {
            writer.write_record(row.iter().map(|text| as_csv_text(text).into_owned()))?;
        }
        Ok(writer.into_inner()?)
    }
}
