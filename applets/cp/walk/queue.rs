//! The files that wait to be copied, grouped by directory.
//!
//! Creating a file locks its directory, so each thread keeps to a directory of its own while there are
//! enough. When there are not, they share one.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use pipebox::sys::mutex::lock;

/// Room to list past a large directory and reach the next.
const MOST_ITEMS: usize = 16 << 10;
/// Waking a thread costs about as much as copying a small file.
const WORTH_WAKING: usize = 8;

pub struct Queue<Group, Item> {
    state: Mutex<State<Group, Item>>,
    filled: Condvar,
    idle: Condvar,
}

struct State<Group, Item> {
    /// Items of one group that came one after another. No run is empty.
    runs: VecDeque<(Arc<Group>, VecDeque<Item>)>,
    most_runs: usize,
    items: usize,
    /// The address of the group that each thread last took from.
    seats: Vec<usize>,
    /// The helpers that wait for an item and have not been woken.
    sleepers: usize,
    /// The helpers that hold an item.
    busy: usize,
    is_closed: bool,
}

/// The seat of the thread that fills the queue.
const OWNER: usize = 0;

impl<Group, Item> State<Group, Item> {
    fn take(&mut self, seat: usize) -> Option<(Arc<Group>, Item)> {
        let groups = || self.runs.iter().map(|(group, _)| Arc::as_ptr(group).addr());
        let index = (groups().position(|group| group == self.seats[seat]))
            .or_else(|| groups().position(|group| !self.seats.contains(&group)))
            .or_else(|| seat.checked_rem(self.runs.len()))?;
        let (group, items) = &mut self.runs[index];
        let taken = (Arc::clone(group), items.pop_front()?);
        if items.is_empty() {
            self.runs.remove(index);
        }
        self.items -= 1;
        self.seats[seat] = Arc::as_ptr(&taken.0).addr();
        Some(taken)
    }
}

impl<Group, Item> Queue<Group, Item> {
    pub fn new() -> Self {
        let (runs, seats) = (VecDeque::new(), vec![0]);
        let state = State { runs, most_runs: 0, items: 0, seats, sleepers: 0, busy: 0, is_closed: false };
        Self { state: Mutex::new(state), filled: Condvar::new(), idle: Condvar::new() }
    }

    pub fn allow_runs(&self, most: usize) {
        lock(&self.state).most_runs = most;
    }

    /// Adds an item. While the queue is too full, the caller does its share of the work.
    pub fn push(&self, group: &Arc<Group>, item: Item, mut work: impl FnMut(&Group, Item)) {
        let mut state = lock(&self.state);
        match state.runs.back_mut() {
            Some((last, items)) if Arc::ptr_eq(last, group) => items.push_back(item),
            _ => state.runs.push_back((Arc::clone(group), VecDeque::from([item]))),
        }
        state.items += 1;
        if state.items >= WORTH_WAKING.min(state.most_runs) {
            self.wake(&mut state);
        }
        while (state.items > MOST_ITEMS || state.runs.len() > state.most_runs)
            && let Some((group, item)) = state.take(OWNER)
        {
            drop(state);
            work(&group, item);
            drop(group);
            state = lock(&self.state);
        }
    }

    /// Works until every item is done, those that helpers hold included.
    pub fn drain(&self, mut work: impl FnMut(&Group, Item)) {
        loop {
            let mut state = lock(&self.state);
            let Some((group, item)) = state.take(OWNER) else {
                drop(self.idle.wait_while(state, |state| state.busy > 0));
                return;
            };
            if state.items > 0 {
                self.wake(&mut state);
            }
            drop(state);
            work(&group, item);
        }
    }

    /// Lets the helpers return.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        self.wake(&mut state);
    }

    fn wake(&self, state: &mut State<Group, Item>) {
        if std::mem::take(&mut state.sleepers) > 0 {
            self.filled.notify_all();
        }
    }

    /// A helper's whole life.
    pub fn help(&self, mut work: impl FnMut(&Group, Item)) {
        let mut state = lock(&self.state);
        let seat = state.seats.len();
        state.seats.push(0);
        while !state.is_closed {
            if let Some((group, item)) = state.take(seat) {
                state.busy += 1;
                drop(state);
                work(&group, item);
                drop(group);
                state = lock(&self.state);
                state.busy -= 1;
            } else {
                self.idle.notify_one();
                state.sleepers += 1;
                state = self.filled.wait(state).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}
