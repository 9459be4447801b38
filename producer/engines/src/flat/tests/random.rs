//! Random rows of loops with branches. `examine` confirms whatever is claimed.

use fastrand::Rng;

use super::{examine, system};
use crate::model::Witness;

fn test(rng: &mut Rng) -> String {
    let sum = ["x", "y", "x - y", "x + y", "x + 2 * y"][rng.usize(..5)];
    match ["<", ">", "=", "!=", "b", "not b"][rng.usize(..6)] {
        literal @ ("b" | "not b") => literal.to_owned(),
        relation => format!("{sum} {relation} {}", rng.i8(-4..9)),
    }
}

fn update(rng: &mut Rng, variable: &str) -> String {
    let source = [variable, variable, variable, "x", "y", "0"][rng.usize(..6)];
    let (least, slack) = (rng.i8(-2..3), i8::from(rng.u8(..4) == 0));
    format!("{variable}' >= {source} + ({least}) and {variable}' <= {source} + ({least}) + {slack}")
}

fn formula(rng: &mut Rng) -> String {
    let mut branch = || {
        let flag = ["(b' <-> b)", "(b' <-> b)", "b'", "(b' <-> not b)"][rng.usize(..4)];
        [
            test(rng),
            update(rng, "x"),
            update(rng, "y"),
            flag.to_owned(),
        ]
        .join(" and ")
    };
    format!("{} or {}", branch(), branch())
}

#[test]
fn claims_about_random_machines_are_right() {
    let mut rng = Rng::with_seed(1);
    let mut verdicts = [0; 2];
    for _ in 0..60 {
        let mut rules = "start -> p0 { x' = 0 and y' = 1 and n' = 0 and not b' }".to_owned();
        let length = rng.usize(1..4);
        for at in 0..length {
            // The bound on `n` keeps a run short enough to be unrolled.
            let round = format!("n < 12 and n' = n + 1 and ({})", formula(&mut rng));
            rules += &format!(" p{at} -> p{at} {{ {round} }}");
            rules += &format!(" p{at} -> p{} {{ {} and havoc() }}", at + 1, test(&mut rng));
        }
        rules += &format!(" p{length} -> bad {{ {} }}", test(&mut rng));
        if let Ok(solution) = examine(&system("x, y, n : int; b : bool", &rules)) {
            verdicts[usize::from(matches!(solution.witness, Witness::Derivation(_)))] += 1;
        }
    }
    assert!(verdicts.iter().all(|count| *count >= 10), "{verdicts:?}");
}
