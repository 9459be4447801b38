//! `flatcert power` and `flatcert closure`, as a user runs them.

use flatcert_tests::Sandbox;

const SWAP: &str = "x' = y + 1 and y' = x";

#[test]
fn a_power_is_printed_as_a_relation() {
    let sandbox = Sandbox::default();
    let ran = sandbox.flatcert(&["power", SWAP, "21"]).exits(0);
    ran.prints("x' = y + 11 and\ny' = x + 10\n");
    let ran = sandbox.flatcert(&["power", "-x' = -x - 1", "10^40"]);
    ran.answers(&format!("x' = x + 1{}", "0".repeat(40)));
}

#[test]
fn the_checker_confirms_a_closure() {
    let sandbox = Sandbox::default();
    let ran = sandbox.flatcert(&["closure", SWAP, "-o", "swap.cert"]);
    ran.exits(0).answers("prefix: 0").prints("period: 2");
    let checked = sandbox.flatcert_check(&["swap.cert"]);
    checked.exits(0).answers("verified: closure");
}

#[test]
fn a_closure_is_printed_for_solvers() {
    let ran = Sandbox::default().flatcert(&["closure", SWAP, "--smtlib"]);
    let head = "(define-fun closure ((n Int) (x Int) (y Int) (|x'| Int) (|y'| Int)) Bool";
    ran.exits(0).answers(head).prints("(div n 2)");
}

#[test]
fn what_is_not_an_octagon_is_refused_and_leaves_no_certificate() {
    let sandbox = Sandbox::default();
    let ran = sandbox.flatcert(&["closure", "x' = x + y and y' = y", "-o", "sum.cert"]);
    ran.refuses("`x' = x + y`");
    assert!(!sandbox.path("sum.cert").exists());
    let ran = sandbox.flatcert(&["power", "x' = = x", "2"]);
    ran.refuses("<relation>:1:6:");
}

#[test]
fn an_exponent_is_a_natural_number_of_bounded_length() {
    for (exponent, cause) in [
        ("-1", "not negative"),
        ("1_0", "not negative"),
        ("2^", "not negative"),
        ("10^99999999999", "over the limit"),
    ] {
        let ran = Sandbox::default().flatcert(&["power", SWAP, exponent]);
        ran.refuses(cause);
    }
}

#[cfg(unix)]
#[test]
fn the_manual_shows_what_the_commands_print() {
    assert_eq!(Sandbox::default().follow("docs/calculator.md"), 3);
}
