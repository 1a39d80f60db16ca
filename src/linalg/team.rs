//! The threads of one solve.
//!
//! The calling thread stays in charge and takes a share of the work, so callbacks always run on
//! it. Workers start on first use and are joined on drop: none outlives the solve, which is what
//! makes `fork` and `dlclose` safe.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::float_mode::Mode;

/// Multiply-adds below which a share is not worth waking a thread for (about 50 µs of work).
const LEAST_SHARE: usize = 400_000;

/// The caller stays awake this long for the other shares: a core that sleeps is slow to wake.
const AWAKE: Duration = Duration::from_micros(500);

/// The most shares of any job, so that their partial sums fit on the stack.
pub const MOST_SHARES: usize = 64;

pub struct Team {
    size: usize,
    workers: OnceLock<Workers>,
}

struct Workers {
    /// `None` if the system refused the threads; the caller then runs every share.
    pool: Option<ThreadPool>,
    handles: Vec<JoinHandle<()>>,
}

impl Team {
    /// A team of `threads`, or of all available cores for 0.
    pub fn new(threads: usize) -> Self {
        let size = match threads {
            0 => thread::available_parallelism().map_or(1, usize::from),
            given => given,
        };
        Self { size: size.min(MOST_SHARES), workers: OnceLock::new() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Into how many shares to split `work` multiply-adds. Depends on nothing that varies between
    /// runs, so sums over shares repeat to the bit.
    pub fn shares(&self, work: usize) -> usize {
        (work / LEAST_SHARE).clamp(1, self.size)
    }

    /// Runs `task` on every item, the first on this thread, and waits for all.
    pub fn each<T: Send>(&self, items: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
        let mut items = items.into_iter().peekable();
        let Some(first) = items.next() else { return };
        let pool = if items.peek().is_some() { self.pool() } else { None };
        let Some(pool) = pool else {
            task(first);
            return items.for_each(task);
        };
        let (task, running, mode) = (&task, &AtomicUsize::new(0), Mode::current());
        pool.in_place_scope(|scope| {
            for item in items {
                running.fetch_add(1, Relaxed);
                scope.spawn(move |_| {
                    let _callers = mode.enter();
                    task(item);
                    running.fetch_sub(1, Relaxed);
                });
            }
            task(first);
            let waiting = Instant::now();
            while running.load(Relaxed) > 0 && waiting.elapsed() < AWAKE {
                thread::yield_now();
            }
        });
    }

    fn pool(&self) -> Option<&ThreadPool> {
        if self.size == 1 {
            return None;
        }
        self.workers.get_or_init(|| Workers::start(self.size - 1)).pool.as_ref()
    }
}

impl Workers {
    fn start(count: usize) -> Self {
        let mut handles = Vec::new();
        let pool = ThreadPoolBuilder::new()
            .num_threads(count)
            .spawn_handler(|worker| {
                handles.push(thread::Builder::new().spawn(|| worker.run())?);
                Ok(())
            })
            .build()
            .ok();
        Self { pool, handles }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.pool = None;
        for handle in self.handles.drain(..) {
            // A task's panic has already been passed on by its scope.
            let _ = handle.join();
        }
    }
}
