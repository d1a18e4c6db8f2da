//! A result, in whichever of its forms Python asks for.

use std::sync::Arc;

use commonlines::{Cell, Drawing, Render};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::runner::quietly;

type Shared = Arc<dyn Render + Send + Sync>;

/// Each form is made when it is asked for.
#[pyclass(frozen, module = "commonlines._native")]
pub struct Views(Shared);

impl Views {
    pub fn new(result: impl Render + Send + Sync + 'static) -> Self {
        Self(Arc::new(result))
    }

    fn form<T: Send + 'static>(&self, py: Python, render: fn(Shared) -> T) -> PyResult<T> {
        let result = self.0.clone();
        quietly(py, move || Ok(render(result)))
    }
}

/// Each figure's name and SVG.
pub fn named(figures: Vec<Drawing>) -> Vec<(String, String)> {
    figures.into_iter().map(|figure| (figure.name, figure.svg)).collect()
}

fn value(py: Python, cell: Cell) -> PyResult<Py<PyAny>> {
    match cell {
        Cell::Empty => Ok(py.None()),
        Cell::Number(number) => number.into_py_any(py),
        Cell::Count(count) => count.into_py_any(py),
        Cell::Truth(truth) => truth.into_py_any(py),
        Cell::Text(text) => text.into_py_any(py),
    }
}

#[pymethods]
impl Views {
    fn json(&self, py: Python) -> PyResult<String> {
        self.form(py, |result| result.json())
    }

    fn text(&self, py: Python) -> PyResult<String> {
        self.form(py, |result| result.text())
    }

    fn html(&self, py: Python) -> PyResult<String> {
        self.form(py, |result| result.html())
    }

    fn csv(&self, py: Python) -> PyResult<String> {
        self.form(py, |result| result.csv())
    }

    fn figures(&self, py: Python) -> PyResult<Vec<(String, String)>> {
        self.form(py, |result| named(result.figures()))
    }

    /// Each column's title and values.
    fn columns(&self, py: Python) -> PyResult<Vec<(String, Vec<Py<PyAny>>)>> {
        let frame = self.form(py, |result| result.frame())?;
        let empty = |title| (title, Vec::with_capacity(frame.rows.len()));
        let mut columns: Vec<_> = frame.titles.into_iter().map(empty).collect();
        for row in frame.rows {
            for ((_, column), cell) in columns.iter_mut().zip(row) {
                column.push(value(py, cell)?);
            }
        }
        Ok(columns)
    }

    fn is_success(&self) -> bool {
        self.0.is_success()
    }
}
