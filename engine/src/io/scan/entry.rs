//! One line of a Matrix Market body, read the plain way. The fast paths must agree with this.

use crate::io::TextWeight;
use crate::io::error::{Fault, quoted};
use crate::io::header::{Field, Header};
use crate::io::lines::Line;
use crate::io::number::whole_number;

/// Returns the line's edge, or `None` for a blank line or a comment.
pub(super) fn read<W: TextWeight>(line: Line<'_>, header: &Header) -> Result<Option<(u32, u32, W)>, Fault> {
    (!line.is_void()).then(|| read_edge(line, header)).transpose()
}

pub(super) fn read_edge<W: TextWeight>(line: Line<'_>, header: &Header) -> Result<(u32, u32, W), Fault> {
    let mut words = line.words();
    let mut next = |what: &str| words.next().ok_or_else(|| line.fault(format!("no {what}")));
    let index = |word: &[u8], size: u32, axis: &str| match whole_number(word) {
        None => Err(line.fault(format!("{} is not an index", quoted(word)))),
        Some(0) => Err(line.fault("index 0, though indices start at 1")),
        Some(index) if index > size.into() => Err(line.fault(format!("index {index} in a matrix of {size} {axis}"))),
        Some(index) => Ok(index as u32 - 1),
    };
    let row = index(next("row index")?, header.rows, "rows")?;
    let column = index(next("column index")?, header.columns, "columns")?;
    let weight = if header.field == Field::Pattern { W::ONE } else { weight(line, next("value")?)? };
    if header.field == Field::Complex {
        self::weight::<()>(line, next("imaginary part")?)?;
    }
    if let Some(extra) = words.next() {
        return Err(line.fault(format!("{} follows the entry, which the banner's field does not allow", quoted(extra))));
    }
    if header.negates() && row != column && weight.negated().is_none() {
        return Err(line.fault(format!("the mirrored value does not fit {}", std::any::type_name::<W>())));
    }
    Ok((row, column, weight))
}

pub(in crate::io) fn weight<W: TextWeight>(line: Line<'_>, word: &[u8]) -> Result<W, Fault> {
    W::parse(word).ok_or_else(|| {
        if <() as crate::io::number::sealed::Spelling>::parse(word).is_some() {
            line.fault(format!("the value {} does not fit {}", quoted(word), std::any::type_name::<W>()))
        } else {
            line.fault(format!("the value {} is not a number", quoted(word)))
        }
    })
}
