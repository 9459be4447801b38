import Flatcert.Check
import Flatcert.Runs.Steps

/-! # The value of an array in a run. See `spec/evaluation.md`. -/
namespace Flatcert

/-- A shifted step function. A copy of a few cells then costs only those. -/
structure Cells where
  steps : Steps Int
  offset : Int := 0

namespace Cells

def get (c : Cells) (j : Int) : Int := c.steps.get (j + c.offset)

@[simp] theorem get_mk {steps j} : Cells.get { steps } j = steps.get j := by simp [get]

def constant (n : Int) : Cells := { steps := .constant n }

@[simp] theorem get_constant {n j} : (constant n).get j = n := rfl

def constant? : (c : Cells) → Option {n : Int // ∀ j, c.get j = n}
  | ⟨.constant n, _⟩ => some ⟨n, fun _ => rfl⟩
  | _ => none

/-- λj. c(j + offset). -/
def shift (c : Cells) (offset : Int) : Cells := ⟨c.steps, offset + c.offset⟩

@[simp] theorem get_shift {c : Cells} {offset j} : (c.shift offset).get j = c.get (j + offset) := by
  simp [get, shift, Int.add_assoc]

/-- A step function with the same cells in the window. -/
def within (c : Cells) (w : Window := {}) : Steps Int :=
  if c.offset = 0 then c.steps
  else (c.steps.clip ⟨w.low.map (· + c.offset), w.high.map (· + c.offset)⟩).shift c.offset

theorem get_within {c : Cells} {w : Window} {j} (has : w.Has j) : (c.within w).get j = c.get j := by
  unfold within get
  split
  next zero => simp [zero]
  next => rw [Steps.get_shift, Steps.get_clip (by simpa [Window.Has] using has)]

@[simp] theorem get_whole {c : Cells} {j} : c.within.get j = c.get j := get_within Window.has_all

@[specialize] def zip (f : Int → Int → Int) (a b : Cells) : Cells := { steps := a.within.zip f b.within }

@[simp] theorem get_zip {f a b j} : (zip f a b).get j = f (a.get j) (b.get j) := by simp [zip]

/-- `a + factor · b`. A whole array that is the only summand is not copied. -/
def add (a : Cells) (factor : Int) (b : Cells) : Cells :=
  if factor = 1 ∧ a.steps = .constant 0 then b else zip (· + factor * ·) a b

@[simp] theorem get_add {a b : Cells} {factor j} : (a.add factor b).get j = a.get j + factor * b.get j := by
  unfold add
  split
  next h => simp [get, h]
  next => exact get_zip

def choose (condition : Steps Bool) (yes no : Cells) : Cells :=
  { steps := condition.bind (fun holds w => (if holds then yes else no).within w) {} }

@[simp] theorem get_choose {condition yes no j} :
    (choose condition yes no).get j = if condition.get j then yes.get j else no.get j := by
  rw [choose, get_mk]
  exact Steps.get_bind (fun holds : Bool => if holds then yes.get j else no.get j) Window.has_all
    fun holds _ has => by cases holds <;> exact get_within has

/-- Whether they are the same function. It is `none` only for trees that no operation builds. -/
def same? (a b : Cells) : Option {same : Bool // same ↔ a.get = b.get} :=
  if h : a.offset = b.offset ∧ a.steps = b.steps then some ⟨true, by simp [funext_iff, get, h]⟩
  else
    let agree := a.within.zip (fun x y => decide (x = y)) b.within
    if h : agree = .constant true then
      some ⟨true, by simpa [funext_iff, agree] using fun j => congrArg (Steps.get j) h⟩
    else
      let cut := if let .cut k _ _ := agree then k else 0
      if h : a.get (cut - 1) = b.get (cut - 1) ∧ a.get cut = b.get cut then none
      else some ⟨false, by simpa using fun same : a.get = b.get => h (by simp [same])⟩

/-- Extends a step function that has the table's entries below `n`. -/
def tabulate (entries : Array Int) (n : Nat) (steps : Steps Int)
    (h : ∀ j : Int, steps.get j = if j < n then tableAt entries j else 0) : {c : Cells // c.get = tableAt entries} :=
  if _ : n < entries.size then
    tabulate entries (n + 1) (steps.splice n (.splice (n + 1) (.constant (tableAt entries n)) (.constant 0)))
      fun j => by
        simp only [Steps.get_splice, h, Steps.get]
        (repeat' split) <;> first | rfl | omega | (congr 1; omega)
  else ⟨{ steps }, funext fun j => by
    rw [get_mk, h]; split
    · rfl
    · simp [tableAt, show entries.size ≤ j.toNat by omega]⟩

def ofTable (entries : Array Int) : {c : Cells // c.get = tableAt entries} :=
  tabulate entries 0 (.constant 0) fun j => by simp only [Steps.get, tableAt]; (repeat' split) <;> first | rfl | omega

end Cells

/-- By table, its step function, which is built when it is first needed. -/
abbrev Tables := Memo fun a : ArrayTerm => Thunk {c : Cells // ∀ v, a.value v = c.get}

def Tables.among (arrays : List ArrayTerm) : Tables :=
  arrays.foldl (init := {}) fun tables a => match a with
    | a@h:(.table entries) => tables.insert a <| .mk fun _ =>
      have ⟨c, same⟩ := Cells.ofTable entries
      ⟨c, fun _ => by rw [h, same]; rfl⟩
    | _ => tables

end Flatcert
