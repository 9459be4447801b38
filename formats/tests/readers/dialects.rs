//! Reading 2: Horn files as people and other tools write them.

use flatcert_formats::certificate::machine_digest;
use flatcert_formats::read_model;

use crate::semantics::reached;
use crate::support::{arrows, assert_refused_by, names, read, read_two, reading_two};

const P_AND_Q: &str = "(declare-fun p (Int) Bool) (declare-fun q (Int) Bool)";
const TYPES: &str = "(declare-datatypes ((Mode 0) (Job 0))
    (((Off) (Slow) (Fast)) ((job (mode Mode) (left Int) (urgent Bool)))))";

#[track_caller]
fn assert_same(written: &str, plain: &str) {
    assert!(read_model(written.as_bytes()).is_err());
    assert_eq!(
        machine_digest(&read_two(written)),
        machine_digest(&read(plain))
    );
}

#[track_caller]
fn assert_all_refused(prefix: &str, cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        assert_refused_by(reading_two, &format!("{prefix}\n{text}"), cause);
    }
}

fn questions(text: &str) -> Vec<Vec<usize>> {
    let questions = read_two(text).outline.questions.into_iter();
    questions.map(|it| it.properties).collect()
}

#[test]
fn other_spellings_of_the_same() {
    assert_same(
        "(define-sort N () Int) (define-sort M () N) (declare-fun p (M) Bool)
         (assert (forall ((x N)) (p x))) (check-sat-using (using-params horn :a false))",
        "(declare-fun p (Int) Bool) (assert (forall ((x Int)) (p x))) (check-sat)",
    );
    assert_same(
        "(declare-rel p (Int) interval_relation) (declare-rel q ()) (rule (p 0))
         (assert (=> (exists ((x Int)) (p x)) q)) (query q)",
        "(declare-rel p (Int)) (declare-rel q ()) (rule (p 0))
         (rule (=> (exists ((x Int)) (p x)) q)) (query q)",
    );
}

#[test]
fn a_second_predicate_in_a_body_is_a_call() {
    let text = format!("{P_AND_Q} (assert (=> (and (p 0) (q 0)) (p 1))) (check-sat)");
    assert!(read_two(&text).machine.has_calls());
}

#[test]
fn hints_are_symbols_and_need_reading_two() {
    let hinted = "(declare-rel p (Int) interval_relation) (query p)";
    assert!(read_model(hinted.as_bytes()).is_err());
    let clause = "‸(declare-rel p (Int) (rule (p 0))) (query p)";
    assert_all_refused("", &[(clause, "expected `(declare-rel")]);
}

#[test]
fn one_bare_constructor_is_an_enumeration_and_match_may_be_a_name() {
    let model = read_two(
        "(declare-datatype One ((only))) (declare-fun match (One) Bool)
         (assert (match only)) (check-sat)",
    );
    assert_eq!(reached(&model, "match", -1..=1), [[0]]);
    let parametric = "(declare-datatype Box (‸par (T) ((box (content T)))))";
    assert_all_refused("", &[(parametric, "sorts with parameters")]);
}

#[test]
fn nested_clauses_are_copies_of_one_transition_and_one_property() {
    let model = read_two(&format!(
        "{P_AND_Q} (assert (and (p 0) (q 5)))
         (assert (forall ((x Int)) (=> (or (p x) (q x))
           (ite (< x 2) (and (p (+ x 1)) (>= x 0)) (q (- x 1))))))
         (check-sat)"
    ));
    let expected = [
        "-> p", "-> q", "p -> p", "p ->", "p -> q", "q -> p", "q ->", "q -> q",
    ];
    assert_eq!(arrows(&model), expected);
    assert_eq!(model.outline.transitions[1].rules, [2, 4, 5, 7]);
    assert_eq!(model.outline.properties[0].rules, [3, 6]);
    assert_eq!(reached(&model, "p", -1..=6), [[0], [1], [2]]);
    assert_eq!(reached(&model, "q", -1..=6), [[1], [2], [3], [4], [5]]);
}

