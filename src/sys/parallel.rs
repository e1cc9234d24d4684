//! Threads: tasks in, results out in order.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use super::mutex::lock;
use super::tuning;

/// A thread with a small stack: the work is flat loops, and address space may be capped.
pub fn small_thread() -> thread::Builder {
    tuning::note_path("thread");
    thread::Builder::new().stack_size(256 << 10)
}

/// Runs `work` on each of `tasks`, on one thread for each of `workers`, the caller's included. Hands the results
/// to `deliver` in order, until that breaks.
///
/// A task has one of `slots` from its start until its delivery, which bounds the work in flight. No thread
/// waits for its turn: whoever finishes the oldest task delivers all that are ready. If a thread cannot be
/// started, the others do its share.
pub fn in_order<Tasks: Iterator + Send, Worker: Send, Slot: Send, Done: Send>(
    tasks: Tasks,
    workers: Vec<Worker>,
    slots: Vec<Slot>,
    work: impl Fn(&mut Worker, Tasks::Item, &mut Slot) -> Done + Sync,
    deliver: impl FnMut(Done, &mut Slot) -> ControlFlow<()> + Send,
) {
    let queue = Mutex::new(Queue {
        tasks: Some(tasks),
        started: 0,
        free: slots,
        in_flight: VecDeque::new(),
        deliver: Some(deliver),
        sleepers: 0,
    });
    let slot_freed = Condvar::new();
    let run = |mut worker: Worker| {
        while let Some((index, task, mut slot)) = claim(&queue, &slot_freed) {
            let done = work(&mut worker, task, &mut slot);
            hand_in(&queue, &slot_freed, index, (done, slot));
        }
    };
    let mut workers = workers.into_iter();
    let Some(own) = workers.next() else { return };
    thread::scope(|scope| {
        for worker in workers {
            if small_thread().spawn_scoped(scope, || run(worker)).is_err() {
                break;
            }
        }
        run(own);
    });
}

/// `work`'s result for each of `items`, from up to `threads` threads.
pub fn map<Item: Send, Done: Send>(
    items: Vec<Item>,
    threads: usize,
    work: impl Fn(Item) -> Done + Sync,
) -> Vec<Done> {
    let count = items.len();
    let mut results = Vec::new();
    let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
    let results_so_far = Mutex::new(&mut results);
    for_each_index(count, threads, &|index| {
        let done = lock(&items[index]).take().map(&work);
        lock(&results_so_far).extend(done.map(|done| (index, done)));
    });
    results.sort_unstable_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// Not generic, so that there is one copy of the code that starts threads.
fn for_each_index(count: usize, threads: usize, work: &(dyn Fn(usize) + Sync)) {
    let task = |(): &mut (), index: usize, (): &mut ()| work(index);
    in_order(0..count, vec![(); threads.min(count)], vec![(); count], task, |(), ()| {
        ControlFlow::Continue(())
    });
}

/// The state that the threads of [`in_order`] share.
struct Queue<Tasks, Slot, Done, Deliver> {
    /// Those not yet started. `None` once they have run out, or delivery has broken off.
    tasks: Option<Tasks>,
    started: u64,
    free: Vec<Slot>,
    /// The last entry is the task that was started last. `None` while a task runs.
    in_flight: VecDeque<Option<(Done, Slot)>>,
    /// Taken by the thread that is delivering, and kept by the one that broke off.
    deliver: Option<Deliver>,
    /// Threads waiting for a slot. Waking costs a system call even when there are none.
    sleepers: usize,
}

/// Waits for a free slot, and returns it with the next task and that task's number.
fn claim<Tasks: Iterator, Slot, Done, Deliver>(
    queue: &Mutex<Queue<Tasks, Slot, Done, Deliver>>,
    slot_freed: &Condvar,
) -> Option<(u64, Tasks::Item, Slot)> {
    let mut queue = lock(queue);
    while queue.tasks.is_some() && queue.free.is_empty() {
        queue.sleepers += 1;
        queue = slot_freed.wait(queue).unwrap_or_else(PoisonError::into_inner);
        queue.sleepers -= 1;
    }
    let Some(task) = queue.tasks.as_mut().and_then(Iterator::next) else {
        queue.tasks = None;
        return None;
    };
    let slot = queue.free.pop()?;
    queue.in_flight.push_back(None);
    queue.started += 1;
    Some((queue.started - 1, task, slot))
}

/// Stores a task's result, and delivers all results that are next in order unless another thread is doing so.
fn hand_in<Tasks, Slot, Done, Deliver: FnMut(Done, &mut Slot) -> ControlFlow<()>>(
    shared: &Mutex<Queue<Tasks, Slot, Done, Deliver>>,
    slot_freed: &Condvar,
    index: u64,
    finished: (Done, Slot),
) {
    let mut queue = lock(shared);
    let position = queue.in_flight.len() - (queue.started - index) as usize;
    queue.in_flight[position] = Some(finished);
    let Some(mut deliver) = queue.deliver.take() else { return };
    while let Some((done, mut slot)) = queue.in_flight.front_mut().and_then(Option::take) {
        queue.in_flight.pop_front();
        drop(queue);
        let flow = deliver(done, &mut slot);
        queue = lock(shared);
        queue.free.push(slot);
        if queue.sleepers > 0 {
            slot_freed.notify_all();
        }
        if flow.is_break() {
            queue.tasks = None;
            return;
        }
    }
    queue.deliver = Some(deliver);
}

/// A value that tasks update one after another, in the order of their numbers. Every task takes one turn.
pub struct Relay<T> {
    turn_and_value: Mutex<(u64, T)>,
    passed: Condvar,
}

impl<T: Clone> Relay<T> {
    pub fn new(value: T) -> Self {
        Self { turn_and_value: Mutex::new((0, value)), passed: Condvar::new() }
    }

    /// The value as it is now.
    pub fn value(&self) -> T {
        lock(&self.turn_and_value).1.clone()
    }

    /// Waits for the earlier tasks, updates the value, and returns it as they left it.
    pub fn take_turn(&self, index: u64, update: impl FnOnce(&mut T)) -> T {
        let state = lock(&self.turn_and_value);
        let waited = self.passed.wait_while(state, |(turn, _)| *turn != index);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        let before = state.1.clone();
        update(&mut state.1);
        state.0 += 1;
        drop(state);
        self.passed.notify_all();
        before
    }
}
