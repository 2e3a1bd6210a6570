//! Dense eigenvalues from the system's OpenBLAS.
#![allow(unsafe_code)]

use super::{Complex, ComplexMatrix, ComplexVector, Matrix, no_convergence, require_finite};
use crate::error::{Result, bail};
use std::ffi::{CStr, c_char};
use std::sync::{LazyLock, Mutex, Once, PoisonError};

pub(crate) const NAME: &str = "LAPACK (OpenBLAS)";

/// OpenBLAS 0.3.21 reads out of bounds when given the upper triangle.
const LOWER: u8 = b'L';

/// LAPACK's jobs for an eigensolver.
const VALUES_ONLY: u8 = b'N';
const WITH_VECTORS: u8 = b'V';

/// Selects eigenvalues by their places in ascending order.
const BY_INDEX: u8 = b'I';

unsafe extern "C" {
    safe fn openblas_set_num_threads(count: i32);
    safe fn openblas_get_parallel() -> i32;
    safe fn openblas_get_config() -> *const c_char;
}

/// What `openblas_get_parallel` says of a build.
const SERIAL: i32 = 0;
const OPENMP: i32 = 2;

/// Refuses an OpenBLAS that would read our 32-bit integers as 64-bit ones.
fn require_narrow_integers() -> Result<()> {
    // SAFETY: OpenBLAS returns a static string that ends in a zero.
    static IS_WIDE: LazyLock<bool> =
        LazyLock::new(|| unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy().contains("USE64BITINT"));
    if *IS_WIDE {
        bail!(
            Failed,
            "this OpenBLAS has 64-bit integers; \
             load one with 32-bit integers, or build dgstab with --features faer-backend"
        );
    }
    Ok(())
}

/// Ends the threads that OpenBLAS starts when it is loaded, which spin on our cores for a while.
///
/// Only for the start of a program: no other thread may be inside OpenBLAS.
pub(crate) fn release_threads() {
    #[cfg(target_os = "linux")]
    {
        unsafe extern "C" {
            fn dlsym(handle: *mut u8, name: *const std::ffi::c_char) -> Option<extern "C" fn() -> i32>;
        }
        guarded(|| ());
        // SAFETY: a null handle searches the loaded libraries. Threaded builds define `int f(void)`.
        if let Some(shut_down) = unsafe { dlsym(std::ptr::null_mut(), c"blas_thread_shutdown_".as_ptr()) } {
            shut_down();
        }
    }
}

/// Runs LAPACK on the calling thread alone.
fn guarded<T>(call: impl FnOnce() -> T) -> T {
    static SERIAL_BUILD: Mutex<()> = Mutex::new(());
    // OpenBLAS's own threads fight with rayon's. The OpenMP build counts them per thread; in the
    // others, a second call would start the threads again that `release_threads` has ended.
    static IN_PROCESS: Once = Once::new();
    thread_local!(static IN_THREAD: () = openblas_set_num_threads(1));
    match openblas_get_parallel() {
        OPENMP => IN_THREAD.with(|()| ()),
        _ => IN_PROCESS.call_once(|| openblas_set_num_threads(1)),
    }
    // The serial build returns wrong eigenvalues when two threads are inside it.
    if openblas_get_parallel() == SERIAL {
        let _turn = SERIAL_BUILD.lock().unwrap_or_else(PoisonError::into_inner);
        return call();
    }
    call()
}

/// Runs a routine that reports through `info`.
fn checked(call: impl FnOnce(&mut i32)) -> Result<()> {
    require_narrow_integers()?;
    let mut info = 0;
    guarded(|| call(&mut info));
    if info == 0 { Ok(()) } else { Err(no_convergence()) }
}

/// Workspace that lets the blocked algorithms run, with its length as LAPACK takes it.
fn workspace<T: Clone + Default>(n: usize) -> (Vec<T>, i32) {
    /// LAPACK's usual block size of 32, and two more vectors. No routine here needs more than 24.
    const PER_ROW: usize = 34;
    let length = PER_ROW * n.max(1);
    (vec![T::default(); length], length as i32)
}

/// Ascending eigenvalues. With the job `WITH_VECTORS`, eigenvectors replace `a`.
fn symmetric(a: &mut Matrix, job: u8) -> Result<Vec<f64>> {
    require_finite(a)?;
    let n = a.nrows() as i32;
    let mut values = vec![0.0; a.nrows()];
    let (mut work, length) = workspace(a.nrows());
    // SAFETY: `a` is n × n, `values` has n entries, and the workspace exceeds 3n.
    checked(|info| unsafe {
        lapack::dsyev(job, LOWER, n, a.as_mut_slice(), n, &mut values, &mut work, length, info);
    })?;
    Ok(values)
}

/// Ascending eigenvalues of a real symmetric matrix, and its eigenvectors as columns.
pub(crate) fn symmetric_eigen(mut a: Matrix) -> Result<(Vec<f64>, Matrix)> {
    Ok((symmetric(&mut a, WITH_VECTORS)?, a))
}

