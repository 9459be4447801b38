//! State partitioning, testing and induction, each alone, with the checker as the judge.

use fastrand::Rng;
use flatcert_base::budget::{Attempt, Budget, Stop};
use flatcert_engines::{Decide, induction};
use flatcert_evidence::testing::Verdict::{self, Reachable, Unreachable};
use flatcert_evidence::testing::certified;
use flatcert_execution::testing;
use flatcert_facts::{Effort, Partitioning};
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use flatcert_model::{Solution, Witness};
use flatcert_passes::{Apply, Goal, Pipeline, frames, reduce};

pub fn machine(rules: &str) -> String {
    format!("nts m; a[], i, n, x : int; main {{ initial s; error bad; {rules} }}")
}

const PARTITION: Decide = |graph, machine, budget| partition(Effort::Light, graph, machine, budget);
const SPLITTING: Decide = |graph, machine, budget| partition(Effort::Heavy, graph, machine, budget);

fn partition(
    effort: Effort,
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Solution> {
    let failures = Goal::error(machine).rules.into_iter().collect();
    let mut partitioning = Partitioning::new(graph, machine, failures, budget)?;
    partitioning.search(graph, effort, &|_| true, budget)?;
    let proved = partitioning.found.pop().ok_or(Stop::Exhausted)?;
    Ok(Witness::Invariants(proved.invariants).into())
}

/// On the reduced machine, with all its arrays.
pub fn exactly_by(decide: Decide, text: &str) -> Attempt<Verdict> {
    let found = certified(text, |graph, machine, budget| {
        let exact: [(&str, Apply); 2] = [("frames", frames::apply), ("reduce", reduce::apply)];
        let pipeline = Pipeline::new(machine.clone()).through(&exact, graph, budget)?;
        let witness = decide(graph, pipeline.machine(), budget)?.witness;
        pipeline.back(graph, witness, budget)
    });
    found.map(|it| it.0)
}

pub fn by(decide: Decide, milliseconds: u64, text: &str) -> Attempt<Verdict> {
    let found = certified(text, |graph, machine, budget| {
        let share = budget.share(milliseconds * Budget::MILLISECOND);
        Ok(decide(graph, machine, &share)?.witness)
    });
    Ok(found?.0)
}

#[test]
fn a_short_loop_is_unrolled_with_the_cells_that_it_fills() {
    let filling = |bad: &str| {
        machine(&format!(
            "s -> l {{ i' = 0 and havoc(i) }}
             l -> l {{ i < 20 and a' = a[i := i * i] and i' = i + 1 and havoc(a, i) }}
             l -> bad {{ i >= 20 and {bad} and havoc() }}"
        ))
    };
    assert_eq!(
        by(PARTITION, 1000, &filling("a[7] + a[19] != 410")),
        Ok(Unreachable)
    );
    assert_eq!(
        by(PARTITION, 1000, &filling("a[20] != 400")),
        Err(Stop::Exhausted)
    );
}

/// The counter has too many values, and must be the one that stops keeping states apart.
#[test]
fn a_flag_keeps_its_states_apart_beside_a_long_counter() {
    let text = machine(
        "s -> l { i' = 0 and n' = 0 and x' = 0 }
         l -> l { n = 0 and n' = 1 and x' = x + 5 and i < 1000000 and i' = i + 1 and havoc(n, x, i) }
         l -> l { n = 1 and n' = 0 and x' = x - 5 and havoc(n, x) }
         l -> bad { (x > 5 or x < 0 or i < 0) and havoc() }",
    );
    assert_eq!(by(PARTITION, 1000, &text), Ok(Unreachable));
}

#[test]
fn an_index_with_few_values_is_split() {
    let text = |bad: &str| {
        machine(&format!(
            "s -> k {{ a' = [k : 0] and havoc(a) }}
         k -> l {{ exists c : int [0, 255] . (i' = 20 * (c % 3) and havoc(i)) }}
         l -> m {{ a' = a[i := i * i] and havoc(a) }}
         m -> k {{ havoc() }}
         m -> bad {{ {bad} and havoc() }}"
        ))
    };
    assert_eq!(
        by(PARTITION, 1000, &text("a[i] != i * i")),
        Err(Stop::Exhausted)
    );
    assert_eq!(by(SPLITTING, 1000, &text("a[i] != i * i")), Ok(Unreachable));
    assert_eq!(
        by(SPLITTING, 1000, &text("a[20] != 400")),
        Err(Stop::Exhausted)
    );
}

/// The low two bits count to 2, and the others to 4.
#[test]
fn the_fields_of_a_word_keep_their_bounds() {
    let text = |bad: &str| {
        machine(&format!(
            "s -> l {{ x' = 0 and havoc(x) }}
         l -> l {{ x % 4 < 2 and x' = x + 1 and havoc(x) }}
         l -> l {{ x' = x - x % 4 and havoc(x) }}
         l -> l {{ x / 4 < 4 and x' = x + 4 and havoc(x) }}
         l -> bad {{ {bad} and havoc() }}"
        ))
    };
    assert_eq!(by(SPLITTING, 1000, &text("x % 4 = 3")), Ok(Unreachable));
    assert_eq!(by(SPLITTING, 1000, &text("x = 18")), Err(Stop::Exhausted));
}

/// The counters have too many values, and it is the mode that must keep states apart.
#[test]
fn a_receiver_is_followed_by_its_mode() {
    let text = |most: usize| {
        machine(&format!(
            "s -> l {{ x' = 0 and i' = 0 and n' = 0 and havoc(x, i, n) }}
         l -> l {{ x = 0 and x' = 1 and i' = 0 and 1 <= n' and n' <= {most} and havoc(x, i, n) }}
         l -> m {{ x = 1 and i' = i + 1 and n' = n - 1 and havoc(i, n) }}
         m -> l {{ n != 0 and havoc() }}
         m -> l {{ n = 0 and x' = 0 and havoc(x) }}
         l -> bad {{ x = 1 and i >= 5000 and havoc() }}"
        ))
    };
    assert_eq!(by(PARTITION, 1000, &text(5000)), Ok(Unreachable));
    assert_eq!(by(PARTITION, 1000, &text(5001)), Err(Stop::Exhausted));
}

pub fn random_machine(random: &mut Rng) -> String {
    let term = |random: &mut Rng| {
        let terms = [
            "i",
            "n",
            "x",
            "i + 1",
            "x - i",
            "a[i]",
            "a[2]",
            "n % 3",
            "bitand<3>(x, 5)",
            "0",
            "3",
        ];
        terms[random.usize(..terms.len())]
    };
    let guard = |random: &mut Rng| {
        let comparison = ["<", "=", "!=", ">="][random.usize(..4)];
        format!("{} {comparison} {}", term(random), random.i32(0..5))
    };
    let mut rules = String::from(
        "s -> l0 { i' = 0 and n' = 1 and 0 <= x' and x' <= 4 and a' = [k : k < 2 ? 1 : 0] }\n",
    );
    for _ in 0..8 {
        let (value, name) = (term(random), ["i", "n", "x"][random.usize(..3)]);
        let update = match random.u8(..5) {
            0 => format!("a' = a[{} := {value}] and havoc(a)", term(random)),
            1 => format!("a' = [k : i <= k and k < 4 ? a[k + 1] : {value}] and havoc(a)"),
            _ => format!("{name}' = {value} and havoc({name})"),
        };
        let [source, target] = [(); 2].map(|()| random.u8(..3));
        rules += &format!(
            "l{source} -> l{target} {{ {} and {update} }}\n",
            guard(random)
        );
    }
    machine(&format!(
        "{rules} l1 -> bad {{ {} and {} and havoc() }}",
        guard(random),
        guard(random)
    ))
}

#[test]
fn what_partitioning_or_testing_finds_in_seeded_machines_is_certified() {
    let (mut proved, mut refuted) = (0, 0);
    for seed in 0..150 {
        let text = random_machine(&mut Rng::with_seed(seed));
        let partition = if seed % 2 == 0 { PARTITION } else { SPLITTING };
        match (by(partition, 100, &text), by(testing::decide, 2, &text)) {
            (Ok(Unreachable), Err(Stop::Exhausted)) => proved += 1,
            (Err(Stop::Exhausted), Ok(Reachable)) => refuted += 1,
            (Err(Stop::Exhausted), Err(Stop::Exhausted)) => {}
            other => panic!("{other:?} for {text}"),
        }
    }
    assert!(
        proved > 40 && refuted > 10,
        "{proved} proved, {refuted} refuted"
    );
}

/// The failure needs a length that the checksum before it covers, so a change of that must be repaired.
#[test]
fn a_test_gets_past_a_checksum() {
    let text = machine(
        "s -> l { i' = 0 and x' = 1 and 0 <= n' and n' <= 65535 and havoc(i, x, n) }
         l -> l { i < 40 and x' = bitxor<16>(x * x + 77, n + i) and i' = i + 1 and havoc(i, x) }
         l -> k { i >= 40 and 0 <= i' and i' <= 255 and havoc(i) }
         k -> m { exists high : int [0, 255] . (i' = i + 256 * high and havoc(i)) }
         m -> o { i = x and havoc() }
         o -> bad { 3 * n = 123456 and havoc() }",
    );
    assert_eq!(by(testing::decide, 300, &text), Ok(Reachable));
}

#[test]
fn a_test_returns_from_a_shared_procedure_that_writes_an_array() {
    let text = "nts m; a[], n : int;
        shared push { in v : int; initial s; final f;
            s -> f { a' = a[n := v] and n' = n + 1 and havoc(a, n) } }
        main { initial s; error bad;
            s -> l { n' = 0 and a' = [k : 0] }
            l -> m { push(n + 2) }
            m -> l { push(7) }
            l -> bad { a[4] = 6 and a[5] = 7 and havoc() } }";
    assert_eq!(by(testing::decide, 100, text), Ok(Reachable));
}

#[test]
fn induction_keeps_the_failures_that_exclude_themselves() {
    let decided = |claim: &str| {
        let text = machine(&format!(
            "s -> l {{ i' = 0 and havoc(i) }}
             l -> l {{ a' = a[i := i * i] and i' = i + 1 and havoc(a, i) }}
             l -> bad {{ exists k : int . (0 <= k and k < i and {claim} and havoc()) }}"
        ));
        exactly_by(induction::decide, &text)
    };
    assert_eq!(decided("a[k] != k * k"), Ok(Unreachable));
    assert_eq!(decided("a[k] != k"), Err(Stop::Exhausted));
}
