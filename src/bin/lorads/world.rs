//! MPI, as the library's [`Network`].

use std::time::Duration;

use lorads::Network;
use mpi::environment::{Threading, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

/// MPI counts in signed 32 bits, so a longer message goes in pieces.
const LONGEST_MESSAGE: usize = 1 << 30;
/// How long a process that has nothing left to do sleeps between two looks at the others.
const NAP: Duration = Duration::from_millis(2);

/// This process's part in the job.
pub struct Job(Universe);

impl Job {
    pub fn join() -> Self {
        // The solver has threads, but only the main one calls MPI.
        let joined = mpi::initialize_with_threading(Threading::Funneled);
        let (universe, _) = joined.expect("nothing has started MPI before");
        // Unwinding would end in MPI_Finalize, and wait there for processes that wait for this one.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            SimpleCommunicator::world().abort(101)
        }));
        Self(universe)
    }

    /// Waits for all processes, without keeping a core from one that is still at work.
    pub fn leave(self) {
        let mut waiting = self.0.world().immediate_barrier();
        while let Err(still) = waiting.test() {
            waiting = still;
            std::thread::sleep(NAP);
        }
    }
}

/// All processes of the job.
pub struct World;

impl Network for World {
    fn count(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn index(&self) -> usize {
        SimpleCommunicator::world().rank() as usize
    }

    fn gather(&self, own: &[u8], all: &mut [u8]) {
        SimpleCommunicator::world().all_gather_into(own, all);
    }

    fn exchange(&self, sent: &[&[u8]], received: &mut [&mut [u8]]) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in (0..).zip(received) {
                let (from, pieces) =
                    (world.process_at_rank(rank), bytes.chunks_mut(LONGEST_MESSAGE));
                requests.extend(pieces.map(|piece| from.immediate_receive_into(scope, piece)));
            }
            for (rank, bytes) in (0..).zip(sent) {
                let (to, pieces) = (world.process_at_rank(rank), bytes.chunks(LONGEST_MESSAGE));
                requests.extend(pieces.map(|piece| to.immediate_send(scope, piece)));
            }
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}
