//! What `flatcert-check --strict` demands of a certificate about C. See `spec/files.md`.

use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::Claims;

use crate::model::header::{is_same_translation, recorded_release};
use crate::{
    Options, Setting, Sources, Translation, doubts, recorded_options, stated_settings, translate,
};

/// A requirement of `spec/files.md` that is not met, and why.
pub struct Objection {
    pub rule: &'static str,
    pub reason: String,
}

/// Translates the sources again, and compares. Gives the options, if the certificate is about
/// this translation and nothing weakens it unwaived.
///
/// The checker must have accepted the certificate, whose `claims` are restated in the latest version.
pub fn review(
    main: &str,
    sources: &dyn Sources,
    certificate: &AnyCertificate,
    claims: &Claims,
) -> Result<Options, Objection> {
    let differs = |cause: String| Objection {
        rule: "strict.translation",
        reason: format!("{cause}; run `flatcert audit` again"),
    };
    let refused = |error| differs(format!("the C code no longer translates: {error}"));
    let text = certificate.source();
    let recorded = recorded_options(text).unwrap_or(Err("there are none".into()));
    let recorded =
        recorded.map_err(|cause| differs(format!("cannot read its options: {cause}")))?;
    let stated = stated_settings(main, sources).map_err(refused)?;
    let options = Options::layered(&stated, recorded.given).map_err(differs)?;
    let translation = translate(main, sources, &options).map_err(refused)?;
    if !is_same_translation(&translation.text, text) {
        return Err(differs(match recorded_release(text) {
            Some(env!("CARGO_PKG_VERSION")) => "the C code now has another translation".into(),
            _ => "this release translates the C code differently".into(),
        }));
    }
    if let Some(reason) = weakness(&stated, &options, &translation) {
        let rule = "strict.options";
        return Err(Objection { rule, reason });
    }
    if translation.guesses
        && let Some(reason) = doubts(main, sources, certificate, claims, &|| true)
            .map_err(refused)?
            .reasons
            .pop()
    {
        let rule = "strict.guess";
        return Err(Objection { rule, reason });
    }
    Ok(options)
}

/// Why the gate rejects even a passed audit of this translation.
pub fn weakness(
    stated: &[Setting],
    options: &Options,
    translation: &Translation,
) -> Option<String> {
    if let Some(setting) = options.given.iter().find(|it| it.contradicts(stated)) {
        return Some(format!(
            "`{setting}` overrides an option that the harness states"
        ));
    }
    if options.exact_arrays {
        return Some("`--exact-arrays` cuts runs short".into());
    }
    let kind = translation.missing_waivers.first()?;
    Some(format!(
        "its options weaken the audit, and the source gives no reason: \
         drop them, or add `// flatcert-waive {kind}: reason`"
    ))
}
