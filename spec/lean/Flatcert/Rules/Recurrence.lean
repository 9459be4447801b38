import Std.Data.DHashMap.Lemmas
import Flatcert.Rules.Moves

/-! # Recurrent sets, and the claim `Diverges`. See `spec/moves.md`. -/
namespace Flatcert
open Stored
variable {m : Machine} {count : Nat}

/-- A set of states and ghosts at one place, with its moves. -/
structure Part (m : Machine) (count : Nat) (place : Place) where
  states : Formula
  about : About m place count states.span ∧ states.span.index = false
  moves : Moves
  here : place = .location moves.location

abbrev StateSet (m : Machine) (count : Nat) := Memo (Part m count)

def readStateSet (context : Context m) (ghosts : Array Kind) (stored : Array Recurrence) :
    Check (StateSet m ghosts.size) :=
  stored.foldlM (init := {}) fun set ⟨literal, moves⟩ => do
    let _ ← m.location moves.location
    let states ← context.table.formula literal
    let ⟨about⟩ ← checkAboutState m (.location moves.location) ghosts [.bool states] "recurrence.scope"
    demand (!set.contains (.location moves.location)) "recurrence.distinct"
    return set.insert (.location moves.location) ⟨states, about _ (.head _), moves, rfl⟩

namespace StateSet

def formula (set : StateSet m count) (place : Place) : Formula := (set.get? place).elim (.not .top) (·.states)

def Has (set : StateSet m count) (s : State) (ghosts : Ghosts) : Prop :=
  (set.formula s.place).holds (stateValuation s.values ghosts)

theorem has_of_shows {set : StateSet m count} {s ghosts v} (shows : Shows m count v s ghosts)
    (holds : (set.formula s.place).holds v) : set.Has s ghosts := by
  unfold Has formula at *
  cases found : set.get? s.place with
  | none => simp [found] at holds
  | some part =>
    rw [found] at holds
    exact (part.states.holds_congr (shows.agree part.about.1 part.about.2)).symm.trans holds

/-- Rec(target)θ, which says that a step stays in the set. -/
def stays (set : StateSet m count) {index} (r : RuleAt m index) (u : Update) :
    Check {f : Formula // ∀ s t ghosts v, Taken r s t ghosts v → f.holds v →
      set.Has t ((u.θ r.changes).apply v .ghost)} := do
  let ⟨f, meaning⟩ ← (u.θ r.changes).onFormula (set.formula r.rule.target)
  return ⟨f, fun _ _ _ v taken holds => has_of_shows (taken.after _ u) (taken.target ▸ (meaning v).mp holds)⟩

def rules (set : StateSet m count) : List Nat := set.toList.flatMap fun part => part.2.moves.moves.toList.map (·.rule)

/-- Requires of each part that its step proves {¬Rec(l), c₁, …, cₘ}. -/
def checkParts (set : StateSet m count) (context : Context m) (p : State → Ghosts → Prop)
    (cases : (moves : Moves) → (∀ move ∈ moves.moves.toList, move.rule ∈ set.rules) →
      Check (List (Case moves.location p))) :
    Check (Proof (∀ s ghosts, set.Has s ghosts → p s ghosts)) := do
  let ⟨all⟩ ← checkEach set.toList.attach.toArray
    (p := fun part => ∀ s ghosts, s.place = part.val.1 →
      part.val.2.states.holds (stateValuation s.values ghosts) → p s ghosts)
    fun ⟨⟨_, part⟩, listed⟩ => do
      let cases ← cases part.moves fun _ member => List.mem_flatMap.mpr ⟨_, listed, List.mem_map_of_mem member⟩
      let ⟨covered⟩ ← checkCases context [part.states] cases part.moves.step
      return ⟨fun s ghosts place holds =>
        covered s ghosts (place.trans part.here) (List.forall_mem_singleton.mpr holds)⟩
  return ⟨fun s ghosts has => by
    unfold Has formula at has
    cases found : set.get? s.place with
    | none => simp [found] at has
    | some part =>
      rw [found] at has
      exact all ⟨⟨_, part⟩, Std.DHashMap.mem_toList_iff_get?_eq_some.mpr found⟩
        (List.mem_toArray.mpr (List.mem_attach ..)) s ghosts rfl has⟩

/-- Requires that the state is in the set, with the ghosts' first values. -/
def checkStart (set : StateSet m count) (context : Context m) (s : Reached m) (given : Array Given) :
    Check (Proof (∃ ghosts, set.Has s.state ghosts)) := do
  demand s.place.isLocation "fact.location"
  let environment (ghosts : Nat → Option Varying) : Environment := ⟨[], fun
    | .old, i => s.store.get? i
    | .ghost, i => ghosts i
    | _, _ => none⟩
  let ghosts ← Environment.computeArrays context given (given.map Given.varying?) fun ghosts =>
    environment (ghosts[·]?.join)
  let some ⟨true, holds⟩ := ((environment (ghosts[·]?)).formula (set.formula s.place)).result context.tables
    | reject "recurrence.start"
  return ⟨nth (valuesAt ghosts []), holds [] _ ⟨.nil, fun r _ _ found => by
    cases r
    case old => exact nth_valuesAt (Store.getElem?_toArray.trans found)
    case ghost => exact nth_valuesAt found
    all_goals cases found⟩⟩

end StateSet

/-- If each state of a set has a successor in it, a run can go on for ever. -/
theorem Machine.endless_of_recurrent {rules} {set : State → Prop}
    (recurrent : ∀ s, set s → ∃ t, set t ∧ ∃ rule ∈ rules, m.Leads rule s t) {s} (start : set s) :
    m.Endless rules s :=
  let next (s : Subtype set) : Subtype set := ⟨_, (recurrent s.1 s.2).choose_spec.1⟩
  let run (n : Nat) := n.repeat next ⟨s, start⟩
  ⟨fun n => (run n).val, rfl, fun n => (recurrent _ (run n).2).choose_spec.2⟩

def checkRecurrent (context : Context m) (stored : Array Recurrence) :
    Check {set : StateSet m 0 // ∀ s ghosts, set.Has s ghosts → m.Endless set.rules s} := do
  let set ← readStateSet context #[] stored
  let inside (s : State) := ∃ ghosts, set.Has s ghosts
  let ⟨recurrent⟩ ← set.checkParts context (fun s _ => ∃ t, inside t ∧ ∃ rule ∈ set.rules, m.Leads rule s t)
    fun moves listed => moves.moves.toList.attach.mapM fun ⟨move, member⟩ => do
      let r ← context.rule move.rule "claim.rule"
      let ⟨stays, meaning⟩ ← set.stays r .keep
      moveCase context moves.location move r [stays] fun _ t _ _ taken holds =>
        ⟨t, ⟨_, meaning _ _ _ _ taken (holds _ (.head _))⟩, _, listed move member, taken.leads⟩
  return ⟨set, fun _ ghosts has =>
    m.endless_of_recurrent (set := inside) (fun s ⟨ghosts, has⟩ => recurrent s ghosts has) ⟨ghosts, has⟩⟩

def checkDiverges (context : Context m) (s : Reached m) (stored : Array Recurrence) :
    Check {rules // (Claim.diverges s.state rules).Holds m} := do
  let ⟨set, endless⟩ ← checkRecurrent context stored
  let ⟨start⟩ ← set.checkStart context s #[]
  return ⟨set.rules, s.reachable, have ⟨_, has⟩ := start; endless _ _ has⟩

end Flatcert
