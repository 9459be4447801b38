//! No stage knows a later one.

use std::fs;
use std::path::Path;

const STAGES: &str = "preprocess syntax typing link lower landmarks expand preempt storage model";

/// All Rust of a module, be it a file or a folder.
fn source(stage: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("src")
        .join(stage);
    let files = match fs::read_dir(&path) {
        Ok(entries) => Vec::from_iter(entries.map(|it| it.unwrap().path())),
        Err(_) => vec![path.with_extension("rs")],
    };
    let own = files.iter().filter(|it| it.is_file());
    own.map(|it| fs::read_to_string(it).unwrap()).collect()
}

/// The modules that a path starting with `crate::` names.
fn used(source: &str) -> Vec<&str> {
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let paths = source
        .split("crate::")
        .skip(1)
        .map(|rest| match rest.starts_with('{') {
            true => rest.split(';').next().unwrap(),
            false => rest.split(is_separator).next().unwrap(),
        });
    paths.flat_map(|it| it.split(is_separator)).collect()
}

#[test]
fn no_stage_names_a_later_one() {
    let stages = Vec::from_iter(STAGES.split(' '));
    assert!(used(&source("lower")).contains(&"link"));
    for (index, stage) in stages.iter().enumerate() {
        let source = source(stage);
        let later = used(&source)
            .into_iter()
            .find(|it| stages[index + 1..].contains(it));
        assert_eq!(later, None, "{stage}");
    }
}
