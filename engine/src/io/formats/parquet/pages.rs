//! The `parquet` crate, held to a file's real size. It takes a damaged file at its word in places, and panics in others.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Type;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::errors::{ParquetError, Result as Outcome};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use crate::io::error::Fault;
use crate::io::source::partitions::Partition;
use crate::io::text::windows::Text;

/// One file.
pub(super) struct Part {
    /// Empty if the file is the whole table.
    pub(super) name: String,
    bytes: Arc<Source>,
    metadata: ParquetMetaData,
    /// Without those that the file has as columns too.
    pub(super) partitions: Vec<Partition>,
}

/// A row group.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    pub(super) part: &'a Part,
    index: usize,
    pub(super) rows: usize,
}

struct Source(Text);

/// Refuses a dictionary that promises more values than it has room for.
struct Checked {
    pages: SerializedPageReader<Source>,
    kind: Type,
}

/// Runs a call into the crate.
pub(super) fn guarded<T>(call: impl FnOnce() -> Outcome<T>) -> Result<T, Fault> {
    let outcome =
        catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| Err(damaged("its data contradict each other")));
    outcome.map_err(|error| {
        let cause: String = error.to_string().chars().filter(|letter| !letter.is_control()).take(200).collect();
        let cause = cause.trim_start_matches("Parquet error: ");
        match cause.strip_prefix("Disabled feature at compile time: ") {
            Some(codec) => {
                Fault::whole(format!("Parquet packed with {codec}; write it with Snappy, Zstandard or gzip"))
            }
            None => Fault::whole(format!("cannot read the Parquet data: {cause}")),
        }
    })
}

pub(super) fn damaged(cause: &str) -> ParquetError {
    ParquetError::General(cause.to_owned())
}

impl Part {
    pub(super) fn open(name: String, bytes: Text) -> Result<Self, Fault> {
        let bytes = Arc::new(Source(bytes));
        match guarded(|| ParquetMetaDataReader::new().parse_and_finish(&*bytes)) {
            Ok(metadata) => {
                let (mut partitions, columns) =
                    (Partition::all_in(&name), metadata.file_metadata().schema_descr().columns());
                partitions.retain(|partition| columns.iter().all(|column| own_name(column) != partition.key));
                Ok(Self { name, bytes, metadata, partitions })
            }
            Err(fault) => Err(named(&name, fault)),
        }
    }

    pub(super) fn columns(&self) -> &[ColumnDescPtr] {
        self.metadata.file_metadata().schema_descr().columns()
    }

    /// The file's own columns, and then those in its folders' names. A list is called by its outermost name.
    pub(super) fn column_names(&self) -> Vec<String> {
        let own = self.columns().iter().map(|column| own_name(column));
        own.chain(self.partitions.iter().map(|partition| partition.key.clone())).collect()
    }

    /// Those that have rows.
    pub(super) fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        let rows = self.metadata.row_groups().iter().map(|group| group.num_rows().try_into().unwrap_or(usize::MAX));
        rows.enumerate().map(|(index, rows)| Group { part: self, index, rows }).filter(|group| group.rows > 0)
    }

    pub(super) fn named(&self, fault: Fault) -> Fault {
        named(&self.name, fault)
    }

    pub(super) fn check_unchanged(&self) -> Result<(), Fault> {
        self.bytes.0.check_unchanged().map_err(|fault| self.named(fault))
    }
}

fn own_name(column: &ColumnDescriptor) -> String {
    column
        .path()
        .parts()
        .first()
        .filter(|_| column.max_rep_level() > 0)
        .cloned()
        .unwrap_or_else(|| column.path().string())
}

fn named(part: &str, fault: Fault) -> Fault {
    if part.is_empty() { fault } else { fault.in_member(part) }
}

impl Group<'_> {
    /// The column with this number, from 0.
    pub(super) fn column(self, column: usize) -> Outcome<(ColumnDescPtr, ColumnReader)> {
        let chunk = self
            .part
            .metadata
            .row_group(self.index)
            .columns()
            .get(column)
            .ok_or_else(|| damaged("a column is missing"))?;
        if chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()) < 0 || chunk.compressed_size() < 0 {
            return Err(damaged("a column lies outside the file"));
        }
        let pages = SerializedPageReader::new(self.part.bytes.clone(), chunk, self.rows, None)?;
        let pages = Box::new(Checked { pages, kind: chunk.column_type() });
        Ok((chunk.column_descr_ptr(), get_column_reader(chunk.column_descr_ptr(), pages)))
    }
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }
}

impl ChunkReader for Source {
    type T = Box<dyn Read>;

    fn get_read(&self, start: u64) -> Outcome<Self::T> {
        let rest = self.0.slice(start.try_into().unwrap_or(usize::MAX)..self.0.len());
        Ok(Box::new(std::io::BufReader::with_capacity(512, rest.reader())))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Outcome<Bytes> {
        if start.saturating_add(length as u64) > self.len() {
            return Err(damaged("a page lies outside the file"));
        }
        let mut bytes = vec![0; length];
        self.0.read_at(start as usize, &mut bytes)?;
        Ok(bytes.into())
    }
}

impl PageReader for Checked {
    fn get_next_page(&mut self) -> Outcome<Option<Page>> {
        let values_in_a_byte = if self.kind == Type::BOOLEAN { 8 } else { 1 };
        match self.pages.get_next_page()? {
            Some(Page::DictionaryPage { buf, num_values, .. })
                if num_values as usize / values_in_a_byte > buf.len() =>
            {
                Err(damaged("a dictionary is shorter than it says"))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Outcome<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Outcome<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for Checked {
    type Item = Outcome<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
