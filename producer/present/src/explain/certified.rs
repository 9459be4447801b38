//! A certificate that the checker has accepted, with its formulas in the model's graph.
//!
//! Version 1 is told as the special case of version 2 that it is: one fact, or one `never`.

use std::borrow::Cow;

use flatcert_check::audit::{Audit, assess};
use flatcert_check::{Answer, CheckError, Checked, Established, check_any, restate};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::{Claim, Claims, Goal};
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, model_text, read_model_in};

use super::run::Arrival;
use super::{CodeCoverage, Run, TOO_DEEP, in_c_terms};
use crate::logic::Meanings;
use crate::model::Invariants;

/// So many moves of an arrival are executed for a table. If they do not suffice, it has the first few.
const MOVES: [usize; 2] = [2000, 8];

/// The runs are numbered: first the facts, and then the arrivals, in the order of their claims.
/// `established` and `audit` name runs where the checker names facts.
pub struct Certified {
    pub certificate: AnyCertificate,
    pub answer: Answer,
    pub other_answer: Option<Answer>,
    /// `None` for version 1, until `retell`.
    pub audit: Option<Audit>,
    pub model: Model,
    pub claims: Claims,
    /// Those of the claims.
    pub invariants: Vec<Invariants>,
    pub established: Established,
    /// What each entry of the certificate's table denotes.
    table: Vec<Expression>,
    /// The file whose names and lines the model has.
    source: Vec<u8>,
}

impl Certified {
    pub fn check(certificate: AnyCertificate) -> Result<Self, CheckError> {
        let checked = check_any(&certificate, None)?;
        Ok(Self::new(certificate, checked))
    }

    /// `checked` is what the checker has said of this certificate.
    pub fn new(certificate: AnyCertificate, checked: Checked) -> Self {
        let restated = restate(&certificate, &checked.model.machine).expect("it has been accepted");
        let claims = match restated {
            Cow::Borrowed(it) => it.claims.clone(),
            Cow::Owned(it) => it.claims,
        };
        let mut model = checked.model;
        in_c_terms(&mut model, certificate.source());
        let load = |it| Invariants::load(it, &model.machine, Meanings(&checked.table));
        let mut certified = Self {
            source: certificate.source().to_vec(),
            certificate,
            answer: checked.answer,
            other_answer: checked.other_answer,
            audit: checked.audit,
            invariants: claims.invariants.iter().map(load).collect(),
            model,
            claims,
            established: checked.established,
            table: checked.table,
        };
        certified.number_arrivals();
        certified
    }

    /// The checker knows an arrival by the fact that it starts from, which shows too little.
    fn number_arrivals(&mut self) {
        let (known, mut run, mut endless) = (&mut self.established, self.claims.facts.len(), 0);
        for (index, claim) in self.claims.claims.iter().enumerate() {
            match claim {
                Claim::Diverges { .. } => endless += 1,
                Claim::Arrives { goal, .. } => {
                    match goal {
                        Goal::Rule(rule) if known.arrivals.get(rule) != Some(&index) => {}
                        Goal::Rule(rule) => known.fired[*rule] = Some(run),
                        Goal::Set(_) => (known.diverging[endless].0, endless) = (run, endless + 1),
                    }
                    run += 1;
                }
                _ => {}
            }
        }
        if run > self.claims.facts.len() {
            self.audit = assess(&self.model, known, self.claims.audits_loops).ok();
        }
    }

    /// Each with the number of its run.
    pub fn arrivals(&self) -> impl Iterator<Item = (usize, Arrival<'_>)> {
        let arrivals = self.claims.claims.iter().filter_map(|claim| match claim {
            Claim::Arrives {
                fact,
                ghosts,
                set,
                ranks,
                goal,
            } => Some(Arrival {
                fact: *fact,
                ghosts,
                set,
                ranks,
                goal,
            }),
            _ => None,
        });
        (self.claims.facts.len()..).zip(arrivals)
    }

