//! The demands of `spec/audit.md`, one by one, given what is established.

use flatcert_check::audit::{
    Audit, AuditVerdict, Finding, FindingKind, allowance, assess, endings, reachability,
    termination,
};
use flatcert_check::shell::{audit_text, failures, outline_of, reservations};
use flatcert_check::{Answer, Established, check_any};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, read_model, read_model_in};

use crate::builder::claims::Claimed;
use crate::builder::models::{horn, one_loop};

/// The rule from the entry is rule 0. The transitions follow, and then the rules into the error.
fn nts(body: &str) -> Model {
    read(&format!("nts m; main {{ initial a;\n{body}\n}}"))
}

fn read(text: &str) -> Model {
    read_model_in(text.as_bytes(), Reading::Two).expect(text)
}

/// Each rule that fires does so in the fact of its own number.
fn known(model: &Model, fired: &[usize], never: &[usize]) -> Established {
    let mut known = Established::nothing(&model.machine);
    for rule in fired {
        known.fired[*rule] = Some(*rule);
    }
    known.never.extend(never);
    known
}

fn audit(model: &Model, fired: &[usize], never: &[usize]) -> Audit {
    assess(model, &known(model, fired, never), false).unwrap()
}

fn kinds(findings: &[Finding]) -> Vec<FindingKind> {
    findings.iter().map(|finding| finding.kind).collect()
}

#[test]
fn a_failing_property_names_its_fact() {
    let audit = audit(&nts("error bad; a -> bad { }"), &[0, 1, 2], &[]);
    assert_eq!(audit.properties[0].answer, Some(Answer::Reachable));
    assert_eq!(audit.properties[0].fact, Some(2));
}

#[test]
fn a_start_that_is_impossible_tests_nothing_but_a_query_needs_no_premise() {
    let never_starts = audit(&nts("error a;"), &[], &[0, 1]);
    assert_eq!(kinds(&never_starts.findings), [FindingKind::Vacuous]);
    let query = read(&horn(&[], &[("(< x x)", "false")]));
    assert_eq!(audit(&query, &[], &[0]).verdict, AuditVerdict::Passed);
}

#[test]
fn a_check_behind_states_that_no_rule_leads_to_is_vacuous_without_a_proof() {
    let model = nts("final a, b, c; error bad; b -> c { } c -> bad { }");
    let findings = audit(&model, &[], &[]).findings;
    assert_eq!(kinds(&findings), [FindingKind::Vacuous]);
}

#[test]
fn a_state_that_no_run_visits_need_not_move() {
    let model = nts("final a; error bad; a -> b { } a -> bad { }");
    let audit = audit(&model, &[0], &[1, 2, 3]);
    assert_eq!(kinds(&audit.findings), [FindingKind::DeadRule]);
    assert_eq!(kinds(&audit.undecided), []);
}

#[test]
fn the_steps_towards_an_error_and_those_past_it_need_not_fire() {
    for steps in ["a -> b { } b -> bad { }", "a -> bad { } bad -> b { }"] {
        let model = nts(&format!("final a; error bad; {steps}"));
        let audit = audit(&model, &[0], &[1, 2, 3]);
        assert_eq!(audit.verdict, AuditVerdict::Passed, "{steps}");
        assert_eq!(audit.transitions, 0, "{steps}");
    }
}

#[test]
fn a_state_behind_an_error_is_past_failure_too() {
    let model = nts("final a; error bad; a -> bad { } bad -> b { } b -> c { }");
    assert_eq!(audit(&model, &[], &[]).transitions, 0);
}

#[test]
fn a_translation_excuses_dead_rules_and_nothing_else() {
    let model = nts("// flatcert-translated\nfinal b; error bad; a -> b { } b -> bad { }");
    let audit = audit(&model, &[0], &[1, 2, 3]);
    let is_excused = |finding: &Finding| (finding.kind, finding.excuse.is_some());
    assert_eq!(
        Vec::from_iter(audit.findings.iter().map(is_excused)),
        [(FindingKind::Vacuous, false), (FindingKind::DeadRule, true)]
    );
    assert_eq!(audit.verdict, AuditVerdict::Failed);
}

