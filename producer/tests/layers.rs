//! A folder of `src/` uses only the folders of earlier layers. Unit tests may use any.

use std::fs;
use std::path::Path;

/// Folders of one layer do not use each other.
const LAYERS: [&[&str]; 9] = [
    &["base"],
    &["logic"],
    &["solver"],
    &["model"],
    &["loops"],
    &["engines", "evidence"],
    &["driver"],
    &["present"],
    &["cli"],
];
const ROOT: &str = include_str!("../src/lib.rs");

fn layer(folder: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&folder))
}

/// Words and single marks, without comments and colons.
fn tokens(source: &str) -> Vec<&str> {
    let is_mark = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let code = source.lines().filter_map(|line| line.split("//").next());
    let pieces = code.flat_map(|line| line.split_inclusive(is_mark));
    let split =
        pieces.flat_map(|it| <[_; 2]>::from(it.split_at(it.trim_end_matches(is_mark).len())));
    split.filter(|it| !["", ":"].contains(&it.trim())).collect()
}

/// The folder that a name at the crate's root is, or is re-exported from.
fn folder_of(name: &str) -> Option<&str> {
    let root = tokens(ROOT);
    let mut statements = root.split(|token| *token == ";");
    let origin = statements.find(|it| it.contains(&name)).unwrap_or_default();
    origin.iter().copied().find(|token| layer(token).is_some())
}

/// The names that a module, `depth` levels down, takes from the crate's root.
fn names_from_root(source: &str, depth: usize) -> Vec<&str> {
    let tokens = tokens(source);
    let (mut names, mut supers) = (Vec::new(), 0);
    // For each open brace, whether it is an inline module's and whether it lists the root's names.
    let mut open: Vec<(bool, bool)> = Vec::new();
    let mut is_at_root = false;
    for (at, token) in tokens.iter().copied().enumerate() {
        match token {
            "{" => open.push((at > 1 && tokens[at - 2] == "mod", is_at_root)),
            "}" => drop(open.pop()),
            ")" => {}
            _ if is_at_root => names.push(token),
            _ => {}
        }
        supers = if token == "super" { supers + 1 } else { 0 };
        let inline = open.iter().filter(|(is_module, _)| *is_module).count();
        let lists_root = matches!(token, "{" | ",") && open.last().is_some_and(|brace| brace.1);
        is_at_root = token == "crate" || supers == depth + inline || lists_root;
    }
    names
}

/// What a module of `folder` may not take from the root. `*` and `self` would hide anything.
fn forbidden<'a>(folder: &str, source: &'a str, depth: usize) -> Vec<&'a str> {
    let own = layer(folder).unwrap_or_else(|| panic!("{folder} is in no layer"));
    let mut names = names_from_root(source, depth);
    names.retain(|name| match folder_of(name) {
        Some(used) => used != folder && layer(used) >= Some(own),
        None => ["*", "self", "as"].contains(name),
    });
    names
}

fn visit(folder: &str, path: &Path, depth: usize, faults: &mut Vec<String>) {
    let stem = path.file_stem().unwrap();
    if stem == "tests" || stem == "testing" {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            visit(folder, &entry.unwrap().path(), depth + 1, faults);
        }
    } else if path.extension().is_some_and(|it| it == "rs") {
        let source = fs::read_to_string(path).unwrap();
        let names = forbidden(folder, &source, depth - usize::from(stem == "mod"));
        faults.extend(names.iter().map(|it| format!("{path:?} uses {it}")));
    }
}

#[test]
fn each_folder_uses_only_earlier_layers() {
    let mut faults = Vec::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if !["lib", "main"].contains(&name) {
            visit(name, &path, 1, &mut faults);
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn every_way_to_name_a_later_layer_is_caught() {
    let found = |source| forbidden("engines", source, 2);
    assert_eq!(found("fn f() { crate::driver::f() }"), ["driver"]);
    assert_eq!(found("use crate::{base::{A, cli}, cli::B};"), ["cli"]);
    assert_eq!(found("use super::super::evidence::A;"), ["evidence"]);
    assert_eq!(found("use crate::{Obstacle, Options};"), ["Options"]);
    assert_eq!(found("use crate::*;"), ["*"]);
    let fine = "pub(crate) use super::cli; // crate::cli\nmod inner { use super::super::cli; }";
    assert!(found(fine).is_empty());
}
