//! All the powers of a relation, with a certificate.

use std::fmt;

use flatcert_check::CheckError;
use flatcert_formats::certificate::v1::{Certificate, Evidence};
use flatcert_formats::certificate::{AnyCertificate, machine_digest, source_digest};
use flatcert_formats::graph::{Expression, Linear, Sort};
use num_bigint::BigInt;

use super::input::Input;
use super::text::Writer;
use super::{Error, MOST_WORK, too_large};
use crate::base::budget::Budget;
use crate::logic::GraphExt;
use crate::logic::print::{Notation, smtlib};
use crate::loops::octagon::{ClosedForm, Vertices};

/// The exact closed form of a relation's powers. It prints as text for a person to read.
#[derive(Clone, Debug)]
pub struct Closure {
    prefix: BigInt,
    period: Option<BigInt>,
    endless: Option<Vec<String>>,
    text: String,
    smtlib: String,
    certificate: AnyCertificate,
}

impl Closure {
    /// The first power from which the bounds move at constant rates, or the first that is empty.
    pub fn prefix(&self) -> &BigInt {
        &self.prefix
    }

    /// The rounds after which the rates repeat. `None` if the powers become empty.
    pub fn period(&self) -> Option<&BigInt> {
        self.period.as_ref()
    }

    /// Constraints on exactly the states from which the loop can run for ever.
    /// `None` if every run of it ends.
    ///
    /// ```
    /// use flatcert::calculator::closure;
    ///
    /// assert_eq!(closure("x > 0 and x' = x + 1")?.endless_from().unwrap(), ["x >= 1"]);
    /// assert_eq!(closure("x > 0 and x' = x - 1")?.endless_from(), None);
    /// # Ok::<(), flatcert::calculator::Error>(())
    /// ```
    pub fn endless_from(&self) -> Option<&[String]> {
        self.endless.as_deref()
    }

    /// A `define-fun` named `closure`, over the number of rounds, the old values and the new ones.
    ///
    /// ```
    /// let count = flatcert::calculator::closure("x' = x + 2")?;
    /// let head = "(define-fun closure ((n Int) (x Int) (|x'| Int)) Bool";
    /// assert!(count.smtlib().starts_with(head));
    /// # Ok::<(), flatcert::calculator::Error>(())
    /// ```
    pub fn smtlib(&self) -> &str {
        &self.smtlib
    }

    /// The rates of every power, which the checker has accepted.
    pub fn certificate(&self) -> &AnyCertificate {
        &self.certificate
    }
}

impl fmt::Display for Closure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// The relation between the values before and after n rounds, for every n at once.
///
/// ```
/// use flatcert::calculator::{Error, closure};
///
/// let climb = closure("0 <= x and x' >= x + 3 and x' <= 100")?;
/// assert_eq!((climb.prefix(), climb.period()), (&34.into(), None));
/// assert!(climb.to_string().contains("x' >= x + 3*n"));
///
/// assert!(matches!(closure("x' = 2*x"), Err(Error::NotOctagonal(_))));
/// # Ok::<(), Error>(())
/// ```
pub fn closure(relation: &str) -> Result<Closure, Error> {
    let mut input = Input::read(relation)?;
    let budget = Budget::unlimited().share(MOST_WORK);
    let (form, groups) = ClosedForm::by_groups(&input.relation, &budget).map_err(too_large)?;
    let certificate = AnyCertificate::V1(Certificate {
        source: relation.into(),
        source_digest: source_digest(relation.as_bytes()),
        machine_digest: machine_digest(&input.model),
        table: Vec::new(),
        proof: Vec::new(),
        evidence: Evidence::Closure(groups),
    });
    flatcert_check::check_any(&certificate, None).map_err(|error| match error {
        CheckError::OverLimit(limit) => Error::TooLarge(limit.to_string()),
        other => Error::Rejected(other.to_string()),
    })?;

    let eventual = form.eventual_pieces(&budget).map_err(too_large)?;
    let writer = Writer::new(input.names(Notation::Infix));
    let endless = form.endless(&budget).map_err(too_large)?;
    let endless = endless.map(|states| writer.matrix(&states, &budget));
    let endless = endless.transpose().map_err(too_large)?;
    Ok(Closure {
        prefix: form.prefix(),
        period: form.period(),
        text: writer.closed_form(&form, &eventual, endless.as_deref()),
        endless,
        smtlib: definition(&mut input, &form),
        certificate,
    })
}

fn definition(input: &mut Input, form: &ClosedForm) -> String {
    let (mut names, variables) = input.names(Notation::SmtLib);
    let graph = &mut input.model.graph;
    let count = graph.fresh(Sort::Int);
    let parameters = [names.node(count, "n")].into_iter().chain(variables);
    let parameters: Vec<String> = parameters.map(|name| format!("({name} Int)")).collect();
    let vertices = Vertices::new(&input.old, &input.new);
    let formula = form.formula(graph, &vertices, &Linear::node(count));
    let body = smtlib(graph, &names, &Expression::Bool(formula));
    let parameters = parameters.join(" ");
    format!("(define-fun closure ({parameters}) Bool\n  {body})")
}
