//! What must hold of a reader on any bytes, besides that it neither panics nor hangs.

use flatcert_formats::certificate::machine_digest;
use flatcert_formats::graph::{Node, Role};
use flatcert_formats::machine::Model;
use flatcert_formats::{ReadError, model_text};

pub fn check_reader(read: fn(&[u8]) -> Result<Model, ReadError>, bytes: &[u8]) {
    let Ok(text) = model_text(bytes) else {
        return assert!(read(bytes).is_err());
    };
    match read(bytes) {
        Ok(model) => {
            assert_within_scope(&model);
            let from_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            let again = read(from_windows.as_bytes()).unwrap();
            assert_eq!(machine_digest(&again), machine_digest(&model));
        }
        Err(error) => {
            let line = text.split('\n').nth(error.line - 1).unwrap();
            assert!(error.column <= line.chars().count() + 1);
            assert!(!error.cause.contains(char::is_control));
        }
    }
}

/// The checker relies on this: a rule mentions only what it declares, with the declared sort.
fn assert_within_scope(Model { graph, machine, .. }: &Model) {
    for rule in &machine.rules {
        for node in graph.below(vec![rule.formula.node], |_| true) {
            let Node::Variable(variable) = &graph[node] else {
                continue;
            };
            let declared = match variable.role {
                Role::Old => machine.variables(rule.source),
                Role::New => machine.variables(rule.target),
                Role::Local => &rule.locals,
                Role::Ghost => panic!("a model has no ghosts"),
            };
            assert_eq!(declared[variable.index].sort, variable.sort);
        }
    }
}
