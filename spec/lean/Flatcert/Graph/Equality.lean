import Flatcert.Statement

/-!
# Equality of shared formulas

In the logic a formula is a tree. In memory equal parts are shared, so equality is decided at once:
by the address if the two are one object, and by the cached keys if they differ.
-/
namespace Flatcert

mutual
def Term.decEq (a b : Term) : Decidable (a = b) := withPtrEqDecEq a b fun _ =>
  if keys : a.key = b.key then
    match a, b with
    | .number n, .number n' => decidable_of_iff (n = n') (by simp)
    | .var r i, .var r' i' => decidable_of_iff (r = r' ∧ i = i') (by simp)
    | .sum a x t, .sum a' x' t' =>
      have := x.decEq x'
      have := t.decEq t'
      decidable_of_iff (a = a' ∧ x = x' ∧ t = t') (by simp)
    | .ite c t e, .ite c' t' e' =>
      have := c.decEq c'
      have := t.decEq t'
      have := e.decEq e'
      decidable_of_iff (c = c' ∧ t = t' ∧ e = e') (by simp)
    | .div t d, .div t' d' =>
      have := t.decEq t'
      decidable_of_iff (t = t' ∧ d = d') (by simp)
    | .number _, .var .. | .number _, .sum .. | .number _, .ite .. | .number _, .div ..
    | .var .., .number _ | .var .., .sum .. | .var .., .ite .. | .var .., .div ..
    | .sum .., .number _ | .sum .., .var .. | .sum .., .ite .. | .sum .., .div ..
    | .ite .., .number _ | .ite .., .var .. | .ite .., .sum .. | .ite .., .div ..
    | .div .., .number _ | .div .., .var .. | .div .., .sum .. | .div .., .ite .. => isFalse nofun
  else isFalse fun same => keys (same ▸ rfl)
termination_by structural a

def Formula.decEq (a b : Formula) : Decidable (a = b) := withPtrEqDecEq a b fun _ =>
  if keys : a.key = b.key then
    match a, b with
    | .top, .top => isTrue rfl
    | .var r i, .var r' i' => decidable_of_iff (r = r' ∧ i = i') (by simp)
    | .atom t, .atom t' =>
      have := t.decEq t'
      decidable_of_iff (t = t') (by simp)
    | .not f, .not f' =>
      have := f.decEq f'
      decidable_of_iff (f = f') (by simp)
    | .and f g, .and f' g' =>
      have := f.decEq f'
      have := g.decEq g'
      decidable_of_iff (f = f' ∧ g = g') (by simp)
    | .top, .var .. | .top, .atom _ | .top, .not _ | .top, .and ..
    | .var .., .top | .var .., .atom _ | .var .., .not _ | .var .., .and ..
    | .atom _, .top | .atom _, .var .. | .atom _, .not _ | .atom _, .and ..
    | .not _, .top | .not _, .var .. | .not _, .atom _ | .not _, .and ..
    | .and .., .top | .and .., .var .. | .and .., .atom _ | .and .., .not _ => isFalse nofun
  else isFalse fun same => keys (same ▸ rfl)
termination_by structural a
end

instance : DecidableEq Term := Term.decEq
instance : DecidableEq Formula := Formula.decEq
instance : Hashable Term := ⟨Term.key⟩
instance : Hashable Formula := ⟨Formula.key⟩

deriving instance Ord for Term, Formula

/-- The order of a normal form's parts. Soundness needs nothing of it. -/
@[inline] def precedes {α} [Hashable α] [DecidableEq α] [Ord α] (a b : α) : Bool :=
  if hash a = hash b then a = b || (compare a b).isLE else hash a < hash b

end Flatcert
