import Flatcert.Statement

/-! # A value depends only on the variables in its span -/
namespace Flatcert

/-- The variable may be free. -/
def Span.Has (s : Span) (i : Nat) : Role → Prop
  | .old => s.firstOld ≤ i ∧ i < s.olds
  | .ghost => i < s.ghosts
  | .new => s.new
  | .local => s.local
  | .index => s.index
  | .bound => s.bound

/-- The valuations agree on the span. -/
def Span.Agree (s : Span) (v w : Valuation) : Prop := ∀ r i, s.Has i r → v r i = w r i

namespace Span.Agree
variable {a b : Span} {v w : Valuation}

theorem var {r i} (h : (Span.of i r).Agree v w) : v r i = w r i :=
  h r i (by cases r <;> simp [Span.of, Span.Has])

theorem left (h : (a ∪ b).Agree v w) : a.Agree v w := fun r i has =>
  h r i (by cases r <;> simp [Span.Has, Union.union] at has ⊢ <;> first | omega | exact .inl has)

theorem right (h : (a ∪ b).Agree v w) : b.Agree v w := fun r i has =>
  h r i (by cases r <;> simp [Span.Has, Union.union] at has ⊢ <;> first | omega | exact .inr has)

theorem body {j} (h : Span.Agree { a with bound := false } v w) : a.Agree (v.set .bound j) (w.set .bound j) := by
  intro r i has
  cases r
  case bound => rfl
  all_goals exact h _ i has

end Span.Agree

mutual
theorem Term.value_congr {v w : Valuation} : ∀ t : Term, t.span.Agree v w → t.value v = t.value w
  | .number _, _ => rfl
  | .var .., h => congrArg Value.toInt h.var
  | .sum _ t u, h | .quotient t u, h | .product t u, h | .bitand _ t u, h => by
    simp only [Term.value, t.value_congr h.left, u.value_congr h.right]
  | .ite c t e, h => by
    simp only [Term.value, c.holds_congr h.left, t.value_congr h.right.left, e.value_congr h.right.right]
  | .div t _, h => by simp only [Term.value, t.value_congr h]
  | .read a t, h => by simp only [Term.value, a.value_congr h.left, t.value_congr h.right]
  | .diff a b, h => by simp only [Term.value, a.value_congr h.left, b.value_congr h.right]

theorem Formula.holds_congr {v w : Valuation} : ∀ f : Formula, f.span.Agree v w → f.holds v = f.holds w
  | .top, _ => rfl
  | .var .., h => congrArg Value.toBool h.var
  | .atom t, h => by simp only [Formula.holds, t.value_congr h]
  | .not f, h => by simp only [Formula.holds, f.holds_congr h]
  | .and f g, h => by simp only [Formula.holds, f.holds_congr h.left, g.holds_congr h.right]
  | .same a b, h => by rw [Formula.holds, a.value_congr h.left, b.value_congr h.right]; rfl

theorem ArrayTerm.value_congr {v w : Valuation} : ∀ a : ArrayTerm, a.span.Agree v w → a.value v = a.value w
  | .var .., h => congrArg Value.toArray h.var
  | .table _, _ => rfl
  | .lambda body, h => funext fun _ => body.value_congr h.body
end

@[simp] theorem Valuation.set_same {v : Valuation} {r values} : v.set r values r = values := if_pos rfl

@[simp] theorem Valuation.set_other {v : Valuation} {r role values} (h : r ≠ role) : v.set role values r = v r :=
  if_neg h

/-- Other values for a role that is not in the span change nothing. -/
theorem Span.agree_set {s : Span} {v : Valuation} {role values} (absent : ∀ i, ¬s.Has i role) :
    s.Agree (v.set role values) v := fun r i has => by
  rw [Valuation.set_other (r := r) (role := role) fun same => absent i (same ▸ has)]

end Flatcert
