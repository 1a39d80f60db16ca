//! Threads that stand for processes, and count what they send.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use lorads::{Network, Processes};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// What one process has sent, and how often it has met the others.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Traffic {
    pub bytes: usize,
    pub messages: usize,
    pub meetings: usize,
}

struct Channels {
    index: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
    traffic: Arc<Mutex<Traffic>>,
}

impl Channels {
    fn receive<'a>(&self, places: impl Iterator<Item = &'a mut [u8]>) {
        for (from, place) in self.from.lock().unwrap().iter().zip(places) {
            if !place.is_empty() {
                place.copy_from_slice(&from.recv_timeout(PATIENCE).unwrap());
            }
        }
    }
}

impl Network for Channels {
    fn count(&self) -> usize {
        self.to.len()
    }

    fn index(&self) -> usize {
        self.index
    }

    fn gather(&self, own: &[u8], all: &mut [u8]) {
        self.traffic.lock().unwrap().meetings += 1;
        self.to.iter().for_each(|to| to.send(own.into()).unwrap());
        self.receive(all.chunks_mut(own.len()));
    }

    fn exchange(&self, sent: &[&[u8]], received: &mut [&mut [u8]]) {
        for (to, bytes) in self.to.iter().zip(sent).filter(|(_, bytes)| !bytes.is_empty()) {
            let mut traffic = self.traffic.lock().unwrap();
            (traffic.bytes, traffic.messages) = (traffic.bytes + bytes.len(), traffic.messages + 1);
            to.send(bytes.to_vec()).unwrap();
        }
        self.receive(received.iter_mut().map(|place| &mut **place));
    }
}

/// What `work` returns in each of `count` processes.
pub fn launch<T: Send>(
    count: usize,
    work: impl Fn(&Processes, &Mutex<Traffic>) -> T + Sync,
) -> Vec<T> {
    let mut senders = vec![Vec::new(); count];
    let mut inbox = || {
        let open = |to: &mut Vec<_>| {
            let (sender, receiver) = channel();
            to.push(sender);
            receiver
        };
        Mutex::new(senders.iter_mut().map(open).collect())
    };
    let inboxes: Vec<_> = (0..count).map(|_| inbox()).collect();
    std::thread::scope(|scope| {
        let (work, ends) = (&work, senders.into_iter().zip(inboxes).enumerate());
        let threads: Vec<_> = ends
            .map(|(index, (to, from))| {
                let traffic = Arc::<Mutex<_>>::default();
                let processes =
                    Processes::new(Channels { index, to, from, traffic: traffic.clone() });
                scope.spawn(move || work(&processes, &traffic))
            })
            .collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
