//! Keys and weights as bytes.

/// A key or a weight that a saved graph can hold, in the same way on every machine.
///
/// ```
/// use dyngraph_engine::io::Stored;
///
/// #[derive(Clone, Copy)]
/// struct Metres(f32);
///
/// impl Stored for Metres {
///     fn type_name() -> String { "Metres".to_owned() }
///     fn write(&self, bytes: &mut Vec<u8>) { self.0.write(bytes) }
///     fn read(bytes: &mut &[u8]) -> Option<Self> { f32::read(bytes).map(Self) }
/// }
/// ```
pub trait Stored: Sized {
    /// A file opens only with the types of the names that it was saved with, so this must not change.
    fn type_name() -> String;

    /// Appends its bytes.
    fn write(&self, bytes: &mut Vec<u8>);

    /// Takes a value from the front of `bytes`. `None` if they are too few, or are no value.
    fn read(bytes: &mut &[u8]) -> Option<Self>;
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Stored for $type {
            fn type_name() -> String {
                stringify!($type).to_owned()
            }

            #[inline]
            fn write(&self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }

            #[inline]
            fn read(bytes: &mut &[u8]) -> Option<Self> {
                let (own, rest) = bytes.split_first_chunk()?;
                *bytes = rest;
                Some(Self::from_le_bytes(*own))
            }
        }
    )*};
}

// Every supported target has 64 bits.
numbers!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64);

macro_rules! tuples {
    ($(($($type:ident $index:tt),*))*) => {$(
        impl<$($type: Stored),*> Stored for ($($type,)*) {
            fn type_name() -> String {
                format!("({})", <[String]>::join(&[$($type::type_name()),*], ", "))
            }

            #[inline]
            fn write(&self, _bytes: &mut Vec<u8>) {
                $(self.$index.write(_bytes);)*
            }

            #[inline]
            fn read(_bytes: &mut &[u8]) -> Option<Self> {
                Some(($($type::read(_bytes)?,)*))
            }
        }
    )*};
}

tuples!(() (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));

impl<T: Stored, const N: usize> Stored for [T; N] {
    fn type_name() -> String {
        format!("[{}; {N}]", T::type_name())
    }

    #[inline]
    fn write(&self, bytes: &mut Vec<u8>) {
        self.iter().for_each(|element| element.write(bytes));
    }

    #[inline]
    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let elements: [Option<T>; N] = std::array::from_fn(|_| T::read(bytes));
        elements.iter().all(Option::is_some).then(|| elements.map(|element| element.expect("each is there")))
    }
}

impl Stored for bool {
    fn type_name() -> String {
        "bool".to_owned()
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.push((*self).into());
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        u8::read(bytes).filter(|&byte| byte < 2).map(|byte| byte == 1)
    }
}

impl Stored for char {
    fn type_name() -> String {
        "char".to_owned()
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        u32::from(*self).write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_u32(u32::read(bytes)?)
    }
}

impl Stored for Vec<u8> {
    fn type_name() -> String {
        "bytes".to_owned()
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        write_count(self.len() as u64, bytes);
        bytes.extend_from_slice(self);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let len = read_count(bytes)? as usize;
        bytes.split_off(..len).map(<[u8]>::to_vec)
    }
}

macro_rules! texts {
    ($($type:ty),*) => {$(
        impl Stored for $type {
            fn type_name() -> String {
                "text".to_owned()
            }

            fn write(&self, bytes: &mut Vec<u8>) {
                write_count(self.len() as u64, bytes);
                bytes.extend_from_slice(self.as_bytes());
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                String::from_utf8(Vec::read(bytes)?).ok().map(Self::from)
            }
        }
    )*};
}

texts!(String, Box<str>, std::sync::Arc<str>);

/// Seven bits to a byte, the lowest first, with the eighth set in all but the last.
#[inline]
pub(super) fn write_count(mut count: u64, bytes: &mut Vec<u8>) {
    while count >= 0x80 {
        bytes.push(count as u8 | 0x80);
        count >>= 7;
    }
    bytes.push(count as u8);
}

#[inline]
pub(super) fn read_count(bytes: &mut &[u8]) -> Option<u64> {
    let mut count = 0;
    for shift in (0..63).step_by(7) {
        let byte = u8::read(bytes)?;
        count |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(count);
        }
    }
    None
}
