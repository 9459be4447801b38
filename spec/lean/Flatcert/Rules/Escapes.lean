import Flatcert.Rules.Ghosts

/-! # What is known when a rule applies. See "Escapes" in `spec/invariant.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- A formula for each place, over its variables, `count` ghosts and the universal indices. -/
structure Assertion (m : Machine) (count : Nat) where
  formula : Place → Formula
  about : ∀ place, About m place count (formula place).span

def Assertion.Holds {count} (a : Assertion m count) (s : State) (ghosts : Ghosts) : Prop :=
  Everywhere (a.formula s.place) (stateValuation s.values ghosts)

/-- An assertion without ghosts that holds of every reachable state. -/
abbrev Assumption (m : Machine) := {a : Assertion m 0 // ∀ s, m.Reachable s → ∃ ghosts, a.Holds s ghosts}

theorem Assumption.everywhere (a : Assumption m) {s v count ghosts} (reachable : m.Reachable s)
    (shows : Shows m count v s ghosts) : Everywhere (a.val.formula s.place) v :=
  have ⟨other, holds⟩ := a.property s reachable
  (Shows.everywhere_iff (ghosts := other) ⟨shows.old, fun _ => (absurd · (Nat.not_lt_zero _))⟩
    (a.val.about _)).mpr holds

/-- An invariant that is not yet known to be inductive. -/
structure Candidate (m : Machine) where
  ghosts : Array Kind
  own : Assertion m ghosts.size
  assumes : Array (Assumption m)

def Substitution.identity : Substitution :=
  { image := fun _ _ => .same, touches := fun _ => false, keeps := fun _ _ => ⟨fun _ => rfl, fun _ _ _ => rfl⟩ }

/-- Puts the call's arguments for the callee's variables, and copy `1 + j` for each of `count` ghosts. -/
def calling (count : Nat) (call : Call) (j : Nat) : Substitution where
  image
    | .old, i => call.arguments[i]?.elim .unused (.var .local ·)
    | .ghost, i => .var .ghost ((j + 1) * count + i)
    | _, _ => .same

/-- A premise's place, and what takes a formula there to the rule's variables. -/
def Rule.premise? (rule : Rule) (count : Nat) : Nat → Option (Place × Substitution)
  | 0 => some (rule.source, .identity)
  | j + 1 => rule.calls[j]?.map fun call => (.location call.location, calling count call j)

theorem Rule.premise_indices {rule : Rule} {count p place σ} {v : Valuation} {k}
    (h : rule.premise? count p = some (place, σ)) : σ.apply (v.set .index k) = (σ.apply v).set .index k := by
  funext r i
  cases p with
  | zero => cases h; cases r <;> rfl
  | succ j =>
    obtain ⟨call, _, same⟩ := Option.map_eq_some_iff.mp h
    cases same
    cases r
    case old =>
      show (call.arguments[i]?.elim Image.unused (.var .local ·)).value _ .old i =
        (call.arguments[i]?.elim Image.unused (.var .local ·)).value v .old i
      cases call.arguments[i]? <;> rfl
    all_goals rfl

/-- Puts terms for the first universal indices. -/
def instantiating (indices : Array Closed) : Substitution where
  image
    | .index, i => indices[i]?.elim .same .of
    | _, _ => .same
  touches s := s.index
  keeps s untouched := ⟨fun _ => rfl, fun r i has => by cases r <;> first | rfl | simp [Span.Has, untouched] at has⟩

namespace Candidate

/-- This invariant's formulas, or those of one that it assumes. -/
def formulas? (c : Candidate m) : Option Nat → Option (Place → Formula)
  | none => some c.own.formula
  | some n => c.assumes[n]?.map (·.val.formula)

/-- All of them hold at the place. -/
def AllHold (c : Candidate m) (place : Place) (v : Valuation) : Prop :=
  ∀ which formula, c.formulas? which = some formula → Everywhere (formula place) v

theorem allHold {c : Candidate m} {s v ghosts} (reachable : m.Reachable s) (holds : c.own.Holds s ghosts)
    (shows : Shows m c.ghosts.size v s ghosts) : c.AllHold s.place v
  | none, _, rfl => (shows.everywhere_iff (c.own.about _)).mpr holds
  | some _, _, found => by
    obtain ⟨a, _, rfl⟩ := Option.map_eq_some_iff.mp found
    exact Assumption.everywhere a reachable shows

/-- The valuation satisfies the rule, and the invariants at all its premises. -/
structure Enables (c : Candidate m) (rule : Rule) (v : Valuation) : Prop where
  holds : Everywhere rule.formula v
  premises : ∀ p place σ, rule.premise? c.ghosts.size p = some (place, σ) → c.AllHold place (σ.apply v)

/-- A formula that holds whenever the rule applies. Its negation is an escape. -/
abbrev Known (c : Candidate m) (rule : Rule) := {f : Formula // ∀ v, c.Enables rule v → Everywhere f v}

def atPremise (c : Candidate m) (rule : Rule) (premise : Nat) (which : Option Nat) : Check (c.Known rule) :=
  match hp : rule.premise? c.ghosts.size premise, hf : c.formulas? which with
  | none, _ => reject "instance.premise"
  | _, none => reject "instance.assumed"
  | some (place, σ), some formula => do
    let ⟨f, meaning⟩ ← σ.onFormula (formula place)
    return ⟨f, fun _ enables k => (meaning _).mpr <|
      show (formula place).holds _ from Rule.premise_indices hp ▸ enables.premises _ _ _ hp _ _ hf k⟩

def Known.instance {c : Candidate m} {rule} (known : c.Known rule) (indices : Array Closed) : Check (c.Known rule) := do
  let ⟨f, meaning⟩ ← (instantiating indices).onFormula known.val
  return ⟨f, fun v enables k => (meaning _).mpr <| by
    have same : (instantiating indices).apply (v.set .index k) =
        v.set .index ((instantiating indices).apply (v.set .index k) .index) := by funext r; cases r <;> rfl
    show known.val.holds _
    rw [same]; exact known.property v enables _⟩

/-- The negations of the rule's escapes. -/
def known (c : Candidate m) (table : Table) (rule : Rule) (instances : Array Instance) :
    Check (List (c.Known rule)) := do
  let mut known : List (c.Known rule) := [⟨rule.formula, fun _ enables => enables.holds⟩]
  -- By premise, this invariant and then the assumed ones.
  let premises ← (Array.range (1 + rule.calls.size)).mapM fun premise =>
    (Array.range (1 + c.assumes.size)).mapM fun n => c.atPremise rule premise (if n = 0 then none else some (n - 1))
  for ⟨premise, assumed, indices⟩ in instances do
    let ⟨formulas, _⟩ ← lookUp premises premise "instance.premise"
    let ⟨general, _⟩ ← lookUp formulas (assumed.elim 0 (· + 1)) "instance.assumed"
    known := (← general.instance (← indices.mapM (table.closed <| .int ·))) :: known
  return premises.flatten.toListAppend known

/-- Requires that the step proves the set of the goal and the rule's escapes. -/
def implies (c : Candidate m) (context : Context m) (rule : Rule) (goal : Formula) (proof : RuleProof)
    (requirement : String) : Check (Proof (∀ v, c.Enables rule v → Everywhere goal v)) := do
  let known ← c.known context.table rule proof.instances
  let ⟨valid⟩ ← context.proves proof.step (goal :: known.map (·.val.negate)) requirement
  return ⟨fun v enables k => by
    obtain ⟨_, member, holds⟩ := valid (v.set .index k)
    obtain rfl | escape := List.mem_cons.mp member
    · exact holds
    · obtain ⟨f, _, rfl⟩ := List.mem_map.mp escape
      simp [f.property v enables k] at holds⟩

/-- A step from premises that satisfy their formulas is one valuation. Each call has its own copy
of the ghosts, for which it takes the values that it needs. -/
theorem enables {c : Candidate m} {rule s locals t ghosts} (tidy : m.Tidy rule) (step : m.Step rule s locals t)
    (reachable : m.Reachable s) (holds : c.own.Holds s ghosts)
    (answered : ∀ call ∈ rule.calls, m.Reachable (call.state locals))
    (calls : ∀ call ∈ rule.calls, ∃ g, c.own.Holds (call.state locals) g) :
    ∃ v, c.Enables rule v ∧ Shows m c.ghosts.size v s ghosts ∧ v .old = nth s.values ∧ v .new = nth t.values := by
  have each (j : Nat) : ∃ g, ∀ call, rule.calls[j]? = some call → c.own.Holds (call.state locals) g := by
    cases found : rule.calls[j]? with
    | none => exact ⟨ghosts, nofun⟩
    | some call => simpa using calls call (Array.mem_of_getElem? found)
  have ⟨copies, copiesHold⟩ := Classical.axiomOfChoice each
  let count := c.ghosts.size
  let v := (stepValuation s.values t.values locals).set .ghost fun i =>
    if i < count then ghosts i else copies (i / count - 1) (i % count)
  have shows : Shows m count v s ghosts := ⟨fun _ _ => rfl, fun _ below => if_pos below⟩
  refine ⟨v, ⟨fun k => ?_, fun p place σ premise => ?_⟩, shows, rfl, rfl⟩
  · rw [Formula.holds_congr _ (Span.agree_indices tidy.plain.2),
      Formula.holds_congr _ (Span.agree_set fun _ => by simp [Span.Has, tidy.plain.1])]
    exact step.holds
  cases p with
  | zero => cases premise; exact step.source ▸ allHold reachable holds ⟨shows.old, shows.ghost⟩
  | succ j =>
    obtain ⟨call, found, same⟩ := Option.map_eq_some_iff.mp premise
    cases same
    refine allHold (answered call (Array.mem_of_getElem? found)) (copiesHold j call found)
      ⟨fun i _ => ?_, fun i below => ?_⟩
    · show (call.arguments[i]?.elim Image.unused (.var .local ·)).value v .old i = _
      simp only [nth, Call.state, Array.getD_eq_getD_getElem?, Array.getElem?_map]
      cases call.arguments[i]? <;> first | rfl | exact Array.getD_eq_getD_getElem?
    · have below : i < count := below
      have high : ¬(j + 1) * count + i < count := by rw [Nat.add_mul]; omega
      have copy : ((j + 1) * count + i) / count = j + 1 := by
        rw [Nat.add_comm, Nat.add_mul_div_right _ _ (by omega), Nat.div_eq_of_lt below, Nat.zero_add]
      show (if (j + 1) * count + i < count then _ else _) = _
      rw [if_neg high]
      show copies (((j + 1) * count + i) / count - 1) (((j + 1) * count + i) % count) = _
      rw [copy, Nat.mul_add_mod_self_right, Nat.mod_eq_of_lt below]; rfl

end Flatcert.Candidate
