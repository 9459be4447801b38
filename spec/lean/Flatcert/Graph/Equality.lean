import Flatcert.Statement

/-!
# Equality of shared formulas

In the logic a formula is a tree. In memory equal parts are shared, so equality is decided at once:
by the address if the two are one object, and by the cached keys if they differ.
-/
namespace Flatcert

mutual
def Term.decEq (a b : Term) : Decidable (a = b) := withPtrEqDecEq a b fun _ =>
  if keys : a.key = b.key then by
    clear keys
    cases a <;> cases b
    case number.number n n' => exact decidable_of_iff (n = n') (by simp)
    case var.var r i r' i' => exact decidable_of_iff (r = r' ∧ i = i') (by simp)
    case sum.sum a x t a' x' t' =>
      have := x.decEq x'
      have := t.decEq t'
      exact decidable_of_iff (a = a' ∧ x = x' ∧ t = t') (by simp)
    case ite.ite c t e c' t' e' =>
      have := c.decEq c'
      have := t.decEq t'
      have := e.decEq e'
      exact decidable_of_iff (c = c' ∧ t = t' ∧ e = e') (by simp)
    case div.div t d t' d' =>
      have := t.decEq t'
      exact decidable_of_iff (t = t' ∧ d = d') (by simp)
    case bitand.bitand w t u w' t' u' =>
      have := t.decEq t'
      have := u.decEq u'
      exact decidable_of_iff (w = w' ∧ t = t' ∧ u = u') (by simp)
    case quotient.quotient t u t' u' | product.product t u t' u' | read.read t u t' u' | diff.diff t u t' u' =>
      have := t.decEq t'
      have := u.decEq u'
      exact decidable_of_iff (t = t' ∧ u = u') (by simp)
    all_goals exact isFalse fun same => by cases same
  else isFalse fun same => keys (same ▸ rfl)
termination_by structural a

def Formula.decEq (a b : Formula) : Decidable (a = b) := withPtrEqDecEq a b fun _ =>
  if keys : a.key = b.key then by
    clear keys
    cases a <;> cases b
    case top.top => exact isTrue rfl
    case var.var r i r' i' => exact decidable_of_iff (r = r' ∧ i = i') (by simp)
    case atom.atom f f' | not.not f f' =>
      have := f.decEq f'
      exact decidable_of_iff (f = f') (by simp)
    case and.and f g f' g' | same.same f g f' g' =>
      have := f.decEq f'
      have := g.decEq g'
      exact decidable_of_iff (f = f' ∧ g = g') (by simp)
    all_goals exact isFalse fun same => by cases same
  else isFalse fun same => keys (same ▸ rfl)
termination_by structural a

def ArrayTerm.decEq (a b : ArrayTerm) : Decidable (a = b) := withPtrEqDecEq a b fun _ =>
  if keys : a.key = b.key then by
    clear keys
    cases a <;> cases b
    case var.var r i r' i' => exact decidable_of_iff (r = r' ∧ i = i') (by simp)
    case table.table entries entries' => exact decidable_of_iff (entries = entries') (by simp)
    case lambda.lambda t t' =>
      have := t.decEq t'
      exact decidable_of_iff (t = t') (by simp)
    all_goals exact isFalse fun same => by cases same
  else isFalse fun same => keys (same ▸ rfl)
termination_by structural a
end

instance : DecidableEq Term := Term.decEq
instance : DecidableEq Formula := Formula.decEq
instance : DecidableEq ArrayTerm := ArrayTerm.decEq
instance : Hashable Term := ⟨Term.key⟩
instance : Hashable Formula := ⟨Formula.key⟩
instance : Hashable ArrayTerm := ⟨ArrayTerm.key⟩

deriving instance Ord for Term, Formula, ArrayTerm

/-- The order of a normal form's parts. Soundness needs nothing of it. -/
@[inline] def precedes {α} [Hashable α] [DecidableEq α] [Ord α] (a b : α) : Bool :=
  if hash a = hash b then a = b || (compare a b).isLE else hash a < hash b

end Flatcert