/// Ascending eigenvalues of a real symmetric matrix.
pub(crate) fn symmetric_eigenvalues(mut a: Matrix) -> Result<Vec<f64>> {
    symmetric(&mut a, VALUES_ONLY)
}

/// Ascending eigenvalues. With the job `WITH_VECTORS`, eigenvectors replace `a`.
fn hermitian(a: &mut ComplexMatrix, job: u8) -> Result<Vec<f64>> {
    require_finite(a)?;
    let n = a.nrows() as i32;
    let mut values = vec![0.0; a.nrows()];
    let (mut work, length) = workspace(a.nrows());
    let (mut real, _) = workspace(a.nrows());
    // SAFETY: `a` is n × n, `values` has n entries, and both workspaces exceed 3n.
    checked(|info| unsafe {
        lapack::zheev(job, LOWER, n, a.as_mut_slice(), n, &mut values, &mut work, length, &mut real, info);
    })?;
    Ok(values)
}

pub(super) fn hermitian_values(mut a: ComplexMatrix) -> Result<Vec<f64>> {
    hermitian(&mut a, VALUES_ONLY)
}

/// The largest eigenvalue of a Hermitian matrix, and its unit eigenvector.
pub(super) fn hermitian_top(mut a: ComplexMatrix) -> Result<(f64, ComplexVector)> {
    require_finite(&a)?;
    let size = a.nrows();
    let n = size as i32;
    let mut copy = a.clone();
    let mut values = vec![0.0; size];
    let mut vector = ComplexVector::zeros(size);
    let (mut work, length) = workspace(size);
    let (mut real, _) = workspace(size);
    let (mut integers, _) = workspace(size);
    let mut found = 0;
    let mut support = vec![0; 2 * size];
    // SAFETY: one eigenvector of n entries is asked for, and the workspaces exceed 24n.
    #[rustfmt::skip]
    let done = checked(|info| unsafe {
        lapack::zheevr(
            WITH_VECTORS, BY_INDEX, LOWER, n, copy.as_mut_slice(), n, 0.0, 0.0, n, n, 0.0, &mut found,
            &mut values, vector.as_mut_slice(), n, &mut support, &mut work, length, &mut real,
            length, &mut integers, length, info,
        );
    });
    if done.is_ok() && found == 1 {
        return Ok((values[0], vector));
    }
    // Bisection can lose an eigenvalue in a tight cluster; the QR algorithm cannot.
    let values = hermitian(&mut a, WITH_VECTORS)?;
    Ok((values[size - 1], a.column(size - 1).into()))
}

/// The eigenvalues of any square matrix, and its right eigenvectors if the `job` asks for them.
fn general(mut a: ComplexMatrix, job: u8) -> Result<(Vec<Complex>, ComplexMatrix)> {
    require_finite(&a)?;
    let size = a.nrows();
    let n = size as i32;
    let columns = if job == WITH_VECTORS { size } else { 1 };
    let mut values = vec![Complex::ZERO; size];
    let mut right = ComplexMatrix::zeros(size, columns);
    let (mut work, length) = workspace(size);
    let (mut real, _) = workspace(size);
    // SAFETY: `a` is n × n, as is `right` when it is written, and the workspaces exceed 2n.
    #[rustfmt::skip]
    checked(|info| unsafe {
        lapack::zgeev(
            VALUES_ONLY, job, n, a.as_mut_slice(), n, &mut values, &mut [Complex::ZERO], 1,
            right.as_mut_slice(), n, &mut work, length, &mut real, info,
        );
    })?;
    Ok((values, right))
}

/// Eigenvalues of any square matrix, in no order.
pub(crate) fn eigenvalues(a: ComplexMatrix) -> Result<Vec<Complex>> {
    Ok(general(a, VALUES_ONLY)?.0)
}

/// Eigenvalues of any square matrix, and its right eigenvectors as columns.
pub(crate) fn eigenpairs(a: ComplexMatrix) -> Result<(Vec<Complex>, ComplexMatrix)> {
    general(a, WITH_VECTORS)
}

/// Eigenvalues of a real square matrix, in no order.
pub(crate) fn real_eigenvalues(mut a: Matrix) -> Result<Vec<Complex>> {
    require_finite(&a)?;
    let size = a.nrows();
    let n = size as i32;
    let mut re = vec![0.0; size];
    let mut im = vec![0.0; size];
    let (mut work, length) = workspace(4 * size);
    // SAFETY: `a` is n × n, no vectors are written, and the workspace exceeds 3n.
    #[rustfmt::skip]
    checked(|info| unsafe {
        lapack::dgeev(
            VALUES_ONLY, VALUES_ONLY, n, a.as_mut_slice(), n, &mut re, &mut im, &mut [0.0], 1, &mut [0.0], 1,
            &mut work, length, info,
        );
    })?;
    Ok(re.into_iter().zip(im).map(|(re, im)| Complex::new(re, im)).collect())
}
