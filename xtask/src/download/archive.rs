//! The collection's archives: gzipped tar files whose graph is the member `Name/Name.mtx`.
//!
//! A member's name is only compared, never used as a path, so nothing is written where it says.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Component, Path};

use anyhow::{Context, Result, ensure};
use flate2::bufread::MultiGzDecoder;

fn open(path: &Path) -> io::Result<MultiGzDecoder<BufReader<File>>> {
    Ok(MultiGzDecoder::new(BufReader::with_capacity(1 << 20, File::open(path)?)))
}

/// Hands the graph `name` and its size to `read`. The rest of the archive is read for its checksum.
pub(super) fn read_graph<T>(path: &Path, name: &str, read: impl FnOnce(&mut dyn Read, u64) -> Result<T>) -> Result<T> {
    read_member(open(path)?, name, read)
}

fn read_member<T>(unpacked: impl Read, name: &str, read: impl FnOnce(&mut dyn Read, u64) -> Result<T>) -> Result<T> {
    let mut archive = tar::Archive::new(unpacked);
    let is_graph =
        |member: &Path| match member.components().filter(|part| *part != Component::CurDir).collect::<Vec<_>>()[..] {
            [Component::Normal(folder), Component::Normal(file)] => {
                file == Path::new(folder).with_added_extension("mtx") && folder == name
            }
            _ => false,
        };
    let mut members = archive.entries()?;
    let member = members.find(|member| {
        member.as_ref().map_or(true, |member| {
            member.header().entry_type().is_file() && member.path().is_ok_and(|path| is_graph(&path))
        })
    });
    let member = member
        .with_context(|| format!("the archive has no member {name}/{name}.mtx"))?
        .context("the archive is damaged")?;
    let size = member.size();
    let mut member = member.take(size);
    let result = read(&mut member, size)?;
    ensure!(member.limit() == 0, "the archive ends inside {name}.mtx");
    io::copy(&mut archive.into_inner(), &mut io::sink()).context("the archive is damaged")?;
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    const HUGE: u64 = (8 << 30) + 512;

    fn header(name: &str, size: u64, kind: tar::EntryType) -> io::Cursor<[u8; 512]> {
        let mut header = tar::Header::new_ustar();
        header.set_path(name).unwrap();
        header.set_size(size);
        header.set_entry_type(kind);
        header.set_cksum();
        io::Cursor::new(*header.as_bytes())
    }

    /// Zeros that cost no time, since the buffer is left as it is.
    struct Blank;

    impl Read for Blank {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            Ok(buffer.len())
        }
    }

    fn measure(archive: impl Read) -> (u64, u64) {
        let count = |member: &mut dyn Read, size| {
            let mut buffer = vec![0; 1 << 20];
            Ok((
                size,
                std::iter::from_fn(|| Some(member.read(&mut buffer).unwrap() as u64))
                    .take_while(|&read| read > 0)
                    .sum(),
            ))
        };
        read_member(archive, "big", count).unwrap()
    }

    #[test]
    fn a_member_over_8_gib_is_read_whole_with_a_base_256_size() {
        assert_eq!(measure(header("big/big.mtx", HUGE, tar::EntryType::Regular).chain(Blank.take(HUGE))), (HUGE, HUGE));
    }

    #[test]
    fn a_member_over_8_gib_is_read_whole_with_a_pax_size() {
        let mut record = format!("19 size={HUGE}\n").into_bytes();
        let pax = header("pax", record.len() as u64, tar::EntryType::XHeader);
        record.resize(512, 0);
        let member = header("big/big.mtx", 0, tar::EntryType::Regular).chain(Blank.take(HUGE));
        assert_eq!(measure(pax.chain(&record[..]).chain(member)), (HUGE, HUGE));
    }
}
