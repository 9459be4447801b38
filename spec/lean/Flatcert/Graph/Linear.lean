import Flatcert.Graph.Equality

/-! # Sums of multiples, and their normal form. See `spec/graph.md`. -/
namespace Flatcert

attribute [simp] Term.value Formula.holds ArrayTerm.value

abbrev Summands := List (Int × Term)

@[simp] noncomputable def total (v : Valuation) : Summands → Int
  | [] => 0
  | (a, x) :: rest => a * x.value v + total v rest

theorem total_perm {v} {s s' : Summands} (h : s.Perm s') : total v s = total v s' := by
  induction h with
  | nil => rfl
  | cons _ _ ih => simp [ih]
  | swap => simp only [total]; omega
  | trans _ _ first second => exact first.trans second

/-- A sum under construction: summands may come in any order, repeat, or be zero. -/
structure Linear where
  summands : Summands := []
  constant : Int := 0

noncomputable def Linear.value (v : Valuation) (l : Linear) : Int := total v l.summands + l.constant

def Linear.number (n : Int) : Linear := ⟨[], n⟩

@[simp] theorem Linear.value_number {v n} : (Linear.number n).value v = n := by
  simp [value, number]

/-- `l + a · t`. -/
def Linear.add (l : Linear) (a : Int) : Term → Linear
  | .number n => ⟨l.summands, l.constant + a * n⟩
  | .sum b x rest => Linear.add ⟨(a * b, x) :: l.summands, l.constant⟩ a rest
  | x => ⟨(a, x) :: l.summands, l.constant⟩

@[simp] theorem Linear.value_add {v a t} {l : Linear} :
    (l.add a t).value v = l.value v + a * t.value v := by
  fun_induction Linear.add l a t with
  | case1 => simp only [value, Term.value]; omega
  | case2 _ _ _ _ ih => rw [ih]; simp only [value, total, Term.value]; grind
  | case3 => simp only [value, total]; omega

def Linear.difference (t u : Term) : Linear := ((Linear.number 0).add 1 t).add (-1) u

@[simp] theorem Linear.value_difference {v t u} :
    (Linear.difference t u).value v = t.value v - u.value v := by
  simp only [difference, value_add, value_number]; omega

/-- Adds up neighbours with the same node and drops zeros, on to `done`. -/
def collect (done : Summands) (a : Int) (x : Term) : Summands → Summands
  | [] => if a = 0 then done else (a, x) :: done
  | (b, y) :: rest =>
    if x = y then collect done (a + b) x rest
    else collect (if a = 0 then done else (a, x) :: done) b y rest

theorem total_collect {v done a x s} :
    total v (collect done a x s) = total v done + a * x.value v + total v s := by
  induction s generalizing done a x with
  | nil => simp only [collect]; split <;> simp [*, Int.add_comm]
  | cons first rest ih => simp only [collect]; repeat' split
                          all_goals simp only [ih, total]; grind

/-- Each node once, in order, and never times zero. -/
def Linear.normal (l : Linear) : Linear :=
  match l.summands.mergeSort fun p q => precedes p.2 q.2 with
  | [] => ⟨[], l.constant⟩
  | (a, x) :: rest => ⟨collect [] a x rest, l.constant⟩

@[simp] theorem Linear.value_normal {v} {l : Linear} : l.normal.value v = l.value v := by
  have same := total_perm (v := v) (List.mergeSort_perm l.summands fun p q => precedes p.2 q.2)
  unfold normal
  split <;> simp [value, ← same, total_collect, *]

def Linear.toTerm (l : Linear) : Term :=
  l.summands.foldl (fun rest (a, x) => .sum a x rest) (.number l.constant)

@[simp] theorem Linear.value_toTerm {v} {l : Linear} : l.toTerm.value v = l.value v := by
  have general (s : Summands) : ∀ t : Term,
      (s.foldl (fun rest (a, x) => .sum a x rest) t).value v = total v s + t.value v := by
    induction s with
    | nil => simp
    | cons _ _ ih => intro t; simp only [List.foldl_cons, ih, total, Term.value]; omega
  exact general _ _

theorem total_divided {v g} {s : Summands} (h : ∀ p ∈ s, p.1 % g = 0) :
    total v (s.map fun p => (p.1 / g, p.2)) * g = total v s := by
  induction s with
  | nil => simp
  | cons p rest ih =>
    have exact := Int.ediv_mul_cancel (Int.dvd_of_emod_eq_zero (h p (by simp)))
    have := ih fun q member => h q (by simp [member])
    simp only [List.map_cons, total]
    generalize p.1 / g = q at exact
    grind

/-- The same integer solutions of `l ≤ 0`, with coprime coefficients. -/
def Linear.tightened (l : Linear) : Linear :=
  let g : Int := l.summands.foldl (fun g p => if g = 1 then 1 else Int.gcd g p.1) 0
  if 1 < g ∧ ∀ p ∈ l.summands, p.1 % g = 0 then
    ⟨l.summands.map fun p => (p.1 / g, p.2), -(-l.constant / g)⟩
  else l

@[simp] theorem Linear.tightened_iff {v} {l : Linear} : l.tightened.value v ≤ 0 ↔ l.value v ≤ 0 := by
  unfold tightened
  extract_lets g
  split
  next h =>
    have scaled := total_divided (v := v) h.2
    have := Int.le_ediv_iff_mul_le (a := total v (l.summands.map fun p => (p.1 / g, p.2)))
      (b := -l.constant) (c := g) (by omega)
    simp only [value]
    omega
  next => rfl

end Flatcert
