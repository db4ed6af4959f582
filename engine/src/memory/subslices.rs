//! Disjoint pieces of one slice, for several threads to work on.

use std::ops::Range;

use crate::parallel;

/// The ascending, disjoint `ranges` of `slice`.
pub(crate) fn split<T>(mut slice: &mut [T], ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<&mut [T]> {
    let mut passed = 0;
    let piece = |range: Range<usize>| {
        let gap = range.start.checked_sub(passed).expect("the ranges ascend");
        let (piece, rest) = std::mem::take(&mut slice)[gap..].split_at_mut(range.len());
        (slice, passed) = (rest, range.start + range.len());
        piece
    };
    ranges.into_iter().map(piece).collect()
}

/// Moves the ascending, disjoint `pieces` of `slice` together at its front, in parallel, and
/// returns their total length.
///
/// A piece that moves left lands on the tails of earlier pieces, so those tails are saved first.
pub(crate) fn close_gaps<T: Copy + Send + Sync>(slice: &mut [T], pieces: &[Range<usize>]) -> usize {
    assert!(pieces.is_sorted_by(|left, right| left.end <= right.start));
    let mut total = 0;
    let mut moves = Vec::new();
    for piece in pieces {
        if piece.start != total && !piece.is_empty() {
            moves.push((piece.clone(), total));
        }
        total += piece.len();
    }
    // A few pieces at a time bound the saved tails.
    for wave in moves.chunks(parallel::threads() * 4) {
        let tail_start = |piece: &Range<usize>, to: usize| piece.start.max(to + piece.len());
        let tails: Vec<Vec<T>> = parallel::map(wave, |(piece, to)| slice[tail_start(piece, *to)..piece.end].to_vec());
        let destinations = split(slice, wave.iter().map(|(piece, to)| *to..to + piece.len()));
        parallel::map(wave.iter().zip(tails).zip(destinations), |(((piece, to), tail), destination)| {
            let head = piece.len() - tail.len();
            if head > 0 {
                destination.copy_within(piece.start - to.., 0);
            }
            destination[head..].copy_from_slice(&tail);
        });
    }
    total
}
