//! From bytes to text that has `\n` line ends and spells ASCII as ASCII.

use std::io::{self, BufReader, Read, Write};

use super::spool::Spool;
use crate::io::error::Fault;
use crate::io::text::windows::Text;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// The first line end is looked for this far.
const SNIFFED_BYTES: usize = 1 << 16;
const PIECE_BYTES: usize = 1 << 20;

/// Undoes UTF-16 and lone `\r` line ends, and takes off the marks at both ends.
pub(crate) fn decode(mut text: Text) -> Result<Text, Fault> {
    if let Some(unit) = utf16_unit(&text.copy(0..4)?) {
        text = Spool::fill(|spool| write_utf16(&text, unit, spool))?;
    }
    let head = text.copy(0..SNIFFED_BYTES)?;
    let line_end = memchr::memchr2(b'\r', b'\n', &head).unwrap_or(head.len());
    if head[line_end..].iter().find(|&&byte| byte != b'\r').is_some_and(|&byte| byte != b'\n') {
        text = with_newlines(&text)?;
    }
    let marks = head.chunks(BYTE_ORDER_MARK.len()).take_while(|&bytes| bytes == BYTE_ORDER_MARK).count();
    // DOS marks the end of a text with this byte.
    let has_end_mark = text.copy(text.len().saturating_sub(1)..text.len())? == b"\x1A";
    Ok(text.slice(marks * BYTE_ORDER_MARK.len()..text.len() - usize::from(has_end_mark)))
}

/// How to read a code unit, if a byte-order mark or the first two characters show UTF-16.
fn utf16_unit(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn write_utf16(text: &Text, unit: fn([u8; 2]) -> u16, spool: &mut Spool) -> io::Result<()> {
    if !text.len().is_multiple_of(2) {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "UTF-16 text that ends in half a character"));
    }
    let (mut reader, mut outcome) = (BufReader::new(text.reader()), Ok(()));
    let units = (0..text.len() / 2).map_while(|_| {
        let mut bytes = [0; 2];
        outcome = reader.read_exact(&mut bytes);
        outcome.is_ok().then(|| unit(bytes))
    });
    let mut line = 1;
    for character in char::decode_utf16(units) {
        let broken = |_| io::Error::new(io::ErrorKind::InvalidData, format!("line {line}: broken UTF-16"));
        let character = character.map_err(broken)?;
        line += u64::from(character == '\n');
        spool.write_all(character.encode_utf8(&mut [0; 4]).as_bytes())?;
    }
    outcome
}

fn with_newlines(text: &Text) -> io::Result<Text> {
    Spool::fill(|spool| {
        for start in (0..text.len()).step_by(PIECE_BYTES) {
            // One more byte tells whether a last `\r` stands alone.
            let mut piece = Vec::new();
            text.slice(start..start + PIECE_BYTES + 1).reader().read_to_end(&mut piece)?;
            for at in 0..piece.len() {
                if piece[at] == b'\r' && piece.get(at + 1) != Some(&b'\n') {
                    piece[at] = b'\n';
                }
            }
            spool.write_all(&piece[..piece.len().min(PIECE_BYTES)])?;
        }
        Ok(())
    })
}
