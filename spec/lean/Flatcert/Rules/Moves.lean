import Std.Data.HashMap.Lemmas
import Flatcert.Rules.Inductive

/-! # Whether a run can go on: always, never, or for ever. See `spec/moves.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

abbrev Reached (m : Machine) := {s : State // m.Reachable s}

/-- The move's rule leads from `s` to a state whose goal holds of its New values. -/
def Opens (m : Machine) (goal : Place → Formula) (move : Move) (s : State) : Prop :=
  ∃ t locals, m.Leads move.rule s t ∧ (goal t.place).holds (stepValuation s.values t.values locals)

def choosing (state locals : Array Expression) : Substitution where
  image
    | .old, i => .var .old i
    | .new, i => .nth state i
    | .local, i => .nth locals i
    | .ghost, _ => .unused

theorem apply_choosing {state locals v old} (h : v Role.old = nth old) :
    (choosing state locals).apply v = stepValuation old (state.map (·.value v)) (locals.map (·.value v)) := by
  funext r i
  cases r
  · exact congrFun h i
  · exact Image.value_nth
  · exact Image.value_nth
  · rfl

/-- The cᵢ of some moves. -/
def moveCases (context : Context m) (location : Nat) (goal : Place → Formula) : (moves : List Move) →
    Check {fs : List Formula // ∀ v (s : State), s.place = .location location → v .old = nth s.values →
      ∀ f ∈ fs, f.holds v → ∃ move ∈ moves, Opens m goal move s}
  | [] => pure ⟨[], by simp⟩
  | move :: moves => do
    let ⟨rule, found⟩ ← lookUp m.rules move.rule "claim.rule"
    let ⟨source⟩ ← require (rule.source = .location location) "moves.source"
    let ⟨callless⟩ ← require rule.calls.isEmpty "claim.calls"
    let state ← move.state.mapM context.table.operand
    let ⟨stateFits⟩ ← require (state.map Expression.kind = m.variables rule.target) "moves.values"
    let locals ← move.locals.mapM context.table.operand
    let ⟨localsFit⟩ ← require (locals.map Expression.kind = rule.locals) "moves.values"
    let ⟨both, hb⟩ ← mkAnd [rule.formula, goal rule.target]
    let ⟨first, hf⟩ ← (choosing state locals).onFormula both
    let ⟨rest, hr⟩ ← moveCases context location goal moves
    return ⟨first :: rest, fun v s place old => List.forall_mem_cons.mpr ⟨
      fun holds => by
        have holds := (hb _).mp ((hf v).mp holds)
        rw [apply_choosing old] at holds
        refine ⟨move, .head _, ⟨rule.target, state.map (·.value v)⟩, locals.map (·.value v),
          ⟨rule, locals.map (·.value v), found, ?_, by simp [Array.isEmpty_iff.mp callless]⟩,
          holds _ (by simp)⟩
        exact ⟨place.trans source.symm, rfl, (kinds_of_values _).trans localsFit,
          (kinds_of_values _).trans stateFits, holds _ (.head _)⟩,
      fun f member holds =>
        have ⟨other, member, opens⟩ := hr v s place old f member holds
        ⟨other, .tail _ member, opens⟩⟩⟩

/-- Requires that the step proves {¬premise, c₁, …, cₘ}. -/
def checkSomeMove (context : Context m) (premise : Formula) (stored : Moves) (goal : Place → Formula) :
    Check (Proof (∀ (s : State) ghosts, s.place = .location stored.location →
      premise.holds (stateValuation s.values ghosts) → ∃ move ∈ stored.moves.toList, Opens m goal move s)) := do
  let ⟨options, opens⟩ ← moveCases context stored.location goal stored.moves.toList
  let ⟨valid⟩ ← context.proves stored.step (premise.negate :: options) "moves.step"
  return ⟨fun s ghosts place holds => by
    have ⟨f, member, isOpen⟩ : ∃ f ∈ options, f.holds (stateValuation s.values ghosts) := by
      simpa [holds] using valid (stateValuation s.values ghosts)
    exact opens _ s place rfl f member isOpen⟩

def checkMoves (context : Context m) (inv : Inductive m) (stored : Moves) :
    Check (Proof ((Claim.moves stored.location).Holds m)) := do
  let _ ← m.location stored.location
  let ⟨opens⟩ ← checkSomeMove context (inv.formula (.location stored.location)) stored fun _ => .top
  return ⟨fun s reachable place =>
    have ⟨ghosts, holds⟩ := inv.sound context reachable
    have ⟨move, _, t, _, leads, _⟩ := opens s ghosts place (place ▸ holds)
    ⟨move.rule, t, leads⟩⟩

/-- Puts a state's values for the Old variables. -/
def fixing (values : Array Value) : Substitution where
  image
    | .old, i => .of (nth values i).toExpression
    | r, i => .var r i

theorem apply_fixing {values v} (h : v Role.old = nth values) : (fixing values).apply v = v := by
  funext r i
  cases r
  case old => exact Value.value_toExpression.trans (congrFun h i).symm
  all_goals rfl

def checkStuck (context : Context m) (s : Reached m) (steps : Array Nat) :
    Check (Proof ((Claim.stuck s.val).Holds m)) := do
  demand s.val.place.isLocation "fact.location"
  let leaving := m.rules.filter (·.source = s.val.place)
  let ⟨count⟩ ← require (steps.size = leaving.size) "stuck.rules"
  let ⟨all⟩ ← checkBelow leaving.size
    (p := fun i => ∀ (h : i < leaving.size) locals t, ¬m.Step leaving[i] s.val locals t) fun i _ => do
      let ⟨enabled, meaning⟩ ← (fixing s.val.values).onFormula leaving[i].formula
      let ⟨valid⟩ ← context.proves steps[i] [enabled.negate] "stuck.step"
      return ⟨fun _ locals t step => by
        let v := stepValuation s.val.values t.values locals
        have := (meaning v).mpr (by simpa only [apply_fixing (v := v) (values := s.val.values) rfl] using step.holds)
        simpa [this] using valid v⟩
  return ⟨s.property, fun _ t ⟨rule, locals, found, step, _⟩ => by
    have member : rule ∈ leaving :=
      Array.mem_filter.mpr ⟨Array.mem_of_getElem? found, by simp [step.source]⟩
    obtain ⟨i, below, rfl⟩ := Array.getElem_of_mem member
    exact all i below below locals t step⟩

/-- A recurrent set at one location. -/
structure Part where
  states : Formula
  about : AboutState 0 states.Mentions
  primed : priming.val.FormulaImage states
  moves : Moves

def readParts (context : Context m) (stored : Array Recurrence) : Check (Std.HashMap Place Part) :=
  stored.foldlM (init := {}) fun parts ⟨literal, moves⟩ => do
    let declared ← m.location moves.location
    let states ← context.table.formula literal
    let ⟨about⟩ ← checkAboutState declared #[] [.bool states] "recurrence.scope"
    demand (!parts.contains (.location moves.location)) "recurrence.distinct"
    let primed ← priming.val.onFormula states
    return parts.insert (.location moves.location) ⟨states, about _ (.head _), primed, moves⟩

/-- If each state of a set has a successor in it, a run can go on for ever. -/
theorem Machine.endless_of_recurrent {rules} {set : State → Prop}
    (recurrent : ∀ s, set s → ∃ t, set t ∧ ∃ rule ∈ rules, m.Leads rule s t) {s} (start : set s) :
    m.Endless rules s :=
  let next (s : Subtype set) : Subtype set := ⟨_, (recurrent s.1 s.2).choose_spec.1⟩
  let run (n : Nat) := n.repeat next ⟨s, start⟩
  ⟨fun n => (run n).val, rfl, fun n => (recurrent _ (run n).2).choose_spec.2⟩

def checkDiverges (context : Context m) (s : Reached m) (stored : Array Recurrence) :
    Check {rules // (Claim.diverges s.val rules).Holds m} := do
  let parts ← readParts context stored
  let inside (t : State) := ∃ part, parts[t.place]? = some part ∧
    part.states.holds (stateValuation t.values (nth #[]))
  demand s.val.place.isLocation "fact.location"
  let ⟨start⟩ : Proof (inside s.val) ← match found : parts[s.val.place]? with
    | none => reject "recurrence.start"
    | some part => do
      let ⟨value, meaning⟩ ← (fixing s.val.values).onFormula part.states
      let ⟨same⟩ ← require (value = .top) "recurrence.start"
      pure ⟨part, found, by
        simpa [same, apply_fixing (v := stateValuation s.val.values (nth #[])) rfl]
          using meaning (stateValuation s.val.values (nth #[]))⟩
  let goal (place : Place) : Formula := parts[place]?.elim (.not .top) (·.primed.val)
  let ⟨all⟩ ← checkEach parts.toArray
    (p := fun entry => ∀ t : State, t.place = entry.1 →
      entry.2.states.holds (stateValuation t.values (nth #[])) →
      ∃ move ∈ entry.2.moves.moves.toList, Opens m goal move t)
    fun (place, part) => do
      let ⟨same⟩ ← require (place = .location part.moves.location) "claim.location"
      let ⟨opens⟩ ← checkSomeMove context part.states part.moves goal
      return ⟨fun t here => opens t _ (here.trans same)⟩
  let rules := parts.toArray.toList.flatMap fun entry => entry.2.moves.moves.toList.map (·.rule)
  return ⟨rules, s.property, m.endless_of_recurrent (set := inside) (start := start) <| by
    rintro t ⟨part, found, holds⟩
    have listed := Std.HashMap.mem_toArray_iff_getElem?_eq_some.mpr found
    have ⟨move, member, u, locals, leads, arrives⟩ := all _ listed t rfl holds
    refine ⟨u, ?_, move.rule,
      List.mem_flatMap.mpr ⟨_, Array.mem_toList_iff.mpr listed, List.mem_map_of_mem member⟩, leads⟩
    cases next : parts[u.place]? with
    | none => simp [goal, next] at arrives
    | some part =>
      simp only [goal, next, Option.elim] at arrives
      have shows : Shows 0 (priming.val.apply (stepValuation t.values u.values locals)) u.values (nth #[]) :=
        ⟨priming.property _, nofun⟩
      exact ⟨part, next, Formula.holds_congr _ (shows.agree part.about) ▸ (part.primed.property _).mp arrives⟩⟩

end Flatcert
