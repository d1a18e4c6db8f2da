//! Python's values as the library takes them: a scenario as JSON, and a model's data.

use commonlines::{Data, Source};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::error::{refused, shown};

/// A scenario has four levels, and a model's data one for each subscript. It also ends a cycle.
const MAX_DEPTH: usize = 64;
/// The library's limit for one scenario as JSON. Lists that share their parts could pass any size.
const MAX_BYTES: usize = 64 << 20;
/// Values in the data for one name.
const MAX_VALUES: usize = 50_000_000;

/// Built-in types are read here, since a batch may have millions of values. The package's function
/// `plain(value, key)` turns any other into those, or returns it if it cannot.
pub struct Encoder<'py> {
    plain: Bound<'py, PyAny>,
    json: Vec<u8>,
    values: usize,
}

/// What is being read, and how deep.
#[derive(Clone, Copy)]
struct Place<'a> {
    name: &'a str,
    key: &'a str,
    depth: usize,
}

impl Place<'_> {
    fn within<'a>(&'a self, key: &'a str) -> PyResult<Place<'a>> {
        if self.depth == MAX_DEPTH {
            let cause = format!("it is nested more than {MAX_DEPTH} deep");
            return Err(self.refused(&cause, "check that no dict or list holds itself"));
        }
        Ok(Place { name: self.name, key, depth: self.depth + 1 })
    }

    fn refused(&self, cause: &str, remedy: &str) -> PyErr {
        let key = if self.key.is_empty() { String::new() } else { format!(", {:?}", self.key) };
        refused(&format!("{}{key}: {cause}", self.name), remedy)
    }

    fn unreadable(&self, value: &Bound<PyAny>) -> PyErr {
        let remedy = "give numbers, strings, lists, dicts, NumPy arrays or pandas frames";
        self.refused(&format!("{} cannot be read", shown(value)), remedy)
    }

    fn text<'v>(&self, text: &'v Bound<PyString>) -> PyResult<&'v str> {
        let remedy = "decode it with the encoding that it was written in";
        text.to_str().map_err(|_| self.refused(&format!("{} is not Unicode", shown(text)), remedy))
    }
}

fn is_sequence(value: &Bound<PyAny>) -> bool {
    value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>()
}

impl<'py> Encoder<'py> {
    pub fn new(plain: Bound<'py, PyAny>) -> Self {
        Self { plain, json: Vec::new(), values: 0 }
    }

    /// `name` stands for the scenario in errors, and in results if it has no name of its own.
    pub fn scenario(&mut self, name: &str, scenario: &Bound<'py, PyAny>) -> PyResult<Source> {
        self.json.clear();
        self.write(scenario, Place { name, key: "", depth: 0 })?;
        Ok(Source::json(name, str::from_utf8(&self.json).unwrap_or_default()))
    }

    /// `name` stands for them in errors. `plain` is given the key `set` for a set's.
    pub fn data(&mut self, name: &str, is_set: bool, value: &Bound<'py, PyAny>) -> PyResult<Data> {
        self.values = 0;
        self.datum(value, Place { name, key: if is_set { "set" } else { "" }, depth: 0 })
    }

    fn made_plain(&self, value: &Bound<'py, PyAny>, place: Place) -> PyResult<Bound<'py, PyAny>> {
        let plain = self.plain.call1((value, place.key))?;
        if plain.is(value) { Err(place.unreadable(value)) } else { Ok(plain) }
    }

    fn scalar(&mut self, value: &(impl serde::Serialize + ?Sized)) {
        // Memory takes any bytes.
        serde_json::to_writer(&mut self.json, value).ok();
    }

    fn write(&mut self, value: &Bound<'py, PyAny>, place: Place) -> PyResult<()> {
        if self.json.len() > MAX_BYTES {
            let remedy = "give a network's trips apart, with `trips=`";
            return Err(place.refused("the scenario is larger than 64 MB as JSON", remedy));
        }
        if let Ok(number) = value.cast::<PyFloat>() {
            match number.value() {
                number if number.is_finite() => self.scalar(&number),
                // JSON has no such numbers, and the library's reader has its own words for them.
                number => self.scalar(&number.to_string()),
            }
        } else if let Ok(text) = value.cast::<PyString>() {
            self.scalar(place.text(text)?);
        } else if let Ok(table) = value.cast::<PyDict>() {
            self.write_table(table, place)?;
        } else if let Ok(truth) = value.cast::<PyBool>() {
            self.scalar(&truth.is_true());
        } else if value.is_instance_of::<PyInt>() {
            self.scalar(&value.extract::<i128>().map_err(|_| place.unreadable(value))?);
        } else if value.is_none() {
            self.scalar(&());
        } else if is_sequence(value) {
            self.json.push(b'[');
            for (position, item) in value.try_iter()?.enumerate() {
                self.json.extend((position > 0).then_some(b','));
                self.write(&item?, place.within(place.key)?)?;
            }
            self.json.push(b']');
        } else {
            self.write(&self.made_plain(value, place)?, place.within(place.key)?)?;
        }
        Ok(())
    }

    fn write_table(&mut self, table: &Bound<'py, PyDict>, place: Place) -> PyResult<()> {
        self.json.push(b'{');
        for (position, (key, value)) in entries(table)?.enumerate() {
            let key = key.str()?;
            let key = place.text(&key)?;
            self.json.extend((position > 0).then_some(b','));
            self.scalar(key);
            self.json.push(b':');
            self.write(&value, place.within(key)?)?;
        }
        self.json.push(b'}');
        Ok(())
    }

    fn datum(&mut self, value: &Bound<'py, PyAny>, place: Place) -> PyResult<Data> {
        self.values += 1;
        if self.values > MAX_VALUES {
            return Err(place.refused("there are more than 50,000,000 values", "give fewer"));
        }
        let below = place.within(place.key)?;
        Ok(if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() {
            Data::Number(value.extract().map_err(|_| place.unreadable(value))?)
        } else if let Ok(text) = value.cast::<PyString>() {
            Data::Text(place.text(text)?.into())
        } else if let Ok(table) = value.cast::<PyDict>() {
            let entry = |(key, value)| Ok((self.datum(&key, below)?, self.datum(&value, below)?));
            Data::Keyed(entries(table)?.map(entry).collect::<PyResult<_>>()?)
        } else if is_sequence(value) {
            let items = value.try_iter()?.map(|item| self.datum(&item?, below));
            let items = items.collect::<PyResult<_>>()?;
            let is_numbered = value.hasattr(intern!(value.py(), "is_numbered"))?;
            if is_numbered { Data::Numbered(items) } else { Data::List(items) }
        } else {
            self.datum(&self.made_plain(value, place)?, below)?
        })
    }
}

/// Those of a copy, since `plain` lets other threads run, and they could change the dict.
fn entries<'py>(
    table: &Bound<'py, PyDict>,
) -> PyResult<impl Iterator<Item = (Bound<'py, PyAny>, Bound<'py, PyAny>)> + use<'py>> {
    Ok(table.copy()?.into_iter())
}
