//! A certificate that the checker has accepted, with its formulas in the model's graph.

use flatcert_check::shell::hex;
use flatcert_check::{CheckError, Verdict, check};
use flatcert_formats::certificate::{
    Certificate, Evidence, FORMAT_VERSION, Invariant, Literal, Operand,
};
use flatcert_formats::graph::{Expression, Linear};
use flatcert_formats::machine::{Language, Model};
use flatcert_formats::model_text;

use super::Run;
use crate::logic::print::{counted, short_number};
use crate::model::Invariants;

pub struct Certified {
    pub certificate: Certificate,
    pub verdict: Verdict,
    pub model: Model,
    invariants: Invariants,
}

/// The evidence, ready to be shown.
pub enum Content<'a> {
    Invariants(&'a Invariants),
    /// `None` if its repeats are nested too deeply to be shown.
    Run(Option<Run<'a>>),
    Closure,
}

impl Certified {
    pub fn check(certificate: Certificate) -> Result<Self, CheckError> {
        let verified = check(&certificate)?;
        let invariants = match &certificate.evidence {
            Evidence::Unreachable(invariant) => load(invariant, &verified.table),
            _ => Invariants::default(),
        };
        Ok(Self {
            certificate,
            verdict: verified.verdict,
            model: verified.model,
            invariants,
        })
    }

    pub fn content(&self) -> Content<'_> {
        match &self.certificate.evidence {
            Evidence::Unreachable(_) => Content::Invariants(&self.invariants),
            Evidence::Reachable(items) => Content::Run(Run::new(&self.model.machine, items)),
            Evidence::Closure(_) => Content::Closure,
        }
    }

    /// The embedded model as its reader saw it, whatever its encoding.
    pub fn text(&self) -> String {
        model_text(&self.certificate.source).expect("the checker has read it")
    }

    /// What exactly was established.
    pub fn statement(&self) -> &'static str {
        match self.verdict {
            Verdict::Unreachable => {
                "No run of the model, however long, reaches its error. Integers are unbounded."
            }
            Verdict::Reachable => "A run of the model reaches its error. Integers are unbounded.",
            Verdict::Closure => "The certificate gives every power of the relation exactly.",
        }
    }

    /// Each with its heading.
    pub fn facts(&self) -> Vec<[String; 2]> {
        let version = env!("CARGO_PKG_VERSION");
        let facts = [
            ("machine", self.size()),
            ("text SHA-256", hex(&self.certificate.source_digest)),
            ("machine SHA-256", hex(&self.certificate.machine_digest)),
            ("evidence", self.evidence()),
            (
                "versions",
                format!("certificate format {FORMAT_VERSION}, checked by flatcert {version}"),
            ),
        ];
        facts.map(|(heading, fact)| [heading.into(), fact]).into()
    }

    fn size(&self) -> String {
        let machine = &self.model.machine;
        let language = match self.model.language {
            Language::Horn => "Horn clauses",
            Language::Nts => "NTS",
            _ => {
                let variables = counted(machine.variables(Some(0)).len(), "variable");
                return format!("one loop on {variables}");
            }
        };
        let locations = counted(machine.locations.len(), "location");
        let rules = counted(machine.rules.len(), "rule");
        format!("{locations} and {rules}, read from {language}")
    }

    fn evidence(&self) -> String {
        match &self.certificate.evidence {
            Evidence::Unreachable(invariant) => {
                let ghosts = match invariant.ghosts.len() {
                    0 => String::new(),
                    count => format!(" with {}", counted(count, "ghost variable")),
                };
                let steps = counted(self.certificate.proof.len(), "step");
                format!("an inductive invariant{ghosts}, proved in {steps}")
            }
            Evidence::Reachable(items) => {
                let run = Run::new(&self.model.machine, items);
                let steps = run.and_then(|run| run.last_step());
                let length = steps.map(|it| format!(" of {}", counted(short_number(&it), "step")));
                let items = counted(items.len(), "item");
                format!("a run{}, stored as {items}", length.unwrap_or_default())
            }
            Evidence::Closure(groups) => {
                let phases: usize = groups.iter().map(|it| it.phases.len()).sum();
                let (phases, groups) = (counted(phases, "phase"), counted(groups.len(), "group"));
                format!("{phases} of powers, over {groups} of variables")
            }
        }
    }
}

/// `table` holds what each entry denotes. The checker has seen to all indices and sorts.
fn load(invariant: &Invariant, table: &[Expression]) -> Invariants {
    let formula = |literal: &Literal| match &table[literal.0 / 2] {
        Expression::Bool(formula) => formula.negated_if(literal.0 % 2 == 1),
        Expression::Int(_) => unreachable!("a literal names a formula"),
    };
    let expression = |operand: &Operand| match operand {
        Operand::Bool(literal) => Expression::Bool(formula(literal)),
        Operand::Int(term) => {
            let summands = term.summands.iter();
            let summands = summands.map(|(entry, it)| (table[*entry].nodes()[0], it.clone()));
            Expression::Int(Linear::new(summands.collect(), term.constant.clone()))
        }
    };
    let assignments = invariant.rules.iter().map(|rule| {
        let pairs = rule.assignments.iter();
        pairs.map(|(ghost, it)| (*ghost, expression(it))).collect()
    });
    Invariants {
        ghosts: invariant.ghosts.clone(),
        locations: invariant.locations.iter().map(formula).collect(),
        assignments: assignments.collect(),
    }
}
