import Std.Data.HashMap.Basic
import Flatcert.Rules.Inductive

/-! # The requirements of `spec/invariant.md`, and the claim `Never` -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- Allows any variable but a ghost that is not in one of the first copies. -/
def ghostScope (ghosts : Array Kind) (copies : Nat) : Scope :=
  ⟨"invariant.ghost", 0, fun r i k =>
    r != .ghost || i < ghosts.size * copies && ghosts[i % ghosts.size]? = some k⟩

/-- One walk checks the ghosts of all formulas. The others skip the nodes that have only ghosts. -/
def checkLocationScopes (m : Machine) (ghosts : Array Kind) (formulas : Array Formula) :
    Check (Proof (∀ f ∈ formulas, AboutState ghosts.size f.Mentions)) := do
  let ⟨declared⟩ ← (ghostScope ghosts 1).check (formulas.toList.map .bool)
  let ⟨rest⟩ ← checkBelow formulas.size
    (p := fun l => ∀ h : l < formulas.size, ∀ r i k, formulas[l].Mentions r i k → r ≠ .ghost → r = .old)
    fun l _ => do
      let own := m.variables (.location l)
      let allows r i k := r = Role.ghost || r = Role.old && own[i]? = some k
      let ⟨h⟩ ← Scope.check ⟨"invariant.scope", topRank, allows⟩ [.bool formulas[l]]
      return ⟨fun _ r i k mentions plain => by
        have : allows r i k := h _ (.head _) r i k mentions (Nat.le_of_eq (rank_eq_top plain).symm)
        grind⟩
  return ⟨fun f member r i k mentions => by
    have ghost := declared (.bool f) (by simpa using member) r i k mentions (Nat.zero_le _)
    obtain ⟨l, below, rfl⟩ := Array.getElem_of_mem member
    have := rest l below below r i k mentions
    simp only [ghostScope] at ghost
    grind⟩

/-- The θ of a rule that assigns ghosts. It is sound whatever the values are. -/
def checkAssignments (m : Machine) (rule : Rule) (ghosts : Array Kind)
    (assignments : Array (Nat × Expression)) : Check (Option Update) := do
  if assignments.isEmpty then return none
  let mut values : Std.HashMap Nat Expression := {}
  for (ghost, value) in assignments do
    demand (ghosts[ghost]? = some value.kind) "assignment.ghost"
    demand (!values.contains ghost) "assignment.distinct"
    values := values.insert ghost value
  let allows r i k := r = Role.ghost || m.owns rule r i k
  let _ ← Scope.check ⟨"assignment.scope", topRank, allows⟩ values.values
  return some (.of (assignments.foldl (min · ·.1) topRank) (values[·]?))

/-- By rule, its obligation. Only version 1 has them for the rules into the error. -/
def obligationsByRule (m : Machine) (obligations : Array Obligation) (excludesError : Bool) :
    Check (Array (Option Obligation)) := do
  let mut byRule := #[]
  let mut next := 0
  for rule in m.rules do
    let hasOne := excludesError || rule.target.isLocation
    byRule := byRule.push (if hasOne then obligations[next]? else none)
    next := next + hasOne.toNat
  demand (next = obligations.size) "invariant.rules"
  return byRule

