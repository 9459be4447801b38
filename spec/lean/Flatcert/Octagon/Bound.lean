/-! # Bounds and matrices. See `spec/octagon.md`. -/
namespace Flatcert

/-- An integer, or `none` for ∞. -/
abbrev Bound := Option Int

/-- The bound is finite, and at most `c`. All proofs see a bound through this. -/
def AtMost (b : Bound) (c : Int) : Prop := ∃ value, b = some value ∧ value ≤ c

scoped infix:50 " ≼ " => AtMost

@[simp] theorem none_atMost {c} : ¬none ≼ c := nofun
@[simp] theorem some_atMost {a c} : some a ≼ c ↔ a ≤ c := by simp [AtMost]

theorem AtMost.mono {b c d} (h : b ≼ c) (le : c ≤ d) : b ≼ d :=
  have ⟨value, same, _⟩ := h; ⟨value, same, by omega⟩

@[inline] def least (a b : Bound) : Bound :=
  match a, b with
  | none, _ => b
  | _, none => a
  | some x, some y => if x ≤ y then a else b

@[inline] def plus : Bound → Bound → Bound
  | some x, some y => some (x + y)
  | _, _ => none

@[simp] theorem least_atMost {a b c} : least a b ≼ c ↔ a ≼ c ∨ b ≼ c := by
  cases a <;> cases b <;> simp [least]
  split <;> simp <;> omega

theorem plus_atMost {a b c} : plus a b ≼ c ↔ ∃ x y, a ≼ x ∧ b ≼ y ∧ x + y ≤ c := by
  cases a <;> cases b <;> try (simp [plus]; done)
  simp only [plus, some_atMost]
  exact ⟨fun h => ⟨_, _, Int.le_refl _, Int.le_refl _, h⟩, fun ⟨_, _, _⟩ => by omega⟩

theorem AtMost.plus {a b x y} (ha : a ≼ x) (hb : b ≼ y) : plus a b ≼ x + y :=
  plus_atMost.mpr ⟨x, y, ha, hb, Int.le_refl _⟩

/-- The other vertex of the same variable. -/
@[inline] def bar (i : Nat) : Nat := i + 1 - 2 * (i % 2)

@[simp] theorem bar_bar {i} : bar (bar i) = i := by unfold bar; omega

/-- A matrix is ∞ outside its rows and columns. -/
structure Matrix where
  rows : Array (Array Bound)
  deriving DecidableEq

@[inline] def entry (row : Array Bound) (j : Nat) : Bound := row.getD j none

@[inline] def Matrix.get (M : Matrix) (i j : Nat) : Bound := entry (M.rows.getD i #[]) j

@[inline] def rowOf (n : Nat) (f : Nat → Bound) : Array Bound := go n (.emptyWithCapacity n)
where
  @[specialize] go : Nat → Array Bound → Array Bound
    | 0, done => done
    | left + 1, done => go left (done.push (f done.size))

theorem entry_rowOf {n f j} : entry (rowOf n f) j = if j < n then f j else none := by
  have general (left) : ∀ done : Array Bound, entry (rowOf.go f left done) j =
      if j < done.size then entry done j else if j < done.size + left then f j else none := by
    induction left with
    | zero => intro done; simp only [rowOf.go, entry]; grind
    | succ left ih => intro done; rw [rowOf.go, ih]; clear ih; simp only [entry, Array.getD_eq_getD_getElem?]; grind
  simp [rowOf, general]

@[inline] def Matrix.of (n : Nat) (f : Nat → Nat → Bound) : Matrix :=
  ⟨(Array.range n).map fun i => rowOf n (f i)⟩

theorem Matrix.get_of {n f i j} : (Matrix.of n f).get i j = if i < n ∧ j < n then f i j else none := by
  by_cases h : i < n
  · simp [Matrix.of, get, h, entry_rowOf]
  · simp [Matrix.of, get, h, entry]

theorem Matrix.of_atMost {n f i j c} : (Matrix.of n f).get i j ≼ c ↔ i < n ∧ j < n ∧ f i j ≼ c := by
  rw [get_of]; split <;> simp [*] <;> omega

end Flatcert
