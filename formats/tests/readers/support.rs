use flatcert_formats::certificate::{Digest, machine_digest, outline_digest};
use flatcert_formats::machine::{Declaration, Language, Model};
use flatcert_formats::{ReadError, Reading, read_model, read_model_in};

#[track_caller]
pub fn read(text: impl AsRef<[u8]>) -> Model {
    let text = text.as_ref();
    match read_model(text) {
        Ok(model) => {
            // Every test of reading 1 also tests that reading 2 gives the same machine.
            let second = reading_two(text).expect("reading 2 accepts it too");
            assert_eq!(machine_digest(&model), machine_digest(&second));
            assert!(!second.machine.has_calls());
            assert_read_alike(text, &second);
            model
        }
        Err(error) => panic!("{error}\n{:.2000}", String::from_utf8_lossy(text)),
    }
}

pub fn reading_two(bytes: &[u8]) -> Result<Model, ReadError> {
    read_model_in(bytes, Reading::Two)
}

#[track_caller]
pub fn read_two(text: &str) -> Model {
    let model = reading_two(text.as_bytes());
    let model = model.unwrap_or_else(|error| panic!("{error}\n{text:.2000}"));
    assert_read_alike(text.as_bytes(), &model);
    model
}

/// Every test of an earlier reading also tests that reading 3 accepts the text.
#[track_caller]
fn assert_read_alike(text: &[u8], second: &Model) {
    let third = reading_three(text).expect("reading 3 accepts it too");
    assert_eq!(arrows(second), arrows(&third));
    assert_eq!(
        outline_digest(&second.outline),
        outline_digest(&third.outline)
    );
    assert_eq!(second.cancelled_updates, third.cancelled_updates);
    if second.language == Language::Horn {
        assert_eq!(machine_digest(second), machine_digest(&third));
    }
}

pub fn reading_three(bytes: &[u8]) -> Result<Model, ReadError> {
    read_model_in(bytes, Reading::Three)
}

#[track_caller]
pub fn read_three(text: &str) -> Model {
    reading_three(text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text:.2000}"))
}

#[track_caller]
pub fn digest(text: impl AsRef<[u8]>) -> String {
    hex(machine_digest(&read(text)))
}

pub fn hex(digest: Digest) -> String {
    digest.map(|byte| format!("{byte:02x}")).concat()
}

#[track_caller]
pub fn refusal(text: impl AsRef<[u8]>) -> ReadError {
    let text = text.as_ref();
    match read_model(text) {
        Ok(_) => panic!("accepted: {:.2000}", String::from_utf8_lossy(text)),
        Err(error) => error,
    }
}

/// The reader refuses the text where it has a `‸`, with a cause that contains this one.
#[track_caller]
pub fn assert_refused_by(reader: fn(&[u8]) -> Result<Model, ReadError>, marked: &str, cause: &str) {
    match reader(marked.replace('‸', "").as_bytes()) {
        Ok(_) => panic!("accepted: {marked}"),
        Err(error) => assert_is_at(&error, marked, cause),
    }
}

#[track_caller]
pub fn assert_is_at(error: &ReadError, marked: &str, cause: &str) {
    let (before, _) = marked.split_once('‸').expect("the place is marked");
    let line = before.matches('\n').count() + 1;
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    assert!(error.cause.contains(cause), "{marked}\n{error}");
    assert_eq!((error.line, error.column), (line, column), "{marked}");
}

#[track_caller]
pub fn assert_refused(marked: &str, cause: &str) {
    assert_refused_by(read_model, marked, cause);
}

pub fn names(variables: &[Declaration]) -> Vec<&str> {
    variables.iter().map(|it| it.name.as_str()).collect()
}

/// Each rule as `source -> target`, with nothing for the entry and the error.
pub fn arrows(Model { machine, .. }: &Model) -> Vec<String> {
    let name = |end: Option<usize>| end.map_or("", |location| &machine.locations[location].name);
    let rules = machine.rules.iter();
    let arrows = rules.map(|rule| format!("{} -> {}", name(rule.source), name(rule.target)));
    arrows.map(|arrow| arrow.trim().to_owned()).collect()
}
