//! Threads for passes over tapes. None outlives a pass, so a process may fork between two.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use stablec_evaluator::Registers;

/// A thread takes about as long to start as a tenth of this many steps of a tape.
const STEPS_FOR_A_THREAD: usize = 200_000;

/// The working memory of the threads, kept from one pass to the next.
#[derive(Default)]
pub(crate) struct Crew {
    idle: Mutex<Vec<Registers>>,
}

impl Crew {
    /// The results of some tasks, in their order. Together they take about `steps` steps.
    pub(crate) fn map<T: Sync, R: Send>(
        &self,
        tasks: &[T],
        steps: usize,
        most_threads: Option<usize>,
        work: impl Fn(&mut Registers, &T) -> R + Sync,
    ) -> Vec<R> {
        let next = AtomicUsize::new(0);
        let idle = || self.idle.lock().expect("pushing and popping do not panic");
        let serve = || {
            let mut registers = idle().pop().unwrap_or_default();
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let done: Vec<_> =
                taken.map_while(|at| Some((at, work(&mut registers, tasks.get(at)?)))).collect();
            idle().push(registers);
            done
        };
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let threads = match tasks.len().min(steps / STEPS_FOR_A_THREAD) {
            0 | 1 => 1,
            worthwhile => worthwhile.min(most_threads.unwrap_or_else(cores)),
        };
        let mut done = thread::scope(|scope| {
            let others: Vec<_> = (1..threads).map(|_| scope.spawn(serve)).collect();
            let mut done = serve();
            done.extend(
                others.into_iter().flat_map(|other| other.join().expect("a pass does not panic")),
            );
            done
        });
        done.sort_unstable_by_key(|&(at, _)| at);
        done.into_iter().map(|(_, result)| result).collect()
    }
}
