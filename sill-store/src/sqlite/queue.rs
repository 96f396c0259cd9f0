use std::collections::VecDeque;

use parking_lot::{Condvar, Mutex};
use sill_core::Unavailable;

/// A bounded queue from async callers, who never wait for room, to threads.
pub(super) struct Queue<T> {
    state: Mutex<State<T>>,
    filled: Condvar,
    capacity: usize,
}

impl<T> Queue<T> {
    pub(super) fn new(capacity: usize) -> Self {
        let state = Mutex::new(State { items: VecDeque::new(), closed: false });
        Self { state, filled: Condvar::new(), capacity }
    }

    pub(super) fn push(&self, item: T) -> Result<(), Unavailable> {
        let mut state = self.state.lock();
        if state.closed {
            return Err(Unavailable::storage("the store is closed"));
        }
        if state.items.len() >= self.capacity {
            return Err(Unavailable::storage("too many calls are waiting for SQLite"));
        }
        state.items.push_back(item);
        drop(state);
        self.filled.notify_one();
        Ok(())
    }

    /// The next item, if one is waiting.
    pub(super) fn pop(&self) -> Option<T> {
        self.state.lock().items.pop_front()
    }

    /// Everything that is waiting.
    pub(super) fn drain(&self) -> VecDeque<T> {
        std::mem::take(&mut self.state.lock().items)
    }

    /// Blocks for the next item. `None` once the queue is closed and empty.
    pub(super) fn wait(&self) -> Option<T> {
        let mut state = self.state.lock();
        self.filled.wait_while(&mut state, |state| state.items.is_empty() && !state.closed);
        state.items.pop_front()
    }

    pub(super) fn close(&self) {
        self.state.lock().closed = true;
        self.filled.notify_all();
    }
}

struct State<T> {
    items: VecDeque<T>,
    closed: bool,
}
