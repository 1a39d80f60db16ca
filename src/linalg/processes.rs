//! The processes of one solve: sums over all of them, and messages between them.
//!
//! All make the same calls in the same order. Each call starts with a *meeting*, at which every
//! process says where in the code it is. One that has failed comes to the next meeting from
//! somewhere else, so the others unwind with it and nobody waits for ever. Nothing is allocated
//! from [`memory`] between a meeting and its messages.
//!
//! Sums are taken in the order of the processes, so all get the same bits and decide alike.

use std::fmt;
use std::ops::Range;
use std::panic::Location;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::memory;
use super::sum::Sum;

/// The way to the other processes of a solve, such as an MPI communicator.
///
/// All processes make the same calls in the same order, on the thread that called the library. A
/// call cannot fail: a network that loses a process must end the others.
pub trait Network: Send + Sync {
    /// The number of processes.
    fn count(&self) -> usize;

    /// This one's number, counted from 0.
    fn index(&self) -> usize;

    /// Fills `all` with the `own` of each process in turn, as `MPI_Allgather` does.
    fn gather(&self, own: &[u8], all: &mut [u8]);

    /// Sends `sent[p]` to each process p, and fills `received[p]` with what p sends here. The two
    /// ends of a message agree on its length. Those from a process to itself are empty.
    fn exchange(&self, sent: &[&[u8]], received: &mut [&mut [u8]]);
}

/// What a process brings to a meeting: where it is, and a few numbers. The place is a line of the
/// source, or else small: twice the depth of a piece of work at its end, and 1 more if it failed.
type Card = [u64; 8];

/// The processes that share a problem. The default is one process alone.
#[derive(Clone, Default)]
pub struct Processes(Option<Arc<Link>>);

struct Link {
    network: Box<dyn Network>,
    index: usize,
    count: usize,
    state: Mutex<State>,
}

struct State {
    /// Those of the last meeting. If their places differ, the work is being abandoned.
    cards: Vec<Card>,
    /// How many pieces of work have begun, one inside the other.
    depth: u64,
}

impl State {
    fn is_in_step(&self) -> bool {
        self.cards.iter().all(|card| card[0] == self.cards[0][0])
    }
}

/// How the work of all processes has ended.
pub(crate) enum Ending {
    Done,
    /// With the first process that failed.
    Failed(usize),
    /// A process has left the work around this piece, which must be abandoned too.
    Outside,
    OutOfStep,
}

impl Link {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, card: Card) -> MutexGuard<'_, State> {
        let mut state = self.state();
        if state.is_in_step() {
            self.network.gather(cast_slice(&card), cast_slice_mut(&mut state.cards));
        }
        state
    }

    /// Unwinds as a refused allocation does, unless all processes are at the caller's line.
    #[track_caller]
    fn meet(&self, numbers: &[f64]) -> MutexGuard<'_, State> {
        let (place, mut card) = (Location::caller(), Card::default());
        card[0] = u64::from(place.line()) << 32 | u64::from(place.column()) << 16;
        card[0] |= place.file().len() as u64;
        card[1..=numbers.len()].copy_from_slice(cast_slice(numbers));
        Some(self.show(card)).filter(|state| state.is_in_step()).unwrap_or_else(|| memory::fail(0))
    }

    fn send<'a, 'b, T: Pod>(
        &self,
        sent: impl Iterator<Item = &'a [T]>,
        received: impl Iterator<Item = &'b mut [T]>,
    ) {
        let mut sent: Vec<&[u8]> = sent.map(cast_slice).collect();
        let mut received: Vec<&mut [u8]> = received.map(cast_slice_mut).collect();
        let own = std::mem::take(&mut sent[self.index]);
        std::mem::take(&mut received[self.index]).copy_from_slice(own);
        self.network.exchange(&sent, &mut received);
    }
}

