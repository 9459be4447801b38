import Flatcert.Graph.Indices
import Flatcert.Graph.Scope
import Flatcert.Rules.Clause
import Flatcert.Runs.Cells

/-! # What the evidence is checked against -/
namespace Flatcert
variable {m : Machine}

/-- What every reader sees to, as far as the proof needs it. -/
structure Machine.Tidy (m : Machine) (rule : Rule) : Prop where
  ascending : Ascending rule.changes
  listed : ∀ i ∈ rule.changes, i < (m.variables rule.target).size
  kept : ∀ i < (m.variables rule.target).size, i ∉ rule.changes →
    (m.variables rule.source)[i]? = (m.variables rule.target)[i]?
  plain : rule.formula.span.ghosts = 0 ∧ rule.formula.span.index = false

def checkKept (source target : Array Kind) (changes : Indices) :
    Check (Proof (∀ i < target.size, i ∉ changes.items → source[i]? = target[i]?)) :=
  match sameKinds source target with
  | isTrue same => pure ⟨fun _ _ _ => same ▸ rfl⟩
  | isFalse _ => do
    let ⟨common, same⟩ := commonPrefix source target
    let ⟨rest⟩ ← checkBelow (target.size - common) fun i _ =>
      require (source[common + i]? = target[common + i]? ∨ changes.contains (common + i)) "machine.scope"
    return ⟨fun i _ kept => by
      by_cases early : i < common
      · exact same i early
      · simpa [show common + (i - common) = i by omega, kept] using rest (i - common) (by omega)⟩

/-- Requires that the rules keep to the machine's locations and to their own variables. -/
def Machine.checkScopes (m : Machine) : Check (Proof (∀ rule ∈ m.rules, m.Tidy rule)) :=
  checkEach m.rules fun rule => do
    let isKnown (place : Place) := if let .location l := place then l < m.locations.size else true
    let fits (call : Call) := m.locations[call.location]?.any fun kinds =>
      call.arguments.map (rule.locals[·]?) == kinds.map some
    demand (isKnown rule.source && isKnown rule.target && rule.calls.all fits) "machine.scope"
    Scope.check { requirement := "machine.scope", allows := m.owns rule } [.bool rule.formula]
    let ⟨ascending⟩ ← checkAscending rule.changes "machine.scope"
    let ⟨listed⟩ ← require (∀ i ∈ rule.changes, i < (m.variables rule.target).size) "machine.scope"
    let ⟨kept⟩ ← checkKept (m.variables rule.source) (m.variables rule.target) ⟨_, ascending⟩
    let span := rule.formula.span
    let ⟨plain⟩ ← require (span.ghosts = 0 ∧ span.index = false ∧ span.bound = false) "machine.scope"
    return ⟨ascending, listed, kept, plain.1, plain.2.1⟩

structure Context (m : Machine) where
  table : Table
  theorems : Array Theorem
  tables : Tables
  tidy : ∀ rule ∈ m.rules, m.Tidy rule

/-- Requires that a step proves the disjunction. -/
def Context.proves (context : Context m) (step : Nat) (disjuncts : List Formula)
    (requirement : String) : Check (Proof (Valid disjuncts)) := do
  let ⟨clause, _⟩ ← lookUp context.theorems step requirement
  let ⟨subset⟩ ← require (isSubset clause.val disjuncts) requirement
  return ⟨clause.property.mono subset⟩

/-- The rule with this index. -/
structure RuleAt (m : Machine) (index : Nat) where
  rule : Rule
  found : m.rules[index]? = some rule
  tidy : m.Tidy rule

def Context.rule (context : Context m) (index : Nat) (requirement : String) : Check (RuleAt m index) := do
  let ⟨rule, found⟩ ← lookUp m.rules index requirement
  return ⟨rule, found, context.tidy rule (Array.mem_of_getElem? found)⟩

namespace RuleAt
variable {index : Nat}

def changes (r : RuleAt m index) : Indices := ⟨r.rule.changes, r.tidy.ascending⟩

/-- The sorts of the variables that the rule lists. -/
def listedKinds (r : RuleAt m index) : Array Kind := r.rule.changes.map ((m.variables r.rule.target).getD · .int)

/-- The state after the rule, if the variables that it lists take these values. -/
def after (r : RuleAt m index) (old listed : Array Value) : State :=
  ⟨r.rule.target, r.changes.update (.int 0) old listed (m.variables r.rule.target).size⟩

theorem nth_after (r : RuleAt m index) {old listed i} : nth (r.after old listed).values i =
    if i < (m.variables r.rule.target).size then (r.changes.find? i).elim (nth old i) (nth listed) else .int 0 := by
  rw [nth, Array.getD_eq_getD_getElem?, after, Indices.getElem?_update]
  split <;> rfl

theorem step (r : RuleAt m index) {s : State} {listed locals : Array Value} (source : s.place = r.rule.source)
    (localsFit : locals.map Value.kind = r.rule.locals) (listedFit : listed.map Value.kind = r.listedKinds)
    (holds : r.rule.formula.holds (stepValuation s.values (r.after s.values listed).values locals)) :
    m.Step r.rule s locals (r.after s.values listed) := by
  refine ⟨source, rfl, localsFit, Indices.size_update, fun i member => ?_, fun i below kept => ?_, holds⟩
  · have below := r.tidy.listed i member
    obtain ⟨k, inside, rfl⟩ := Array.getElem_of_mem member
    have position : r.changes.find? r.rule.changes[k] = some k := Indices.find?_getElem (s := r.changes) inside
    have kind := congrArg (·[k]?) listedFit
    rw [nth_after, if_pos below, position]
    simp only [listedKinds, Array.getElem?_map, Array.getElem?_eq_getElem inside, Option.map_some] at kind
    obtain ⟨value, found, kind⟩ := Option.map_eq_some_iff.mp kind
    simp [nth, found, kind, below]
  · rw [nth_after, if_pos (by simpa [after] using below), (Indices.find?_eq_none (s := r.changes)).mpr kept]; rfl

theorem of_leads (r : RuleAt m index) {s t} (leads : m.Leads index s t) :
    ∃ locals, m.Step r.rule s locals t ∧ ∀ call ∈ r.rule.calls, m.Reachable (call.state locals) := by
  obtain ⟨_, locals, found, rest⟩ := leads
  cases found.symm.trans r.found
  exact ⟨locals, rest⟩

end RuleAt

abbrev TrueClaim (m : Machine) := {claim : Claim // claim.Holds m}

theorem Machine.Leads.reachable {index s t} (leads : m.Leads index s t) (h : m.Reachable s) : m.Reachable t :=
  have ⟨_, _, found, step, calls⟩ := leads
  .step (Array.mem_of_getElem? found) h step calls

def Machine.location (m : Machine) (index : Nat) : Check (Array Kind) :=
  return (← lookUp m.locations index "claim.location").val

def Place.isLocation : Place → Bool
  | .location _ => true
  | _ => false

end Flatcert
