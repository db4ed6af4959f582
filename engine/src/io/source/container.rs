//! Compressed files and archives: telling them by their signatures, and unpacking the compressed ones.

use std::io;

use crate::io::error::{Fault, lacks_feature};
use crate::io::text::windows::Text;

/// Containers may be nested so deep.
pub(crate) const MOST_CONTAINERS: usize = 4;
/// What a decoder may take for its window. The strongest presets of xz and zstd need half of it.
#[cfg(any(feature = "xz", feature = "zstd"))]
const DECODER_BYTES: u32 = 256 << 20;
const TAR_BLOCK: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Container {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Zip,
    Tar,
}

impl Container {
    pub(crate) fn of(text: &Text) -> Result<Option<Self>, Fault> {
        Ok(match &text.copy(0..TAR_BLOCK)?[..] {
            head if is_tar_header(head) => Some(Self::Tar),
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            // After the level comes the magic number of a block, or that of the stream's end.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        })
    }

    /// Also the name of the crate's feature.
    fn name(self) -> &'static str {
        ["gzip", "bzip2", "xz", "zstd", "zip", "tar"][self as usize]
    }

    pub(crate) fn is_archive(self) -> bool {
        matches!(self, Self::Zip | Self::Tar)
    }

    pub(crate) fn lacks_feature(self) -> Fault {
        let name = self.name();
        let what = if self.is_archive() { format!("a {name} archive") } else { format!("compressed with {name}") };
        lacks_feature(&what, name)
    }

    pub(crate) fn damaged(self, error: io::Error) -> Fault {
        Fault::from(error).within(format_args!("cannot unpack the {} data", self.name()))
    }

    /// Streams that were joined are unpacked one after the other.
    pub(crate) fn decompress(self, text: &Text) -> Result<Text, Fault> {
        let packed = io::BufReader::with_capacity(text.len().min(1 << 20), text.reader());
        let decoder = self.decoder().ok_or_else(|| self.lacks_feature())?;
        decoder(Box::new(packed)).map_err(|error| self.damaged(error))
    }

    fn decoder(self) -> Option<Decoder> {
        match self {
            #[cfg(feature = "gzip")]
            Self::Gzip => Some(|packed| super::spool::Spool::copy(flate2::bufread::MultiGzDecoder::new(packed))),
            #[cfg(feature = "bzip2")]
            Self::Bzip2 => Some(|packed| super::spool::Spool::copy(bzip2::bufread::MultiBzDecoder::new(packed))),
            #[cfg(feature = "xz")]
            Self::Xz => Some(|packed| {
                super::spool::Spool::copy(lzma_rust2::XzReader::new_mem_limit(packed, true, DECODER_BYTES >> 10))
            }),
            #[cfg(feature = "zstd")]
            Self::Zstd => Some(|packed| super::spool::Spool::fill(|spool| unpack_zstd(packed, spool))),
            _ => None,
        }
    }
}

type Decoder = fn(Box<dyn io::BufRead>) -> io::Result<Text>;

/// The magic word alone could stand in any text, so the checksum must be right too.
fn is_tar_header(head: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    if head.len() < TAR_BLOCK || &head[257..262] != b"ustar" || !head.contains(&0) {
        return false;
    }
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    let stated = u32::from_str_radix(String::from_utf8_lossy(&head[CHECKSUM]).trim_matches([' ', '\0']), 8);
    stated == Ok(sum(head) - sum(&head[CHECKSUM]) + sum(&[b' '; 8]))
}

/// The decoder reads one frame, and leaves its checksum to the caller.
#[cfg(feature = "zstd")]
fn unpack_zstd(mut packed: impl io::BufRead, unpacked: &mut impl io::Write) -> io::Result<()> {
    use ruzstd::decoding::StreamingDecoder;
    use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};

    while !packed.fill_buf()?.is_empty() {
        let skipped = match StreamingDecoder::new_with_max_window_size(&mut packed, DECODER_BYTES.into()) {
            Ok(mut frame) => {
                io::copy(&mut frame, unpacked)?;
                let stated = frame.decoder.get_checksum_from_data();
                if stated.is_some() && stated != frame.decoder.get_calculated_checksum() {
                    return Err(io::Error::new(io::ErrorKind::InvalidData, "the checksum is wrong"));
                }
                0
            }
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => length,
            Err(error) => return Err(io::Error::new(io::ErrorKind::InvalidData, error)),
        };
        if io::copy(&mut io::Read::take(&mut packed, skipped.into()), &mut io::sink())? < skipped.into() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    Ok(())
}
