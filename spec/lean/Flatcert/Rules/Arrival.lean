import Flatcert.Rules.Rank
import Flatcert.Rules.Recurrence

/-! # Danger invariants: a recurrent set with a rank. See `spec/arrival.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- The claim is true once a run takes the rule, or comes into the set. -/
structure Destination (m : Machine) where
  claim : Claim
  rule : Option Nat
  set : StateSet m 0
  taken : ∀ index, rule = some index → m.Fires index → claim.Holds m
  entered : ∀ s ghosts, m.Reachable s → set.Has s ghosts → claim.Holds m

def checkGoal (context : Context m) : Goal → Check (Destination m)
  | .rule index => do
    let _ ← context.rule index "claim.rule"
    return ⟨.fires index, some index, {}, fun | _, rfl, fires => fires, by simp [StateSet.Has, StateSet.formula]⟩
  | .set stored => do
    let ⟨set, endless⟩ ← checkRecurrent context stored
    return ⟨.endless set.rules, none, set, nofun, fun s _ reachable has => ⟨s, reachable, endless _ _ has⟩⟩

/-- A run that has come to `s` is at the goal, or can go on in the set to a lower rank. -/
def Destination.Nears {count} (goal : Destination m) (set : StateSet m count) (ranks : Ranks m count)
    (s : State) (ghosts : Ghosts) : Prop :=
  m.Reachable s → goal.claim.Holds m ∨
    ∃ t next, m.Reachable t ∧ set.Has t next ∧ Below (ranks.value t next) (ranks.value s ghosts)

def Destination.moveCase (goal : Destination m) (context : Context m) (ghosts : Array Kind)
    (set : StateSet m ghosts.size)
    (ranks : Ranks m ghosts.size) (location : Nat) (move : Move) : Check (Case location (goal.Nears set ranks)) := do
  let r ← context.rule move.rule "claim.rule"
  let assignments ← context.table.assignments move.assignments
  let u ← checkAssignments m r.rule ghosts assignments
  (ghostScope ghosts 1).check (assignments.toList.map (·.2.val))
  if isGoal : goal.rule = some move.rule then
    Flatcert.moveCase context location move r [] fun _ _ _ _ taken _ reachable =>
      .inl (goal.taken _ isGoal ⟨_, _, reachable, taken.leads⟩)
  else
    let ⟨stays, inside⟩ ← set.stays r u
    let ⟨descent, descends⟩ ← ranks.descent r.rule (u.θ r.changes)
    Flatcert.moveCase context location move r [stays, descent] fun _ t _ v taken holds reachable =>
      .inr ⟨t, _, taken.leads.reachable reachable, inside _ _ _ _ taken (holds _ (.head _)),
        descends v _ _ _ _ taken.source taken.target (taken.before _) (taken.after _ u) (holds _ (.tail _ (.head _)))⟩

def checkArrives (context : Context m) (s : Reached m) (first : Array Given) (waypoints : Array Recurrence)
    (storedRanks : Array Rank) (storedGoal : Goal) : Check (TrueClaim m) := do
  let some ghosts := first.mapM (·.kind? 0) | reject "arrival.ghosts"
  let set ← readStateSet context ghosts waypoints
  let ⟨start⟩ ← set.checkStart context s first
  let goal ← checkGoal context storedGoal
  let ranks ← readRanks context ghosts storedRanks
  let ⟨nears⟩ ← set.checkParts context (goal.Nears set ranks) fun moves _ => do
    let arrived : Case moves.location (goal.Nears set ranks) := ⟨goal.set.formula (.location moves.location),
      fun s values place holds reachable => .inl (goal.entered s values reachable (by rwa [StateSet.Has, place]))⟩
    return arrived :: (← moves.moves.toList.mapM (goal.moveCase context ghosts set ranks moves.location))
  return ⟨goal.claim, by
    have arrives (rank) (accessible : Acc Below rank) :
        ∀ s values, m.Reachable s → set.Has s values → ranks.value s values = rank → goal.claim.Holds m := by
      induction accessible with | intro rank _ lower =>
      rintro s values reachable has rfl
      obtain done | ⟨t, next, reachable, has, below⟩ := nears s values has reachable
      · exact done
      · exact lower _ below t next reachable has rfl
    have ⟨values, has⟩ := start
    exact arrives _ (Below.accessible _ _ rfl) _ values s.reachable has rfl⟩

end Flatcert
