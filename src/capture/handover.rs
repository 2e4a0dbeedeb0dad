//! A channel whose sender does not have to wake the receiver.
//!
//! On a virtual machine, waking a thread can take as long as decoding a batch. So the thread with time to spare looks
//! again by its own timer, and the busy one is not held up.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, TryRecvError, channel, sync_channel};
use std::time::Duration;

/// The receiver looks again after this time. Each further wait is twice as long.
const FIRST_WAIT: Duration = Duration::from_micros(150);

pub struct Outbox<T> {
    items: Sender<T>,
    wake_ups: SyncSender<()>,
}

pub struct Inbox<T> {
    items: Receiver<T>,
    wake_ups: Receiver<()>,
}

pub fn handover<T>() -> (Outbox<T>, Inbox<T>) {
    let (sender, receiver) = channel();
    let (waker, sleeper) = sync_channel(1);
    (Outbox { items: sender, wake_ups: waker }, Inbox { items: receiver, wake_ups: sleeper })
}

impl<T> Outbox<T> {
    /// Returns false if the receiver is gone.
    pub fn send(&self, item: T) -> bool {
        self.items.send(item).is_ok()
    }

    /// Makes the receiver look at once. Dropping the outbox does so too.
    pub fn wake_receiver(&self) {
        // It fails only if a wake-up is waiting already, or if the receiver is gone.
        let _ = self.wake_ups.try_send(());
    }
}

impl<T> Inbox<T> {
    /// Calls `before_waiting` if no item is there yet. Then it waits for about `patience` at most.
    pub fn receive(&self, patience: Duration, before_waiting: impl Fn()) -> Result<T, RecvTimeoutError> {
        let mut wait = FIRST_WAIT;
        let mut waited = Duration::ZERO;
        loop {
            match self.items.try_recv() {
                Ok(item) => return Ok(item),
                Err(TryRecvError::Disconnected) => return Err(RecvTimeoutError::Disconnected),
                Err(TryRecvError::Empty) if waited >= patience => return Err(RecvTimeoutError::Timeout),
                Err(TryRecvError::Empty) => before_waiting(),
            }
            if self.wake_ups.recv_timeout(wait.min(patience - waited)) == Err(RecvTimeoutError::Timeout) {
                waited += wait;
                wait *= 2;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_arrive_in_order_with_no_wake_up_and_then_the_end_does() {
        let (outbox, inbox) = handover();
        let (waits, is_waiting) = channel();
        let sender = std::thread::spawn(move || {
            for item in 0..3 {
                is_waiting.recv().unwrap();
                outbox.send(item);
            }
        });
        let receive = || inbox.receive(Duration::MAX, || _ = waits.send(()));
        assert_eq!([receive(), receive(), receive()], [Ok(0), Ok(1), Ok(2)]);
        assert_eq!(receive(), Err(RecvTimeoutError::Disconnected));
        sender.join().unwrap();
    }

    #[test]
    fn a_silent_sender_ends_the_wait_and_a_gone_receiver_is_noticed() {
        let (outbox, inbox) = handover();
        outbox.wake_receiver();
        assert_eq!(inbox.receive(Duration::from_millis(2), || ()), Err(RecvTimeoutError::Timeout));
        drop(inbox);
        assert!(!outbox.send(1));
    }
}
