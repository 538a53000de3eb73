//! Arrays and errors across the language boundary.

use epiturn_core::error::{Error, Result, require};
use epiturn_core::{schedule::Matrix, spans::Spans};
use numpy::ndarray::{Array2, Dimension};
use numpy::{
    Element, IntoPyArray, PyArray1, PyArray2, PyReadonlyArray, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::prelude::*;

pub type Vector<'py> = PyReadonlyArray1<'py, f64>;
pub type Table<'py> = PyReadonlyArray2<'py, f64>;
/// NumPy's default integers are not of 64 bits everywhere.
pub type Positions<'py> = Bound<'py, PyUntypedArray>;
pub type Column<'py, T = f64> = Bound<'py, PyArray1<T>>;
pub type Output<'py> = Bound<'py, PyArray2<f64>>;

/// Far above any real input; a broadcast view can claim any size while holding no memory.
const MAX_INPUT: usize = 1 << 28;

pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::TooLarge(message) => PyMemoryError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
    }
}

pub fn checked<T>(build: impl FnOnce() -> Result<T>) -> PyResult<T> {
    build().map_err(raise)
}

/// A copy in row order, so that Python may change the array while the GIL is released.
pub fn values<T: Element + Copy, D: Dimension>(array: &PyReadonlyArray<T, D>) -> Result<Vec<T>> {
    require(array.shape().iter().all(|&side| side <= MAX_INPUT) && array.len() <= MAX_INPUT, "an array is too large")?;
    if !array.is_aligned() {
        // Arrays that arrive from another process can sit anywhere in a message's buffer.
        let aligned = array.call_method0("copy").ok().and_then(|copy| copy.extract::<PyReadonlyArray<T, D>>().ok());
        return values(&aligned.ok_or_else(|| Error::TooLarge("an array could not be copied".to_owned()))?);
    }
    let mut copy = Vec::new();
    copy.try_reserve_exact(array.len()).map_err(|_| Error::TooLarge("an array does not fit in memory".to_owned()))?;
    if !array.is_empty() {
        let view = array.as_array();
        match view.as_slice() {
            Some(in_order) => copy.extend_from_slice(in_order),
            None => copy.extend(view),
        }
    }
    Ok(copy)
}

pub fn positions(array: &Positions) -> Result<Vec<i64>> {
    if let Ok(as_wanted) = array.extract::<PyReadonlyArray1<i64>>() {
        return values(&as_wanted);
    }
    require(array.shape().iter().all(|&side| side <= MAX_INPUT) && array.ndim() == 1, "days must be one short row")?;
    let converted = array.call_method1("astype", ("int64",)).ok();
    let converted = converted.and_then(|copy| copy.extract::<PyReadonlyArray1<i64>>().ok());
    values(&converted.ok_or_else(|| Error::Invalid("days must be whole numbers".to_owned()))?)
}

pub fn matrix(array: &Table) -> Result<Matrix> {
    Matrix::new(values(array)?, array.shape()[0], array.shape()[1])
}

pub fn whole_numbers<D: Dimension>(array: &PyReadonlyArray<f64, D>) -> Result<Vec<usize>> {
    let values = values(array)?;
    require(
        values.iter().all(|value| (0.0..1e9).contains(value) && value.fract() == 0.0),
        "days must be whole and not negative",
    )?;
    Ok(values.into_iter().map(|value| value as usize).collect())
}

/// Rows of (first day, day after the last), counted from 0.
pub fn spans(array: &Table) -> Result<Spans> {
    require(array.shape()[1] == 2, "spans need two columns")?;
    Spans::new(whole_numbers(array)?.chunks(2).map(|pair| (pair[0], pair[1])).collect())
}

pub fn output(py: Python<'_>, matrix: Matrix) -> PyResult<Output<'_>> {
    let array = Array2::from_shape_vec((matrix.rows, matrix.columns), matrix.values);
    Ok(array.map_err(|error| PyValueError::new_err(error.to_string()))?.into_pyarray(py))
}
