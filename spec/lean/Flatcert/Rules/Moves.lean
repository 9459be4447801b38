import Flatcert.Rules.Inductive
import Flatcert.Runs.Evaluation

/-! # Whether a run can go on: always or never. See `spec/moves.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- The rule leads from `s` to `t`, and `v` is the valuation of that step, with these ghosts. -/
structure Taken {index} (r : RuleAt m index) (s t : State) (ghosts : Ghosts) (v : Valuation) : Prop where
  leads : m.Leads index s t
  source : s.place = r.rule.source
  target : t.place = r.rule.target
  before : ∀ count, Shows m count v s ghosts
  after : ∀ count (u : Update), Shows m count ((u.θ r.changes).apply v) t ((u.θ r.changes).apply v .ghost)

/-- A move's values. The rule's formula does not mention a kept variable as New. -/
def choosing {index} (r : RuleAt m index) (listed locals : Array Closed) : Substitution where
  image
    | .new, i =>
      if i < (m.variables r.rule.target).size then (r.changes.find? i).elim (.var .old i) (.nth listed) else .unused
    | .local, i => .nth locals i
    | _, _ => .same
  touches s := s.new || s.local
  keeps s untouched := ⟨fun _ => rfl, fun role i has => by cases role <;> first | rfl | simp_all [Span.Has]⟩

theorem apply_choosing {index} {r : RuleAt m index} {listed locals old ghosts} (v) (h : v = stateValuation old ghosts) :
    (choosing r listed locals).apply v =
    (stepValuation old (r.after old (valuesOf listed v)).values (valuesOf locals v)).set .ghost ghosts := by
  subst h
  funext role i
  cases role
  case new =>
    refine Eq.trans ?_ r.nth_after.symm
    simp only [Substitution.apply, choosing]
    split
    · cases r.changes.find? i with
      | none => rfl
      | some => exact Image.value_nth
    · rfl
  case «local» => exact Image.value_nth (r := .local) (j := i)
  all_goals rfl

