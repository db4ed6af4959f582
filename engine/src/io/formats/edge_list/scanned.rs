//! Lists whose lines start with two numbers, on the vector scanner.
//!
//! One more pass than for a matrix finds the ids that occur. No edge is held meanwhile, so the peak is a matrix's
//! and a few bytes for each vertex. Whatever fails here is left to the general reading.

use std::cell::RefCell;
use std::ops::Range;

use thread_local::ThreadLocal;

use crate::graph::build::{EdgeSink, EdgeSource};
use crate::io::columns::numbering::{Numbering, Seen};
use crate::io::error::{Fault, Setting};
use crate::io::ids::Ids;
use crate::io::layout::{Direction, IdKind, Separator};
use crate::io::reader::Reader;
use crate::io::text::fields::Splitter;
use crate::io::text::head::Head;
use crate::io::text::lines::{Line, lines};
use crate::io::text::number::{TextWeight, is_padded, weight, whole_number};
use crate::io::text::rows::{Rows, Verdict};
use crate::io::text::scan::{Body, Grammar, PlainReading, Scanner, Tail, Wanted};
use crate::io::text::windows::Text;
use crate::parallel;
use crate::processor::Vectors;

pub(crate) struct Scanned<'a> {
    text: &'a Text,
    plain: Plain<'a>,
    grammar: Grammar,
    scanner: Scanner,
    vectors: Vectors,
    parts: Vec<Range<usize>>,
    numbering: Numbering,
    edges: usize,
}

/// The layout's reading of a line that stands alone.
struct Plain<'a> {
    rows: Rows<'a>,
    splitters: ThreadLocal<RefCell<Splitter<'a>>>,
}

impl PlainReading for Plain<'_> {
    fn read<W: TextWeight>(&self, line: Line<'_>) -> Result<Option<(u32, u32, W)>, Fault> {
        let mut splitter = self.splitters.get_or(|| RefCell::new(self.rows.splitter())).borrow_mut();
        let unusual = || line.fault("the row is for the general reading");
        let may_lack_weight = self.rows.layout.weight.is_none() || !self.rows.layout.attributes.is_empty();
        let outcome = match self.rows.judge(&mut splitter, line)? {
            Verdict::Edge(record) if may_lack_weight || !self.rows.weight(record).is_left_out() => {
                let id = |end: &[u8]| whole_number(end).and_then(|id| u32::try_from(id).ok());
                let [Some(source), Some(target)] = self.rows.ends(record).map(id) else { return Err(unusual()) };
                Some((source, target, self.rows.weight(record).weight(record.offset)?))
            }
            Verdict::Edge(_) | Verdict::Vertex(..) | Verdict::CouldBeEdge(_) => return Err(unusual()),
            Verdict::Nothing => None,
        };
        if splitter.is_open() { Err(splitter.abandon()) } else { Ok(outcome) }
    }
}

impl<'a> Scanned<'a> {
    /// Finds the ids. `None` if the layout or a line is not for the scanner.
    pub(super) fn new(rows: Rows<'a>, text: &'a Text, options: &Reader) -> Option<Self> {
        let mut list = Self {
            text,
            grammar: grammar(&rows, text)?,
            parts: text.parts(rows.start, options.part_bytes).ok()?,
            plain: Plain { rows, splitters: ThreadLocal::new() },
            scanner: options.scanner(),
            vectors: options.vectors(),
            numbering: Numbering::of(Vec::new()),
            edges: 0,
        };
        let seen = (!options.keeps_ids).then(|| Seen::new(text.len()));
        let surveys = parallel::map(0..list.parts.len(), |part| list.survey(part, seen.as_ref(), options).ok());
        let (counts, greatest): (Vec<_>, Vec<_>) = surveys.into_iter().collect::<Option<_>>()?;
        let greatest = greatest.into_iter().max()?;
        list.edges = counts.iter().sum();
        list.numbering = match seen {
            Some(seen) => Numbering::of(seen.into_ids(greatest)),
            None => Numbering::Run { first: 0, len: greatest as usize + 1 },
        };
        Some(list)
    }

    pub(crate) fn into_ids(self) -> Ids {
        Ids::new(self.numbering.into_table(), None)
    }

    /// Counts a part's edges, and finds its greatest id.
    fn survey(&self, part: usize, seen: Option<&Seen>, options: &Reader) -> Result<(usize, u32), Fault> {
        let (mut edges, mut greatest) = (0, 0);
        let check = |bytes: &[u8]| {
            let is_doubtful = !options.settles(Setting::IdKind) && has_padded_id(bytes, self.vectors);
            if is_doubtful { Err(Fault::whole("the id is for the general reading")) } else { Ok(()) }
        };
        self.body().scan_checked::<()>(
            self.parts[part].clone(),
            Wanted::Pairs,
            &check,
            &mut |sources, targets, _| {
                edges += sources.len();
                for ids in [sources, targets] {
                    self.vectors.run(
                        #[inline(always)]
                        || greatest = ids.iter().fold(greatest, |greatest, &id| greatest.max(id)),
                    );
                    seen.inspect(|seen| seen.add(ids));
                }
            },
        )?;
        Ok((edges, greatest))
    }

