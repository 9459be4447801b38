//! What the claims so far say of each loop.

use flatcert_check::audit::{Loop, Status, allowance, endings, proviso};
use flatcert_check::{Answer, Established};
use flatcert_formats::limits::OverLimit;
use flatcert_formats::machine::Model;

/// What is established of one loop.
#[derive(Clone, Debug)]
pub struct LoopAnswer {
    pub shape: Loop,
    pub answer: Option<Answer>,
    /// Whether no run of the model stays in it, be it only because a check fails.
    pub is_ranked: bool,
    /// The fact from which a run stays in the loop for ever.
    pub fact: Option<usize>,
}

pub fn loop_answers(model: &Model, known: &Established) -> Result<Vec<LoopAnswer>, OverLimit> {
    let proviso = proviso(model, known);
    let answer = |(shape, ends): (Loop, Status)| LoopAnswer {
        shape,
        answer: ends
            .max(proviso)
            .choose(Answer::Terminating, Answer::Nonterminating),
        is_ranked: ends == Status::Met,
        fact: ends.fact(),
    };
    let endings = endings(model, known, &mut allowance())?;
    Ok(endings.into_iter().map(answer).collect())
}