def readCandidate (context : Context m) (stored : Invariant) (obligations : Array (Option Obligation))
    (excludesError : Bool) :
    Check {c : Candidate // c.formula .entry = .top ∧ c.formula .error = .constant !excludesError} := do
  let formulas ← stored.locations.mapM context.table.formula
  let assignments ← obligations.mapM fun obligation =>
    (obligation.elim #[] (·.assignments)).mapM fun (ghost, value) =>
      return (ghost, ← context.table.operand value)
  let mostCalls := m.rules.foldl (max · ·.calls.size) 0
  let _ ← (ghostScope stored.ghosts (1 + mostCalls)).check (assignments.flatten.toList.map (·.2))
  let ⟨about⟩ ← checkLocationScopes m stored.ghosts formulas
  let updates ← (m.rules.zip assignments).mapM fun (rule, own) =>
    checkAssignments m rule stored.ghosts own
  let formula : Place → Formula
    | .entry => .top
    | .location l => formulas[l]?.getD .top
    | .error => .constant !excludesError
  have about : ∀ place, AboutState stored.ghosts.size (formula place).Mentions
    | .entry => fun _ _ _ => nofun
    | .error => by cases excludesError <;> exact fun _ _ _ => nofun
    | .location l => by
      show AboutState _ (formulas[l]?.getD .top).Mentions
      cases found : formulas[l]? with
      | none => exact fun _ _ _ => nofun
      | some f => exact about f (Array.mem_of_getElem? found)
  return ⟨⟨stored.ghosts, formula, about, (updates.getD · none)⟩, rfl, rfl⟩

/-- By place, its formula after any rule that assigns nothing. -/
abbrev Primed (c : Candidate) := Memo fun place => priming.val.FormulaImage (c.formula place)

def primeShared (m : Machine) (c : Candidate) : Check (Primed c) := do
  let mut primed : Primed c := {}
  for (rule, index) in m.rules.zipIdx do
    if (c.update index).isNone && !primed.contains rule.target then
      primed := primed.insert rule.target (← priming.val.onFormula _)
  return primed

/-- Inv(target)θ. -/
def Primed.after {c} (primed : Primed c) (index : Nat) (target : Place) :
    Check ((c.θ index).val.FormulaImage (c.formula target)) :=
  match h : c.update index, primed.get? target with
  | none, some ⟨f, meaning⟩ => pure ⟨f, by simpa only [Candidate.θ, h, Option.getD_none] using meaning⟩
  | _, _ => (c.θ index).val.onFormula _

def checkInvariant (context : Context m) (stored : Invariant) (excludesError : Bool) :
    Check {inv : Inductive m // inv.formula .error = .constant !excludesError} := do
  demand (stored.locations.size = m.locations.size) "invariant.locations"
  let obligations ← obligationsByRule m stored.rules excludesError
  let ⟨c, atEntry, atError⟩ ← readCandidate context stored obligations excludesError
  let primed ← primeShared m c
  let ⟨kept⟩ ← checkBelow m.rules.size
    (p := fun index => ∀ rule, m.rules[index]? = some rule → ∀ v, c.Enables rule v →
      (c.formula rule.target).holds ((c.θ index).val.apply v))
    fun index below => do
      let rule := m.rules[index]
      let ⟨goal, meaning⟩ ← primed.after index rule.target
      let ⟨follows⟩ : Proof (∀ v, c.Enables rule v → goal.holds v) ←
        match obligations.getD index none with
        | some obligation => c.implies context rule goal obligation.step "invariant.step"
        | none => do
          let ⟨same⟩ ← require (goal = .top) "invariant.rules"
          pure ⟨by simp [same]⟩
      return ⟨fun _ found v enables => by
        obtain ⟨_, rfl⟩ := Array.getElem?_eq_some_iff.mp found
        exact (meaning v).mp (follows v enables)⟩
  let inv : Inductive m := ⟨c, atEntry, fun index rule found =>
    kept index (Array.getElem?_eq_some_iff.mp found).1 rule found⟩
  return ⟨inv, atError⟩

/-- Version 1's `Unreachable`. -/
def checkUnreachable (context : Context m) (stored : Invariant) :
    Check (Proof (Claim.unreachable.Holds m)) := do
  let ⟨inv, atError⟩ ← checkInvariant context stored true
  return ⟨fun s reachable place => by
    have ⟨_, holds⟩ := inv.sound context reachable
    simp [Candidate.Holds, place, atError] at holds⟩

def checkNever (context : Context m) (inv : Inductive m) (rules : Array RuleProof) :
    Check (Proof ((Claim.never (rules.toList.map (·.rule))).Holds m)) := do
  let ⟨all⟩ ← checkEach (p := fun listed => ¬m.Fires listed.rule) rules fun listed => do
    let ⟨rule, found⟩ ← lookUp m.rules listed.rule "claim.rule"
    let ⟨disabled⟩ ← inv.implies context rule (.not .top) listed.step "never.step"
    return ⟨fun ⟨_, _, reachable, leads⟩ => by
      have ⟨_, holds⟩ := inv.sound context reachable
      have ⟨_, v, same, _, _, enables, _⟩ := inv.leads context holds leads
      cases found.symm.trans same
      exact nomatch disabled v enables⟩
  return ⟨by simpa [Claim.Holds] using all⟩

end Flatcert
