//! Turns a file's bytes into text whose ASCII characters are single bytes.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};
use std::ops::ControlFlow;

use flate2::bufread::GzDecoder;

use super::{fault, foreign};
use crate::io::stream_error;
use crate::model::{Error, Result};

/// Bytes that are looked at to tell a file's kind; a tar archive's mark is at 257.
const HEAD: u64 = 512;
/// A download is sometimes compressed twice. Deeper nesting is no honest file.
const MAX_GZIP_LAYERS: usize = 2;
/// Compressed bytes read at a time: the window of gzip.
const GZIP_BUFFER: usize = 32 << 10;

/// Told how many of the file's own bytes have been read; `Break` gives up.
pub type ReadProgress<'a> = dyn FnMut(u64) -> ControlFlow<()> + 'a;

type Stream<'a> = Box<dyn Read + 'a>;

/// The text in `source`, which may be gzip, UTF-16 or UTF-32. Other binary files are refused.
pub fn decode<'a>(source: &'a mut dyn Read, progress: &'a mut ReadProgress) -> Result<Stream<'a>> {
    let mut stream: Stream = Box::new(Metered { source, progress, bytes: 0 });
    for _ in 0..=MAX_GZIP_LAYERS {
        let mut head = Vec::new();
        (&mut stream).take(HEAD).read_to_end(&mut head).map_err(|error| read_error(error, 1))?;
        if let Some(message) = foreign::binary_format(&head) {
            return Err(fault(1, message));
        }
        let (gzip, encoding) = (head.starts_with(b"\x1f\x8b"), Encoding::of(&head));
        let binary = is_binary(&head);
        stream = Box::new(Cursor::new(head).chain(stream));
        match encoding {
            _ if gzip => stream = Box::new(Gunzip::new(stream)),
            Some(encoding) => return Ok(Box::new(Wide::new(stream, encoding))),
            None if binary => return Err(fault(1, "this is a binary file, not text")),
            None => return Ok(stream),
        }
    }
    Err(fault(1, format!("the file is compressed more than {MAX_GZIP_LAYERS} times; unpack it")))
}

/// A ninth of random bytes are control characters; text has a stray one at most.
fn is_binary(head: &[u8]) -> bool {
    let controls = head.iter().filter(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
    controls.count() > 4 + head.len() / 32
}

/// Why a stream stopped, when the system is not the cause.
#[derive(Debug, thiserror::Error)]
enum Halt {
    #[error("{0}")]
    Damaged(String),
    #[error("reading was interrupted")]
    Interrupted,
}

/// The error for a failed read of a decoded stream, which had reached `line`.
pub fn read_error(error: io::Error, line: u64) -> Error {
    match error.downcast::<Halt>() {
        Ok(Halt::Damaged(message)) => fault(line, message),
        Ok(halt) => stream_error(io::Error::new(ErrorKind::Interrupted, halt)),
        Err(error) => stream_error(error),
    }
}

struct Metered<'a, 'p> {
    source: &'a mut dyn Read,
    progress: &'a mut ReadProgress<'p>,
    bytes: u64,
}

impl Read for Metered<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.source.read(out);
            self.bytes += *read.as_ref().unwrap_or(&0) as u64;
            if (self.progress)(self.bytes).is_break() {
                // Not `ErrorKind::Interrupted`, which readers take as a cue to try again.
                return Err(io::Error::other(Halt::Interrupted));
            }
            if !read.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
                return read;
            }
        }
    }
}

/// The members of a gzip stream, one after another. `None` after the last.
struct Gunzip<'a>(Option<GzDecoder<BufReader<Stream<'a>>>>);

impl<'a> Gunzip<'a> {
    fn new(source: Stream<'a>) -> Self {
        Self(Some(GzDecoder::new(BufReader::with_capacity(GZIP_BUFFER, source))))
    }

    fn unpack(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            let is_last = only_padding_remains(member.get_mut())?;
            self.0 = self.0.take().filter(|_| !is_last).map(|m| GzDecoder::new(m.into_inner()));
        }
        Ok(0)
    }
}

/// Tapes and block devices pad a file with zeros. Zeros before more data may be a lost member.
fn only_padding_remains(rest: &mut impl BufRead) -> io::Result<bool> {
    if rest.fill_buf()?.first().is_some_and(|&byte| byte != 0) {
        return Ok(false);
    }
    match rest.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()? {
        Some(_) => Err(io::Error::new(ErrorKind::InvalidData, "data follow its padding")),
        None => Ok(true),
    }
}

impl Read for Gunzip<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.unpack(out).map_err(|error| match error.kind() {
            ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
                damaged(format!("the gzip stream is damaged or cut short ({error})"))
            }
            _ => error,
        })
    }
}

fn damaged(what: String) -> io::Error {
    io::Error::other(Halt::Damaged(format!("{what}; copy or write the file again")))
}

/// UTF-16 or UTF-32.
#[derive(Clone, Copy)]
struct Encoding {
    width: usize,
    big_endian: bool,
}

impl Encoding {
    /// Known by its byte-order mark, or else by zero bytes between mostly ASCII characters.
    fn of(head: &[u8]) -> Option<Self> {
        let all = [(4, false), (4, true), (2, false), (2, true)]
            .map(|(width, big_endian)| Self { width, big_endian });
        let marked = |e: &Self| head.get(..e.width).is_some_and(|unit| e.value(unit) == 0xfeff);
        let mostly_ascii = |e: &Self| {
            let units = head.chunks_exact(e.width).map(|unit| e.value(unit));
            2 * units.filter(|value| (1..128).contains(value)).count() > head.len() / e.width
        };
        all.into_iter().find(marked).or_else(|| all.into_iter().find(mostly_ascii))
    }

    fn value(self, unit: &[u8]) -> u32 {
        let append = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
        if self.big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) }
    }
}

/// Recodes to UTF-8. Surrogate pairs can only be part of a comment, so they are not joined.
struct Wide<'a> {
    source: BufReader<Stream<'a>>,
    encoding: Encoding,
    /// The bytes of a character that two reads have split.
    unit: Vec<u8>,
    ready: Cursor<String>,
}

impl<'a> Wide<'a> {
    fn new(source: Stream<'a>, encoding: Encoding) -> Self {
        Self { source: BufReader::new(source), encoding, unit: vec![], ready: Cursor::default() }
    }

    /// Recodes some more of the source; `false` at its end.
    fn recode(&mut self) -> io::Result<bool> {
        let bytes = self.source.fill_buf()?;
        let count = bytes.len();
        if count == 0 && !self.unit.is_empty() {
            return Err(damaged("the file is cut short inside a character".into()));
        }
        let mut text = String::with_capacity(count);
        for &byte in bytes {
            self.unit.push(byte);
            if self.unit.len() == self.encoding.width {
                let character = char::from_u32(self.encoding.value(&self.unit));
                text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
                self.unit.clear();
            }
        }
        self.source.consume(count);
        self.ready = Cursor::new(text);
        Ok(count > 0)
    }
}

impl Read for Wide<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && self.recode()? {}
        self.ready.read(out)
    }
}