/-- A formula that implies `p` of the states at a location. -/
abbrev Case (location : Nat) (p : State → Ghosts → Prop) :=
  {f : Formula // ∀ s ghosts, s.place = .location location → f.holds (stateValuation s.values ghosts) → p s ghosts}

/-- The move's instance of its rule and the demands. `enough` says what follows from such a step. -/
def moveCase (context : Context m) (location : Nat) (move : Move) (r : RuleAt m move.rule) (demands : List Formula)
    {p : State → Ghosts → Prop}
    (enough : ∀ s t ghosts v, Taken r s t ghosts v → (∀ f ∈ demands, f.holds v) → p s ghosts) :
    Check (Case location p) := do
  let ⟨source⟩ ← require (r.rule.source = .location location) "moves.source"
  let ⟨callless⟩ ← require r.rule.calls.isEmpty "moves.calls"
  let listed ← move.state.mapM context.table.closed
  let ⟨listedFit⟩ ← require (listed.map (·.val.kind) = r.listedKinds) "moves.values"
  let locals ← move.locals.mapM context.table.closed
  let ⟨localsFit⟩ ← require (locals.map (·.val.kind) = r.rule.locals) "moves.values"
  let ⟨all, ha⟩ ← mkAnd (r.rule.formula :: demands)
  let ⟨case, hc⟩ ← (choosing r listed locals).onFormula all
  return ⟨case, fun s ghosts place holds => by
    have holds := (ha _).mp ((hc _).mp holds)
    rw [apply_choosing _ rfl, List.forall_mem_cons,
      Formula.holds_congr _ (Span.agree_set fun _ => by simp [Span.Has, r.tidy.plain.1])] at holds
    have step := r.step (place.trans source.symm) (kinds_valuesOf.trans localsFit)
      (kinds_valuesOf.trans listedFit) holds.1
    exact enough s _ ghosts _ ⟨⟨_, _, r.found, step, by simp [Array.isEmpty_iff.mp callless]⟩, step.source, step.target,
      fun _ => ⟨fun _ _ => rfl, fun _ _ => rfl⟩, fun _ u => u.shows step rfl rfl⟩ holds.2⟩

/-- Requires that the step proves {¬premise…, c₁, …, cₘ}. -/
def checkCases {location p} (context : Context m) (premises : List Formula) (cases : List (Case location p))
    (step : Nat) :
    Check (Proof (∀ s ghosts, s.place = .location location →
      (∀ f ∈ premises, f.holds (stateValuation s.values ghosts)) → p s ghosts)) := do
  let ⟨valid⟩ ← context.proves step (premises.map (·.negate) ++ cases.map (·.val)) "moves.step"
  return ⟨fun s ghosts place given => by
    have ⟨_, member, holds⟩ := valid (stateValuation s.values ghosts)
    obtain member | member := List.mem_append.mp member <;> obtain ⟨f, listed, rfl⟩ := List.mem_map.mp member
    · simp [given f listed] at holds
    · exact f.property s ghosts place holds⟩

def checkMoves (context : Context m) (inv : Inductive m) (stored : Moves) :
    Check (Proof ((Claim.moves stored.location).Holds m)) := do
  let _ ← m.location stored.location
  let place := Place.location stored.location
  let cases ← stored.moves.toList.mapM fun move => do
    let r ← context.rule move.rule "claim.rule"
    moveCase (p := fun s _ => ∃ rule t, m.Leads rule s t) context stored.location move r []
      fun _ _ _ _ taken _ => ⟨_, _, taken.leads⟩
  let ⟨opens⟩ ← checkCases context
    (inv.own.formula place :: inv.assumes.toList.map (·.val.formula place)) cases stored.step
  return ⟨fun s reachable here => by
    have ⟨ghosts, holds⟩ := inv.sound context reachable
    refine opens s ghosts here ?_
    rw [List.forall_mem_cons, List.forall_mem_map, show place = s.place from here.symm]
    exact ⟨Everywhere.holds holds, fun a _ =>
      (Assumption.everywhere (count := 0) (ghosts := ghosts) a reachable ⟨fun _ _ => rfl, fun _ _ => rfl⟩).holds⟩⟩

/-- Puts a state's Int and Bool values for the Old variables. -/
def fixing (values : Array Varying) : Substitution where
  image
    | .old, i => match values[i]? with
      | some (.int a) => .of ⟨.int (.number (a.value [])), rfl⟩
      | some (.bool b) => .of (.truth b)
      | _ => .same
    | _, _ => .same

theorem apply_fixing {values} {v : Valuation} (h : v .old = nth (valuesAt values [])) :
    (fixing values).apply v = v := by
  funext r i
  cases r
  case old =>
    simp only [Substitution.apply, fixing]
    split
    next found => rw [h, nth_valuesAt found]; rfl
    next found => rw [h, nth_valuesAt found]; exact congrArg Value.bool Formula.holds_constant
    next => rfl
  all_goals rfl

def checkStuck (context : Context m) (s : Reached m) (steps : Array Nat) :
    Check (Proof ((Claim.stuck s.state).Holds m)) := do
  demand s.place.isLocation "fact.location"
  let values := s.store.toArray
  let leaving := m.rules.filter (·.source = s.place)
  let ⟨count⟩ ← require (steps.size = leaving.size) "stuck.rules"
  let ⟨all⟩ ← checkBelow leaving.size
    (p := fun i => ∀ (h : i < leaving.size) locals t, ¬m.Step leaving[i] s.state locals t) fun i _ => do
      let ⟨enabled, meaning⟩ ← (fixing values).onFormula leaving[i].formula
      let ⟨valid⟩ ← context.proves steps[i] [enabled.negate] "stuck.step"
      return ⟨fun _ locals t step => by
        let v := stepValuation s.state.values t.values locals
        have := (meaning v).mpr (by simpa only [apply_fixing (v := v) (values := values) rfl] using step.holds)
        simpa [this] using valid v⟩
  return ⟨s.reachable, fun _ t ⟨rule, locals, found, step, _⟩ => by
    have member : rule ∈ leaving := Array.mem_filter.mpr ⟨Array.mem_of_getElem? found, decide_eq_true step.source.symm⟩
    obtain ⟨i, below, rfl⟩ := Array.getElem_of_mem member
    exact all i below below locals t step⟩

end Flatcert
