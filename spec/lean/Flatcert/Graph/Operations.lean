import Flatcert.Graph.Constructors

/-!
# The constructors for arrays, bits and products. See `spec/graph.md`.

A product of x₁ … xₙ is `.product x₁ (… (.product xₙ₋₁ xₙ))`. A read of a λ is in `Substitution.lean`.
-/
namespace Flatcert

/-- An array with the given cells. -/
abbrev ArrayFor (value : Valuation → Int → Int) := {a : ArrayTerm // ∀ v, a.value v = value v}

/-- A sum with the given value. -/
abbrev LinearFor (value : Valuation → Int) := {l : Linear // ∀ v, l.value v = value v}

def Term.toLinear (t : Term) : Linear := (Linear.number 0).add 1 t

@[simp] theorem Term.value_toLinear {v} {t : Term} : t.toLinear.value v = t.value v := by simp [toLinear]

/-- The number that a sum in normal form is, if it is constant. -/
def Term.number? : (t : Term) → Option {n : Int // t = .number n}
  | .number n => some ⟨n, rfl⟩
  | _ => none

/-- The node n, if a sum in normal form is 1·n + 0. -/
def Term.node? : Term → Option Term
  | .sum 1 node (.number 0) => some node
  | _ => none

def Term.shareAs {p : Term → Prop} (t : Term) (h : p t) : Check (Subtype p) := do
  let ⟨node, same⟩ ← t.share
  return ⟨node, same ▸ h⟩

def mkLambda (body : Linear) : Check (ArrayFor fun v j => body.value (v.set .bound fun _ => .int j)) := do
  let ⟨node, h⟩ ← (ArrayTerm.lambda body.normal.toTerm).share
  return ⟨node, by simp [h]⟩

abbrev Reader := (a : ArrayTerm) → (index : Linear) → Check (TermFor fun v => a.value v (index.value v))

/-- A read of a variable or of a table. -/
def mkCell : Reader := fun a index =>
  let t := index.normal.toTerm
  have same v : t.value v = index.value v := by simp [t]
  match a, t.number? with
  | .table entries, some ⟨n, h⟩ => pure ⟨.number (tableAt entries n), by simp [← same, h]⟩
  | a, _ => Term.shareAs (.read a t) (by simp [same])

def mkSame (a b : ArrayTerm) : Check (FormulaFor fun v => a.value v = b.value v) := do
  if h : a = b then return ⟨.top, by simp [h]⟩
  let ⟨node, h⟩ ← (Formula.same a b).share
  return ⟨node, by simp [h]⟩

def mkDiff (a b : ArrayTerm) : Check (TermFor fun v => differAt (a.value v) (b.value v)) :=
  Term.shareAs (.diff a b) (by simp)

def mkBitAnd (width : Nat) (left right : Linear) :
    Check (TermFor fun v => bitAnd width (left.value v) (right.value v)) :=
  let t := left.normal.toTerm
  let u := right.normal.toTerm
  have same v : t.value v = left.value v ∧ u.value v = right.value v := by simp [t, u]
  match t.number?, u.number? with
  | some ⟨a, ha⟩, some ⟨b, hb⟩ => pure ⟨.number (bitAnd width a b), by simp [← (same _).1, ← (same _).2, ha, hb]⟩
  | _, _ => Term.shareAs (.bitand width t u) (by simp [same])

def mkQuotient (dividend divisor : Linear) : Check (TermFor fun v => dividend.value v / divisor.value v) :=
  let u := divisor.normal.toTerm
  have same v : u.value v = divisor.value v := by simp [u]
  match u.number? with
  | none => Term.shareAs (.quotient dividend.normal.toTerm u) (by simp [same])
  | some ⟨d, h⟩ => do
    if zero : d = 0 then return ⟨.number 0, by simp [← same, h, zero]⟩
    let ⟨node, value⟩ ← mkDiv dividend d
    return ⟨node, by simp [value, ← same, h]⟩

/-! ## Products -/

def Term.factors : Term → List Term
  | .product x rest => x :: rest.factors
  | x => [x]

def productOf : List Term → Term
  | [] => .number 1
  | [x] => x
  | x :: rest => .product x (productOf rest)

theorem value_productOf_cons {v x rest} : (productOf (x :: rest)).value v = x.value v * (productOf rest).value v := by
  cases rest <;> simp [productOf]

theorem value_productOf_perm {v} {xs ys : List Term} (h : xs.Perm ys) :
    (productOf xs).value v = (productOf ys).value v := by
  induction h with
  | nil => rfl
  | cons _ _ ih => simp only [value_productOf_cons, ih]
  | swap => simp only [value_productOf_cons, Int.mul_left_comm]
  | trans _ _ first second => exact first.trans second

theorem value_productOf_factors {v rest} (t : Term) :
    (productOf (t.factors ++ rest)).value v = t.value v * (productOf rest).value v := by
  fun_induction Term.factors t <;> simp [value_productOf_cons, Int.mul_assoc, *]

def mkMonomial (x y : Term) : Check (TermFor fun v => x.value v * y.value v) :=
  Term.shareAs (productOf ((x.factors ++ y.factors).mergeSort precedes)) fun v => by
    rw [value_productOf_perm (List.mergeSort_perm ..), ← y.factors.append_nil]
    simp only [value_productOf_factors, productOf, Term.value, Int.mul_one]

/-- `done + a · x · Σ summands`. -/
def addRow (done : Linear) (a : Int) (x : Term) : (summands : Summands) →
    Check (LinearFor fun v => done.value v + a * x.value v * total v summands)
  | [] => pure ⟨done, by simp⟩
  | (b, y) :: rest => do
    let ⟨node, hn⟩ ← mkMonomial x y
    let ⟨result, h⟩ ← addRow (done.add (a * b) node) a x rest
    return ⟨result, fun v => by simp only [h, Linear.value_add, hn, total]; grind⟩

/-- `done + Σ summands · right`. -/
def addRows (done right : Linear) : (summands : Summands) →
    Check (LinearFor fun v => done.value v + total v summands * right.value v)
  | [] => pure ⟨done, by simp⟩
  | (a, x) :: rest => do
    let ⟨row, hr⟩ ← addRow (done.add (a * right.constant) x) a x right.summands
    let ⟨result, h⟩ ← addRows row right rest
    return ⟨result, fun v => by
      simp only [h, hr, Linear.value_add, total, show right.value v = total v right.summands + right.constant from rfl]
      grind⟩

/-- Multiplies out. -/
def mkProduct (left right : Linear) : Check (LinearFor fun v => left.value v * right.value v) := do
  let l := left.normal
  let r := right.normal
  let ⟨result, h⟩ ← addRows ((Linear.number 0).add l.constant r.toTerm) r l.summands
  return ⟨result, fun v => by
    have : left.value v = total v l.summands + l.constant := Linear.value_normal.symm
    simp only [h, this, r, Linear.value_add, Linear.value_number, Linear.value_toTerm, Linear.value_normal]
    grind⟩

end Flatcert
