//! What must hold of a reader on any bytes, besides that it neither panics nor hangs.

use std::collections::HashMap;

use flatcert_formats::certificate::{machine_digest, model_digest};
use flatcert_formats::directive::pins;
use flatcert_formats::graph::{Node, Role};
use flatcert_formats::machine::Model;
use flatcert_formats::{ReadError, Reading, misleading, model_text, read_model, read_model_in};

pub fn check_readings(bytes: &[u8]) {
    let first = check_reader(read_model, bytes);
    let second = check_reader(|bytes| read_model_in(bytes, Reading::Two), bytes);
    if let Ok(model) = check_reader(|bytes| read_model_in(bytes, Reading::Three), bytes) {
        assert_is_outlined(&model);
    }
    let pins = pins(bytes);
    if let Ok(model) = &second {
        assert_is_outlined(model);
        assert!(pins.iter().all(Result::is_ok));
    }
    match (first, second) {
        (Ok(first), Ok(second)) => {
            assert_eq!(machine_digest(&first), machine_digest(&second));
            assert!(!first.machine.has_calls() && !second.machine.has_calls());
            assert_eq!(misleading(bytes, &first), misleading(bytes, &second));
        }
        (Ok(_), Err(error)) => {
            let has_directive = model_text(bytes).unwrap().contains("flatcert-");
            assert!(has_directive || error.cause.starts_with("over the limit"));
        }
        (Err(_), _) => {}
    }
}

pub fn check_reader(
    read: fn(&[u8]) -> Result<Model, ReadError>,
    bytes: &[u8],
) -> Result<Model, ReadError> {
    let result = read(bytes);
    let Ok(text) = model_text(bytes) else {
        return Err(result.unwrap_err());
    };
    let error = match &result {
        Ok(model) => {
            assert_within_scope(model);
            let from_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
            let again = read(from_windows.as_bytes()).unwrap();
            assert_eq!(model_digest(&again), model_digest(model));
            misleading(bytes, model)
        }
        Err(error) => Some(error.clone()),
    };
    if let Some(error) = error {
        let line = text.split('\n').nth(error.line - 1).unwrap();
        assert!(error.column <= line.chars().count() + 1);
        assert!(!error.cause.contains(char::is_control));
    }
    result
}

/// An audit relies on this: it overlooks no way into the error and no location.
fn assert_is_outlined(model: &Model) {
    let (machine, outline) = (&model.machine, &model.outline);
    let asserted = outline.properties.iter().flat_map(|it| &it.rules);
    let into_error = (0..machine.rules.len()).filter(|it| machine.rules[*it].target.is_none());
    assert_eq!(sorted(asserted), Vec::from_iter(into_error));
    let copies = outline.states.iter().flat_map(|it| &it.locations);
    assert_eq!(sorted(copies), Vec::from_iter(0..machine.locations.len()));
    for rule in &machine.rules {
        for call in &rule.calls {
            let given = call.arguments.iter().map(|it| rule.locals[*it].sort);
            let wanted = machine.variables(Some(call.location)).iter();
            assert!(given.eq(wanted.map(|it| it.sort)));
        }
    }
}

fn sorted<'a>(indices: impl Iterator<Item = &'a usize>) -> Vec<usize> {
    let mut indices = Vec::from_iter(indices.copied());
    indices.sort_unstable();
    indices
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
                Role::Bound => continue,
                Role::Ghost | Role::Index => panic!("only an invariant has these"),
            };
            assert_eq!(declared[variable.index].sort, variable.sort);
        }
    }
}

/// A translation is the same every time, and the reader takes it unless it is over a limit.
/// The length of the input chooses the options.
pub fn check_translator(bytes: &[u8]) {
    let options = [
        "",
        "--target lp64",
        "--target arm-none-eabi --interrupt f:1 --stub g",
        "--target x86_64-linux --cbmc",
        "--target ip16 --unsigned-char --checks assert",
    ];
    let options = options[bytes.len() % options.len()].parse().unwrap();
    let sources = HashMap::from([("a.c".into(), String::from_utf8_lossy(bytes).into())]);
    let translate = || flatcert_translator::translate("a.c", &sources, &options);
    let Ok(translation) = translate() else {
        return;
    };
    assert_eq!(translation.text, translate().unwrap().text);
    match read_model_in(translation.text.as_bytes(), Reading::Three) {
        Ok(model) => assert_eq!(misleading(translation.text.as_bytes(), &model), None),
        Err(error) => assert!(error.cause.starts_with("over the limit"), "{error}"),
    }
}

/// Stops after preprocessing, since the later stages would take nearly all the time.
pub fn check_preprocessor(main: &str, header: &[u8]) {
    let header = String::from_utf8_lossy(header).into();
    let sources = HashMap::from([("a.c".into(), main.into()), ("a.h".into(), header)]);
    let options = "--target ilp32".parse().unwrap();
    // Either outcome will do, if it comes without a panic.
    let _ = flatcert_translator::stages::tokens("a.c", &sources, &options);
}