    pub fn run_count(&self) -> usize {
        self.claims.facts.len() + self.arrivals().count()
    }

    /// Takes the names, the lines and the comments from a text that denotes the same machine.
    /// A certificate of version 1 also gains the table of what it says about each property.
    pub fn retell(&mut self, source: &[u8]) {
        if self.version() > 1 && source == self.source {
            return;
        }
        let read = match self.version() {
            1 => read_model_in(source, Reading::Two).or_else(|_| self.certificate.read(source)),
            _ => self.certificate.read(source),
        };
        let Ok(mut told) = read else {
            return;
        };
        for (rule, known) in told.machine.rules.iter_mut().zip(&self.model.machine.rules) {
            rule.formula = known.formula;
        }
        let has_outline = !told.outline.states.is_empty();
        (self.model.machine, self.model.outline) = (told.machine, told.outline);
        in_c_terms(&mut self.model, source);
        self.source = source.to_vec();
        if has_outline || self.audit.is_some() {
            self.audit = assess(&self.model, &self.established, self.claims.audits_loops).ok();
        }
    }

    pub fn version(&self) -> u32 {
        self.certificate.version()
    }

    /// The audit that the certificate was written for. Version 1 holds a mere verdict.
    pub fn own_audit(&self) -> Option<&Audit> {
        self.audit.as_ref().filter(|_| self.version() > 1)
    }

    /// Whether this is the answer to either question, of reachability or of termination.
    pub fn says(&self, answer: Answer) -> bool {
        self.answer == answer || self.other_answer == Some(answer)
    }

    pub fn has_loop_claims(&self) -> bool {
        !(self.established.terminating.is_empty() && self.established.diverging.is_empty())
    }

    /// The model as its reader saw it, whatever its encoding.
    pub fn text(&self) -> String {
        model_text(&self.source).expect("it has been read")
    }

    /// `None` unless the model is a translation.
    pub fn code_coverage(&self) -> Option<CodeCoverage<'_>> {
        CodeCoverage::of(&self.model, &self.established)
    }

    /// `None` if its repeats are nested too deeply to be shown.
    pub fn run_to(&self, run: usize) -> Option<Run<'_>> {
        self.run_within(run, MOVES)
    }

    /// With so many moves of an arrival executed, however far its goal is.
    pub fn run_with_moves(&self, run: usize, moves: usize) -> Option<Run<'_>> {
        self.run_within(run, [moves; 2])
    }

    fn run_within(&self, run: usize, moves: [usize; 2]) -> Option<Run<'_>> {
        let arrival = self.arrivals().find(|(number, _)| *number == run);
        let fact = arrival.map_or(run, |(_, arrival)| arrival.fact);
        let arrival = arrival.map(|(_, arrival)| (arrival, moves));
        Run::to_fact(
            &self.model,
            self.meanings(),
            (&self.claims.facts, fact),
            arrival,
        )
    }

    /// A run as a table, and then the state in which it ends, unless that is the error.
    pub fn run_lines(&self, run: usize, most_rows: usize) -> Vec<String> {
        let Some(run) = self.run_to(run) else {
            return vec![TOO_DEEP.into()];
        };
        let mut lines = run.table(most_rows);
        lines.extend(run.last_state());
        lines
    }

    /// The first run that ends at the error.
    pub fn failing_fact(&self) -> Option<usize> {
        let rules = self.model.machine.rules.iter().zip(&self.established.fired);
        let failing = rules.filter(|(rule, _)| rule.target.is_none());
        failing.filter_map(|(_, fact)| *fact).min()
    }

    pub fn failing_run(&self) -> Option<Run<'_>> {
        self.run_to(self.failing_fact()?)
    }

    /// What the certificate's literals and terms denote in the model's graph.
    pub fn meanings(&self) -> Meanings<'_> {
        Meanings(&self.table)
    }
}
