//! `flatcert`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::sync::Arc;
use std::time::Duration;

use flatcert::calculator::{self, Closure, Power, closure, power};
use flatcert::{
    BigInt, BigUint, Certificate, Engine, LoopNote, Obstacle, Options, Outcome, Progress, Proved,
    ReadError, prove,
};
use flatcert_check::{Verdict, check_against};

// The re-exports are the very types of the other crates.
const _: fn(Certificate) -> flatcert_formats::certificate::Certificate = |it| it;
const _: fn(ReadError) -> flatcert_formats::ReadError = |it| it;
const _: fn(BigInt) -> num_bigint::BigInt = |it| it;
const _: fn(BigUint) -> num_bigint::BigUint = |it| it;
const _: fn(Progress) -> Arc<dyn Fn(&[&str]) + Send + Sync> = |it| it;

const _: [Engine; 3] = [Engine::Auto, Engine::Sat, Engine::Lia];
has_fields!(Options { engine: Engine, timeout: Duration, progress: Option<Progress> });
whole_enum!(Outcome {
    Unreachable(proved: Proved),
    Reachable(proved: Proved),
    Unknown(obstacles: Vec<Obstacle>)
});
has_fields!(Proved {
    certificate: Certificate,
    method: &'static str,
    loops: Vec<LoopNote>,
    faults: Vec<String>
});
has_fields!(LoopNote { location: String, line: usize, prefix: BigInt, period: Option<BigInt> });
has_fields!(Obstacle { line: Option<usize>, reason: String });
const _: fn(&[u8], &Options) -> Result<Outcome, ReadError> = prove;

implements!(Engine => Copy + Debug + Default + Eq);
implements!(Options => Clone + Debug + Default);
implements!(Outcome, Proved => Clone + Debug);
implements!(LoopNote, Obstacle => Clone + Debug + Eq);

const _: fn(ReadError) -> calculator::Error = calculator::Error::Unreadable;
const _: [fn(String) -> calculator::Error; 3] =
    [calculator::Error::NotOctagonal, calculator::Error::TooLarge, calculator::Error::Rejected];
const _: fn(&str) -> Result<Closure, calculator::Error> = closure;
const _: fn(&Closure) -> &BigInt = Closure::prefix;
const _: fn(&Closure) -> Option<&BigInt> = Closure::period;
const _: fn(&Closure) -> &str = Closure::smtlib;
const _: fn(&Closure) -> &Certificate = Closure::certificate;
const _: fn(&Power) -> Option<&[String]> = Power::constraints;

fn any_power(relation: &str, exponent: impl Into<BigUint>) -> Result<Power, calculator::Error> {
    power(relation, exponent)
}

implements!(calculator::Error => Clone + Eq + Error + From<ReadError>);
implements!(Closure => Clone + Debug + Display);
implements!(Power => Clone + Debug + Display + Eq);

#[test]
fn both_verdicts_come_with_certificates_of_version_1() {
    let mut options = Options::default();
    assert_eq!((options.engine, options.timeout), (Engine::Auto, Duration::from_secs(60)));
    options.progress = Some(Arc::new(|_| {}));
    for (model, expected) in [
        (&include_bytes!("../files/safe.nts")[..], Verdict::Unreachable),
        (&include_bytes!("../files/faulty.smt2")[..], Verdict::Reachable),
    ] {
        let (verdict, proved) = match prove(model, &options).unwrap() {
            Outcome::Unreachable(proved) => (Verdict::Unreachable, proved),
            Outcome::Reachable(proved) => (Verdict::Reachable, proved),
            Outcome::Unknown(obstacles) => panic!("{obstacles:?}"),
        };
        let stored = Certificate::decode(&proved.certificate.encode()).unwrap();
        let checked = check_against(&stored, model).unwrap().verdict;
        assert_eq!([verdict, checked], [expected; 2]);
    }
    assert_eq!(prove(b"\n(", &options).unwrap_err().line, 2);
}

#[test]
fn the_calculator_gives_the_same_answers() {
    let swap = "x' = y + 1 and y' = x";
    assert_eq!(any_power(swap, 21u32).unwrap().to_string(), "x' = y + 11 and y' = x + 10");
    let form = closure(swap).unwrap();
    assert_eq!(form.period(), Some(&2.into()));
    let verified = check_against(form.certificate(), swap.as_bytes()).unwrap();
    assert_eq!(verified.verdict, Verdict::Closure);
    assert!(matches!(closure("x' = 2*x"), Err(calculator::Error::NotOctagonal(_))));
}
