import Flatcert.Rules.Components
import Flatcert.Rules.Context

/-! # The verdicts that follow from true claims. See "The answer" in `spec/audit.md`. -/
namespace Flatcert
variable {m : Machine}

/-- The rules that some `Never` lists. -/
abbrev Dead (m : Machine) := Memo fun rule : Nat => Proof (¬m.Fires rule)

def deadRules (claims : List (TrueClaim m)) : Dead m :=
  claims.foldl (init := {}) fun dead claim => match claim with
    | ⟨.never rules, h⟩ => rules.attach.foldl (fun dead rule => dead.insert rule.val ⟨h _ rule.property⟩) dead
    | _ => dead

theorem Dead.not_fires {dead : Dead m} {rule} (h : (dead.get? rule).isSome) : ¬m.Fires rule :=
  ((dead.get? rule).get h).proof

def fails? (rules : List Nat) (fire : ∀ rule ∈ rules, m.Fires rule) : Option (TrueClaim m) :=
  if fails : rules.any fun index => m.rules[index]?.any (·.target = .error) then
    some ⟨.reachable, by
      have ⟨index, member, target⟩ := List.any_eq_true.mp fails
      have ⟨_, t, reachable, _, _, found, step, calls⟩ := fire index member
      exact ⟨t, .step (Array.mem_of_getElem? found) reachable step calls, by simpa [found, step.target] using target⟩⟩
  else none

def reachable? : TrueClaim m → Option (TrueClaim m)
  | ⟨.fact _ rules, h⟩ => fails? rules h.2
  | ⟨.fires rule, h⟩ => fails? [rule] (List.forall_mem_singleton.mpr h)
  | _ => none

def unreachable? (dead : Dead m) : Option (TrueClaim m) :=
  if all : m.rules.toList.zipIdx.all fun (rule, index) => rule.target ≠ .error ∨ (dead.get? index).isSome then
    some ⟨.unreachable, fun t reachable place => by
      cases reachable with
      | entry => cases place
      | @step rule _ _ _ member source step calls =>
        have ⟨index, found⟩ := Array.getElem?_of_mem member
        have := List.all_eq_true.mp all (rule, index) (List.mem_zipIdx_iff_getElem?.mpr (by simpa using found))
        exact Dead.not_fires (dead := dead) (rule := index) (by simpa [← step.target, place] using this)
          ⟨_, _, source, rule, _, found, step, calls⟩⟩
  else none

def nonterminating? : TrueClaim m → Option (TrueClaim m)
  | ⟨.diverges s rules, h⟩ => some ⟨.nonterminating, rules, s, h⟩
  | ⟨.endless rules, h⟩ => some ⟨.nonterminating, rules, h⟩
  | _ => none

/-- The rules of a `Terminates`. -/
structure Ranked (m : Machine) where
  rules : List Nat
  set : Std.HashSet Nat
  same : set = .ofList rules
  terminates : (Claim.terminates rules).Holds m

def Ranked.empty : Ranked m := ⟨[], _, rfl, fun _ _ ⟨_, _, steps⟩ => by simpa using steps 0⟩

/-- No step raises the level, and those that keep it are by ranked rules. So every run ends:
the level falls only so often, and no run stays at one level for ever. -/
theorem terminating_of_levels (level : State → Nat) (ranked : Nat → Ranked m)
    (ordered : ∀ index s t, m.Reachable s → m.Leads index s t →
      level t < level s ∨ level t = level s ∧ index ∈ (ranked (level s)).rules) :
    Claim.terminating.Holds m := by
  intro rules s
  induction height : level s using Nat.strongRecOn generalizing s with | ind top lower =>
  rintro start ⟨run, rfl, steps⟩
  have reachable n : m.Reachable (run n) := by
    induction n with
    | zero => exact start
    | succ n ih =>
      have ⟨_, _, leads⟩ := steps n
      exact leads.reachable ih
  have high n : ¬level (run n) < top := fun falls =>
    lower _ falls _ rfl (reachable n) ⟨fun k => run (n + k), rfl, fun k => steps (n + k)⟩
  have stays n : level (run n) = top := by
    induction n with
    | zero => exact height
    | succ n ih =>
      have ⟨index, _, leads⟩ := steps n
      have := ordered index _ _ (reachable n) leads
      have := high (n + 1)
      omega
  refine (ranked top).terminates _ start ⟨run, rfl, fun n => ?_⟩
  have ⟨index, _, leads⟩ := steps n
  exact ⟨index, by simpa [stays] using ordered index _ _ (reachable n) leads, leads⟩

/-- For each component, a claim that lists all its rules that may fire, if there is one. -/
def coveringClaims (claims : List (TrueClaim m)) (dead : Dead m) (level : Place → Nat) : Array (Ranked m) :=
  let candidates : List (Ranked m) := claims.filterMap fun
    | ⟨.terminates rules, h⟩ => some ⟨rules, _, rfl, h⟩
    | _ => none
  let inside := m.rules.zipIdx.foldl (init := Array.replicate (m.locations.size + 3) []) fun inside (rule, index) =>
    if level rule.source = level rule.target && !dead.contains index then
      inside.modify (level rule.source) (index :: ·)
    else inside
  inside.map fun rules => (candidates.find? fun ranked => rules.all ranked.set.contains).getD .empty

def terminating? (claims : List (TrueClaim m)) (dead : Dead m) : Option (TrueClaim m) :=
  let components := m.components
  let level (place : Place) := components.getD place.number 0
  let covering := coveringClaims claims dead level
  let ranked (height : Nat) := covering.getD height .empty
  let isOrdered (rule : Rule) (index : Nat) : Bool :=
    level rule.source = 0 ∨ level rule.target ≠ 0 ∧ (level rule.target < level rule.source ∨
      level rule.target = level rule.source ∧
        ((dead.get? index).isSome ∨ (ranked (level rule.source)).set.contains index))
  if h : level .entry ≠ 0 ∧ m.rules.toList.zipIdx.all fun p => isOrdered p.1 p.2 then
    some ⟨.terminating, by
      have each {rule index} (found : m.rules[index]? = some rule) := of_decide_eq_true <|
        List.all_eq_true.mp h.2 (rule, index) (List.mem_zipIdx_iff_getElem?.mpr (by simpa using found))
      have met {s} (reachable : m.Reachable s) : level s.place ≠ 0 := by
        induction reachable with
        | entry => exact h.1
        | step member _ step _ source _ =>
          have ⟨_, found⟩ := Array.getElem?_of_mem member
          exact step.target ▸ ((each found).resolve_left (step.source ▸ source)).1
      refine terminating_of_levels (level ·.place) ranked fun index s t reachable leads => ?_
      have ⟨rule, _, found, step, _⟩ := leads
      simp only [step.source, step.target]
      refine ((each found).resolve_left (step.source ▸ met reachable)).2.imp_right (.imp_right fun listed => ?_)
      have listed := listed.resolve_left (Dead.not_fires · ⟨s, t, reachable, leads⟩)
      rw [Ranked.same] at listed
      simpa using listed⟩
  else none

/-- The verdict on reachability and the verdict on termination, as far as the claims give them.
A run with calls may also go down for ever, of which `terminating` says nothing, so it is not offered. -/
def verdicts (claims : List (TrueClaim m)) : List (TrueClaim m) :=
  let dead := deadRules claims
  let reachability := claims.findSome? reachable? <|> unreachable? dead
  let terminating := if m.rules.all (·.calls.isEmpty) then terminating? claims dead else none
  reachability.toList ++ (claims.findSome? nonterminating? <|> terminating).toList

end Flatcert
