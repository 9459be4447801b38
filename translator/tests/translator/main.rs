//! The translator alone, on sources in memory. `tests/c` compares it with a compiler.

mod limits;
mod model;
mod preemption;
mod refusals;
mod stages;

use std::collections::HashMap;

use flatcert_formats::{Reading, misleading, read_model_in};
use flatcert_translator::{Error, Options, translate};

/// The model of the first file. The reader must accept it.
fn translated(files: &[(&str, &str)], options: &str) -> Result<String, Error> {
    let sources: HashMap<String, String> = files
        .iter()
        .map(|&(path, text)| (path.into(), text.into()))
        .collect();
    let options: Options = options.parse().unwrap();
    let translation = translate(files[0].0, &sources, &options);
    let text = translation.map_err(|mut all| all.remove(0))?.text;
    let model = read_model_in(text.as_bytes(), Reading::Three)
        .unwrap_or_else(|error| panic!("{error} in\n{text}"));
    assert_eq!(misleading(text.as_bytes(), &model), None, "{text}");
    Ok(text)
}

#[track_caller]
fn model(source: &str) -> String {
    translated(&[("a.c", source)], "--target ilp32").unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn refusal(source: &str) -> String {
    match translated(&[("a.c", source)], "--target ilp32") {
        Ok(text) => panic!("{source}\nis not refused, but gives\n{text}"),
        Err(error) => error.to_string(),
    }
}
