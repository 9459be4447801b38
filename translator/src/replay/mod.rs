//! From a certificate's failing run back to the program: to confirm it, or to make a test of it.

mod edits;
mod interpreter;
mod streams;
mod test;
mod trace;
mod watch;

use std::borrow::Cow;

use flatcert_check::restate;
use flatcert_formats::certificate::{AnyCertificate, Certificate};
use flatcert_formats::machine::Model;

use self::trace::Failure;
use crate::ir::Property;
use crate::{Error, Options, Sources, Translated, on_large_stack};

/// Runs the program itself, with all cells of its arrays, on the inputs of each failing run of the
/// certificate. Gives how many there are, or an error if one does not fail in the same way.
///
/// The checker must have accepted the certificate.
pub fn confirm(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
) -> Result<usize, Error> {
    with_failures(main, sources, certificate, |translated, failures| {
        for failure in failures.iter().filter(|failure| failure.guesses) {
            let trace = failure.trace.as_ref().map_err(String::clone)?;
            if interpreter::run(&translated.program, trace)? != Some(failure.property) {
                let name = translated.name(failure.property);
                return Err(format!(
                    "the model fails at {name} only by guessing the contents of a long array"
                ));
            }
        }
        Ok(failures.len())
    })
}

/// A C program that feeds the inputs of a failing run to a copy of the code: the run to the
/// first property whose name starts with `property`.
///
/// The checker must have accepted the certificate.
pub fn replay_test(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
    property: &str,
) -> Result<String, Error> {
    with_failures(main, sources, certificate, |translated, failures| {
        let is_wanted = |name: &str| {
            property.is_empty() || format!("{name} ").starts_with(&format!("{property} "))
        };
        let names: Vec<_> = failures
            .iter()
            .map(|it| translated.name(it.property))
            .collect();
        let Some(index) = names.iter().position(|name| is_wanted(name)) else {
            return Err(match names.is_empty() {
                true => "the certificate has no failing run to make a test of".into(),
                false => format!(
                    "the certificate has failing runs only to {}",
                    names.join(", ")
                ),
            });
        };
        let trace = failures[index].trace.as_ref().map_err(String::clone)?;
        test::program(translated, failures[index].property, trace)
    })
}

/// Translates again, with the recorded options, to learn what the model's transitions stand for.
fn with_failures<T: Send>(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
    work: impl FnOnce(&Translated, &[Failure]) -> Result<T, String> + Send,
) -> Result<T, Error> {
    on_large_stack(main, || {
        let error = |message: String| Error::about(main, message);
        let (model, restated, options) = open(certificate).map_err(error)?;
        let translated = Translated::new(main, sources, &options, true)?;
        if translated.translation.text.as_bytes() != certificate.source() {
            return Err(error(
                "the certificate is not about this file's translation: prove it again".into(),
            ));
        }
        let failures = trace::failures(&model, &translated.meanings, &restated.claims.facts);
        work(&translated, &failures).map_err(error)
    })
}

fn open(certificate: &AnyCertificate) -> Result<(Model, Cow<'_, Certificate>, Options), String> {
    let model = certificate
        .read(certificate.source())
        .map_err(|it| it.to_string())?;
    let Some(options) = &model.outline.translation else {
        return Err("the certificate is not about a translation of C".into());
    };
    let options = options.parse()?;
    let restated = restate(certificate, &model.machine).map_err(|it| it.to_string())?;
    Ok((model, restated, options))
}

impl Translated {
    fn name(&self, property: Property) -> String {
        property.name(&self.files[property.file].path)
    }
}
