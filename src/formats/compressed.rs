//! From the bytes of a file to its text. Compression by zstd, gzip or xz is known by the first bytes.

use std::borrow::Cow;
use std::io::Read;

use crate::text::{self, about};
use crate::{Error, Result};

/// The most memory that an xz stream may ask for, in KiB. `xz -9` needs 65 MiB.
const XZ_MEMORY: u32 = 256 << 10;

/// The contents of `bytes`, of at most `limit` bytes if they were compressed.
pub fn unpack(bytes: &[u8], limit: u64) -> Result<Cow<'_, [u8]>> {
    let refuse = |kind| Err(Error::Input(format!("this is {kind}: unpack it, or use zstd, gzip or xz")));
    let decoder: Box<dyn Read + '_> = match bytes {
        // pzstd starts with a frame that is to be skipped.
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            Box::new(zstd::Decoder::new(bytes).map_err(Error::io("cannot be decompressed"))?)
        }
        [0x1F, 0x8B, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(bytes)),
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(bytes, true, XZ_MEMORY))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => return refuse("compressed with bzip2"),
        [b'P', b'K', 3, 4, ..] => return refuse("a zip archive or a spreadsheet"),
        [b'7', b'z', 0xBC, 0xAF, ..] => return refuse("a 7z archive"),
        _ => return Ok(bytes.into()),
    };
    Ok(text::read_bounded(decoder, limit).map_err(about("compressed data"))?.into())
}

/// The text in `bytes`, however it was compressed and encoded. Markdown's fences become blank lines.
pub fn text_of(bytes: &[u8], limit: u64) -> Result<String> {
    let text = blank_lines(text::decode(&unpack(bytes, limit)?)?, &["```"]);
    refuse_foreign(&text).map(|()| text)
}

/// Names the files of other provers that people may take for lists or certificates.
fn refuse_foreign(text: &str) -> Result<()> {
    for line in text.lines().take(200) {
        let why = match Vec::from_iter(line.split_whitespace().take(3))[..] {
            ["Require", "Import" | "Export", ..] | ["From", _, "Require"] => "a Coq file: check it with coqc",
            ["ABC" | "ABC2" | "ABCD", ..] if line.contains("$a") => {
                "an ABC file of PFGW, which is not read: write out each number on a line"
            }
            _ => continue,
        };
        return Err(Error::Input(format!("this is {why}")));
    }
    Ok(())
}

/// The text with each line that has one of these `starts` left empty.
pub fn blank_lines(text: String, starts: &[&str]) -> String {
    let is_dropped = |line: &str| starts.iter().any(|start| line.trim_start().starts_with(start));
    if !text.lines().any(is_dropped) {
        return text;
    }
    text.split_inclusive('\n').map(|line| if is_dropped(line) { "\n" } else { line }).collect()
}
