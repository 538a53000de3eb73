//! Runs work on threads of its own while the caller reports progress and watches for Ctrl-C.
//!
//! The threads end with the call. No pool outlives it, so a later `fork` is safe.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use epiturn_core::{control::Control, error::Result};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::convert::raise;

const POLL: Duration = Duration::from_millis(100);
const MAX_THREADS: usize = 1024;

fn internal_error() -> PyErr {
    PyRuntimeError::new_err("epiturn's core failed unexpectedly; please report this with the input")
}

/// For work that is known to be brief: releases the GIL and stays on the calling thread.
pub fn briefly<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work))).map_err(|_| internal_error())?.map_err(raise)
}

/// For work of some microseconds, which is less than it costs to hand the GIL to another thread and get it back.
pub fn at_once<T>(work: impl FnOnce() -> Result<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| internal_error())?.map_err(raise)
}

/// Only long work is worth a thread of its own, beside which Ctrl-C can be watched for.
pub fn watched_if<T: Send>(
    py: Python<'_>,
    is_long: bool,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> PyResult<T> {
    if is_long { supervise(py, 1, None, work) } else { briefly(py, || work(&Control::default())) }
}

/// `progress` is called with the number of units done so far.
pub fn supervise<T: Send>(
    py: Python<'_>,
    threads: usize,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Control) -> Result<T> + Send,
) -> PyResult<T> {
    if !(1..=MAX_THREADS).contains(&threads) {
        return Err(PyValueError::new_err("threads must lie between 1 and 1024"));
    }
    let control = Control::default();
    let watch = || {
        Python::attach(|py| {
            py.check_signals()?;
            progress.as_ref().map_or(Ok(()), |report| report.call1(py, (control.done(),)).map(drop))
        })
    };
    let run = |pool: &rayon::ThreadPool| {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(|_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&control))))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return result.map_err(|_| internal_error())?.map_err(raise),
                    Err(RecvTimeoutError::Timeout) => watch().inspect_err(|_| control.cancel())?,
                    Err(RecvTimeoutError::Disconnected) => return Err(internal_error()),
                }
            }
        })
    };
    py.detach(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build_scoped(|thread| thread.run(), run))
        .map_err(|error| PyRuntimeError::new_err(format!("could not start {threads} threads: {error}")))?
}
