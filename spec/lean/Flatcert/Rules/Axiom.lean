import Flatcert.Graph.Bits
import Flatcert.Rules.Clause

/-! # Axiom steps. See `spec/axiom.md`. -/
namespace Flatcert

/-- A literal that is not yet in normal form. -/
inductive Sketch
  | le (s t : Term)
  /-- ¬(s ≤ t). -/
  | notLe (s t : Term)
  | formula (f : Formula)

@[simp] def Sketch.Holds (v : Valuation) : Sketch → Prop
  | .le s t => s.value v ≤ t.value v
  | .notLe s t => t.value v < s.value v
  | .formula f => f.holds v

def mkLe (s t : Term) : Check (FormulaFor fun v => s.value v ≤ t.value v) := do
  let ⟨atom, h⟩ ← mkAtom (.difference s t)
  return ⟨atom, fun v => by simp only [h, Linear.value_difference]; omega⟩

def Sketch.build : (sketch : Sketch) → Check (FormulaFor sketch.Holds)
  | .le s t => mkLe s t
  | .notLe s t => do
    let ⟨atom, h⟩ ← mkLe s t
    return ⟨atom.negate, fun v => by simp [← Bool.not_eq_true, h]⟩
  | .formula f => pure ⟨f, fun _ => .rfl⟩

@[simp] def OneHolds (v : Valuation) : List Sketch → Prop
  | [] => False
  | first :: rest => first.Holds v ∨ OneHolds v rest

