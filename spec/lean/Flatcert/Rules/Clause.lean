import Std.Data.HashSet.Lemmas
import Flatcert.Rules.Table

/-! # Valid clauses, and what they prove. See `spec/kernel.md`. -/
namespace Flatcert

/-- Under every valuation, one of the formulas holds. -/
def Valid (clause : List Formula) : Prop := ∀ v, ∃ f ∈ clause, f.holds v

abbrev Theorem := {clause : List Formula // Valid clause}

/-- Whether each formula of `small` is in `large`, in linear time. -/
def isSubset (small large : List Formula) : Bool :=
  if small.length ≤ 8 then small.all (large.contains ·)
  else
    let set := Std.HashSet.ofList large
    small.all (set.contains ·)

theorem subset_of {small large} (h : isSubset small large) : ∀ f ∈ small, f ∈ large := by
  unfold isSubset at h
  split at h <;> simpa using h

theorem Valid.mono {small large} (valid : Valid small) (h : isSubset small large) : Valid large :=
  fun v => have ⟨f, member, holds⟩ := valid v; ⟨f, subset_of h f member, holds⟩

/-- A stored clause, without the formula false. -/
def Table.clause (table : Table) (literals : Array Stored.Literal) : Check (List Formula) :=
  return (← table.formulas literals).filter (!·.isFalse)

/-- The formula false may be dropped from a clause. -/
theorem Valid.filter {clause} (valid : Valid clause) : Valid (clause.filter (!·.isFalse)) := fun v =>
  have ⟨f, member, holds⟩ := valid v
  ⟨f, by have := @Formula.not_holds v f; grind, holds⟩

end Flatcert