    fn body(&self) -> Body<'_, Plain<'a>> {
        Body { text: self.text, grammar: self.grammar, plain: &self.plain, scanner: self.scanner }
    }

    fn scan<W: TextWeight>(&self, part: usize, wanted: Wanted, sink: EdgeSink<'_, W>) -> Result<(), Fault> {
        let (mut sources, mut targets, mut are_known) = (Vec::new(), Vec::new(), true);
        self.body().scan(self.parts[part].clone(), wanted, &mut |source_ids, target_ids, weights| {
            are_known &= self.vectors.run(
                #[inline(always)]
                || {
                    self.numbering.apply(source_ids, &mut sources)
                        && (wanted == Wanted::Sources || self.numbering.apply(target_ids, &mut targets))
                },
            );
            if are_known {
                sink(&sources, &targets, weights);
            }
        })?;
        if are_known { Ok(()) } else { Err(Fault::changed()) }
    }
}

/// Whether one of the lines has an id such as `007`, which the scanner cannot tell from `7`.
fn has_padded_id(bytes: &[u8], vectors: Vectors) -> bool {
    // A zero after one of these bytes is inside a value, as in `100`, `0.05`, `1e-05` and `12:05`.
    let starts_padding = |before: u8, first: u8, second: u8| {
        !(b'-'..=b':').contains(&before) & (first == b'0') & second.is_ascii_digit()
    };
    let [first, second, ..] = *bytes else { return false };
    let triples = bytes.iter().zip(&bytes[1..]).zip(&bytes[2..]);
    let has_padding = vectors.run(
        #[inline(always)]
        || {
            triples.fold(starts_padding(b'\n', first, second), |found, ((&before, &first), &second)| {
                found | starts_padding(before, first, second)
            })
        },
    );
    let has_padded_end = |line: Line<'_>| {
        let numbers = line.bytes.split(|&byte| !byte.is_ascii_digit() && byte != b'.');
        !line.is_void() && numbers.filter(|number| !number.is_empty()).take(2).any(is_padded)
    };
    has_padding && lines(bytes, 0).flatten().any(has_padded_end)
}

/// The grammar of the layout's rows, if the first is plain.
fn grammar(rows: &Rows<'_>, text: &Text) -> Option<Grammar> {
    let layout = rows.layout;
    // Nothing else in the layout may claim a byte that numbers have.
    let is_mark = |byte: u8| !byte.is_ascii_alphanumeric() && !b"+-. \r".contains(&byte);
    let separator = match layout.separator {
        Separator::Byte(byte) => Some(Some(byte).filter(|&byte| is_mark(byte))?),
        Separator::Twice(_) => return None,
        Separator::Blanks => None,
    };
    let has_own_marks =
        layout.quote.is_none_or(is_mark) && layout.comments.iter().flat_map(|mark| mark.bytes()).all(is_mark);
    let starts_with_numbers = (layout.source, layout.target, layout.ids) == (1, 2, IdKind::Numbers);
    let has_instructions = layout.removal.is_some() || matches!(layout.direction, Direction::Column(_));
    if !has_own_marks || !starts_with_numbers || layout.bipartite || has_instructions {
        return None;
    }
    let head = Head::read(text, rows.start).ok()?;
    let line = head.all_lines().find(|line| !line.is_void())?;
    let mut grammar = Grammar::new(0, (1 << 32, 1 << 32), separator, Tail::Other);
    let fields: Vec<_> = line.bytes.trim_ascii_end().split(|byte| grammar.separators.contains(byte)).collect();
    let is_plain = |field: &&[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    grammar.tail = match (layout.columns, layout.weight, &fields[..]) {
        (2, None, _) => Tail::Nothing,
        // A column that is not read, such as one of times, is checked fastest as a value.
        (3, None | Some(3), [_, _, value]) if weight::<()>(0, value).is_ok() => Tail::Value,
        _ => Tail::Other,
    };
    fields.get(..2)?.iter().all(is_plain).then_some(grammar)
}

impl<W: TextWeight> EdgeSource<W> for Scanned<'_> {
    type Error = Fault;

    fn vertices(&self) -> usize {
        self.numbering.len()
    }

    fn expected_edges(&self) -> usize {
        self.edges
    }

    fn parts(&self) -> usize {
        self.parts.len()
    }

    fn read_sources(&self, part: usize, sink: &mut dyn FnMut(&[u32])) -> Result<(), Fault> {
        self.scan::<()>(part, Wanted::Sources, &mut |sources, _, _| sink(sources))
    }

    fn read_pairs(&self, part: usize, sink: &mut dyn FnMut(&[u32], &[u32])) -> Result<(), Fault> {
        self.scan::<()>(part, Wanted::Pairs, &mut |sources, targets, _| sink(sources, targets))
    }

    fn read_edges(&self, part: usize, sink: EdgeSink<'_, W>) -> Result<(), Fault> {
        self.scan(part, Wanted::Edges, sink)
    }
}
