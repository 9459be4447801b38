//! A translation in the terms of its C code. No verdict rests on this.
//!
//! The model has the names and the places as data. The translations of release 0.2.0 have them in
//! comments: a declaration ends in `// C: NAME [in FUNCTION]`, and a transition in `// at FILE:LINE …`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flatcert_formats::machine::{Declaration, Model, Notes};
use flatcert_formats::model_text;
use rustc_hash::FxHashMap;

use crate::logic::print::printable;

/// Starts the name of a variable that only the translation has. No name in C does.
pub const HELPER: char = '~';

/// A line of a C file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CodePlace<'a> {
    /// As the translation spells it.
    file: &'a str,
    pub line: usize,
}

impl<'a> CodePlace<'a> {
    /// `timer.c:12`.
    fn parse(word: &'a str) -> Option<Self> {
        let (file, line) = word.rsplit_once(':')?;
        let line = line.parse().ok()?;
        Some(Self { file, line })
    }

    /// The path, as the file's pin has it. The translation writes odd bytes as `%XX`.
    pub fn file(&self) -> String {
        let mut pieces = self.file.split('%');
        let mut bytes = Vec::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let code = piece
                .get(..2)
                .and_then(|it| u8::from_str_radix(it, 16).ok());
            bytes.push(code.unwrap_or(b'%'));
            bytes.extend(piece[code.map_or(0, |_| 2)..].bytes());
        }
        String::from_utf8_lossy(&bytes).into()
    }
}

/// The lines of C that a rule runs, in order. None, unless the model is `in_c_terms`.
pub fn code_places(model: &Model, rule: usize) -> Vec<CodePlace<'_>> {
    let label = model.machine.rules[rule].label.as_ref();
    let label = label.filter(|_| model.outline.translation.is_some());
    let words = label.into_iter().flat_map(|label| label.split(' '));
    words.filter_map(CodePlace::parse).collect()
}

/// `ring.c:12, 13; clock.h:7`.
pub fn listed(places: &[CodePlace]) -> String {
    let in_one_file = |places: &[CodePlace]| {
        let lines = Vec::from_iter(places.iter().map(|place| place.line.to_string()));
        format!("{}:{}", printable(&places[0].file()), lines.join(", "))
    };
    Vec::from_iter(places.chunk_by(|a, b| a.file == b.file).map(in_one_file)).join("; ")
}

pub fn is_helper(model: &Model, variable: &Declaration) -> bool {
    model.outline.translation.is_some() && variable.name.starts_with(HELPER)
}

/// If the model is a translation, renames its variables, rules and locations after the C code.
pub fn in_c_terms(model: &mut Model, source: &[u8]) {
    if model.outline.translation.is_none() {
        return;
    }
    // Release 0.2.0 names no translator, and has its places in comments.
    if model.outline.translator.is_some() {
        label_rules(model);
        rename_locations(model);
        return rename_by_notes(model);
    }
    let text = model_text(source).unwrap_or_default();
    let lines: Vec<&str> = text.lines().collect();
    for rule in &mut model.machine.rules {
        let line = lines.get(rule.line.wrapping_sub(1));
        let comment = line.and_then(|line| line.split_once("// at "));
        let is_transition = rule.source.is_some() && rule.target.is_some();
        let places = comment.filter(|_| is_transition);
        rule.label = places.map(|(_, places)| places.trim().into());
    }
    rename_locations(model);
    rename_variables(model, &lines);
}

/// Each transition has a line of its own, which the rule into a called procedure has too.
fn label_rules(model: &mut Model) {
    let labels = model.outline.transitions.iter().map(|transition| {
        let statements = transition
            .notes
            .iter()
            .filter(|it| it.source_name.is_none());
        let places = statements.filter_map(|it| it.place.as_ref());
        let mut words =
            Vec::from_iter(places.map(|it| format!("{}:{}", escaped(&it.file), it.line)));
        words.dedup();
        (transition.line, words.join(" "))
    });
    let labels = BTreeMap::from_iter(labels);
    for rule in &mut model.machine.rules {
        let is_transition = rule.source.is_some() && rule.target.is_some();
        rule.label = labels.get(&rule.line).filter(|_| is_transition).cloned();
    }
}

/// As [`CodePlace::file`] reads it.
fn escaped(path: &str) -> String {
    path.replace('%', "%25").replace(' ', "%20")
}

