//! Texts that a person or another solver reads differently, and texts that only seem to be such.

use flatcert_formats::{ReadError, misleading, read_model};

use crate::support::{assert_is_at, reading_two};

fn finding(bytes: &[u8]) -> Option<ReadError> {
    let found = misleading(bytes, &reading_two(bytes).unwrap());
    if let Ok(model) = read_model(bytes) {
        assert_eq!(misleading(bytes, &model), found);
    }
    found
}

#[track_caller]
fn assert_misleading(frame: fn(&str) -> String, cases: &[(&str, &str)]) {
    for (piece, cause) in cases {
        let marked = frame(piece);
        let found = finding(marked.replace('‸', "").as_bytes());
        assert_is_at(&found.expect(piece), &marked, cause);
    }
}

#[track_caller]
fn assert_welcome(frame: fn(&str) -> String, pieces: &[&str]) {
    for piece in pieces {
        assert_eq!(finding(frame(piece).as_bytes()), None, "{piece}");
    }
}

fn horn(commands: &str) -> String {
    format!("(declare-fun p (Int) Bool)\n{commands}\n(check-sat)\n")
}

fn rules(commands: &str) -> String {
    format!("(declare-rel p (Int)) (declare-var x Int)\n{commands}\n(query p)")
}

fn nts(items: &str) -> String {
    format!(
        "nts m; kept, set : int;\nmain {{ r, y : int; initial a;\n{items}\n}}
         f {{ out o : int; initial s; final t; s -> t {{ o' = 1 and havoc(o, set) }} }}"
    )
}

#[test]
fn characters_that_hide_or_reorder_text() {
    assert_misleading(
        horn,
        &[
            ("; ‸\u{202E}note", "U+202E reorders"),
            ("(echo \"‸\u{2067}\")", "U+2067 reorders"),
            ("; ‸\u{1B}[2K", "U+001B is a control"),
            ("; a‸\u{8}", "U+0008 is a control"),
            ("; ‸\u{9B}2K", "U+009B is a control"),
            ("; a‸\u{2028}(assert false)", "shown as a line end"),
            ("; a‸\u{B}(assert false)", "shown as a line end"),
            ("; a‸\u{C}(assert false)", "a form feed"),
            ("; a‸\r(assert false)", "lone carriage return"),
            ("  ; a‸\r(assert false)", "lone carriage return"),
            ("(assert false)‸\r              ", "lone carriage return"),
            (
                ";‸ flatcert\u{200B}-pin 0 a.c",
                "only looks like a directive",
            ),
        ],
    );
    assert_misleading(
        nts,
        &[
            ("‸/* é\n *\u{200B}/ a -> a { } /* */", "U+200B"),
            ("‸/* \u{2217}/ a -> a { } /* */", "U+2217"),
            ("‸/* *\u{FF0F} a -> a { } /* */", "looks like its `*/`"),
        ],
    );
}

#[test]
fn a_pin_that_is_no_directive() {
    let pin = format!("flatcert-pin {} a.c", "0".repeat(64));
    let (in_block, after_a_word) = (format!("/*‸ {pin} */"), format!("//‸ see {pin}"));
    let cause = "only looks like a pin";
    assert_misleading(nts, &[(&in_block, cause), (&after_a_word, cause)]);
    assert_welcome(nts, &[&format!("// {pin}")]);
}

#[test]
fn a_file_that_is_no_utf8_is_judged_as_it_is_read_too() {
    let text = horn("(declare-fun |p#| (Int) Bool)");
    let with_soft_hyphen = text.bytes().map(|it| if it == b'#' { 0xAD } else { it });
    let found = finding(&Vec::from_iter(with_soft_hyphen));
    assert!(found.unwrap().cause.contains("look alike"));
}

#[test]
fn no_encoding_hides_them() {
    let text = nts("/* *\u{200B}/ */");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let with_latin1 = [text.as_bytes(), b" // \xE9"].concat();
    for bytes in [utf16, with_latin1, text.replace('\n', "\r").into()] {
        assert_eq!(finding(&bytes).unwrap().line, 3);
    }
}

#[test]
fn each_fullwidth_character_looks_like_its_ascii_one() {
    let pairs = ('!'..='~').zip('\u{FF01}'..);
    for (narrow, wide) in pairs.filter(|(narrow, _)| !"|\\".contains(*narrow)) {
        let both = format!("(declare-fun |q{narrow}| () Bool) (declare-fun ‸|q{wide}| () Bool)");
        assert_misleading(horn, &[(&both, "look alike")]);
    }
}

#[test]
fn names_that_look_like_numbers_or_like_each_other() {
    assert_misleading(
        horn,
        &[
            ("(assert (let ((|-1| 1)) (p ‸-1)))", "looks like a value"),
            (
                "(define-fun +1 () Int 2) (assert (p ‸+1))",
                "looks like a value",
            ),
            ("(assert (let ((false true)) ‸false))", "looks like a value"),
            ("(define-fun ‸\u{200B}0 () Int 1)", "looks like a number"),
            ("(define-fun ‸\u{2212}1 () Int 1)", "looks like a number"),
            ("(define-fun ‸\u{FF17} () Int 1)", "looks like a number"),
            ("(define-fun ‸\u{1D7D0} () Int 1)", "looks like a number"),
            ("(define-fun ‸x\u{3164}y () Int 1)", "invisible"),
            ("(define-fun ‸\u{37E}note () Int 1)", "a comment"),
            (
                "(declare-fun ‸\u{440} (Int) Bool)",
                "`\\u{440}` and `p` look alike",
            ),
            ("(declare-fun ‸|p\u{200D}| (Int) Bool)", "look alike"),
            (
                "(define-fun ‸f\u{430}lse () Bool true)",
                "and `false` look alike",
            ),
            (
                "(declare-const |\u{E9}| Bool) (declare-const ‸|e\u{301}| Bool)",
                "look alike",
            ),
            (
                "(declare-const |a b| Bool) (declare-const ‸|a\u{A0}b| Bool)",
                "look alike",
            ),
        ],
    );
}

#[test]
fn clauses_where_they_are_ignored() {
    assert_misleading(
        horn,
        &[
            ("(set-info :status unsat ‸(assert false))", "inside another"),
            ("(get-value (x ‸(assert false)))", "inside another"),
            (
                "(assert (! (p 0) :named a ‸(assert false)))",
                "inside another",
            ),
            (
                "(assert (and (! (p 0) :named a ‸false)))",
                "among attributes",
            ),
            ("(echo ‸\"one)\n(assert false)\n(echo \"two)", "runs on"),
            (
                "(set-info :a ‸|one)\n(assert false)\n(set-info :b two|)",
                "runs on",
            ),
        ],
    );
    let swallowed = (
        "(query p :print-answer true ‸(rule (p 0)))",
        "inside another",
    );
    assert_misleading(rules, &[swallowed]);
    let as_attribute = ("(query p :a 1 ‸(p 0))", "attribute");
    assert_misleading(rules, &[as_attribute]);
}

#[test]
fn rules_that_z3_rejects() {
    assert_misleading(
        rules,
        &[
            (
                "(declare-const b Bool) ‸(rule (=> b (p 0)))",
                "`b` is no relation",
            ),
            (
                "(declare-const b Bool) ‸(rule (=> (and (p 1) b) (p 0)))",
                "`b` is no relation",
            ),
            (
                "(declare-fun q (Int) Bool) ‸(rule (q 0))",
                "`q` is no relation",
            ),
            (
                "(declare-fun q (Int) Bool) ‸(query q)",
                "`q` is no relation",
            ),
            ("‸(rule (=> (p x) (> x 0)))", "the head of this rule"),
            ("‸(rule (=> (p x) false))", "the head of this rule"),
        ],
    );
}

#[test]
fn a_conjunct_that_belongs_to_the_last_branch_alone() {
    let marked = nts("a -> b { (y > 0 ? r' = 1 : r' = 2 ‸and y' = 0) }");
    let text = marked.replace('‸', "");
    let found = misleading(text.as_bytes(), &reading_two(text.as_bytes()).unwrap());
    assert_is_at(&found.unwrap(), &marked, "the last branch alone");
}

#[test]
fn a_havoc_that_a_call_ignores() {
    let reordered = |items: &str| nts(items).replace("kept, set : int", "set, kept : int");
    let freeing = ("a -> b { r' = f() and ‸havoc(r, kept) }", "frees `kept`");
    assert_misleading(reordered, &[freeing]);
    assert_misleading(
        nts,
        &[
            ("a -> b { r' = f() and ‸havoc(r, y) }", "frees `y`"),
            ("a -> b { r' = f() and ‸havoc(r, kept) }", "frees `kept`"),
            ("a -> b { r' = f() and ‸havoc() }", "keeps `r`"),
        ],
    );
    assert_welcome(
        nts,
        &[
            "a -> b { r' = f() }",
            "a -> b { r' = f() and havoc(r) }",
            "a -> b { kept' = f() and havoc(kept, set) }",
        ],
    );
}

#[test]
fn ordinary_text_is_welcome() {
    let prose = "Zähler счётчик 计数器 מונה\u{200F} می\u{200C}شود ตัว\u{200B}นับ 👩\u{200D}🔧 ⚠\u{FE0F} x² ≤ −1";
    assert_welcome(
        nts,
        &[&format!("// {prose}"), &format!("/* {prose} */"), "\u{C}"],
    );
    assert_welcome(
        horn,
        &[
            &format!("; {prose}\n(declare-const |{prose}| Bool) (assert |{prose}|)"),
            "(declare-const zähler Bool) (declare-const счёт Bool) (declare-const |٣| Bool)",
            "; é\n(assert (forall ((l1 Int) (ll Int) (|0| Int) (|-1| Int)) (p (+ l1 ll |0| |-1|))))",
            "(assert (p -1)) ;\u{C}\n\r; LF CR\r\r\n",
            "(set-info :source |1. for example (assert (p 0)) (check-sat)|)",
            "(declare-fun query (Int) Bool) (assert (forall ((rule Int)) (not (query rule))))",
            "(assert (! (p 0) :flag :note \"a \"\"b\"\"\" :pattern ((p 0))))",
        ],
    );
    for ends in ["\r", "\r\n"] {
        assert_eq!(finding(horn("; note").replace('\n', ends).as_bytes()), None);
    }
    // Windows-1252 has quotes and dots where Latin-1 has controls.
    assert_eq!(
        finding(b"; \x93caf\xE9\x94 \x85 and so on\n(check-sat)"),
        None
    );
}
