//! The table's new entries, and the axioms about them.

use flatcert_formats::certificate::claims::Claim;
use flatcert_formats::certificate::{Axiom, Entry, Operand, Operator, ProofStep, Term};
use flatcert_formats::graph::{Operation, Role, Sort, Variable};

use super::{Cases, outcome};
use crate::builder::Encode;
use crate::builder::latest::{Latest, Proof, by, nts};

/// Rule 1 is refuted, but rule 2, which leads on from `e`, is not.
const REFUTED: &str = "partial unknown";

pub fn add(cases: &mut Cases) {
    entries(cases);
    arrays(cases);
    words(cases);
    operands(cases);
}

fn guarded(guard: &str) -> Latest {
    let variables = "const T = [5, 7, 3];\nx, y, p[], q[] : int";
    nts(variables, &[&format!("a -> e {{ {guard} and havoc() }}")])
}

/// Refutes the guard by axioms, in whose operands `N0`, `N1`… are the guard's nodes of one kind.
fn refuted(guard: &str, kind: fn(&Operation) -> bool, axioms: &[(Axiom, &str)]) -> Latest {
    let model = guarded(guard);
    let names = model.applications(1, kind);
    let named = |(_, operands): &(Axiom, &str)| {
        let names = names.iter().enumerate();
        names.fold(operands.to_string(), |text, (at, name)| {
            text.replace(&format!("N{at}"), name)
        })
    };
    let operands: Vec<String> = axioms.iter().map(named).collect();
    let axioms = axioms
        .iter()
        .zip(&operands)
        .map(|((kind, _), it)| (*kind, it.as_str()));
    let axioms = &Vec::from_iter(axioms);
    model.never(&[Proof { axioms, ..by(1) }])
}

/// Offers one clause of an axiom about the guard's first such node, as the refutation.
fn offered(
    guard: &str,
    kind: fn(&Operation) -> bool,
    axiom: Axiom,
    rest: &str,
    clause: usize,
) -> Latest {
    let mut model = guarded(guard).never(&[Proof {
        is_skipped: true,
        ..by(1)
    }]);
    let operands = model.applications(1, kind)[0].clone() + rest;
    let (step, _) = model.axiom(axiom, &operands).remove(clause);
    model.with_last_claim(|claim| {
        if let Claim::Never { rules, .. } = claim {
            rules[0].step = step;
        }
    })
}

fn is_read(operation: &Operation) -> bool {
    *operation == Operation::Read
}

fn is_same(operation: &Operation) -> bool {
    *operation == Operation::Same
}

fn is_bit_and(operation: &Operation) -> bool {
    matches!(operation, Operation::BitAnd(_))
}

fn is_quotient(operation: &Operation) -> bool {
    *operation == Operation::Quotient
}

fn entries(cases: &mut Cases) {
    let with = |entry| guarded("true").with(|it| it.extra_entries.push(entry));
    let number = |constant: i32| {
        let (summands, constant) = (Vec::new(), constant.into());
        Operand::Int(Term { summands, constant })
    };
    let variable = |role, index, sort| Entry::Variable(Variable { role, index, sort });
    let label = "table-second-bound: a lambda has only one index";
    cases.reject(
        "table.bound",
        label,
        with(variable(Role::Bound, 1, Sort::Int)),
    );
    let label = "table-bool-index: a universal index of sort Bool";
    cases.reject(
        "table.bound",
        label,
        with(variable(Role::Index, 0, Sort::Bool)),
    );
    let label = "table-no-array: the formula true is read as an array";
    let read = Entry::Apply(Operator::Read, vec![Operand::Array(0), number(0)]);
    cases.reject("table.array", label, with(read));
    let label = "table-operands: a number is read as an array";
    let read = Entry::Apply(Operator::Read, vec![number(0), number(0)]);
    cases.reject("table.operands", label, with(read));
    let label = "table-folded: a product of constants is no node";
    let product = Entry::Apply(Operator::Product, vec![number(2), number(3)]);
    cases.reject("table.node", label, with(product));
}

fn arrays(cases: &mut Cases) {
    let label = "axiom-congruence: equal indices give equal cells";
    let axioms = [(Axiom::Congruence, "o2[o0], o2[o1]")];
    cases.accept(
        REFUTED,
        label,
        refuted("x = y and p[x] > p[y]", is_read, &axioms),
    );
    let label = "axiom-congruence-arrays: so do equal arrays";
    let axioms = [(Axiom::Congruence, "o2[o0], o3[o1]")];
    cases.accept(
        REFUTED,
        label,
        refuted("x = y and p = q and p[x] > q[y]", is_read, &axioms),
    );
    let label = "axiom-same: a store is read back";
    let axioms = [(Axiom::Same, "N0, o0")];
    cases.accept(
        REFUTED,
        label,
        refuted("q = p[x := 1] and q[x] = 2", is_same, &axioms),
    );
    let label = "axiom-differ: two lambdas agree everywhere";
    let axioms = [(Axiom::Differ, "N0")];
    cases.accept(
        REFUTED,
        label,
        refuted("x = y and [k : x] != [k : y]", is_same, &axioms),
    );

    let label = "axiom-slice: the first two entries of a table are at least 5";
    let axioms = [(Axiom::Slice, "N0, 0, 2")];
    cases.accept(
        REFUTED,
        label,
        refuted("0 <= x and x <= 1 and T[x] < 5", is_read, &axioms),
    );
    let label = "axiom-slice-all: no read of a table is above its greatest entry";
    let whole = offered("not (T[x] <= 7)", is_read, Axiom::Slice, ", -1, 4", 1);
    cases.accept(REFUTED, label, whole);
    let label = "axiom-slice-outside: a read past a table is 0, which is below its least entry";
    let outside = offered("not (3 <= T[x])", is_read, Axiom::Slice, ", -1, 4", 0);
    cases.reject("never.step", label, outside);
    let label = "axiom-slice-guard: a slice's bound holds only for indices in it";
    let unguarded = offered("not (3 <= T[x])", is_read, Axiom::Slice, ", 0, 3", 0);
    cases.reject("never.step", label, unguarded);
}