def buildAll : (sketches : List Sketch) → Check {fs : List Formula // ∀ v, OneHolds v sketches → ∃ f ∈ fs, f.holds v}
  | [] => pure ⟨[], nofun⟩
  | first :: rest => do
    let ⟨f, hf⟩ ← first.build
    let ⟨fs, hs⟩ ← buildAll rest
    return ⟨f :: fs, fun v h => by simpa using Or.imp (hf v).mpr (hs v) h⟩

def validClause (sketches : List Sketch) (valid : ∀ v, OneHolds v sketches) : Check Theorem := do
  let ⟨clause, h⟩ ← buildAll sketches
  return ⟨_, Valid.filter (clause := clause) fun v => h v (valid v)⟩

/-- `t + a · u`. -/
def Term.plus (t : Term) (a : Int) (u : Term) : Term := (t.toLinear.add a u).toTerm

@[simp] theorem Term.value_plus {v a} {t u : Term} : (t.plus a u).value v = t.value v + a * u.value v := by simp [plus]

def noSuchClause : Check Theorem := reject "axiom.clause"

/-! ## Congruence and arrays -/

def congruence : Term → Term → Nat → Check Theorem
  | n@hn:(.read a t), n'@hn':(.read b u), position => do
    demand (position = 0) "axiom.clause"
    let ⟨same, h⟩ ← mkSame a b
    validClause [.formula same.negate, .notLe t u, .notLe u t, .le n n'] fun v => by
      by_cases arrays : a.value v = b.value v
      · by_cases equal : t.value v = u.value v
        · simp [hn, hn', arrays, equal]
        · simp; omega
      · exact .inl (by simpa using mt (h v).mp arrays)
  | n@hn:(.diff a b), n'@hn':(.diff a' b'), position => do
    demand (position = 0) "axiom.clause"
    let ⟨left, hl⟩ ← mkSame a a'
    let ⟨right, hr⟩ ← mkSame b b'
    validClause [.formula left.negate, .formula right.negate, .le n n'] fun v => by
      have := hl v; have := hr v
      simp [hn, hn']; grind
  | n@hn:(.bitand w t u), n'@hn':(.bitand w' t' u'), position => do
    let ⟨width⟩ ← require (w = w') "axiom.operands"
    binary (bitAnd w) t u t' u' n n' (by simp [hn, hn', width]) position
  | n@hn:(.quotient t u), n'@hn':(.quotient t' u'), position =>
    binary (· / ·) t u t' u' n n' (by simp [hn, hn']) position
  | _, _, _ => reject "axiom.operands"
where
  binary (f : Int → Int → Int) (t u t' u' n n' : Term)
      (h : ∀ v, n.value v = f (t.value v) (u.value v) ∧ n'.value v = f (t'.value v) (u'.value v)) : Nat → Check Theorem
    | 0 => validClause [.notLe t t', .notLe t' t, .notLe u u', .notLe u' u, .le n n'] fun v => by
      by_cases equal : t.value v = t'.value v ∧ u.value v = u'.value v
      · simp [h, equal]
      · simp; omega
    | _ => noSuchClause

def sameCells (a b : ArrayTerm) (t : Term) (position : Nat) : Check Theorem := do
  let ⟨x, hx⟩ ← mkRead a t.toLinear
  let ⟨y, hy⟩ ← mkRead b t.toLinear
  let ⟨node, hn⟩ ← (Formula.same a b).share
  match position with
  | 0 => validClause [.formula node.negate, .le x y] fun v =>
    (by by_cases h : a.value v = b.value v <;> simp [hn, hx, hy, h])
  | 1 => validClause [.formula node.negate, .le y x] fun v =>
    (by by_cases h : a.value v = b.value v <;> simp [hn, hx, hy, h])
  | _ => noSuchClause

theorem differ_at {a b : Int → Int} (h : a ≠ b) : a (differAt a b) ≠ b (differAt a b) := by
  have somewhere : ∃ i, a i ≠ b i := by simpa [funext_iff] using h
  rw [differAt, dif_pos somewhere]
  exact somewhere.choose_spec

def differingCells (a b : ArrayTerm) (position : Nat) : Check Theorem := do
  demand (position = 0) "axiom.clause"
  let ⟨node, hn⟩ ← (Formula.same a b).share
  let ⟨d, hd⟩ ← mkDiff a b
  let ⟨x, hx⟩ ← mkRead a d.toLinear
  let ⟨y, hy⟩ ← mkRead b d.toLinear
  validClause [.formula node, .notLe x y, .notLe y x] fun v => by
    by_cases h : a.value v = b.value v
    · simp [hn, h]
    · have := differ_at h
      simp [hx, hy, hd]; omega

/-- The cells of a table from `lo` to `hi` − 1. A range that passes an end of the table goes on for ever. -/
def sliceOf (entries : Array Int) (lo hi : Int) : List Int :=
  (if lo < 0 ∨ entries.size < hi then [0] else []) ++ (entries.extract lo.toNat hi.toNat).toList

theorem mem_sliceOf {entries : Array Int} {lo hi i : Int} (low : lo < 0 ∨ lo ≤ i) (high : entries.size < hi ∨ i < hi) :
    tableAt entries i ∈ sliceOf entries lo hi := by
  by_cases inside : 0 ≤ i ∧ i.toNat < entries.size
  · refine List.mem_append_right _ (Array.mem_toList_iff.mpr (Array.mem_extract_iff_getElem.mpr
      ⟨i.toNat - lo.toNat, by omega, ?_⟩))
    simp [tableAt, inside, show lo.toNat + (i.toNat - lo.toNat) = i.toNat by omega]
  · have zero : tableAt entries i = 0 := by
      unfold tableAt; split
      · simp [show entries.size ≤ i.toNat by omega]
      · rfl
    rw [sliceOf, zero, if_pos (by omega)]
    exact .head _

def slice (entries : Array Int) (n i : Term) (h : ∀ v, n.value v = tableAt entries (i.value v)) (lo hi : Int)
    (position : Nat) : Check Theorem := do
  demand (lo < hi) "axiom.operands"
  let below : Sketch := if lo < 0 then .formula (.not .top) else .notLe (.number lo) i
  let above : Sketch := if entries.size < hi then .formula (.not .top) else .notLe i (.number (hi - 1))
  let bound (last : Sketch) (holds : ∀ v, n.value v ∈ sliceOf entries lo hi → last.Holds v) :=
    validClause [below, above, last] fun v => by
      refine Classical.or_iff_not_imp_left.mpr fun low => Classical.or_iff_not_imp_left.mpr fun high =>
        .inl (holds v (h v ▸ mem_sliceOf ?_ ?_))
      · by_cases outside : lo < 0 <;> simp [below, outside] at low <;> omega
      · by_cases outside : entries.size < hi <;> simp [above, outside] at high <;> omega
  match position with
  | 0 => match least : (sliceOf entries lo hi).min? with
    | some min => bound (.le (.number min) n) fun _ => (List.min?_eq_some_iff.mp least).2 _
    | none => reject "axiom.operands"
  | 1 => match greatest : (sliceOf entries lo hi).max? with
    | some max => bound (.le n (.number max)) fun _ => (List.max?_eq_some_iff.mp greatest).2 _
    | none => reject "axiom.operands"
  | _ => noSuchClause

/-! ## Bits -/

def mkLowBits (t : Term) (w : Nat) : Check (TermFor fun v => t.value v % 2 ^ w) := do
  let ⟨q, h⟩ ← mkDiv t.toLinear (2 ^ w)
  return ⟨t.plus (-2 ^ w) q, fun v => by simp [h, Int.emod_def, Int.neg_mul, Int.sub_eq_add_neg]⟩

def bitBounds (n t u : Term) (w : Nat) (h : ∀ v, n.value v = bitAnd w (t.value v) (u.value v)) (position : Nat) :
    Check Theorem := do
  have bounds v := h v ▸ bitAnd_bounds w (t.value v) (u.value v)
  let ⟨x, hx⟩ ← mkLowBits t w
  let ⟨y, hy⟩ ← mkLowBits u w
  match position with
  | 0 => validClause [.le (.number 0) n] fun v => .inl (bounds v).1
  | 1 => validClause [.le n x] fun v => by simp [hx, bounds v]
  | 2 => validClause [.le n y] fun v => by simp [hy, bounds v]
  | 3 => validClause [.le ((x.plus 1 y).plus (-1) n) (.number (2 ^ w - 1))] fun v => .inl (by
      have := (bounds v).2.2.2
      simp [hx, hy]; omega)
  | 4 =>
    let ⟨swapped, hs⟩ ← mkBitAnd w u.toLinear t.toLinear
    validClause [.le n swapped] fun v => by simp [h, hs, bitAnd_comm w (u.value v)]
  | _ => noSuchClause

def mkShift (t : Term) : (i : Nat) → Check (TermFor fun v => t.value v / 2 ^ i)
  | 0 => pure ⟨t, by simp⟩
  | i + 1 => do
    let ⟨q, h⟩ ← mkDiv t.toLinear (2 ^ (i + 1))
    return ⟨q, by simp [h]⟩

def mkBit (t : Term) (i : Nat) : Check (FormulaFor fun v => t.value v / 2 ^ i % 2 = 1) := do
  let ⟨low, hl⟩ ← mkShift t i
  let ⟨high, hh⟩ ← mkShift t (i + 1)
  let ⟨atom, h⟩ ← mkLe ((Term.number 1).plus 2 high) low
  return ⟨atom, fun v => by
    simp only [h, Term.value_plus, hl, hh, div_two_pow_succ, Term.value]
    generalize t.value v / 2 ^ i = q
    omega⟩

def mkBitSum (t u : Term) : (w : Nat) → Check (LinearFor fun v => bitAnd w (t.value v) (u.value v))
  | 0 => pure ⟨.number 0, by simp [bitAnd_zero]⟩
  | w + 1 => do
    let ⟨lower, hl⟩ ← mkBitSum t u w
    let ⟨x, hx⟩ ← mkBit t w
    let ⟨y, hy⟩ ← mkBit u w
    let ⟨both, hb⟩ ← mkAnd [x, y]
    let ⟨digit, hd⟩ ← mkIte both (.number 1) (.number 0)
    return ⟨lower.add (2 ^ w) digit, fun v => by simp [bitAnd_succ, hl, hd, hb, hx, hy]⟩

def bits (n t u : Term) (w : Nat) (h : ∀ v, n.value v = bitAnd w (t.value v) (u.value v)) (position : Nat) :
    Check Theorem := do
  let ⟨sum, hs⟩ ← mkBitSum t u w
  match position with
  | 0 => validClause [.le n sum.toTerm] (by simp [h, hs])
  | 1 => validClause [.le sum.toTerm n] (by simp [h, hs])
  | _ => noSuchClause

/-! ## Products and quotients -/

def productSign (a b : Term) (position : Nat) : Check Theorem := do
  demand (position = 0) "axiom.clause"
  let ⟨product, h⟩ ← mkProduct a.toLinear b.toLinear
  validClause [.notLe (.number 0) a, .notLe (.number 0) b, .le (.number 0) product.toTerm] fun v => by
    have := @Int.mul_nonneg (a.value v) (b.value v)
    simp [h]; omega

def remainder (n t u : Term) (h : ∀ v, n.value v = t.value v / u.value v) (position : Nat) : Check Theorem := do
  let zero := Term.number 0
  if 4 ≤ position then
    let byZero (last : Sketch) (holds : ∀ v, n.value v = 0 → last.Holds v) :=
      validClause [.notLe u zero, .notLe zero u, last] fun v => by
        by_cases divisor : u.value v = 0
        · exact .inr (.inr (.inl (holds v (by simp [h, divisor]))))
        · simp only [OneHolds, zero, Sketch.Holds.eq_2, Term.value]; omega
    return ← match position with
      | 4 => byZero (.le n zero) fun v => by simp +contextual [zero]
      | 5 => byZero (.le zero n) fun v => by simp +contextual [zero]
      | _ => noSuchClause
  let ⟨product, hp⟩ ← mkProduct u.toLinear n.toLinear
  let r := t.plus (-1) product.toTerm
  have bounded v : u.value v = 0 ∨ 0 ≤ r.value v ∧ r.value v < (u.value v).natAbs := by
    have same : r.value v = t.value v % u.value v := by simp [r, hp, h, Int.emod_def, Int.sub_eq_add_neg]
    exact Classical.or_iff_not_imp_left.mpr fun divisor => same ▸ ⟨Int.emod_nonneg _ divisor, Int.emod_lt _ divisor⟩
  let positive := Sketch.notLe (.number 1) u
  let negative := Sketch.notLe u (.number (-1))
  match position with
  | 0 => validClause [positive, .le zero r] fun v => by have := bounded v; simp [positive, zero]; omega
  | 1 => validClause [positive, .le r ((Term.number (-1)).plus 1 u)] fun v =>
    (by have := bounded v; simp [positive]; omega)
  | 2 => validClause [negative, .le zero r] fun v => by have := bounded v; simp [negative, zero]; omega
  | _ => validClause [negative, .le r ((Term.number (-1)).plus (-1) u)] fun v =>
    (by have := bounded v; simp [negative]; omega)

def checkAxiom (kind : Stored.Axiom) (operands : List Expression) (position : Nat) : Check Theorem :=
  match kind, operands with
  | .same, [.bool (.same a b), .int t] => sameCells a b t position
  | .differ, [.bool (.same a b)] => differingCells a b position
  | .product, [.int a, .int b] => productSign a b position
  | _, .int first :: rest => match kind, first.node?, rest with
    | .congruence, some n, [.int second] => (second.node?.elim (reject "axiom.operands") (congruence n · position))
    | .slice, some n@h:(.read (.table entries) i), [.int (.number lo), .int (.number hi)] =>
      slice entries n i (by simp [h]) lo hi position
    | .bitBounds, some n@h:(.bitand w t u), [] => bitBounds n t u w (by simp [h]) position
    | .bits, some n@h:(.bitand w t u), [] => bits n t u w (by simp [h]) position
    | .quotient, some n@h:(.quotient t u), [] => remainder n t u (by simp [h]) position
    | _, _, _ => reject "axiom.operands"
  | _, _ => reject "axiom.operands"

end Flatcert
