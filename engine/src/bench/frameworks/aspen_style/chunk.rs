//! An immutable run of ascending ids, as differences in a byte code.
//!
//! Each byte holds seven bits, and its top bit says that more follow. The first id is a signed
//! difference from a base that the owner knows: the chunk's head, or the source vertex.

use std::cell::RefCell;

use triomphe::ThinArc;

#[derive(Clone, Default)]
pub(super) struct Chunk(Option<ThinArc<(), u8>>);

/// A chunk's bytes.
#[derive(Clone, Copy)]
pub(super) struct Code<'a>(&'a [u8]);

impl Chunk {
    pub(super) fn encode(base: u32, ids: &[u32]) -> Self {
        thread_local!(static BYTES: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        let Some(&first) = ids.first() else { return Self(None) };
        BYTES.with_borrow_mut(|bytes| {
            bytes.clear();
            let mut push = |mut value: u32| {
                while value >= 0x80 {
                    bytes.push(value as u8 | 0x80);
                    value >>= 7;
                }
                bytes.push(value as u8);
            };
            let difference = first.wrapping_sub(base) as i32;
            push(((difference << 1) ^ (difference >> 31)) as u32);
            ids.windows(2).for_each(|pair| push(pair[1] - pair[0]));
            Self(Some(ThinArc::from_header_and_slice((), bytes)))
        })
    }

    #[inline]
    pub(super) fn code(&self) -> Code<'_> {
        Code(self.bytes())
    }

    pub(super) fn deep_copy(&self) -> Self {
        Self(self.0.as_ref().map(|_| ThinArc::from_header_and_slice((), self.bytes())))
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        self.0.as_ref().map_or(&[], |bytes| &bytes.slice)
    }
}

impl Code<'_> {
    #[inline]
    pub(super) fn prefetch(self) {
        crate::processor::prefetch(self.0.as_ptr());
    }

    /// Every byte takes the same steps, since the lengths of the codes cannot be predicted.
    #[inline]
    pub(super) fn for_each(self, base: u32, mut visit: impl FnMut(u32)) {
        let mut ids = [0; 16];
        let (mut id, mut value, mut shift, mut is_first) = (base, 0u32, 0, true);
        for bytes in self.0.chunks(ids.len()) {
            let mut count = 0;
            for &byte in bytes {
                value |= u32::from(byte & 0x7F).wrapping_shl(shift);
                let more = u32::from(byte >> 7).wrapping_neg();
                ids[count % 16] = value;
                count += usize::from(byte < 0x80);
                (value, shift) = (value & more, (shift + 7) & more);
            }
            if count > 0 && std::mem::take(&mut is_first) {
                ids[0] = (ids[0] >> 1) ^ (ids[0] & 1).wrapping_neg();
            }
            for &difference in &ids[..count] {
                id = id.wrapping_add(difference);
                visit(id);
            }
        }
    }
}
