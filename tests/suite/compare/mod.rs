//! `compare`, and the claims and networks that `verify` and `refute` share with it.

mod claims;
mod drawn;
mod mutants;
mod starts;

use serde_json::Value;

use crate::support::{Sandbox, root};

/// A sandbox with the models of `tests/pairs`, `dual.mod` and `network-echo.mod`.
fn with_pairs() -> Sandbox {
    let sandbox = Sandbox::new();
    let pairs =
        std::fs::read_dir(root().join("tests/pairs")).unwrap().map(|entry| entry.unwrap().path());
    for path in pairs
        .chain(["dual.mod", "network-echo.mod"].map(|name| root().join("tests/faults").join(name)))
    {
        sandbox.write(path.file_name().unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
    }
    sandbox
}

/// Saves a model of `tests/pairs`, or a built-in one, as `mine.mod` with some text replaced.
#[track_caller]
fn edit(sandbox: &Sandbox, name: &str, edits: &[(&str, &str)]) {
    let path =
        if name.ends_with(".mod") { name.into() } else { format!("formulations/{name}.mod") };
    let replace = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{name} has no {old}");
        text.replace(old, new)
    };
    sandbox.write("mine.mod", edits.iter().fold(sandbox.read(&path), replace));
}

/// Compares two models that are given as text, as `a.mod` and `b.mod`.
#[track_caller]
fn compare(sandbox: &Sandbox, [first, second]: [&str; 2], options: &str, code: i32) -> Value {
    sandbox.write("a.mod", first);
    sandbox.write("b.mod", second);
    sandbox.run(&format!("compare a.mod b.mod --format json {options}")).exits(code).json()
}

fn verdict(result: &Value) -> &str {
    result["verdict"].as_str().unwrap()
}