#[test]
fn a_waiver_is_idle_only_if_its_demand_is_made_and_met() {
    let model = nts("a -> a { }
        // flatcert-waive no-property: a sketch
        // flatcert-waive endless a: the main loop");
    let known = known(&model, &[0], &[1]);
    let idle = |with_loops| assess(&model, &known, with_loops).unwrap().idle_waivers;
    assert_eq!(idle(false), [0; 0]);
    assert_eq!(idle(true), [4]);
}

#[test]
fn an_endless_run_counts_against_its_own_loop_alone() {
    let model = nts("a -> a { }\na -> b { }\nc -> b { }\nb -> c { }");
    let mut known = known(&model, &[], &[]);
    known.diverging.push((7, [3, 4].into()));
    let properties = assess(&model, &known, true).unwrap().properties;
    let rows = properties.iter().map(|it| (it.line, it.answer, it.fact));
    assert_eq!(
        Vec::from_iter(rows),
        [(2, None, None), (5, Some(Answer::Nonterminating), Some(7))]
    );
    let answers = endings(&model, &known, &mut allowance()).unwrap();
    let facts = answers.iter().map(|(_, ends)| ends.fact());
    assert_eq!(Vec::from_iter(facts), [None, Some(7)]);
}

#[test]
fn a_waiver_excuses_every_passage_that_starts_in_its_state() {
    let text = "// flatcert-translated\n// flatcert-translator 1\n\
                // flatcert-passage a b: one\n// flatcert-passage a b: two\n\
                error bad; a -> b { false } a -> bad { false }";
    let verdict = |text: &str| audit(&nts(text), &[0], &[1, 2, 3]).verdict;
    assert_eq!(verdict(text), AuditVerdict::Failed);
    let waived = format!("// flatcert-waive blocked a: meant\n{text}");
    assert_eq!(verdict(&waived), AuditVerdict::Passed);
}

#[test]
fn termination_is_the_other_answer_only_if_the_certificate_speaks_of_loops() {
    let other_answer = |claimed: Claimed| {
        let checked = check_any(&AnyCertificate::V2(claimed.finish()), None);
        checked.unwrap().other_answer
    };
    let straight = || Claimed::new(&horn(&["P x"], &[("true", "(P x)")]));
    assert_eq!(other_answer(straight()), None);
    let audited = straight().with(|it| it.claims.audits_loops = true);
    assert_eq!(other_answer(audited), Some(Answer::Terminating));

    let falling = one_loop("x", "true", "(and (>= x 0) (< x1 x))", "false");
    let ranked = Claimed::new(&falling).terminates(&["o0"], &[1]);
    assert_eq!(other_answer(ranked), Some(Answer::Terminating));
}

#[test]
fn the_table_gives_the_run_to_a_stuck_state_and_the_failures_name_the_property() {
    let model = nts("error bad; a -> b { } a -> bad { }");
    let mut known = known(&model, &[0, 1, 2, 3], &[]);
    let b = model.machine.rules[1].target.unwrap();
    known.stuck.insert(b, 1);
    let audit = assess(&model, &known, false).unwrap();
    let table = audit_text(&model, &audit, &[], &|fact| format!("run {fact}"));
    assert!(table.contains("which is not final\n    run 1\n"), "{table}");
    assert_eq!(failures(&model, &audit)[0], "`bad` is reachable");
}

#[test]
fn directives_that_reading_1_drops_are_still_assumed() {
    let assumptions = |comment: &str| {
        let text = format!("nts m; main {{ initial a; }} // {comment}\n");
        outline_of(&read_model(text.as_bytes()).unwrap(), text.as_bytes()).assumptions
    };
    assert_eq!(assumptions("flatcert-assumes one writer"), ["one writer"]);
    assert!(assumptions("flatcert-waive")[0].contains("unreadable at 1:"));
}

#[test]
fn a_waiver_is_printed_with_what_it_is_about() {
    let model = nts("error bad;
        // flatcert-waive vacuous bad: later
        // flatcert-waive stuck a: it halts");
    let expected = [
        "waiver: line 3: vacuous `bad`: later",
        "waiver: line 4: stuck `a`: it halts",
    ];
    assert_eq!(reservations(&model.outline), expected);
}

#[test]
fn nothing_is_excluded_until_the_unforeseen_is() {
    let text = "// flatcert-translated\n// flatcert-translator 1\n// flatcert-unforeseen odd
        nts m; main { initial a; error bad, odd; a -> bad { false } a -> odd { false } }";
    let model = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let [bad, odd] = [0, 1].map(|it| model.outline.properties[it].rules[0]);
    let answers = |never: &[usize], fired: Option<usize>| {
        let mut known = Established::nothing(&model.machine);
        known.never.extend(never);
        fired.inspect(|rule| known.fired[*rule] = Some(0));
        let row = assess(&model, &known, false).unwrap().properties[0].answer;
        assert_eq!(reachability(&model, &known), row);
        row
    };
    assert_eq!(answers(&[bad, odd], None), Some(Answer::Unreachable));
    assert_eq!(answers(&[bad], None), None);
    assert_eq!(answers(&[bad], Some(odd)), None);
    assert_eq!(answers(&[], Some(bad)), Some(Answer::Reachable));
}

const TRANSLATED: &str = "// flatcert-translated\n// flatcert-translator 1\n";

#[test]
fn a_translated_loop_ends_only_once_no_check_can_fail() {
    let model = nts(&format!(
        "{TRANSLATED}error bad; a -> a {{ }} a -> bad {{ }}"
    ));
    let answer = |never: &[usize]| {
        let mut known = known(&model, &[], never);
        known.terminating.push([1].into());
        termination(&model, &known).unwrap()
    };
    assert_eq!(answer(&[]), None);
    assert_eq!(answer(&[2, 3]), Some(Answer::Terminating));
}

#[test]
fn only_a_translation_calls_its_entry_again_without_a_loop() {
    let answer = |header: &str, body: &str| {
        let model = nts(&format!("{header}{body} a -> b {{ }} b -> a {{ }}"));
        let mut known = known(&model, &[], &[]);
        known.diverging.push((0, [1, 2].into()));
        termination(&model, &known).unwrap()
    };
    assert_eq!(answer(TRANSLATED, "final b;"), Some(Answer::Terminating));
    assert_eq!(answer(TRANSLATED, ""), Some(Answer::Nonterminating));
    assert_eq!(answer("", "final b;"), Some(Answer::Nonterminating));
}
