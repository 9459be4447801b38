import Flatcert.Rules.Inductive

/-! # The requirements of `spec/invariant.md`, and the claim `Never` -/
namespace Flatcert
open Stored
variable {m : Machine}

def readAssumption (context : Context m) (earlier : Array (Inductive m)) (index : Nat) : Check (Assumption m) := do
  let ⟨inv, _⟩ ← lookUp earlier index "invariant.assumes"
  let ⟨ghostless⟩ ← require (inv.ghosts.size = 0) "invariant.assumes"
  return ⟨⟨inv.own.formula, fun place => ghostless ▸ inv.own.about place⟩, fun _ => inv.sound context⟩

def readAssertion (m : Machine) (ghosts : Array Kind) (formulas : Array Formula) :
    Check {a : Assertion m ghosts.size // a.formula .entry = .top} := do
  (ghostScope ghosts 1).check (formulas.toList.map .bool)
  checkLocationScopes (m.locations.zip formulas) "invariant.scope"
  let ⟨all⟩ ← checkBelow formulas.size fun l _ =>
    require (About m (.location l) ghosts.size (formulas[l]?.getD .top).span) "invariant.scope"
  let formula : Place → Formula
    | .location l => formulas[l]?.getD .top
    | _ => .top
  have about : ∀ place, About m place ghosts.size (formula place).span
    | .entry | .error => .top
    | .location l => by
      by_cases below : l < formulas.size
      · exact all l below
      · show About m _ _ (formulas[l]?.getD .top).span
        rw [Array.getElem?_eq_none (by omega)]; exact .top
  return ⟨⟨formula, about⟩, rfl⟩

/-- By formula and listed variables, the formula after any such rule that assigns nothing. -/
abbrev Primed := Memo fun key : Formula × Indices => (Update.keep.θ key.2).FormulaImage key.1

/-- Inv(target)θ. -/
def Update.onTarget (u : Update) (changes : Indices) (f : Formula) :
    StateT Primed Check ((u.θ changes).FormulaImage f) := do
  if h : u.lowest = none ∧ (u.θ changes).touches f.span then
    have same : u.θ changes = Update.keep.θ changes := by
      have : u.image changes = keep.image changes := by funext r i; cases r <;> simp [image, h.1, keep]
      simp only [θ, this, h.1, keep]
    let ⟨primed, meaning⟩ ← match (← get).get? (f, changes) with
      | some known => pure known
      | none => (Update.keep.θ changes).onFormula f
    modify (·.insert (f, changes) ⟨primed, meaning⟩)
    return ⟨primed, same ▸ meaning⟩
  (u.θ changes).onFormula f

/-- Whether the rule's formula is false, or an invariant is false at its source. -/
def Candidate.disables (c : Candidate m) (rule : Rule) : Bool :=
  rule.formula.isFalse || (c.own.formula rule.source).isFalse ||
    c.assumes.any fun a => (a.val.formula rule.source).isFalse

theorem Candidate.not_enables {c : Candidate m} {rule v} (h : c.disables rule) : ¬c.Enables rule v := fun enables => by
  have never {f : Formula} {w} (constant : f.isFalse) (holds : Everywhere f w) : False := by
    simpa [f.not_holds constant] using holds.holds
  have source := enables.premises 0 _ _ rfl
  simp only [disables, Bool.or_eq_true, Array.any_eq_true] at h
  obtain (h | h) | ⟨n, below, h⟩ := h
  · exact never h enables.holds
  · exact never h (source none _ rfl)
  · exact never h (source (some n) _ (by simp [formulas?, below]))

theorem Candidate.keptBy_same {c : Candidate m} {u : Update} {index} {r : RuleAt m index}
    (same : ∀ v, (c.own.formula r.rule.source).holds v →
      (c.own.formula r.rule.target).holds ((u.θ r.changes).apply v)) :
    c.KeptBy u r := fun v enables k => by
  have identity : Substitution.identity.apply v = v := by funext r; cases r <;> rfl
  exact same _ (identity ▸ enables.premises 0 _ _ rfl none _ rfl k)

/-- Whether the rule is trivial at first sight. Most rules are, for an invariant about a few variables. -/
def Candidate.passesOver (c : Candidate m) (rule : Rule) (ascending : Ascending rule.changes) : Bool :=
  let goal := c.own.formula rule.target
  goal = .top || goal = c.own.formula rule.source && !Indices.meets ⟨_, ascending⟩ goal.span.firstOld goal.span.olds ||
    c.disables rule

theorem Candidate.keptBy_trivial {c : Candidate m} {index} {r : RuleAt m index}
    (h : c.passesOver r.rule r.tidy.ascending) :
    c.KeptBy .keep r := by
  simp only [passesOver, Bool.or_eq_true, Bool.and_eq_true, decide_eq_true_eq, Bool.not_eq_true'] at h
  obtain (h | ⟨same, apart⟩) | h := h
  · exact fun _ _ _ => h ▸ rfl
  · refine keptBy_same fun v holds => ?_
    rw [← Formula.holds_congr _
      ((Update.keep.θ r.changes).agree_untouched (by simp [Update.θ, Update.keep, RuleAt.changes, apart])),
      same, holds]
  · exact fun _ enables => absurd enables (c.not_enables h)

def checkKeptBy (context : Context m) (c : Candidate m) (u : Update) {index} (r : RuleAt m index) :
    Option RuleProof → StateT Primed Check (Proof (c.KeptBy u r))
  | some proof => do
    if r.rule.target = .error then
      let ⟨disabled⟩ ← c.implies context r.rule (.not .top) proof "invariant.step"
      return ⟨fun v enables => nomatch (disabled v enables).holds⟩
    let ⟨goal, meaning⟩ ← u.onTarget r.changes (c.own.formula r.rule.target)
    let ⟨follows⟩ ← c.implies context r.rule goal proof "invariant.step"
    return ⟨fun v enables k => (meaning _).mp (follows v enables k)⟩
  | none => do
    let ⟨goal, meaning⟩ ← (u.θ r.changes).onFormula (c.own.formula r.rule.target)
    let ⟨same⟩ ← require (goal = c.own.formula r.rule.source ∧ goal = c.own.formula r.rule.target) "invariant.missing"
    return ⟨c.keptBy_same fun v holds => (meaning v).mp (same.1 ▸ holds)⟩

def checkInvariant (context : Context m) (earlier : Array (Inductive m)) (stored : Invariant) :
    Check (Inductive m) := do
  demand ((stored.locations.map (·.1)).sum = m.locations.size) "invariant.locations"
  let assumes ← stored.assumes.mapM (readAssumption context earlier)
  let obliged ← Indices.check (stored.rules.map (·.rule)) "invariant.order"
  let formulas ← stored.locations.flatMapM fun (length, literal) =>
    return .replicate length (← context.table.formula literal)
  let assignments ← stored.rules.mapM (context.table.assignments ·.assignments)
  let mostCalls := m.rules.foldl (max · ·.calls.size) 0
  (ghostScope stored.ghosts (1 + mostCalls)).check (assignments.flatten.toList.map (·.2.val))
  let ⟨own, atEntry⟩ ← readAssertion m stored.ghosts formulas
  let updates ← (obliged.items.zip assignments).mapM fun (index, values) => do
    checkAssignments m (← context.rule index "claim.rule").rule stored.ghosts values
  let c : Candidate m := ⟨stored.ghosts, own, assumes⟩
  let update (index : Nat) := ((obliged.find? index).bind (updates[·]?)).getD .keep
  let isTrivial (index : Nat) :=
    if h : index < m.rules.size then
      (obliged.find? index).isNone && c.passesOver m.rules[index] (context.tidy _ (Array.getElem_mem h)).ascending
    else false
  let others := (Array.range m.rules.size).filter (!isTrivial ·)
  let ⟨kept⟩ ← StateT.run' (s := ({} : Primed)) <| checkEach others
    (p := fun index => ∀ r : RuleAt m index, c.KeptBy (update index) r) fun index => do
      let r ← context.rule index "claim.rule"
      let proof := (obliged.find? index).bind (stored.rules[·]?.map (·.toRuleProof))
      let ⟨kept⟩ ← checkKeptBy context c (update index) r proof
      return ⟨fun ⟨_, found, _⟩ => by cases found.symm.trans r.found; exact kept⟩
  return ⟨c, update, atEntry, fun index r => by
    have ⟨below, same⟩ := Array.getElem?_eq_some_iff.mp r.found
    by_cases h : isTrivial index
    · simp only [isTrivial, dif_pos below, same, Bool.and_eq_true, Option.isNone_iff_eq_none] at h
      simpa [update, h.1] using c.keptBy_trivial (r := r) h.2
    · exact kept index (Array.mem_filter.mpr ⟨Array.mem_range.mpr below, by simpa using h⟩) r⟩

def checkNever (context : Context m) (inv : Inductive m) (rules : Array RuleProof) :
    Check (Proof ((Claim.never (rules.toList.map (·.rule))).Holds m)) := do
  let ⟨all⟩ ← checkEach (p := fun listed => ¬m.Fires listed.rule) rules fun listed => do
    let r ← context.rule listed.rule "claim.rule"
    let ⟨disabled⟩ ← inv.implies context r.rule (.not .top) listed "never.step"
    return ⟨fun ⟨_, _, reachable, leads⟩ =>
      have ⟨_, holds⟩ := inv.sound context reachable
      have ⟨v, _, _, _, enables, _⟩ := inv.leads context r reachable holds leads
      nomatch (disabled v enables).holds⟩
  return ⟨by simpa [Claim.Holds] using all⟩

end Flatcert
