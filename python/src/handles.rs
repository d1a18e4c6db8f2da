//! Scenarios and models that the library has read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use commonlines::{Formulation, Source, TripFile};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::arguments::Arguments;
use crate::encode::Encoder;
use crate::runner::quietly;

/// A stop or a network.
#[pyclass(frozen, module = "commonlines._native")]
pub struct Case(pub Arc<commonlines::Case>);

/// A formulation or any other model, with its data.
#[pyclass(frozen, module = "commonlines._native")]
pub struct Model(pub Formulation);

/// A table as CSV.
#[pyclass(frozen, module = "commonlines._native")]
pub struct Csv(String);

#[pymethods]
impl Csv {
    #[new]
    fn new(text: String) -> Self {
        Self(text)
    }
}

/// A dict, a path as a string, a [`Case`] or a [`Csv`]. The reader refuses anything else.
pub fn source<'py>(
    name: &str,
    scenario: &Bound<'py, PyAny>,
    encoder: &mut Encoder<'py>,
) -> PyResult<Source> {
    Ok(if scenario.is_instance_of::<PyString>() {
        Source::file(scenario.extract::<PathBuf>()?)
    } else if let Ok(case) = scenario.cast::<Case>() {
        commonlines::Case::clone(&case.get().0).into()
    } else if let Ok(table) = scenario.cast::<Csv>() {
        Source::table(name, &table.get().0)
    } else {
        encoder.scenario(name, scenario)?
    })
}

pub fn owned<'a>(paths: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
    paths.map(Into::into).collect()
}

#[pymethods]
impl Case {
    /// Takes `trips`, a path or a `Csv`, and then `demand`.
    #[new]
    fn new<'py>(scenario: Bound<'py, PyAny>, arguments: Arguments<'py>) -> PyResult<Self> {
        let source = source("scenario", &scenario, &mut arguments.encoder()?)?;
        let table = arguments.value("trips")?.and_then(|trips| trips.cast_into::<Csv>().ok());
        let table = table.map(|table| table.get().0.clone());
        let file = if table.is_none() { arguments.path("trips")? } else { None };
        let demand = arguments.number("demand")?;
        arguments.run(move |options| {
            let case = commonlines::Case::load(source, &options)?;
            let case = match (table, file) {
                (Some(table), _) => case.with_trip_table("trips", &table, &options)?,
                (_, Some(file)) => case.with_trips(&TripFile::new(file), &options)?,
                _ => case,
            };
            Ok(Self(Arc::new(match demand {
                Some(demand) => case.with_demand(demand)?,
                None => case,
            })))
        })
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn is_network(&self) -> bool {
        self.0.is_network()
    }

    #[getter]
    fn files(&self) -> Vec<PathBuf> {
        owned(self.0.files())
    }

    fn json(&self, py: Python) -> PyResult<String> {
        let case = self.0.clone();
        quietly(py, move || Ok(case.to_json()))
    }
}

#[pymethods]
impl Model {
    /// Takes `name` and `text`.
    #[staticmethod]
    fn parse(arguments: Arguments) -> PyResult<Self> {
        let name: String = arguments.get("name", "a string")?.unwrap_or_default();
        let text: String = arguments.get("text", "the model as a string")?.unwrap_or_default();
        arguments.run(move |_| Formulation::parse(&name, &text)).map(Self)
    }

    #[staticmethod]
    fn read(model: PathBuf, data: Vec<PathBuf>, arguments: Arguments) -> PyResult<Self> {
        arguments.run(move |options| Formulation::read(model, &data, &options)).map(Self)
    }

    #[staticmethod]
    fn named(names: Vec<PathBuf>, arguments: Arguments) -> PyResult<Vec<Self>> {
        let names: Vec<_> = names.iter().map(|name| name.display().to_string()).collect();
        let models = arguments.run(move |options| Formulation::named(&names, &options))?;
        Ok(models.into_iter().map(Self).collect())
    }

    #[staticmethod]
    fn pair(names: [PathBuf; 2], data: Vec<PathBuf>, arguments: Arguments) -> PyResult<Vec<Self>> {
        let [first, second] = names.map(|name| name.display().to_string());
        let pair = arguments
            .run(move |options| Formulation::read_pair([&first, &second], &data, &options))?;
        Ok(pair.map(Self).into())
    }

    fn declares(&self, name: &str) -> bool {
        self.0.declares(name)
    }

    fn with_data<'py>(
        &self,
        data: Bound<'py, PyDict>,
        arguments: Arguments<'py>,
    ) -> PyResult<Self> {
        let mut encoder = arguments.encoder()?;
        let encoded = data.copy()?.into_iter().map(|(name, value)| {
            let name = name.str()?.to_string();
            let data = encoder.data(
                &format!("the data for {name:?}"),
                self.0.declares_set(&name),
                &value,
            )?;
            Ok((name, data))
        });
        let (model, encoded) = (self.0.clone(), encoded.collect::<PyResult<Vec<_>>>()?);
        let add = |model: Formulation, (name, data): (String, _)| model.with_data(&name, data);
        arguments.run(move |_| encoded.into_iter().try_fold(model, add)).map(Self)
    }
}
