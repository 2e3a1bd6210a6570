//! The native module of the Python package: it passes text in, and text out.

use dgstab::Error;
use dgstab::bindings::{self, Reply, Workers};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pyo3::create_exception!(dgstab, InputError, PyValueError, "The input is wrong, does not apply, or is past a limit.");

/// Idle workers, each with its process and its size. A forked child has none of its parent's threads.
static IDLE: Mutex<Vec<((u32, usize), Workers)>> = Mutex::new(Vec::new());

fn raise(error: Error) -> PyErr {
    match error {
        Error::Failed(_) => PyRuntimeError::new_err(error.to_string()),
        _ => InputError::new_err(error.to_string()),
    }
}

#[pyfunction]
fn run(py: Python<'_>, command: String, options: Vec<(String, String)>, threads: usize) -> PyResult<Reply> {
    let (key, idle) = ((std::process::id(), threads), || IDLE.lock().unwrap_or_else(PoisonError::into_inner));
    let known = idle().extract_if(.., |own| own.0 == key).next();
    let workers = known.map_or_else(|| Workers::new(threads), |own| Ok(own.1)).map_err(raise)?;
    let replies = workers.start(command, options);
    let reply = py.detach(move || {
        loop {
            match replies.recv_timeout(Duration::from_millis(50)) {
                Ok(reply) => return Ok(reply),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("the threads have stopped")),
            }
        }
    })?;
    idle().push((key, workers));
    reply.map_err(raise)
}

#[pyfunction]
fn commands() -> String {
    bindings::commands()
}

#[pyfunction]
fn is_foreign_mesh(py: Python<'_>, path: PathBuf) -> bool {
    py.detach(|| bindings::is_foreign_mesh(&path))
}

#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| std::panic::catch_unwind(|| dgstab::run_command_line(arguments)));
    (0..=2).find(|&code| status.as_ref().is_ok_and(|status| *status == ExitCode::from(code))).unwrap_or(1)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{InputError, command_line, commands, is_foreign_mesh, run};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