fn words(cases: &mut Cases) {
    let label = "axiom-bit-bounds: the operands of a bitand commute";
    let axioms = [(Axiom::BitBounds, "N0")];
    cases.accept(
        REFUTED,
        label,
        refuted("bitand<32>(x, y) > bitand<32>(y, x)", is_bit_and, &axioms),
    );
    let label = "axiom-bits: a bitand of one bit is at most 1";
    let axioms = [(Axiom::Bits, "N0")];
    cases.accept(
        REFUTED,
        label,
        refuted("bitand<1>(x, y) > 1", is_bit_and, &axioms),
    );
    let label = "axiom-bit-unwrapped: a bitand may be above a negative operand";
    let unwrapped = offered(
        "not (bitand<8>(x, y) <= x)",
        is_bit_and,
        Axiom::BitBounds,
        "",
        1,
    );
    cases.reject("never.step", label, unwrapped);

    let label = "axiom-product: a product grows with its factor";
    let axioms = [(Axiom::Product, "o0 + -1, o1")];
    cases.accept(
        REFUTED,
        label,
        refuted("x >= 1 and y >= 0 and x * y < y", is_read, &axioms),
    );
    let label = "axiom-quotient: a remainder is below its divisor";
    let axioms = [(Axiom::Quotient, "N0")];
    cases.accept(
        REFUTED,
        label,
        refuted("y >= 1 and x % y >= y", is_quotient, &axioms),
    );
    let label = "axiom-quotient-zero: the remainder by 0 is the dividend, and may be negative";
    let by_zero = offered("not (0 <= x % y)", is_quotient, Axiom::Quotient, "", 0);
    cases.reject("never.step", label, by_zero);
}

fn operands(cases: &mut Cases) {
    let guard = "p = q and T[x] > p[x] + bitand<8>(x, y) + bitand<9>(x, y)";
    let model = guarded(guard);
    let (reads, ands) = (
        model.applications(1, is_read),
        model.applications(1, is_bit_and),
    );
    let same = &model.applications(1, is_same)[0];
    let stepped = |kind, operands: &str, clause| {
        guarded(guard).with(|it| {
            let operands = Vec::from_iter(operands.split(", ").map(|text| it.expression(text)));
            it.axiom_step(kind, &operands, clause);
        })
    };
    for (label, kind, operands) in [
        (
            "axiom-scaled: twice a node is no node",
            Axiom::Bits,
            format!("2*{}", ands[0]),
        ),
        (
            "axiom-shifted: nor is a node plus 1",
            Axiom::Bits,
            format!("{} + 1", ands[0]),
        ),
        (
            "axiom-widths: congruence of two widths",
            Axiom::Congruence,
            ands.join(", "),
        ),
        (
            "axiom-operations: congruence of two operations",
            Axiom::Congruence,
            format!("{}, {}", reads[0], ands[0]),
        ),
        (
            "axiom-slice-empty: a slice without an index",
            Axiom::Slice,
            format!("{}, 1, 1", reads[0]),
        ),
        (
            "axiom-slice-variable: a slice of no table",
            Axiom::Slice,
            format!("{}, 0, 1", reads[1]),
        ),
        (
            "axiom-slice-moving: a slice with a variable end",
            Axiom::Slice,
            format!("{}, 0, o0", reads[0]),
        ),
    ] {
        cases.reject("axiom.operands", label, stepped(kind, &operands, 0));
    }
    let label = "axiom-products: congruence of products, whose factors have no order";
    cases.reject(
        "axiom.operands",
        label,
        stepped(Axiom::Congruence, "o0.o1, o0.o0", 0),
    );
    let label = "axiom-negated: arrays that differ are said to agree";
    let negated = stepped(Axiom::Same, &format!("{same}, o0"), 0).with(|it| {
        if let Some(ProofStep::Axiom { operands, .. }) = it.axioms.get_mut(&0)
            && let Operand::Bool(literal) = &mut operands[0]
        {
            literal.0 += 1;
        }
    });
    cases.reject("axiom.operands", label, negated);
    let label = "axiom-position: one past the last clause";
    cases.reject("axiom.clause", label, stepped(Axiom::Bits, &ands[0], 2));
}

#[test]
fn a_hint_may_have_nodes_that_are_in_no_table() {
    let mut model = guarded("x <= y");
    let operands = ["o0", "o1"].map(|it| model.expression(it));
    let axiom = model.axiom_step(Axiom::Product, &operands, 0);
    model.draft.resolve(&[], vec![axiom]);
    assert_eq!(outcome(&model.encode()), "rejected\tresolution.unit");
}

#[test]
fn a_slice_that_ends_with_its_table_has_both_ends() {
    let mut model = guarded("T[x] = 0");
    let read = model.applications(1, |it| *it == Operation::Read).remove(0);
    let (_, clause) = model
        .axiom(Axiom::Slice, &format!("{read}, 0, 3"))
        .remove(0);
    assert_eq!(clause.len(), 3);
}
