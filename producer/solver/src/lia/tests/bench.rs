//! Builds formulas with all kinds of node, and confirms what the solver says of them.

use fastrand::Rng;
use flatcert_formats::certificate::{AnyCertificate, Certificate, ProofStep};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Operation, Role, Sort};
use flatcert_formats::limits::Work;
use flatcert_formats::{Reading, read_model_in};
use num_bigint::BigInt;

use super::super::{Answer, Solver, refute, satisfy};
use crate::base::budget::Budget;
use crate::logic::{Lemma, ProofLog, Table, Valuation, applied, product, read};

pub fn number(value: impl Into<BigInt>) -> Linear {
    Linear::number(value)
}

pub fn power(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

fn budget() -> Budget {
    Budget::unlimited().share(super::WORK)
}

/// What a refutation took.
#[derive(Debug)]
pub struct Cost {
    pub work: u64,
    pub steps: usize,
    pub hints: usize,
}

pub struct Bench {
    pub graph: Graph,
    pub rng: Rng,
    /// What `decide` asserts beside its formulas: the ranges of the variables.
    pub ranges: Vec<Formula>,
    /// The variables that have ranges, with their ends.
    bounded: Vec<(NodeId, [BigInt; 2])>,
}

impl Bench {
    pub fn new(seed: u64) -> Self {
        Self {
            graph: Graph::default(),
            rng: Rng::with_seed(seed),
            ranges: Vec::new(),
            bounded: Vec::new(),
        }
    }

    pub fn variable(&mut self, sort: Sort) -> NodeId {
        let index = self.graph.node_count();
        self.graph.variable(Role::Local, index, sort)
    }

    pub fn int(&mut self) -> Linear {
        Linear::node(self.variable(Sort::Int))
    }

    pub fn between(&mut self, least: impl Into<BigInt>, greatest: impl Into<BigInt>) -> Linear {
        let (node, ends) = (self.variable(Sort::Int), [least.into(), greatest.into()]);
        let term = Linear::node(node);
        self.ranges
            .push(self.graph.at_most(&number(ends[0].clone()), &term));
        self.ranges
            .push(self.graph.at_most(&term, &number(ends[1].clone())));
        self.bounded.push((node, ends));
        term
    }

    pub fn word(&mut self, width: u32) -> Linear {
        self.between(0, power(width) - 1)
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn apply(&mut self, operation: Operation, operands: [&Linear; 2]) -> Linear {
        let operands = operands.map(|it| Expression::Int(it.clone()));
        match applied(&mut self.graph, operation, operands.into()) {
            Expression::Int(term) => term,
            _ => unreachable!(),
        }
    }

    pub fn times(&mut self, a: &Linear, b: &Linear) -> Linear {
        product(&mut self.graph, a, b).unwrap()
    }

    pub fn quotient(&mut self, a: &Linear, b: &Linear) -> Linear {
        self.apply(Operation::Quotient, [a, b])
    }

    pub fn remainder(&mut self, a: &Linear, b: &Linear) -> Linear {
        let quotient = self.quotient(a, b);
        a - &self.times(&quotient, b)
    }

    pub fn and(&mut self, a: &Linear, b: &Linear, width: u32) -> Linear {
        self.apply(Operation::BitAnd(width), [a, b])
    }

    pub fn or(&mut self, a: &Linear, b: &Linear, width: u32) -> Linear {
        &(a + b) - &self.and(a, b, width)
    }

    pub fn xor(&mut self, a: &Linear, b: &Linear, width: u32) -> Linear {
        &(a + b) - &(&self.and(a, b, width) * &2.into())
    }

    pub fn wrap(&mut self, term: &Linear, width: u32) -> Linear {
        self.graph.modulo(term, &power(width))
    }

    pub fn right(&mut self, term: &Linear, places: u32) -> Linear {
        crate::logic::shifted(&mut self.graph, term, places as usize)
    }

    pub fn left(&mut self, term: &Linear, places: u32, width: u32) -> Linear {
        self.wrap(&(term * &power(places)), width)
    }

    /// As the readers spell it: a sum over the mask's runs of ones.
    pub fn masked(&mut self, term: &Linear, mask: u64) -> Linear {
        let mut sum = number(0);
        for place in (0..64).filter(|place| mask >> place & 1 == 1) {
            let [low, high] = [place, place + 1].map(|it| &self.right(term, it) * &power(it));
            sum = &sum + &(&low - &high);
        }
        sum
    }

    pub fn read(&mut self, array: NodeId, index: &Linear) -> Linear {
        read(&mut self.graph, array, index)
    }

    pub fn store(&mut self, array: NodeId, index: &Linear, value: &Linear) -> NodeId {
        let mut work = Work::new("steps", u64::MAX);
        self.graph
            .store(array, index, value.clone(), &mut work)
            .unwrap()
    }

    pub fn differ(&mut self, a: &Linear, b: &Linear) -> Formula {
        !self.graph.equal(a, b)
    }

    pub fn comparison(&mut self, a: &Linear, b: &Linear) -> Formula {
        match self.rng.u8(..5) {
            0 | 1 => self.graph.equal(a, b),
            2 => self.differ(a, b),
            3 => self.graph.less(a, b),
            _ => self.graph.at_most(a, b),
        }
    }

    /// Tries every value of the variables that have ranges.
    pub fn has_solution(&self, formulas: &[Formula]) -> bool {
        let mut points = vec![Valuation::default()];
        for (variable, [least, greatest]) in &self.bounded {
            let values = i64::try_from(least).unwrap()..=i64::try_from(greatest).unwrap();
            let moved = |(point, value): (&Valuation, i64)| {
                let mut point = point.clone();
                point.set_int(*variable, value.into());
                point
            };
            let pairs = points
                .iter()
                .flat_map(|point| values.clone().map(move |it| (point, it)));
            points = pairs.map(moved).collect();
        }
        (points.iter()).any(|point| formulas.iter().all(|it| point.holds(&self.graph, *it)))
    }

    /// A model that has been evaluated, or the cost of a proof that the kernel has accepted.
    #[track_caller]
    pub fn decide(&mut self, formulas: &[Formula]) -> Result<Valuation, Cost> {
        let formulas = [&self.ranges[..], formulas].concat();
        let model = satisfy(&self.graph, &formulas, &budget()).unwrap();
        let (mut log, budget) = (ProofLog::default(), budget());
        let lemma = refute(&mut self.graph, &formulas, &|_, _| false, &mut log, &budget).unwrap();
        assert_eq!(model.is_none(), lemma.is_some());
        let Some(lemma) = lemma else {
            let model = model.unwrap();
            assert!(formulas.iter().all(|it| model.holds(&self.graph, *it)));
            return Ok(model);
        };
        let cost = self.confirm(&formulas, &log, lemma);
        Err(Cost {
            work: budget.spent(),
            ..cost
        })
    }

    /// Has the kernel replay the lemma, which must refute the formulas.
    #[track_caller]
    pub fn confirm(&self, formulas: &[Formula], log: &ProofLog, lemma: usize) -> Cost {
        let negates = |literal: &Formula| formulas.contains(&!*literal);
        assert!(log.lemmas()[lemma].clause().iter().all(negates));
        let mut table = Table::default();
        table.step(&self.graph, log, lemma);
        let hints = table.proof.iter().map(|step| match step {
            ProofStep::Resolution { hints, .. } => hints.len(),
            _ => 0,
        });
        let cost = Cost {
            work: 0,
            steps: table.proof.len(),
            hints: hints.sum(),
        };
        replay(table);
        cost
    }

    #[track_caller]
    pub fn refuted(&mut self, formulas: &[Formula]) -> Cost {
        let cost = self.decide(formulas).expect_err("there is a model");
        println!("{}: {cost:?}", std::panic::Location::caller());
        cost
    }

    #[track_caller]
    pub fn proves_equal(&mut self, a: &Linear, b: &Linear) -> Cost {
        let differ = self.differ(a, b);
        self.refuted(&[differ])
    }

    /// Asserts, assumes and interrupts in one solver, and compares with fresh ones.
    /// Whether most checks failed.
    pub fn session(&mut self, pool: &[Formula]) -> bool {
        let (mut solver, mut asserted) = (Solver::default(), self.ranges.clone());
        asserted
            .iter()
            .for_each(|it| solver.assert(&self.graph, *it));
        let mut refuted = 0;
        for round in 0..30 {
            let [a, b, c, d, e] =
                [(); 5].map(|()| self.pick(pool).negated_if(self.rng.u8(..4) == 0));
            if round % 6 == 0 {
                solver.assert_clause(&self.graph, &[d, e]);
                asserted.push(self.graph.or([d, e]));
            }
            let short = budget().share(self.rng.u64(..3_000));
            drop(solver.check(&self.graph, &[a, b, c], &short));
            match solver.check(&self.graph, &[a, b, c], &budget()).unwrap() {
                Answer::Sat(model) => {
                    assert!(
                        asserted
                            .iter()
                            .chain(&[a, b, c])
                            .all(|it| model.holds(&self.graph, *it))
                    );
                }
                Answer::Unsat(core) => {
                    assert!(core.iter().all(|it| [a, b, c].contains(it)));
                    let formulas = [&asserted[..], &core].concat();
                    assert!(
                        satisfy(&self.graph, &formulas, &budget())
                            .unwrap()
                            .is_none()
                    );
                    refuted += 1;
                }
            }
        }
        refuted > 15
    }
}

/// The checker replays every step of a certificate, whether a claim uses it or not.
#[track_caller]
fn replay(table: Table) {
    let source = b"(assert (=> false false))(check-sat)";
    let mut certificate = Certificate::new(source, &read_model_in(source, Reading::Three).unwrap());
    (certificate.table, certificate.proof) = (table.entries, table.proof);
    if let Err(error) = flatcert_check::check_any(&AnyCertificate::V3(certificate), None) {
        panic!("{error}");
    }
}

#[test]
#[should_panic(expected = "resolution.conflict")]
fn a_wrong_lemma_does_not_pass() {
    let (mut bench, mut log) = (Bench::new(0), ProofLog::default());
    let clause = vec![Formula::positive(bench.variable(Sort::Bool))];
    let hints = Vec::new();
    let (lemma, mut table) = (
        log.add(Lemma::Resolution { clause, hints }),
        Table::default(),
    );
    table.step(&bench.graph, &log, lemma);
    replay(table);
}
