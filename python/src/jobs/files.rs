//! Files, and the command line itself.

use std::ffi::OsString;
use std::path::PathBuf;

use commonlines::Drawing;
use pyo3::prelude::*;

use crate::runner::quietly;

/// Replaces a file atomically, unless it is one of the inputs.
#[pyfunction]
pub fn write_file(
    py: Python,
    path: PathBuf,
    contents: &[u8],
    inputs: Vec<PathBuf>,
) -> PyResult<()> {
    let contents = contents.to_vec();
    quietly(py, move || commonlines::write_file(&path, &contents, inputs.iter().map(AsRef::as_ref)))
}

/// Whether a title in a table of trips means `from`, `to` or `demand`.
#[pyfunction]
pub fn trip_key(title: &str) -> Option<&'static str> {
    commonlines::trip_key(title)
}

#[pyfunction]
pub fn png(py: Python, svg: String) -> PyResult<Vec<u8>> {
    quietly(py, move || Drawing { name: String::new(), svg }.png())
}

/// The exit code, which for a panic is that of the compiled program.
#[pyfunction]
pub fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| {
        std::panic::catch_unwind(|| commonlines::command_line_with(arguments)).unwrap_or(101)
    })
}
