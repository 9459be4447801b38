//! Whether loops end: random machines against other methods, chosen loops, and the command.

mod command;
mod loops;
mod random;

use std::time::Duration;

use flatcert::{Options, terminates};
use flatcert_check::{Answer, check_any};

/// Whether every run ends. Panics unless there is an answer, and the checker gives the same.
#[track_caller]
fn ends(model: &str) -> bool {
    let mut options = Options::default();
    options.timeout = Duration::from_secs(120);
    let found = terminates(model.as_bytes(), &options).unwrap_or_else(|e| panic!("{e}\n{model}"));
    let ends = match found.answer {
        Some(Answer::Terminating) => true,
        Some(Answer::Nonterminating) => false,
        _ => panic!("{:?}\n{model}", found.obstacles),
    };
    assert!(found.faults.is_empty(), "{:?}\n{model}", found.faults);
    let checked = check_any(&found.certificate.unwrap(), Some(model.as_bytes())).unwrap();
    assert_eq!(Some(checked.answer), found.answer, "{model}");
    ends
}

/// A machine over a, b, c, x and y, which starts as `start` says and then repeats any of the rules.
fn looping(start: &str, rules: &[&str]) -> String {
    let rules = rules
        .iter()
        .map(|rule| format!("run -> run {{ {rule} }}\n"));
    machine(&format!(
        "start -> run {{ {start} }}\n{}",
        rules.collect::<String>()
    ))
}

fn machine(transitions: &str) -> String {
    format!("nts m; main {{ a, b, c, x, y : int; initial start;\n{transitions}\n}}")
}
