//! `flatcert report`. `.ci/check_report.py` opens the pages in a browser.

use super::{faulty, proved, safe};

#[test]
fn the_page_has_all_that_a_review_records() {
    let sandbox = proved(&faulty());
    sandbox
        .flatcert(&["report", "m.smt2.cert", "-o", "m.html"])
        .exits(0);
    let page = String::from_utf8(sandbox.read("m.html")).unwrap();
    let checked = sandbox.flatcert_check(&["m.smt2.cert", "--json"]).json();
    for part in [
        "<strong>reachable",
        checked["results"][0]["model_sha256"].as_str().unwrap(),
        "flatcert-check m.smt2.cert --model m.smt2 --expect reachable",
        "class=\"arrow loop run",
        "<polyline",
        "<span class=\"number\">1000000000000000001</span>",
        "data-line=\"6\">(check-sat)<",
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert_eq!(sandbox.flatcert(&["report", "m.smt2.cert"]).stdout, page);
}

#[test]
fn names_stay_text() {
    for model in [safe(), faulty()] {
        let model = model
            .replace("Count", "|<script>\"'&|")
            .replace('y', "|<img src=\"a\">|");
        let page = proved(&model).flatcert(&["report", "m.smt2.cert"]).exits(0);
        let page = page
            .prints("&lt;script&gt;&quot;&#39;&amp;")
            .prints("&lt;img src=&quot;a")
            .stdout;
        assert!(!page.contains("<script") && !page.contains("<img"));
    }
}

#[test]
fn a_rules_label_stays_text() {
    let model = safe().replace("(Count x y))))", "(Count x y))) :named |<img>|))");
    let model = model.replacen("(assert (forall", "(assert (! (forall", 1);
    let page = proved(&model).flatcert(&["report", "m.smt2.cert"]).exits(0);
    assert!(!page.prints(">&lt;img&gt;</text>").stdout.contains("<img"));
}

#[test]
fn neither_the_certificate_nor_the_model_is_overwritten() {
    let sandbox = proved(&safe());
    sandbox.write("other.cert", "");
    for name in ["m.smt2.cert", "m.smt2", "other.cert"] {
        sandbox
            .flatcert(&["report", "m.smt2.cert", "-o", name])
            .refuses("cannot write it");
    }
    sandbox.flatcert_check(&["m.smt2.cert"]).exits(0);
}

/// The layout crate's own search for cycles would walk all 2^40 paths.
#[test]
fn a_large_machine_is_drawn_in_sheets() {
    let mut model = String::from("(set-logic HORN)\n");
    model.extend((0..=80).map(|place| format!("(declare-fun P{place} () Bool)\n")));
    for place in 0..79 {
        model.extend([1, 2].map(|stride| format!("(assert (=> P{place} P{}))\n", place + stride)));
    }
    model += "(assert P0)\n(assert (=> P80 false))\n(check-sat)\n";
    let page = proved(&model)
        .flatcert(&["report", "m.smt2.cert"])
        .prints("Sheet 7 of 7");
    assert_eq!(page.stdout.matches("class=\"place location").count(), 81);
}