#[test]
fn what_is_no_set_of_horn_clauses() {
    assert_all_refused(
        P_AND_Q,
        &[
            (
                "(assert (or (p 0) (and (‸q 0) true)))",
                "second predicate in its head",
            ),
            ("(assert (= (‸p 0) true))", "not a Horn clause"),
            (
                "(assert (=> (‸forall ((x Int)) (or (p x) (q x))) false))",
                "quantifier",
            ),
        ],
    );
}

#[test]
fn an_enumeration_has_its_constructors_and_no_other_value() {
    for declaration in [
        TYPES,
        "(declare-datatype Mode ((Off) (Slow) (Fast)))",
        "(declare-datatypes () ((Mode Off (Slow) Fast)))",
    ] {
        let model = read_two(&format!(
            "{declaration} (declare-rel p (Mode)) (declare-rel q (Int)) (declare-var m Mode)
             (rule (=> (not ((_ is Slow) m)) (p m)))
             (rule (=> (exists ((n Mode)) (distinct n Off Slow Fast)) (q 1)))
             (rule (=> (and (p m) (is-Fast m)) (q 2)))
             (query q)"
        ));
        assert_eq!(reached(&model, "p", -1..=3), [[0], [2]]);
        assert_eq!(reached(&model, "q", 0..=2), [[2]]);
    }
}

#[test]
fn a_record_is_its_leaves() {
    let model = read_two(&format!(
        "{TYPES} (declare-datatype Pair ((pair (first Int) (second Job))))
         (declare-fun p (Pair) Bool)
         (define-fun step ((j Job)) Job
           (ite (urgent j) (job Fast (left j) false) (job (mode j) (- (left j) 1) true)))
         (define-fun next ((j Job)) Pair (pair 0 (step j)))
         (assert (forall ((s Pair)) (=> (= s (pair 1 (job Slow 2 false))) (p s))))
         (assert (forall ((s Pair))
           (=> (and (p s) (is-pair s) (distinct (second s) (job Fast 1 false))) (p (next (second s))))))
         (check-sat)"
    ));
    let expected = [
        "s.first",
        "s.second.mode",
        "s.second.left",
        "s.second.urgent",
    ];
    assert_eq!(names(&model.machine.locations[0].variables), expected);
    let expected = [[0, 1, 1, 1], [0, 2, 1, 0], [1, 1, 2, 0]];
    assert_eq!(reached(&model, "p", 0..=2), expected);
}

#[test]
fn a_datatype_is_no_integer() {
    assert_all_refused(
        &format!("{P_AND_Q} {TYPES}"),
        &[
            ("(assert (‸p Off))", "must be of sort Int"),
            ("(assert (‸= Off 0))", "does not fit"),
            ("(assert (‸< Off Slow))", "does not fit"),
            ("(assert (‸distinct Off 0))", "does not fit"),
            ("(assert (= Off (‸ite true Off 0)))", "does not fit"),
            ("(assert (‸= Off (job Off 0 true)))", "does not fit"),
            ("(assert (p (‸left Off)))", "must be of sort `Job`"),
            ("(assert (‸(_ is Off) 0))", "must be of sort `Mode`"),
            ("(assert ((_ is ‸p) Off))", "unknown constructor"),
            ("(assert (‸(_ divisible 2) Off))", "one Int operand"),
            ("(assert ‸Off)", "of sort Bool"),
            ("(define-fun f () Int ‸Off)", "of sort Int"),
            ("‸(declare-const c Mode)", "uninterpreted `Mode` constant"),
        ],
    );
}

