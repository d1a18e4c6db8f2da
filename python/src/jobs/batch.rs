//! Many scenarios, into memory or a file.

use std::path::PathBuf;

use commonlines::{Batch, BatchFormat, BatchOutput, Source, Tally};
use pyo3::prelude::*;

use crate::arguments::Arguments;
use crate::error::{HELP, InputError};
use crate::handles::source;
use crate::views::Views;

/// Solved, failed and disagreeing.
type Counts = (usize, usize, usize);

fn counts(tally: Tally) -> Counts {
    (tally.solved, tally.failed, tally.disagreeing)
}

fn prepared<'py>(
    scenarios: &Bound<'py, PyAny>,
    arguments: &Arguments<'py>,
) -> PyResult<(Batch, Vec<Source>)> {
    let mut batch = Batch::default();
    (batch.verify, batch.per_line) = (arguments.flag("verify")?, arguments.flag("per_line")?);
    batch.shard = arguments.get("shard", "a part and the number of parts, such as (2, 8)")?;
    let (py, mut encoder) = (scenarios.py(), arguments.encoder()?);
    let sources = scenarios.try_iter()?.enumerate().map(|(position, scenario)| {
        py.check_signals()?;
        let name = format!("scenarios[{position}]");
        source(&name, &scenario?, &mut encoder).or_else(|error| {
            let message = error.value(py).to_string();
            let parts = message.split_once(HELP).filter(|_| error.is_instance_of::<InputError>(py));
            parts.map(|(cause, remedy)| Source::failed(name, cause, remedy)).ok_or(error)
        })
    });
    Ok((batch, sources.collect::<PyResult<_>>()?))
}

/// The records, their counts, and the files that were read.
#[pyfunction]
pub fn batch<'py>(
    scenarios: Bound<'py, PyAny>,
    arguments: Arguments<'py>,
) -> PyResult<(Views, Counts, Vec<PathBuf>)> {
    let (batch, sources) = prepared(&scenarios, &arguments)?;
    let records = arguments.run(move |options| batch.solve(sources, &options))?;
    let (counts, files) = (counts(records.tally), records.files.clone());
    Ok((Views::new(records), counts, files))
}

/// `inputs` are further files that the output must not replace.
#[pyfunction]
pub fn write_batch<'py>(
    scenarios: Bound<'py, PyAny>,
    path: PathBuf,
    inputs: Vec<PathBuf>,
    arguments: Arguments<'py>,
) -> PyResult<Counts> {
    let mut output = BatchOutput::new(path);
    let formats = [("csv", BatchFormat::Csv), ("jsonl", BatchFormat::JsonLines)];
    output.format = arguments.choice("format", &formats)?;
    (output.resume, output.inputs) = (arguments.flag("resume")?, inputs);
    let (batch, sources) = prepared(&scenarios, &arguments)?;
    arguments.run(move |options| batch.write(sources, &output, &options)).map(counts)
}
