//! From a certificate's failing run back to the program: to confirm it, or to make a test of it.

mod doubts;
mod edits;
mod interpreter;
mod streams;
mod test;
mod trace;
mod watch;

use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::Claims;
use flatcert_formats::machine::Model;

pub use self::doubts::Doubts;
use self::trace::Run;
use crate::ir::Property;
use crate::{
    Error, Options, Sources, Translated, is_same_translation, on_large_stack, recorded_options,
};

/// Runs the program itself, with all cells of its arrays, on the inputs of each run of the
/// certificate that guesses. A long run goes on only while `has_time` says so.
///
/// The checker must have accepted the certificate, whose `claims` are restated in the latest version.
pub fn doubts(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
    claims: &Claims,
    has_time: &(dyn Fn() -> bool + Sync),
) -> Result<Doubts, Error> {
    with_runs(main, sources, certificate, claims, |translated, runs| {
        Ok(doubts::find(translated, runs, claims, has_time))
    })
}

/// A C program that feeds the inputs of a failing run to a copy of the code: the run to the
/// first property whose name starts with `property`.
///
/// The checker must have accepted the certificate, whose `claims` are restated in the latest version.
pub fn replay_test(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
    claims: &Claims,
    property: &str,
) -> Result<String, Error> {
    with_runs(main, sources, certificate, claims, |translated, runs| {
        let failures = Vec::from_iter(runs.iter().filter_map(|run| Some((run.failure?, run))));
        let is_wanted = |name: &str| {
            property.is_empty() || format!("{name} ").starts_with(&format!("{property} "))
        };
        let names: Vec<_> = failures
            .iter()
            .map(|(property, _)| translated.name(*property))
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
        let (property, run) = failures[index];
        test::program(
            translated,
            property,
            run.trace.as_ref().map_err(String::clone)?,
        )
    })
}

/// Translates again, with the recorded options, to learn what the model's transitions stand for.
fn with_runs<T: Send>(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
    claims: &Claims,
    work: impl FnOnce(&Translated, &[Run]) -> Result<T, String> + Send,
) -> Result<T, Error> {
    on_large_stack(main, || {
        let error = |message: String| Error::about(main, message);
        let (model, options) = open(certificate).map_err(error)?;
        let translated = Translated::new(main, sources, &options, true)?;
        if !is_same_translation(&translated.translation.text, certificate.source()) {
            return Err(error(
                "the certificate is not about this file's translation: prove it again".into(),
            ));
        }
        let runs = trace::runs(&model, &translated, &claims.facts);
        work(&translated, &runs).map_err(error)
    })
}

fn open(certificate: &AnyCertificate) -> Result<(Model, Options), String> {
    let options = recorded_options(certificate.source());
    let options = options.ok_or("the certificate is not about a translation of C")??;
    let model = certificate.read(certificate.source());
    Ok((model.map_err(|it| it.to_string())?, options))
}

impl Translated {
    fn name(&self, property: Property) -> String {
        property.name(&self.files[property.file].path)
    }
}
