//! Reading 2: the comments that speak to flatcert.

use std::collections::HashSet;

use flatcert_formats::certificate::{model_digest, source_digest};
use flatcert_formats::directive::{pin_digest, pins};
use flatcert_formats::read_model;

use crate::support::{assert_refused_by, read_two, reading_two};

const MODEL: &str = "nts m;
main { initial a; final c; error bad, worse;
  first: a -> b { f() }
  b -> c { } b -> bad { false }
  c -> worse { false } }
f { initial s; final t; error bad;
  step: s -> t { } }";

fn waivers(text: &str) -> Vec<String> {
    let waivers = read_two(text).outline.waivers.into_iter();
    let row = waivers.map(|it| format!("{} {} {}", it.finding.word(), it.place, it.reason));
    row.collect()
}

#[test]
fn a_waiver_names_its_place() {
    let comments = "// flatcert-waive dead-rule f.step: spare: see 4.2
        /// flatcert-waive stuck f.t:halts
        //flatcert-waive endless b: polls
        // flatcert-waive vacuous f.bad: later
        // flatcert-waive no-property: a draft";
    let expected = [
        "dead-rule 4 spare: see 4.2",
        "stuck 6 halts",
        "endless 4 polls",
        "vacuous 2 later",
        "no-property 0 a draft",
    ];
    assert_eq!(waivers(&format!("{comments}\n{MODEL}")), expected);
}

#[test]
fn a_waiver_without_a_name_means_the_code_beside_or_below_it() {
    let text = "(declare-fun |p:q| (Int) Bool)
        (assert (|p:q| 0)) ; flatcert-waive dead-rule: beside
        ;; flatcert-waive dead-rule: below
        ; flatcert-waive endless |p:q|: by name


        (assert
          (|p:q| 1))
        ; flatcert-waive vacuous: the query
        (assert (not (|p:q| 2))) (check-sat)";
    let expected = [
        "dead-rule 0 beside",
        "dead-rule 1 below",
        "endless 0 by name",
        "vacuous 0 the query",
    ];
    assert_eq!(waivers(text), expected);
}

#[test]
fn error_states_of_one_name_are_one_property() {
    let comments = "// flatcert-translated --int 32
        // flatcert-assumes the stack suffices
        // flatcert-implicit bad: a.c:3: overflow
        // flatcert-implicit f.bad: a.c:3: overflow
        // flatcert-property worse: a.c:9: assertion
        // flatcert-waive vacuous f.bad: by any of its states";
    let text = format!("{MODEL}\n{comments}");
    let outline = read_two(&text).outline;
    let properties = outline.properties.iter();
    let properties =
        properties.map(|it| format!("{} {:?} {}", it.name(), it.rules, it.is_implicit));
    let expected = ["a.c:3: overflow [4, 8] true", "a.c:9: assertion [9] false"];
    assert_eq!(properties.collect::<Vec<_>>(), expected);
    assert_eq!(outline.translation.unwrap(), "--int 32");
    assert_eq!(waivers(&text), ["vacuous 0 by any of its states"]);
    assert_eq!(outline.assumptions, ["the stack suffices"]);
}

#[test]
fn a_property_is_implicit_only_if_all_its_states_are() {
    let comments = "// flatcert-translated
        // flatcert-implicit bad: one
        // flatcert-property worse: one";
    let outline = read_two(&format!("{MODEL}\n{comments}")).outline;
    assert!(!outline.properties[0].is_implicit);
}

#[test]
fn only_nts_is_a_translation_or_renames_its_properties() {
    for (directive, cause) in [("translated", "only NTS"), ("property p: q", ":named")] {
        let text = format!("; ‸flatcert-{directive}\n(check-sat)");
        assert_refused_by(reading_two, &text, cause);
    }
}

