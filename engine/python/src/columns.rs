//! Columns between Python and Rust. They are copied, so that no Python thread can change one while it is read.

use std::hash::Hash;

use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyList, PyString};

/// What a vertex can be.
pub(crate) trait Key: Hash + Eq + Clone + Send + Sync + Sized {
    fn from_python(key: &Bound<'_, PyAny>) -> PyResult<Self>;
    fn read_column(column: &Bound<'_, PyAny>) -> PyResult<Vec<Self>>;
    fn write_column<'py>(py: Python<'py>, keys: &[&Self]) -> PyResult<Bound<'py, PyAny>>;
}

impl Key for i64 {
    fn from_python(key: &Bound<'_, PyAny>) -> PyResult<Self> {
        key.extract()
    }

    fn read_column(column: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        PyBuffer::get(column)?.to_vec(column.py())
    }

    fn write_column<'py>(py: Python<'py>, keys: &[&Self]) -> PyResult<Bound<'py, PyAny>> {
        write_numbers(py, keys, |key| key.to_ne_bytes())
    }
}

impl Key for String {
    fn from_python(key: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(key.cast::<PyString>()?.to_str()?.into())
    }

    fn read_column(column: &Bound<'_, PyAny>) -> PyResult<Vec<Self>> {
        column.try_iter()?.map(|key| Self::from_python(&key?)).collect()
    }

    fn write_column<'py>(py: Python<'py>, keys: &[&Self]) -> PyResult<Bound<'py, PyAny>> {
        Ok(PyList::new(py, keys.iter().copied())?.into_any())
    }
}

pub(crate) fn read_reals(column: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    PyBuffer::get(column)?.to_vec(column.py())
}

pub(crate) fn write_reals<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyAny>> {
    write_numbers(py, values, |value| value.to_ne_bytes())
}

/// Bytes that NumPy takes as an array without a copy.
pub(crate) fn write_numbers<'py, T>(
    py: Python<'py>,
    values: &[T],
    bytes_of: impl Fn(&T) -> [u8; 8],
) -> PyResult<Bound<'py, PyAny>> {
    let bytes = PyByteArray::new_with(py, values.len() * 8, |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(slot, value)| *slot = bytes_of(value));
        Ok(())
    })?;
    Ok(bytes.into_any())
}