impl Processes {
    /// The processes of this `network`.
    pub fn new(network: impl Network + 'static) -> Self {
        let (index, count) = (network.index(), network.count());
        let state = Mutex::new(State { cards: vec![Card::default(); count], depth: 0 });
        Self(
            (count > 1).then(|| Arc::new(Link { network: Box::new(network), index, count, state })),
        )
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |link| link.count)
    }

    /// This one's number, counted from 0.
    pub fn index(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.index)
    }

    #[inline]
    pub(crate) fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn is_first(&self) -> bool {
        self.index() == 0
    }

    /// The items of `process`, when `len` of them are shared evenly.
    pub(crate) fn part(&self, len: usize, process: usize) -> Range<usize> {
        let border = |p: usize| (len as u64 * p as u64 / self.count() as u64) as usize;
        border(process)..border(process + 1)
    }

    /// The process whose [`part`](Self::part) holds this `item`.
    pub(crate) fn owner(&self, len: usize, item: usize) -> usize {
        (((item as u64 + 1) * self.count() as u64 - 1) / len as u64) as usize
    }

    /// Starts a piece of work, which must be [finished](Self::finish).
    pub(crate) fn begin(&self) {
        self.0.iter().for_each(|link| link.state().depth += 1);
    }

    /// Waits for the others to finish or abandon the work. All are in step again afterwards.
    pub(crate) fn finish(&self, has_failed: bool) -> Ending {
        let Some(link) = &self.0 else { return Ending::Done };
        let done = 2 * link.state().depth;
        let mut state = link.show([done + u64::from(has_failed); 8]);
        state.depth -= 1;
        if state.cards.iter().any(|card| card[0] < done) {
            return Ending::Outside;
        }
        let ending = match state.cards.iter().position(|card| card[0] == done + 1) {
            Some(process) => Ending::Failed(process),
            None if state.is_in_step() => Ending::Done,
            None => Ending::OutOfStep,
        };
        state.cards.fill(Card::default());
        ending
    }

    /// Joins up to seven numbers of each process.
    #[inline]
    #[track_caller]
    pub(crate) fn fold<const K: usize>(
        &self,
        own: [f64; K],
        join: impl Fn([f64; K], [f64; K]) -> [f64; K],
    ) -> [f64; K] {
        let Some(link) = &self.0 else { return own };
        let numbers = |card: &Card| std::array::from_fn(|k| f64::from_bits(card[k + 1]));
        link.meet(&own).cards.iter().map(numbers).reduce(join).unwrap_or(own)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn sums<const K: usize>(&self, own: [f64; K]) -> [f64; K] {
        self.fold(own, |a, b| std::array::from_fn(|k| a[k] + b[k]))
    }

    #[inline]
    #[track_caller]
    pub(crate) fn sum(&self, own: f64) -> f64 {
        self.sums([own])[0]
    }

    #[track_caller]
    pub(crate) fn compensated(&self, own: Sum) -> Sum {
        self.fold(own.into(), Sum::join).into()
    }

    #[track_caller]
    pub(crate) fn total(&self, own: usize) -> usize {
        self.sum(own as f64) as usize
    }

    /// The sum over the processes before this one.
    #[track_caller]
    pub(crate) fn before(&self, own: usize) -> usize {
        let Some(link) = &self.0 else { return 0 };
        let state = link.meet(&[own as f64]);
        state.cards[..link.index].iter().map(|card| f64::from_bits(card[1]) as usize).sum()
    }

    /// The Euclidean norm of a vector whose part here has this norm.
    #[track_caller]
    pub(crate) fn norm(&self, own: f64) -> f64 {
        self.fold([own], |[a], [b]| [a.hypot(b)])[0]
    }

    #[track_caller]
    pub(crate) fn max(&self, own: f64) -> f64 {
        self.fold([own], |[a], [b]| [a.max(b)])[0]
    }

    #[inline]
    #[track_caller]
    pub(crate) fn any(&self, own: bool) -> bool {
        self.sum(f64::from(own)) > 0.0
    }

    #[inline]
    #[track_caller]
    pub(crate) fn all(&self, own: bool) -> bool {
        !self.any(!own)
    }

    /// Whether these `words` are the same in all processes, by a hash of 64 bits.
    #[track_caller]
    pub(crate) fn agree_on(&self, words: impl Iterator<Item = u64>) -> bool {
        let Some(link) = &self.0 else { return true };
        let hash = words.fold(0, |hash, word| super::random::Random::new(hash ^ word).bits());
        link.meet(&[f64::from_bits(hash)]).cards.iter().all(|card| card[1] == hash)
    }

    /// Sends each process its slice, and fills each one's slice with what that process sends here.
    #[track_caller]
    pub(crate) fn exchange<'a, 'b, T: Pod>(
        &self,
        sent: impl Iterator<Item = &'a [T]>,
        received: impl Iterator<Item = &'b mut [T]>,
    ) {
        let Some(link) = &self.0 else {
            return received.zip(sent).for_each(|(to, from)| to.copy_from_slice(from));
        };
        drop(link.meet(&[]));
        link.send(sent, received);
    }

    /// The same where only the senders know the lengths. Returns all that came in, in the order of
    /// the processes, and the borders between their parts.
    #[track_caller]
    pub(crate) fn deal<'a, T: Pod>(&self, sent: impl Fn(usize) -> &'a [T]) -> (Vec<T>, Vec<usize>) {
        let (all, mut borders) = (0..self.count(), memory::zeroed::<usize>(self.count() + 1));
        let lengths = memory::collect(all.clone().map(|process| sent(process).len()));
        self.exchange(lengths.chunks(1), borders[1..].chunks_mut(1));
        all.clone().for_each(|process| borders[process + 1] += borders[process]);
        let mut items = memory::zeroed(borders[self.count()]);
        self.exchange(all.map(sent), cut(&mut items, &borders, 1));
        (items, borders)
    }

    /// Joins the processes' equally long vectors, entry by entry. Each does so for one part.
    #[inline]
    #[track_caller]
    pub(crate) fn reduce<T: Pod>(&self, values: &mut [T], join: impl Fn(T, T) -> T) {
        let Some(link) = self.0.as_ref().filter(|_| !values.is_empty()) else { return };
        let borders = memory::collect((0..=link.count).map(|p| self.part(values.len(), p).start));
        let own = self.part(values.len(), link.index).len();
        let mut parts = memory::zeroed::<T>(own * link.count);
        let even = memory::collect((0..=link.count).map(|process| process * own));
        let sent = borders.windows(2).map(|ends| &values[ends[0]..ends[1]]);
        self.exchange(sent, cut(&mut parts, &even, 1));
        let (joined, others) = parts.split_at_mut(own);
        for other in others.chunks(own.max(1)) {
            joined.iter_mut().zip(other).for_each(|(sum, &term)| *sum = join(*sum, term));
        }
        link.send(std::iter::repeat_n(&*joined, link.count), cut(values, &borders, 1));
    }

    #[inline]
    #[track_caller]
    pub(crate) fn add(&self, values: &mut [f64]) {
        self.reduce(values, |a, b| a + b);
    }

    /// Sets each flag that any process has set.
    #[track_caller]
    pub(crate) fn unite(&self, flags: &mut [bool]) {
        if !self.is_alone() {
            let mut bytes = memory::collect(flags.iter().map(|&flag| u8::from(flag)));
            self.reduce(&mut bytes, u8::max);
            flags.iter_mut().zip(bytes).for_each(|(flag, byte)| *flag = byte > 0);
        }
    }
}

/// The slices between these `borders`, which count rows of this `width` from the first of them.
pub fn cut<'a, T>(
    mut values: &'a mut [T],
    borders: &'a [usize],
    width: usize,
) -> impl Iterator<Item = &'a mut [T]> {
    let lengths = borders.windows(2).map(move |ends| (ends[1] - ends[0]) * width);
    lengths.map(move |len| values.split_off_mut(..len).expect("the borders are within the values"))
}

impl fmt::Debug for Processes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "process {} of {}", self.index(), self.count())
    }
}

impl PartialEq for Processes {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}
