import Std.Data.DHashMap.Basic
import Std.Data.HashSet.Basic
import Flatcert.Graph.Equality

/-!
# Checks that return proofs

Each part of the checker returns its result together with a proof of what the result means, or
fails. So the soundness of a rule stands beside its code, and Lean erases it when it compiles.
-/
namespace Flatcert

inductive Failure
  /-- A requirement of the specification fails. It is given by its name. -/
  | rejected (requirement : String)
  | unreadable (cause : String)
  /-- The evidence is of a kind that the theorem does not cover. -/
  | notCovered (evidence : String)

/-- The nodes built so far. It only makes equal nodes share memory, and is not trusted. -/
structure Nodes where
  terms : Std.HashSet Term := {}
  formulas : Std.HashSet Formula := {}
  arrays : Std.HashSet ArrayTerm := {}

abbrev Check := EStateM Failure Nodes

/-- A proof as a result. -/
structure Proof (p : Prop) : Type where
  proof : p

@[inline] def reject {α} (requirement : String) : Check α := throw (.rejected requirement)

@[inline] def require (p : Prop) [Decidable p] (requirement : String) : Check (Proof p) :=
  if h : p then pure ⟨h⟩ else reject requirement

/-- A requirement on which the proof does not draw. -/
@[inline] def demand (holds : Bool) (requirement : String) : Check Unit :=
  if holds then pure () else reject requirement

@[inline] def lookUp {α} (items : Array α) (index : Nat) (requirement : String) :
    Check {item // items[index]? = some item} :=
  match items[index]? with
  | some item => pure ⟨item, rfl⟩
  | none => reject requirement

/-- Checks each index below `n`, in order. -/
@[inline] def checkBelow {M} [Monad M] {p : Nat → Prop} (n : Nat) (check : ∀ i, i < n → M (Proof (p i))) :
    M (Proof (∀ i < n, p i)) := go 0 nofun
where
  @[specialize] go (i : Nat) (earlier : ∀ j < i, p j) : M (Proof (∀ i < n, p i)) :=
    if h : i < n then do
      let ⟨this⟩ ← check i h
      go (i + 1) fun j _ => if same : j = i then same ▸ this else earlier j (by omega)
    else pure ⟨fun j _ => earlier j (by omega)⟩
  termination_by n - i

/-- Checks each item, in order. -/
@[inline] def checkEach {M} [Monad M] {α} {p : α → Prop} (items : Array α) (check : ∀ item, M (Proof (p item))) :
    M (Proof (∀ item ∈ items, p item)) := do
  let ⟨all⟩ ← checkBelow (p := fun i => ∀ h : i < items.size, p items[i]) items.size fun i _ => do
    let ⟨this⟩ ← check items[i]
    pure ⟨fun _ => this⟩
  pure ⟨fun _ member => have ⟨i, h, same⟩ := Array.getElem_of_mem member; same ▸ all i h h⟩

/-- Results by their argument. Each carries its proof in its type, so none can be wrong. -/
abbrev Memo {α} [DecidableEq α] [Hashable α] (β : α → Type) := Std.DHashMap α β

/-- The remembered results of a walk over terms and formulas. -/
structure Memos (α : Term → Type) (β : Formula → Type) where
  terms : Memo α := {}
  formulas : Memo β := {}

abbrev Walk (α : Term → Type) (β : Formula → Type) := StateT (Memos α β) Check

@[inline] def rememberTerm {α β} (t : Term) (compute : Unit → Walk α β (α t)) : Walk α β (α t) := do
  if let some known := (← get).terms.get? t then return known
  let result ← compute ()
  modify fun ⟨terms, formulas⟩ => ⟨terms.insert t result, formulas⟩
  return result

@[inline] def rememberFormula {α β} (f : Formula) (compute : Unit → Walk α β (β f)) :
    Walk α β (β f) := do
  if let some known := (← get).formulas.get? f then return known
  let result ← compute ()
  modify fun ⟨terms, formulas⟩ => ⟨terms, formulas.insert f result⟩
  return result

/-- The same node, as the object that was built first. -/
@[inline] def intern {α} [DecidableEq α] [Hashable α] (known : Std.HashSet α) (node : α) :
    {first // first = node} × Std.HashSet α :=
  match known.get? node with
  | some first => (if h : first = node then ⟨first, h⟩ else ⟨node, rfl⟩, known)
  | none => (⟨node, rfl⟩, known.insert node)

def Term.share (t : Term) : Check {u // u = t} := modifyGet fun ⟨terms, formulas, arrays⟩ =>
  let (first, terms) := intern terms t
  (first, ⟨terms, formulas, arrays⟩)

def Formula.share (f : Formula) : Check {g // g = f} := modifyGet fun ⟨terms, formulas, arrays⟩ =>
  let (first, formulas) := intern formulas f
  (first, ⟨terms, formulas, arrays⟩)

def ArrayTerm.share (a : ArrayTerm) : Check {b // b = a} := modifyGet fun ⟨terms, formulas, arrays⟩ =>
  let (first, arrays) := intern arrays a
  (first, ⟨terms, formulas, arrays⟩)

end Flatcert
