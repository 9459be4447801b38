import Flatcert.Graph.Substitution
import Flatcert.Rules.Clause

/-! # What the evidence is checked against -/
namespace Flatcert

structure Context (m : Machine) where
  table : Table
  theorems : Array Theorem
  ghostless : ∀ rule ∈ m.rules, ∀ i k, ¬rule.formula.Mentions .ghost i k

/-- Requires that a step proves the disjunction. -/
def Context.proves {m} (context : Context m) (step : Nat) (disjuncts : List Formula)
    (requirement : String) : Check (Proof (Valid disjuncts)) := do
  let ⟨clause, _⟩ ← lookUp context.theorems step requirement
  let ⟨subset⟩ ← require (isSubset clause.val disjuncts) requirement
  return ⟨clause.property.mono subset⟩

/-- Requires that the rules keep to the machine's locations and to their own variables. -/
def Machine.checkScopes (m : Machine) :
    Check (Proof (∀ rule ∈ m.rules, ∀ i k, ¬rule.formula.Mentions .ghost i k)) :=
  checkEach m.rules fun rule => do
    let isKnown (place : Place) := if let .location l := place then l < m.locations.size else true
    let fits (call : Call) := m.locations[call.location]?.any fun kinds =>
      call.arguments.map (rule.locals[·]?) == kinds.map some
    demand (isKnown rule.source && isKnown rule.target && rule.calls.all fits) "machine.scope"
    let ⟨h⟩ ← Scope.check ⟨"machine.scope", 0, m.owns rule⟩ [.bool rule.formula]
    return ⟨fun i k mentions => nomatch h _ (.head _) .ghost i k mentions (Nat.zero_le _)⟩

theorem Machine.Leads.reachable {m : Machine} {index s t} (leads : m.Leads index s t)
    (h : m.Reachable s) : m.Reachable t :=
  have ⟨_, _, found, step, calls⟩ := leads
  .step (Array.mem_of_getElem? found) h step calls

def Machine.location (m : Machine) (index : Nat) : Check (Array Kind) :=
  return (← lookUp m.locations index "claim.location").val

def Place.isLocation : Place → Bool
  | .location _ => true
  | _ => false

/-- Gives the variables of a state in the role Old, and the ghosts. -/
def stateValuation (values : Array Value) (ghosts : Nat → Value) : Valuation
  | .old => nth values
  | .ghost => ghosts
  | _ => nth #[]

/-- The expression mentions only Old variables, and the first `count` ghosts. -/
def AboutState (count : Nat) (mentions : Role → Nat → Kind → Prop) : Prop :=
  ∀ r i k, mentions r i k → r = .old ∨ r = .ghost ∧ i < count

/-- The valuation has these Old values, and these first `count` ghosts. -/
def Shows (count : Nat) (v : Valuation) (values : Array Value) (ghosts : Nat → Value) : Prop :=
  v .old = nth values ∧ ∀ i < count, v .ghost i = ghosts i

theorem Shows.agree {count v values ghosts mentions} (shows : Shows count v values ghosts)
    (about : AboutState count mentions) (r i k) (h : mentions r i k) :
    v r i = stateValuation values ghosts r i := by
  obtain rfl | ⟨rfl, below⟩ := about r i k h
  · exact congrFun shows.1 i
  · exact shows.2 i below

/-- Requires that the expressions mention only a location's variables and the ghosts. -/
def checkAboutState (declared ghosts : Array Kind) (es : List Expression) (requirement : String) :
    Check (Proof (∀ e ∈ es, AboutState ghosts.size e.Mentions)) := do
  let allows r i k := r = Role.old && declared[i]? = some k || r = Role.ghost && ghosts[i]? = some k
  let ⟨h⟩ ← Scope.check ⟨requirement, 0, allows⟩ es
  return ⟨fun e member r i k mentions => by
    have : allows r i k := h e member r i k mentions (Nat.zero_le _)
    grind⟩

/-- A θ: it primes the variables, and may assign ghosts. -/
abbrev Update := {θ : Substitution // ∀ v, θ.apply v .old = v .new}

/-- Primes the variables, and gives values to ghosts, of which none is below `lowest`. -/
def Update.of (lowest : Nat) (value : Nat → Option Expression) : Update :=
  let image : Role → Nat → Image
    | .old, i => .var .new i
    | .ghost, i => if i < lowest then .var .ghost i else (value i).elim (.var .ghost i) .of
    | r, i => .var r i
  have keeps r i (low : r.rank i < min lowest topRank) : image r i = .var r i := by
    cases r
    case old => have : Role.old.rank i = topRank := rfl; omega
    case ghost => have : Role.ghost.rank i = i := rfl; exact if_pos (by omega)
    all_goals rfl
  ⟨⟨image, min lowest topRank, keeps⟩, fun _ => rfl⟩

def priming : Update := .of topRank fun _ => none

end Flatcert