/// Variables of one name in the C code are told apart by their lines, as in `i@12`.
fn rename_by_notes(model: &mut Model) {
    let mut renamed: FxHashMap<_, Arc<[Declaration]>> = FxHashMap::default();
    // The old lists live on meanwhile, so that no other takes the address of one.
    let old = Vec::from_iter(
        model
            .machine
            .locations
            .iter()
            .map(|it| Arc::clone(&it.variables)),
    );
    for (location, variables) in model.machine.locations.iter_mut().zip(&old) {
        let own = renamed.entry(variables.as_ptr());
        location.variables = Arc::clone(own.or_insert_with(|| named_as_in_c(variables)));
    }
}

fn named_as_in_c(variables: &[Declaration]) -> Arc<[Declaration]> {
    let line = |notes: &Notes| notes.place.as_ref().map_or(0, |place| place.line);
    let mut lines: BTreeMap<&str, BTreeSet<usize>> = BTreeMap::new();
    for notes in variables.iter().filter_map(|it| it.notes.as_deref()) {
        let name = notes.source_name.as_deref().unwrap_or_default();
        lines.entry(name).or_default().insert(line(notes));
    }
    let renamed = |declared: &Declaration| {
        let suffix = if declared.name.ends_with("@entry") {
            "@entry"
        } else {
            ""
        };
        let notes = declared.notes.as_deref();
        let name = match notes.and_then(|it| Some((it.source_name.as_deref()?, line(it)))) {
            None => format!("{HELPER}{}", declared.name),
            Some((name, _)) if lines[name].len() == 1 => format!("{name}{suffix}"),
            Some((name, line)) => format!("{name}@{line}{suffix}"),
        };
        Declaration {
            name,
            ..declared.clone()
        }
    };
    variables.iter().map(renamed).collect()
}

/// A location is known by its property, or else by the first line that runs from there.
fn rename_locations(model: &mut Model) {
    let mut names = BTreeMap::new();
    for property in &model.outline.properties {
        let sources = property
            .rules
            .iter()
            .map(|it| model.machine.rules[*it].source);
        names.extend(sources.flatten().map(|at| (at, property.name())));
    }
    for (index, rule) in model.machine.rules.iter().enumerate() {
        if let (Some(at), [first, ..]) = (rule.source, &code_places(model, index)[..]) {
            names.entry(at).or_insert_with(|| listed(&[*first]));
        }
    }
    for (at, name) in names {
        let location = &mut model.machine.locations[at];
        // A call's title needs the procedure's name, which stands before the state's.
        location.name = match location.name.split_once('.') {
            Some((procedure, _)) => format!("{procedure}() at {name}"),
            None => name,
        };
    }
}

fn rename_variables(model: &mut Model, lines: &[&str]) {
    // By system and name, the name in C and its function. The globals' system is "".
    let mut known: BTreeMap<(&str, &str), (&str, &str)> = BTreeMap::new();
    let mut functions: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    let mut system = "";
    for line in lines {
        if let Some(name) = line.strip_suffix(" {").filter(|it| !it.contains(' ')) {
            system = name;
        } else if let Some((declaration, meaning)) = line.split_once("// C: ")
            && let Some((declared, _)) = declaration.split_once(':')
            && let Some(variable) = declared.split_whitespace().last()
        {
            let (name, function) = meaning.trim().split_once(" in ").unwrap_or((meaning, ""));
            known.insert((system, variable), (name, function));
            functions.entry(name).or_default().insert(function);
        }
    }
    let renamed = |system: &str, declared: &Declaration| {
        let own = declared.name.strip_suffix("@entry");
        let (own, suffix) = own.map_or((&*declared.name, ""), |own| (own, "@entry"));
        let name = match known.get(&(system, own)).or(known.get(&("", own))) {
            None => format!("{HELPER}{own}{suffix}"),
            Some((name, function)) if function.is_empty() || functions[name].len() == 1 => {
                format!("{name}{suffix}")
            }
            Some((name, function)) => format!("{function}::{name}{suffix}"),
        };
        let sort = declared.sort;
        Declaration {
            name,
            sort,
            notes: None,
        }
    };
    // The locations of one system stand together, and share their variables.
    let locations = &mut model.machine.locations;
    for own in locations.chunk_by_mut(|a, b| Arc::ptr_eq(&a.variables, &b.variables)) {
        let procedure = own.iter().find_map(|it| it.name.split_once("() at "));
        let system = procedure.and_then(|(name, _)| name.split('#').next());
        let variables = own[0].variables.iter();
        let variables = variables.map(|it| renamed(system.unwrap_or("main"), it));
        let variables: Arc<[Declaration]> = variables.collect();
        for location in own {
            location.variables = Arc::clone(&variables);
        }
    }
}