#[test]
fn a_malformed_directive_is_refused_by_reading_two_alone() {
    let hex = "0".repeat(64);
    for (directive, cause) in [
        ("waiver stuck b: why", "unknown directive `waiver`"),
        ("waive stuck b", "KIND [NAME]: reason"),
        ("waive stuck b: ", "KIND [NAME]: reason"),
        ("waive dead b: why", "not `dead`"),
        ("waive stuck: why", "name the state"),
        ("waive stuck t: why", "there is no state `t`"),
        ("waive dead-rule: why", "no transition starts"),
        ("waive no-property b: why", "takes no name"),
        ("waive stuck b: a\u{1b}[8m", "control character"),
        ("property b: name", "`b` is no error state"),
        ("implicit bad: name", "only a translation"),
        ("assumes", "say what is assumed"),
        ("pin 00 a.c", "64 hexadecimal digits"),
        (&format!("pin {hex}"), "64 hexadecimal digits"),
        (&format!("pin {hex} /a.c"), "relative"),
        (&format!("pin {hex} C:/a.c"), "relative"),
        (&format!("pin {hex} src\\a.c"), "relative"),
    ] {
        let text = format!("// ‸flatcert-{directive}\n{MODEL}");
        assert_refused_by(reading_two, &text, cause);
        assert!(read_model(text.replace('‸', "").as_bytes()).is_ok());
    }
    for directive in ["waive stuck b: why", "property bad: name", "translated"] {
        let text = format!("// flatcert-{directive}\n// ‸flatcert-{directive}\n{MODEL}");
        let cause = if directive == "translated" {
            "at most one"
        } else {
            "twice"
        };
        assert_refused_by(reading_two, &text, cause);
    }
    let text = MODEL.replace(
        "{ false }\n",
        "{ false } // ‸flatcert-waive dead-rule: why\n",
    );
    assert_refused_by(reading_two, &text, "more than one transition");
}

#[test]
fn only_a_line_comment_that_begins_so_is_a_directive() {
    for text in [
        format!("// flatcert-check accepts this\n// no flatcert-pin\n{MODEL}"),
        format!("/*\n// flatcert-pin x\n*/ @a : string : \"\n// flatcert-pin x\n\"; {MODEL}"),
        "(set-info :a |\n; flatcert-pin x\n|) (echo \"; flatcert-pin x\") (check-sat)".to_owned(),
    ] {
        read_two(&text);
        assert_eq!(pins(text.as_bytes()), []);
    }
}

#[test]
fn pins_are_found_in_any_text() {
    let hex = "0aF1".repeat(16);
    let text = format!("no model\r\n// flatcert-pin {hex} ../my src/a.c \r\n// flatcert-pin b.c");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        let [Ok(pin), Err(malformed)] = &pins(bytes)[..] else {
            panic!("{:?}", pins(bytes));
        };
        assert_eq!((pin.line, &*pin.path), (2, "../my src/a.c"));
        assert_eq!(pin.digest[..], [0x0A, 0xF1].repeat(16));
        assert_eq!(malformed.line, 3);
    }
}

#[test]
fn pins_are_limited() {
    let pin = format!("; flatcert-pin {} a.c\n", "0".repeat(64));
    read_two(&format!("{}(check-sat)", pin.repeat(100_000)));
    let text = format!("{}(check-sat)", pin.repeat(100_002));
    let error = reading_two(text.as_bytes()).unwrap_err();
    assert_eq!(error.cause, "over the limit of 100000 pins in a model");
    assert_eq!(pins(text.as_bytes())[100_000..], [Err(error)]);
}

#[test]
fn a_pin_ignores_the_kind_of_line_end_and_nothing_else() {
    for text in ["a\n\nb\nc", "a\r\n\r\nb\r\nc", "a\r\rb\rc", "a\r\n\nb\nc"] {
        assert_eq!(pin_digest(text.as_bytes()), source_digest(b"a\n\nb\nc"));
    }
    for text in ["a\rb\n", "a\nb\r", ""] {
        assert_eq!(pin_digest(text.as_bytes()), source_digest(text.as_bytes()));
    }
}

#[test]
fn the_digest_covers_all_that_an_audit_says() {
    let with = |directives: &str| format!("{MODEL}\n{}", directives.replace('#', "\n// flatcert-"));
    let texts = [
        with(""),
        MODEL.replace("worse", "worst"),
        MODEL.replace("final c", "final c, a"),
        format!("{MODEL} unused {{ x -> x {{ }} }}"),
        format!("{MODEL} unused {{ x -> x {{ }} x -> x {{ }} }}"),
        with("#waive stuck a: why"),
        with("#waive stuck b: why"),
        with("#waive endless b: why"),
        with("#waive endless b: because"),
        with("#assumes this"),
        with("#assumes that"),
        with("#translated this"),
        with("#translated"),
        with("#translated #property bad: x"),
        with("#translated #implicit bad: x"),
        with("#translated #implicit bad: x #implicit worse: x"),
        "(declare-rel p ()) (declare-rel q ()) (rule (=> (and p p) q)) (query q)".to_owned(),
        "(declare-rel p ()) (declare-rel q ()) (rule (=> (and p q) q)) (query q)".to_owned(),
    ];
    let digest = |text: &String| model_digest(&read_two(text));
    let digests: HashSet<_> = texts.iter().map(digest).collect();
    assert_eq!(digests.len(), texts.len());
    let pinned = with(&format!("#pin {} a.c", "0".repeat(64)));
    assert_eq!(digest(&format!("\n{pinned}")), digest(&texts[0]));
}