#[test]
fn refusals_say_what_to_do() {
    assert_all_refused(
        TYPES,
        &[
            (
                "(declare-datatype ‸L ((nil) (cons (tail L))))",
                "a record with a tag",
            ),
            ("(declare-datatype S ((s (next ‸S))))", "without recursion"),
            (
                "‸(declare-datatypes ((B 1)) ((par (T) ((b (it T))))))",
                "one sort for each use",
            ),
            ("(define-sort Id ‸(T) T)", "one sort for each use"),
            ("(define-sort ‸Mode () Int)", "declared twice"),
            ("(declare-datatype ‸E ())", "no constructors"),
            ("(assert ‸(match Off ((Off true))))", "write `ite`"),
            ("(declare-rel p (‸(Array Int Int)))", "unknown sort"),
            ("(declare-rel p (‸(_ BitVec 8)))", "unknown sort"),
            ("(declare-rel p (‸Real))", "a smaller unit"),
            (
                "(assert (forall ((x Int)) (> (‸* x x) 0)))",
                "a variable of its own",
            ),
            ("‸(declare-sort U 0)", "define-sort"),
            ("‸(check-sat-assuming ())", "between `push` and `pop`"),
        ],
    );
}

#[test]
fn each_question_has_the_queries_in_its_scope() {
    let text = format!(
        "{P_AND_Q} (assert (p 0)) (check-sat) (assert (not (p 1)))
         (push 2) (declare-fun r () Bool) (assert (=> (p 2) r)) (assert (not r)) (check-sat) (pop)
         (declare-fun r () Bool) (assert (not r)) (check-sat) (pop 1)
         (assert (q 0)) (assert (not (q 3))) (check-sat)"
    );
    assert_eq!(
        questions(&text),
        [vec![], vec![0, 1], vec![0, 2], vec![0, 3]]
    );
    let text = "(declare-rel p (Int)) (declare-rel a ()) (declare-rel b ()) (rule (p 0))
                (rule (=> (p 1) a)) (query a) (rule (=> (p 0) b)) (query b)";
    assert_eq!(questions(text), [[0], [1]]);
    let text = format!("{P_AND_Q} (push) (assert (p 0)) (assert (not (p 0))) (check-sat) (pop)");
    assert_eq!(questions(&text), [[0]]);
}

#[test]
fn no_clause_comes_or_goes_where_it_could_change_an_answer() {
    assert_all_refused(
        P_AND_Q,
        &[
            (
                "(assert (not (p 0))) (check-sat) ‸(assert (p 0))",
                "the earlier answer",
            ),
            (
                "(assert (not (and (p 0) (q 0)))) (check-sat) ‸(assert (q 0))",
                "the earlier answer",
            ),
            (
                "(push) ‸(assert (p 0)) (check-sat) (pop) (check-sat)",
                "only in their queries",
            ),
            (
                "(push) (push) ‸(assert (not (p 0))) (pop 2)",
                "before any question",
            ),
            (
                "(check-sat) ‸(assert (not (p 0)))",
                "no `(check-sat)` follows",
            ),
            (
                "(push) (declare-fun r () Bool) (pop) (assert ‸r)",
                "unknown symbol",
            ),
            ("(push 1) ‸(pop 2)", "has no `push`"),
            ("(push ‸-1)", "a numeral"),
            ("(assert (not (p 0))) ‸(query p)", "cannot be mixed"),
            ("(rule (p 0)) ‸(assert (> 1 0))", "cannot be mixed"),
            ("(check-sat) ‸(rule (p 0))", "cannot be mixed"),
            (
                "(assert (p 0)) (rule (q 0)) (check-sat)‸",
                "no `(query ...)`",
            ),
        ],
    );
}

#[test]
fn limits() {
    let facts = |count: usize| {
        format!(
            "{P_AND_Q} (assert ‸(and {})) (check-sat)",
            "(p 0)".repeat(count)
        )
    };
    assert_eq!(
        read_two(&facts(1000).replace('‸', "")).machine.rules.len(),
        1000
    );
    let doubling = format!("(assert ‸(not (and {})))", "(or (p 0) (q 0))".repeat(14));
    let record = |count: usize| {
        let fields: String = (0..count).map(|it| format!("(f{it} Int)")).collect();
        format!("(declare-datatype R ((r {fields} ‸(last Int)))) (check-sat)")
    };
    read_two(&record(999).replace('‸', ""));
    assert_all_refused(
        P_AND_Q,
        &[
            (&doubling, "10000 clauses in one command"),
            (&record(1000), "1000 Int and Bool values in one record"),
            ("‸(push 99999999999999999999999)", "levels of nesting"),
        ],
    );
}
