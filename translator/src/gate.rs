//! What `flatcert-check --strict` demands of a certificate about C. See `spec/files.md`.

use crate::model::header::{is_same_translation, recorded_release};
use crate::{
    Options, Proof, Setting, Sources, Translation, recorded_options, stated_for_proof, translate,
};

/// A requirement of `spec/files.md` that is not met, and why.
pub struct Objection {
    pub rule: &'static str,
    pub reason: String,
}

/// Translates the sources again, and compares. Gives the options, if the certificate's `text` is
/// this translation and nothing weakens it unwaived.
pub fn review(
    main: &str,
    sources: &dyn Sources,
    proof: Option<&Proof>,
    text: &[u8],
) -> Result<Options, Objection> {
    let differs = |cause: String| Objection {
        rule: "strict.translation",
        reason: format!("{cause}; run `flatcert audit` again"),
    };
    let refused = |error| differs(format!("the C code no longer translates: {error}"));
    let recorded = recorded_options(text).unwrap_or(Err("there are none".into()));
    let recorded =
        recorded.map_err(|cause| differs(format!("cannot read its options: {cause}")))?;
    let stated =
        stated_for_proof(main, sources, proof.map_or(&[], |it| &it.settings)).map_err(refused)?;
    // A proof of a project has no options but those that are written down.
    let given = if proof.is_some() {
        Vec::new()
    } else {
        recorded.given
    };
    let options = Options::layered(&stated, given).map_err(differs)?;
    let translation =
        translate(main, sources, &options).map_err(|mut all| refused(all.swap_remove(0)))?;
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
    if options.given.iter().any(|it| it.flag == "--waive") {
        return Some("a waiver stands neither in the source nor in a project file".into());
    }
    let kind = translation.missing_waivers.first()?;
    Some(format!(
        "its options weaken the audit, and the source gives no reason: \
         drop them, or add `// flatcert-waive {kind}: reason`"
    ))
}
