//! The fast path over text as programs write it, on several threads when there is enough.
//!
//! A fast path never reports an error. It stops before anything unusual, and before the last item
//! in the buffer, and leaves that to the [`Scanner`]; so it decides speed alone, never meaning.

use super::Scanner;
use super::number::plain_number;
use crate::linalg::memory;

/// An amount of text.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stretch {
    pub bytes: usize,
    pub lines: u32,
}

/// A kind of item with a tidy spelling.
pub trait Tidy: Sync {
    type Item: Copy + Send;

    /// Whether a new item can start after this byte.
    fn is_boundary(byte: u8) -> bool;

    /// Emits the tidy items that `text` starts with, at most `room` of them, each with the number
    /// of line ends before it. Returns the text that they took.
    fn parse(&self, text: &[u8], room: usize, emit: impl FnMut(Self::Item, u32)) -> Stretch;
}

pub struct FastPath<T: Tidy> {
    kind: T,
    /// What each thread but the first has parsed, until its turn comes.
    lanes: Vec<Lane<T::Item>>,
}

struct Lane<Item> {
    items: Vec<(Item, u32)>,
    parsed: Stretch,
}

/// The first share goes straight to the sink.
enum Task<'a, First, Item> {
    Direct(First),
    Deferred(&'a [u8], &'a mut Lane<Item>),
}

impl<T: Tidy> FastPath<T> {
    pub fn new(kind: T) -> Self {
        Self { kind, lanes: Vec::new() }
    }

    /// Hands `sink` the tidy items that come next in the buffer, in order and each with its line.
    /// Returns their number, which is at most `room`.
    pub fn run(
        &mut self,
        scanner: &mut Scanner,
        room: usize,
        sink: &mut (impl FnMut(T::Item, u64) + Send),
    ) -> usize {
        if scanner.keeps_tails {
            return 0;
        }
        let shares = scanner.take_shares();
        let (text, line) = scanner.buffered();
        let (first, others) = split::<T>(text, shares);
        while self.lanes.len() < others.len() {
            self.lanes.push(Lane { items: Vec::new(), parsed: Stretch::default() });
        }
        let (kind, mut count, mut taken) = (&self.kind, 0, Stretch::default());
        let direct = || {
            let mut emitted = 0;
            taken = kind.parse(first, room, |item, lines| {
                emitted += 1;
                sink(item, line + u64::from(lines));
            });
            count = emitted;
        };
        let deferred = others.iter().zip(&mut self.lanes).map(|(t, lane)| Task::Deferred(t, lane));
        scanner.team.each([Task::Direct(direct)].into_iter().chain(deferred), |task| match task {
            Task::Direct(mut parse) => parse(),
            Task::Deferred(text, lane) => lane.fill(kind, text, room),
        });
        let mut start = first.len();
        for (share, lane) in others.iter().zip(&self.lanes) {
            if taken.bytes < start || lane.items.len() >= room - count {
                break;
            }
            let line = line + u64::from(taken.lines);
            lane.items.iter().for_each(|&(item, lines)| sink(item, line + u64::from(lines)));
            count += lane.items.len();
            taken.bytes += lane.parsed.bytes;
            taken.lines += lane.parsed.lines;
            start += share.len();
        }
        scanner.advance(taken);
        count
    }
}

impl<Item> Lane<Item> {
    fn fill(&mut self, kind: &impl Tidy<Item = Item>, text: &[u8], room: usize) {
        // On this thread's stack, the vector's length shares no cache line with its neighbour's.
        let mut items = std::mem::take(&mut self.items);
        items.clear();
        self.parsed = kind.parse(text, room, |item, lines| memory::push(&mut items, (item, lines)));
        self.items = items;
    }
}

/// Cuts `text` at boundaries into at most `shares` parts of about one length: the first and the
/// others.
fn split<T: Tidy>(mut text: &[u8], shares: usize) -> (&[u8], Vec<&[u8]>) {
    let mut others = Vec::new();
    for left in (2..=shares).rev() {
        let aim = text.len() - text.len() / left;
        let Some(last) = text[..aim].iter().rposition(|&byte| T::is_boundary(byte)) else { break };
        others.insert(0, &text[last + 1..]);
        text = &text[..=last];
    }
    (text, others)
}

/// Numbers in C's spelling between spaces, commas and line ends.
pub struct Numbers;

impl Tidy for Numbers {
    type Item = f64;

    fn is_boundary(byte: u8) -> bool {
        matches!(byte, b' ' | b'\t' | b',' | b'\n')
    }

    fn parse(&self, text: &[u8], mut room: usize, mut emit: impl FnMut(f64, u32)) -> Stretch {
        let (mut rest, mut lines) = (text, 0);
        while room > 0 {
            rest = match rest {
                [b' ' | b'\t' | b',', after @ ..] => after,
                [b'\n', after @ ..] | [b'\r', b'\n', after @ ..] => {
                    lines += 1;
                    after
                }
                _ => {
                    let Some((value, length)) = plain_number(rest) else { break };
                    if !rest.get(length).is_some_and(|&b| Self::is_boundary(b) || b == b'\r') {
                        break;
                    }
                    emit(value, lines);
                    room -= 1;
                    &rest[length..]
                }
            };
        }
        Stretch { bytes: text.len() - rest.len(), lines }
    }
}
