//! Buffered output of numbers, each in the shortest form that reads back to the same bits.

use std::fmt::Arguments;
use std::io::{self, Write};

use crate::linalg::memory;
use crate::linalg::wide::Wide;

/// Bytes that are gathered for one write.
const BUFFER: usize = 128 << 10;
/// Room for the longest item that starts in a buffer that is nearly full.
const SLACK: usize = 256;

pub struct Printer<'a> {
    stream: &'a mut dyn Write,
    buffer: Vec<u8>,
}

impl<'a> Printer<'a> {
    pub fn new(stream: &'a mut dyn Write) -> Self {
        Self { stream, buffer: memory::with_capacity(BUFFER + SLACK) }
    }

    /// A short line of text.
    pub fn line(&mut self, text: Arguments) -> io::Result<()> {
        self.buffer.write_fmt(text)?;
        self.end_item(b'\n')
    }

    /// A finite number, and the byte after it.
    #[inline]
    pub fn number(&mut self, value: f64, then: u8) -> io::Result<()> {
        let mut digits = zmij::Buffer::new();
        let digits = digits.format_finite(value).as_bytes();
        self.buffer.extend_from_slice(digits.strip_suffix(b".0").unwrap_or(digits));
        self.end_item(then)
    }

    /// Finite numbers, `width` to a line.
    pub fn rows(&mut self, values: &[f64], width: usize) -> io::Result<()> {
        for row in values.chunks(width.max(1)) {
            for (index, &value) in row.iter().enumerate() {
                self.number(value, if index + 1 == row.len() { b'\n' } else { b' ' })?;
            }
        }
        Ok(())
    }

    /// The same with all the digits that their `tails` give them, if they have any.
    pub fn wide_rows(
        &mut self,
        values: &[f64],
        tails: Option<&[f64]>,
        width: usize,
    ) -> io::Result<()> {
        let Some(tails) = tails else { return self.rows(values, width) };
        for (count, (&value, &tail)) in (1..).zip(values.iter().zip(tails)) {
            write!(self.buffer, "{}", Wide::sum(value, tail))?;
            self.end_item(if count % width == 0 { b'\n' } else { b' ' })?;
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        self.stream.write_all(&self.buffer)?;
        self.stream.flush()
    }

    #[inline]
    fn end_item(&mut self, then: u8) -> io::Result<()> {
        self.buffer.push(then);
        if self.buffer.len() >= BUFFER {
            self.stream.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}
