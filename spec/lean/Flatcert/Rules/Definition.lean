import Flatcert.Rules.Clause

/-! # Definition steps. See `spec/kernel.md`. -/
namespace Flatcert

/-- By `and` node, the set of its conjuncts. A node with n conjuncts may be defined n times. -/
abbrev Conjuncts := Memo fun node : Formula => {set : Std.HashSet Formula // set = .ofList node.conjuncts}

/-- {n, ¬p₁, …, ¬pₘ}, or {¬n, pᵢ}. -/
def defineAnd (node : Formula) (clause : List Formula) : StateT Conjuncts Check (Proof (Valid clause)) := do
  if h : clause.contains node ∧ isSubset (node.conjuncts.map Formula.negate) clause then
    return ⟨fun v => by
      by_cases holds : node.holds v
      · exact ⟨node, by simpa using h.1, holds⟩
      · have ⟨part, member, fails⟩ : ∃ g ∈ node.conjuncts, g.holds v = false := by
          rw [Formula.holds_conjuncts] at holds; simpa using holds
        exact ⟨part.negate, subset_of h.2 _ (List.mem_map_of_mem member), by simp [fails]⟩⟩
  let parts := match (← get).get? node with
    | some known => known
    | none => ⟨.ofList node.conjuncts, rfl⟩
  modify (·.insert node parts)
  let ⟨h⟩ ← require (clause.contains node.negate ∧ clause.any parts.val.contains) "definition.clause"
  return ⟨fun v => by
    by_cases holds : node.holds v
    · have ⟨part, member, isPart⟩ := List.any_eq_true.mp h.2
      rw [parts.property] at isPart
      exact ⟨part, member, Formula.holds_conjuncts.mp holds part (by simpa using isPart)⟩
    · exact ⟨node.negate, by simpa using h.1, by simpa using holds⟩⟩

/-- The clause {guard, term ≤ 0}. -/
structure Defining where
  guard : Formula
  term : Linear
  valid : ∀ v, guard.holds v ∨ term.value v ≤ 0

def Term.defining (node : Term) : List Defining :=
  match h : node with
  | .ite c t e => [
    ⟨c.negate, .difference node t, fun v => by cases k : c.holds v <;> simp [h, k]⟩,
    ⟨c.negate, .difference t node, fun v => by cases k : c.holds v <;> simp [h, k]⟩,
    ⟨c, .difference node e, fun v => by cases k : c.holds v <;> simp [h, k]⟩,
    ⟨c, .difference e node, fun v => by cases k : c.holds v <;> simp [h, k]⟩]
  | .div t d => if zero : d = 0 then [] else [
    ⟨.not .top, ((Linear.number 0).add d node).add (-1) t, fun v => .inr (by
      have := Int.emod_nonneg (t.value v) zero
      have := Int.emod_def (t.value v) d
      simp only [h, Linear.value_add, Linear.value_number, Term.value]; omega)⟩,
    ⟨.not .top, ((Linear.number (1 - d.natAbs)).add (-d) node).add 1 t, fun v => .inr (by
      have := Int.emod_lt (t.value v) zero
      have := Int.emod_def (t.value v) d
      simp only [h, Linear.value_add, Linear.value_number, Term.value, Int.neg_mul]; omega)⟩]
  | _ => []

def containsOne (clause : List Formula) : List Defining → Check (Proof (Valid clause))
  | [] => reject "definition.clause"
  | first :: rest => do
    if guarded : first.guard.isFalse ∨ first.guard ∈ clause then
      let ⟨atom, meaning⟩ ← mkAtom first.term
      if member : atom ∈ clause then
        return ⟨fun v => by
          have := first.valid v
          have := meaning v
          have := @Formula.not_holds v first.guard
          grind⟩
    containsOne clause rest

def checkDefinition (entry : Expression) (clause : List Formula) :
    StateT Conjuncts Check (Proof (Valid clause)) :=
  match entry with
  | .int node => containsOne clause node.defining
  | .bool node@(.and ..) | .bool (.not node@(.and ..)) => defineAnd node clause
  | _ => (reject "definition.clause" : Check _)

end Flatcert
