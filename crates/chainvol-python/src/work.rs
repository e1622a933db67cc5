//! Running a job on other threads, while the calling one sleeps without the GIL and wakes for
//! Ctrl-C and for errands that must run in Python.
//!
//! A call has a thread pool to itself, so calls from several Python threads, or from inside a
//! callback, never wait for each other. Pools are kept for later calls, but not across `fork`,
//! which leaves their threads behind.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

use chainvol::{Error, ErrorCode, Progress};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How long Ctrl-C may go unnoticed.
const NAP: Duration = Duration::from_millis(50);
const MOST_IDLE_POOLS: usize = 8;

/// The process that imported the module. Only there is rayon's global pool sure to have threads.
pub(crate) static IMPORTER: LazyLock<u32> = LazyLock::new(std::process::id);

/// Idle pools, each with its process and the count that it was asked for. The lock is taken only
/// under the GIL, so no `fork` from Python finds it held.
static IDLE: Mutex<Vec<(u32, usize, ThreadPool)>> = Mutex::new(Vec::new());

type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// A job's way to run Python code on the thread that called it.
pub(crate) struct Caller(Sender<Errand>);

impl Caller {
    /// Runs `errand` and waits for its result. If it raises, or the call has been stopped, there
    /// is none: the job should end, and the exception then takes the place of its outcome.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, result) = mpsc::channel();
        let errand = move |py: Python<'_>| errand(py).map(|value| drop(reply.send(value)));
        self.0.send(Box::new(errand)).ok()?;
        result.recv().ok()
    }

    /// Calls a function on an array with a row for each point, as [`Caller::run`] would.
    pub(crate) fn values(
        &self,
        function: &Arc<Py<PyAny>>,
        points: &[f64],
        dimension: usize,
    ) -> Option<Vec<f64>> {
        let (function, points) = (function.clone(), points.to_vec());
        let shape = [points.len() / dimension, dimension];
        self.run(move |py| {
            let found = function
                .bind(py)
                .call1((points.into_pyarray(py).reshape(shape)?,))?;
            Ok(found.extract::<PyReadonlyArrayDyn<f64>>()?.to_vec()?)
        })
    }
}

/// Runs `job` on `threads` threads, or with 0 on as many as there are cores.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    threads: usize,
    progress: &Progress,
    job: impl FnOnce(&Caller) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let pool = take_pool(threads).map_err(|error| crate::raised(py, &error))?;
    let mut outcome = None;
    let served = py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, errands) = mpsc::channel::<Errand>();
            let outcome = &mut outcome;
            scope.spawn(move |_| {
                *outcome = Some(catch_unwind(AssertUnwindSafe(|| job(&Caller(sender)))));
            });
            loop {
                let errand = match errands.recv_timeout(NAP) {
                    Ok(errand) => Some(errand),
                    Err(RecvTimeoutError::Timeout) => None,
                    Err(RecvTimeoutError::Disconnected) => return PyResult::Ok(()),
                };
                Python::attach(|py| {
                    py.check_signals()?;
                    errand.map_or(Ok(()), |errand| errand(py))
                })
                .inspect_err(|_| progress.cancel())?;
            }
        })
    });
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    if idle.len() == MOST_IDLE_POOLS {
        idle.remove(0);
    }
    idle.push((std::process::id(), threads, pool));
    drop(idle);
    served?;
    let outcome = outcome.expect("the scope waited for the job");
    outcome
        .unwrap_or_else(|panic| resume_unwind(panic))
        .map_err(|error| crate::raised(py, &error))
}

fn take_pool(threads: usize) -> Result<ThreadPool, Error> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    if idle
        .first()
        .is_some_and(|pool| pool.0 != std::process::id())
    {
        // Dropping a pool would wake threads that this process does not have.
        std::mem::forget(std::mem::take(&mut *idle));
    }
    if let Some(at) = idle.iter().position(|pool| pool.1 == threads) {
        return Ok(idle.remove(at).2);
    }
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| {
            Error::new(
                ErrorCode::Limit,
                format!("threads cannot be started ({error}); ask for fewer"),
            )
        })
}
