//! What the processor can do beyond plain Rust: wider vectors for plain loops, and prefetching.
#![expect(unsafe_code, reason = "instructions")]

/// The instructions that a loop may be compiled for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors {
    #[cfg(target_arch = "x86_64")]
    has_avx2: bool,
}

impl Vectors {
    /// Those that every processor of this architecture has.
    pub(crate) const BASELINE: Self = Self {
        #[cfg(target_arch = "x86_64")]
        has_avx2: false,
    };

    #[inline]
    pub(crate) fn best() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            has_avx2: is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt"),
        }
    }

    /// Calls `work`. Only what is inlined into it gains, so it is marked `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2 {
            #[target_feature(enable = "avx2,bmi2,popcnt")]
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: `best` found the features.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}

/// Asks the processor to start loading the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// Prefetches every cache line of `bytes` bytes from `address`.
#[inline(always)]
pub(crate) fn prefetch_bytes<T>(address: *const T, bytes: usize) {
    for line in 0..bytes.div_ceil(64) {
        prefetch(address.wrapping_byte_add(line * 64));
    }
}

/// Prefetches the first two cache lines' worth of `items`, without a branch on their number.
#[inline(always)]
pub(crate) fn prefetch_front<T>(items: &[T]) {
    prefetch(items.as_ptr());
    prefetch(items.as_ptr().wrapping_byte_add(size_of_val(items).min(64)));
}

/// A bit for each of 4 or 16 lanes that equals `value`. The compiler would use several instructions for each lane.
#[inline(always)]
pub(crate) fn equal_lanes<const N: usize>(lanes: &[u32; N], value: u32) -> u32 {
    const { assert!(N == 4 || N == 16) };
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2, and each load reads a chunk of four lanes.
    return unsafe {
        use std::arch::x86_64::*;
        let equal =
            |four: &[u32; 4]| _mm_cmpeq_epi32(_mm_loadu_si128(four.as_ptr().cast()), _mm_set1_epi32(value as i32));
        match lanes.as_chunks().0 {
            [four] => _mm_movemask_ps(_mm_castsi128_ps(equal(four))) as u32,
            fours => {
                let half = |first: usize| _mm_packs_epi32(equal(&fours[first]), equal(&fours[first + 1]));
                _mm_movemask_epi8(_mm_packs_epi16(half(0), half(2))) as u32
            }
        }
    };
    #[cfg(not(target_arch = "x86_64"))]
    plain_lanes(lanes, |lane| lane == value)
}

/// A bit for each lane that is less than `value`.
#[inline(always)]
pub(crate) fn lesser_lanes(lanes: &[u32; 4], value: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as above.
    return unsafe {
        use std::arch::x86_64::*;
        // SSE2 compares signed numbers only.
        let signed = _mm_xor_si128(_mm_loadu_si128(lanes.as_ptr().cast()), _mm_set1_epi32(i32::MIN));
        _mm_movemask_ps(_mm_castsi128_ps(_mm_cmplt_epi32(signed, _mm_set1_epi32(value as i32 ^ i32::MIN)))) as u32
    };
    #[cfg(not(target_arch = "x86_64"))]
    plain_lanes(lanes, |lane| lane < value)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn plain_lanes(lanes: &[u32], test: impl Fn(u32) -> bool) -> u32 {
    lanes.iter().enumerate().fold(0, |bits, (index, &lane)| bits | u32::from(test(lane)) << index)
}

/// Padding counts too, with whatever it happens to hold. Without inline assembly the answer is always no.
#[cold]
pub(crate) fn have_same_bytes<T: Copy>(one: &T, other: &T) -> bool {
    #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
    {
        let mut pair = [std::mem::MaybeUninit::<T>::uninit(); 2];
        // SAFETY: both values are copied byte by byte. For all the compiler knows, the assembly then writes each byte,
        // which gives those of the padding some fixed value.
        let bytes = unsafe {
            let bytes = pair.as_mut_ptr().cast::<u8>();
            bytes.copy_from_nonoverlapping(std::ptr::from_ref(one).cast(), size_of::<T>());
            bytes.add(size_of::<T>()).copy_from_nonoverlapping(std::ptr::from_ref(other).cast(), size_of::<T>());
            std::arch::asm!("/* {0} */", in(reg) bytes, options(nostack, preserves_flags));
            std::slice::from_raw_parts(bytes, 2 * size_of::<T>())
        };
        bytes[..size_of::<T>()] == bytes[size_of::<T>()..]
    }
    #[cfg(not(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri))))]
    {
        let _ = (one, other);
        false
    }
}

#[test]
fn lanes_compare_as_plain_unsigned_numbers() {
    let lanes = [0, (1 << 31) - 1, 1 << 31, u32::MAX];
    for value in lanes.into_iter().chain([1, u32::MAX - 1]) {
        assert_eq!(equal_lanes(&lanes, value), plain_lanes(&lanes, |lane| lane == value));
        let many: [u32; 16] = std::array::from_fn(|index| lanes[index * index % 7 % 4]);
        assert_eq!(equal_lanes(&many, value), plain_lanes(&many, |lane| lane == value));
        assert_eq!(lesser_lanes(&lanes, value), plain_lanes(&lanes, |lane| lane < value));
    }
}
