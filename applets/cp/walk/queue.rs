//! The files that wait to be copied, grouped by directory.
//!
//! Creating a file locks its directory, so each thread keeps to a directory of its own while there are
//! enough. When there are not, they share one.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use pipebox::sys::mutex::lock;

/// Enough to list past a large directory and reach the next.
const MOST_ITEMS: usize = 16 << 10;
/// Waking a thread costs about as much as copying a small file.
const WORTH_WAKING: usize = 8;

/// A bounded queue of work, which one thread fills and all threads take from, in no fixed order.
pub struct Queue<Group, Item> {
    state: Mutex<State<Group, Item>>,
    filled: Condvar,
    idle: Condvar,
}

/// The part of a [`Queue`] that is locked.
struct State<Group, Item> {
    /// Items of one group that came one after another. No batch is empty.
    batches: VecDeque<(Arc<Group>, VecDeque<Item>)>,
    most_batches: usize,
    items: usize,
    /// The address of the group that each thread last took from.
    last_groups: Vec<usize>,
    /// The workers that wait for an item and have not been woken.
    sleepers: usize,
    /// The workers that hold an item.
    busy: usize,
    is_closed: bool,
}

/// The number of the thread that fills the queue.
const OWNER: usize = 0;

impl<Group, Item> State<Group, Item> {
    /// Prefers the thread's last group, then one that no other thread is in, and else shares one.
    fn take(&mut self, thread: usize) -> Option<(Arc<Group>, Item)> {
        let groups = || self.batches.iter().map(|(group, _)| Arc::as_ptr(group).addr());
        let index = (groups().position(|group| group == self.last_groups[thread]))
            .or_else(|| groups().position(|group| !self.last_groups.contains(&group)))
            .or_else(|| thread.checked_rem(self.batches.len()))?;
        let (group, items) = &mut self.batches[index];
        let taken = (Arc::clone(group), items.pop_front()?);
        if items.is_empty() {
            self.batches.remove(index);
        }
        self.items -= 1;
        self.last_groups[thread] = Arc::as_ptr(&taken.0).addr();
        Some(taken)
    }
}

impl<Group, Item> Queue<Group, Item> {
    pub fn new() -> Self {
        let state = State {
            batches: VecDeque::new(),
            most_batches: 0,
            items: 0,
            last_groups: vec![0],
            sleepers: 0,
            busy: 0,
            is_closed: false,
        };
        Self { state: Mutex::new(state), filled: Condvar::new(), idle: Condvar::new() }
    }

    pub fn allow_batches(&self, most: usize) {
        lock(&self.state).most_batches = most;
    }

    /// Adds an item. While the queue is too full, the caller does its share of the work.
    pub fn push(&self, group: &Arc<Group>, item: Item, mut work: impl FnMut(&Group, Item)) {
        let mut state = lock(&self.state);
        match state.batches.back_mut() {
            Some((last, items)) if Arc::ptr_eq(last, group) => items.push_back(item),
            _ => state.batches.push_back((Arc::clone(group), VecDeque::from([item]))),
        }
        state.items += 1;
        if state.items >= WORTH_WAKING.min(state.most_batches) {
            self.wake(&mut state);
        }
        while (state.items > MOST_ITEMS || state.batches.len() > state.most_batches)
            && let Some((group, item)) = state.take(OWNER)
        {
            drop(state);
            work(&group, item);
            drop(group);
            state = lock(&self.state);
        }
    }

    /// Works until every item is done, those that workers hold included.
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

    /// Lets the workers return.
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

    /// Works on a thread of its own until the queue is closed.
    pub fn run_worker(&self, mut work: impl FnMut(&Group, Item)) {
        let mut state = lock(&self.state);
        let thread = state.last_groups.len();
        state.last_groups.push(0);
        while !state.is_closed {
            if let Some((group, item)) = state.take(thread) {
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
