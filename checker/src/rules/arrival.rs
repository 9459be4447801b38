//! Danger invariants (David, Kesseli, Kroening and Lewis): a recurrent set with a rank, which
//! cannot fall for ever, so that the run comes to its goal. See `spec/arrival.md`.

use flatcert_formats::certificate::Value;
use flatcert_formats::certificate::claims::{GhostMove, Goal, Rank, Waypoint};
use flatcert_formats::graph::{Expression, Formula, Sort};

use super::Context;
use super::fact::Replay;
use super::invariant::assignments;
use super::moves::{self, StateSet};
use super::rank::Ranking;
use super::run::sort_at;
use crate::error::{Result, reject, within};

pub struct Arrival<'a> {
    pub fact: usize,
    pub ghosts: &'a [Value],
    pub set: &'a [Waypoint],
    pub ranks: &'a [Rank],
    pub goal: &'a Goal,
}

pub fn check(arrival: &Arrival, replay: &mut Replay, context: &mut Context) -> Result {
    let sorts = arrival.ghosts.iter().map(|value| sort_at(value, 0));
    let Some(ghosts) = sorts.collect::<Option<Vec<Sort>>>() else {
        reject!("arrival.ghosts", "a ghost's first value has slopes");
    };
    let parts = arrival.set.iter().map(|part| (part.location, part.states));
    let set = StateSet::new(parts, &ghosts, context)?;
    set.check_start(arrival.fact, arrival.ghosts, replay, context)?;
    let goal_set = match arrival.goal {
        Goal::Rule(rule) => context.rule(*rule).map(|_| StateSet::default())?,
        Goal::Set(parts) => moves::check_recurrence(parts, context)?,
    };
    let descent = Descent {
        ranking: Ranking::new(arrival.ranks, &ghosts, context)?,
        ghosts,
        set,
        goal: arrival.goal,
    };
    for part in arrival.set {
        let checked = descent.check(part, goal_set.at(Some(part.location)), context);
        checked.map_err(within("location", part.location))?;
    }
    Ok(())
}

struct Descent<'a> {
    ghosts: Vec<Sort>,
    set: StateSet,
    ranking: Ranking,
    goal: &'a Goal,
}

impl Descent<'_> {
    /// {¬Rec(l), Goal(l), c₁, …, cₘ}.
    fn check(&self, part: &Waypoint, has_arrived: Formula, context: &mut Context) -> Result {
        let mut disjuncts = vec![!self.set.at(Some(part.location)), has_arrived];
        for way in &part.moves {
            let demands = self.demands(way, context)?;
            disjuncts.push(moves::instance(&way.way, part.location, &demands, context)?);
        }
        moves::check_step(part.step, disjuncts, context)
    }

    /// What a move must bring about besides its rule: Rec(target)θ and D, unless it is the goal.
    fn demands(&self, way: &GhostMove, context: &mut Context) -> Result<Vec<Formula>> {
        let index = way.way.rule;
        let rule = context.rule(index)?;
        let mut theta = assignments(rule, &way.assignments, &self.ghosts, context)?;
        let roots = theta.values().flat_map(Expression::nodes).collect();
        if let Some(stray) = context.stray_ghost(roots, &self.ghosts, 1)? {
            reject!("invariant.ghost", "{stray} is not declared");
        }
        if *self.goal == Goal::Rule(index) {
            return Ok(Vec::new());
        }
        theta.extend(context.priming(rule)?);
        let stays = context.substitute(self.set.at(rule.target), theta.clone())?;
        Ok(vec![stays, self.ranking.descent(index, theta, context)?])
    }
}
