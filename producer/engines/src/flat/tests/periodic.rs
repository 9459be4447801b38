//! One periodic guard in many spellings. Each must be decided, as a simulation says.

use fastrand::Rng;

use crate::flat::decide;
use crate::testing::{Verdict, one_loop, verdict};

/// Ways to say that x − z is not congruent to r modulo m. `k` is any factor.
fn spellings(m: i64, r: i64, k: i64) -> Vec<String> {
    let u = "(x - z)";
    let allowed = (0..m).filter(|residue| *residue != r);
    let allowed = Vec::from_iter(allowed.map(|residue| format!("{u} % {m} = {residue}")));
    vec![
        format!("{u} % {m} != {r}"),
        format!("({k} * {u}) % {} != {}", k * m, k * r),
        format!("({u} % {}) % {m} != {r}", k * m),
        format!("({u} % {}) % {m} != {r}", 1_000_000_007 * m),
        format!("(({k} * {u} + 1) / {k}) % {m} != {r}"),
        format!("({u} - {r}) % {m} > 0"),
        format!("{u} - {m} * ({u} / {m}) != {r}"),
        format!("({u} - {r}) / {m} = ({u} - {r} - 1) / {m}"),
        format!("x % {m} != (z + {r}) % {m}"),
        format!("(x % {m} - z % {m}) % {m} != {r}"),
        format!("{u} % {m} < {r} or {u} % {m} > {r}"),
        allowed.join(" or "),
        format!("exists q, w : int . ({u} = {m} * q + w and 0 <= w and w < {m} and w != {r})"),
        format!("x >= z and ({u} - {r}) % {m} != 0 or x < z and ({r} - {u}) % {m} != 0"),
    ]
}

#[test]
fn every_spelling_of_a_periodic_guard_is_decided() {
    const MANY: i64 = 1_000_000_000_000;
    let mut rng = Rng::with_seed(1);
    let mut endless = [0; 2];
    for turn in 0..2 * spellings(2, 0, 2).len() {
        let m = [4, 6][rng.usize(..2)];
        let (r, k) = (rng.i64(0..m), rng.i64(2..5));
        let guards = spellings(m, r, k);
        let guard = &guards[turn / 2];
        let (sign, step, drift) = ([1, -1][turn % 2], rng.i64(1..5), 2 * rng.i64(-3..3));
        let first = rng.i64(-9..9);

        let (mut x, mut z, mut blocked) = (first, 0, None);
        for round in 0..2 * m {
            blocked = blocked.or(((x - z).rem_euclid(m) == r).then_some(round));
            (x, z) = (sign * x + step, z + drift);
        }
        endless[usize::from(blocked.is_none())] += 1;

        let start = format!("x' = {first} and z' = 0 and n' = 0");
        let update = format!("x' = ({sign}) * x + {step} and z' = z + ({drift}) and n' = n + 1");
        let round = format!("n < {MANY} and {update} and ({guard})");
        let most = blocked.unwrap_or(MANY);
        for (is, expected) in [("=", Verdict::Reachable), (">", Verdict::Unreachable)] {
            let text = one_loop("x, z, n", &start, &round, &format!("n {is} {most}"));
            assert_eq!(verdict(decide, &text), Ok(expected), "{text}");
        }
    }
    assert!(endless.iter().all(|count| *count >= 5), "{endless:?}");
}

#[test]
fn two_remainders_by_a_long_modulus_are_compared() {
    let round = "x % 86400 != z % 86400 and x' = x + 3 and z' = z + 2 and n' = n + 1";
    for (bad, expected) in [
        ("n = 86399", Verdict::Reachable),
        ("n > 86399", Verdict::Unreachable),
    ] {
        let text = one_loop("x, z, n", "x' = 1 and z' = 0 and n' = 0", round, bad);
        assert_eq!(verdict(decide, &text), Ok(expected));
    }
}
