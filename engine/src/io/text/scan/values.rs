//! The values of lines whose indices have been read.

use super::block::{Block, LEAD, is_padding};
use super::grammar::Slowly;
use super::isa::Isa;
use crate::io::error::Fault;
use crate::io::text::decimal::{Decimal, KEPT_DIGITS};
use crate::io::text::number::TextWeight;

/// The lines that are read before any is turned into a weight. Each loop is then short enough for the
/// processor to overlap several lines.
const RUN: usize = 128;

/// Reads a value for each of `weights` from the first lines of `block`, after a pair of `pair_lens`
/// bytes and a separator.
#[inline(always)]
pub(super) fn read<W: TextWeight>(
    isa: impl Isa,
    block: Block<'_>,
    pair_lens: &[u8],
    weights: &mut [W],
    slowly: Slowly<'_, W>,
) -> Result<(), Fault> {
    let (mut singles, mut decimals) = ([0.0; RUN], [None; RUN]);
    for (first, weights) in (0..).step_by(RUN).zip(weights.chunks_mut(RUN)) {
        let (block, pair_lens) = (block.skip(first), &pair_lens[first..first + weights.len()]);
        let mut done = 0;
        if let Some(from_single) = W::FROM_SINGLE {
            done = isa.read_singles(block, pair_lens, &mut singles);
            let singles = &singles[..done];
            weights.iter_mut().zip(singles).for_each(|(weight, &single)| *weight = from_single(single));
            if singles.iter().fold(false, |any, single| any | single.is_nan()) {
                for index in (0..done).filter(|&index| singles[index].is_nan()) {
                    weights[index] = read_slowly(block, index, pair_lens[index], slowly)?;
                }
            }
        }
        let (block, pair_lens, weights) = (block.skip(done), &pair_lens[done..], &mut weights[done..]);
        for (((bytes, len), &pair_len), slot) in block.lines().zip(pair_lens).zip(&mut decimals) {
            let start = usize::from(pair_len % 32) + 1;
            let Some(bytes) = bytes[start..].first_chunk() else { unreachable!("a pair has at most 31 bytes") };
            *slot = decimal(isa, bytes, len.wrapping_sub(start));
        }
        for (index, (weight, decimal)) in weights.iter_mut().zip(&decimals).enumerate() {
            *weight = match decimal.and_then(W::from_decimal).filter(|&weight| can_mirror(weight, block)) {
                Some(weight) => weight,
                None => read_slowly(block, index, pair_lens[index], slowly)?,
            };
        }
    }
    Ok(())
}

#[inline(always)]
fn can_mirror<W: TextWeight>(weight: W, block: Block<'_>) -> bool {
    weight.negated().is_some() || !block.grammar.negates
}

#[inline(never)]
fn read_slowly<W: TextWeight>(block: Block<'_>, index: usize, pair_len: u8, slowly: Slowly<'_, W>) -> Result<W, Fault> {
    let line = block.line(index);
    let value = &line.bytes[usize::from(pair_len) + 1..];
    // A tab before the value may end an empty field.
    let spaces = value.iter().take_while(|&&byte| byte == b' ').count();
    match W::parse(value[spaces..].trim_ascii_end()).filter(|&weight| can_mirror(weight, block)) {
        Some(weight) => Ok(weight),
        None => slowly(line)?.map(|edge| edge.2).ok_or_else(|| line.fault("no value")),
    }
}

/// Reads `[-+ ]digits.digits[eE][-+]digits`, if that is all of the `len` bytes from `LEAD` on.
#[inline(always)]
fn decimal(isa: impl Isa, bytes: &[u8; LEAD + 48], len: usize) -> Option<Decimal> {
    let text: &[u8; 48] = bytes.last_chunk()?;
    // Columns of fixed width have a space in place of a plus.
    let sign_len = usize::from((text[0] == b'-') | (text[0] == b' ') | (text[0] == b'+'));
    let others = isa.non_digits(text.first_chunk()?) & !(sign_len as u32);
    let whole_end = others.trailing_zeros() as usize;
    let has_point = text[whole_end] == b'.';
    let others = others & others.wrapping_sub(has_point.into());
    let end = others.trailing_zeros() as usize;
    let exponent = if end == len { 0 } else { exponent(text, end, len, others)? };

    // Leading zeros, and a point among them, take no place of the digits that are kept.
    let head = u64::from_le_bytes(*text[sign_len..].first_chunk()?) ^ u64::from_le_bytes([b'0'; 8]);
    let point = (u64::from(has_point) * u64::from(b'.' ^ b'0')).unbounded_shl((whole_end - sign_len) as u32 * 8);
    let start = sign_len + (head ^ point).trailing_zeros() as usize / 8;
    let is_past_point = start > whole_end;
    let count = end - start - usize::from(has_point & !is_past_point);
    let (whole, kept) = (whole_end as i32 - start as i32 + i32::from(is_past_point), count.min(KEPT_DIGITS));
    let fraction = if is_past_point { kept } else { kept - kept.min(whole as usize) };
    let digits = bytes[LEAD + start - usize::from(is_past_point) + kept - KEPT_DIGITS..].first_chunk()?;
    (end > sign_len + usize::from(has_point)).then_some(Decimal {
        digits: isa.digits(digits, kept, fraction),
        exponent: exponent + whole - kept as i32,
        is_negative: text[0] == b'-',
        is_cut: count > kept,
        is_integer: !has_point & (text[end] | 0x20 != b'e'),
    })
}

/// Reads what follows the digits from `at` to `len`: an exponent of up to three digits, or padding, or both.
#[inline(always)]
fn exponent(text: &[u8; 48], at: usize, len: usize, others: u32) -> Option<i32> {
    if len >= 32 {
        return None;
    }
    let len = len - usize::from(is_padding(*text.get(len.wrapping_sub(1))?));
    if at == len {
        return Some(0);
    }
    let sign = text[at + 1];
    let start = at + 1 + usize::from((sign == b'-') | (sign == b'+'));
    let count = len.wrapping_sub(start);
    let digits = u32::from_le_bytes(*text[start..].first_chunk()?) & 0x0F0F_0F0F;
    let digits = digits.wrapping_shl(32u32.wrapping_sub((count as u32).wrapping_mul(8))).to_le_bytes().map(i32::from);
    let size = digits[1] * 100 + digits[2] * 10 + digits[3];
    let is_exponent = (text[at] | 0x20 == b'e')
        & (1..=3).contains(&count)
        & ((u64::from(others) >> start).trailing_zeros() as usize == count);
    is_exponent.then_some(if sign == b'-' { -size } else { size })
}
