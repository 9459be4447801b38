import Flatcert.Rules.Context
import Flatcert.Runs.Environment
import Flatcert.Runs.Store

/-!
# The walk that evaluates a formula. See `spec/evaluation.md`.

Each result carries its proof in its type, so the theorem does not need the walk to end.
-/
namespace Flatcert
namespace Environment

structure Values (e : Environment) where
  terms : Memo e.OfTerm := {}
  formulas : Memo e.OfFormula := {}
  arrays : Memo e.OfArray := {}
  termProfiles : Memo e.TermProfile := {}
  formulaProfiles : Memo e.FormulaProfile := {}

abbrev Walk (e : Environment) := ReaderT Tables (StateM e.Values)

variable {e : Environment}

/-- `table` gives one of the tables of `Values`, and `change` changes it in place. -/
@[inline] def remember {α β} [DecidableEq α] [Hashable α] (table : e.Values → Memo (α := α) β)
    (change : (Memo β → Memo β) → e.Values → e.Values) (key : α) (compute : Unit → e.Walk (β key)) :
    e.Walk (β key) := do
  if let some known := (table (← get)).get? key then return known
  let result ← compute ()
  modify (change (·.insert key result))
  return result

@[inline] def onceTerm := remember (e := e) (·.terms) fun f s => { s with terms := f s.terms }
@[inline] def onceFormula := remember (e := e) (·.formulas) fun f s => { s with formulas := f s.formulas }
@[inline] def onceArray := remember (e := e) (·.arrays) fun f s => { s with arrays := f s.arrays }
@[inline] def onceTermProfile := remember (e := e) (·.termProfiles) fun f s =>
    { s with termProfiles := f s.termProfiles }
@[inline] def onceFormulaProfile :=
  remember (e := e) (·.formulaProfiles) fun f s => { s with formulaProfiles := f s.formulaProfiles }

mutual
partial def term (e : Environment) : (t : Term) → e.Walk (e.OfTerm t)
  | .number n => pure (some ⟨.number n, by simp⟩)
  | .var r i => pure <| match h : e.lookUp r i with
    | some (.int a) => some ⟨a, fun _ _ fits => congrArg Value.toInt (fits.agrees r i _ h)⟩
    | _ => none
  | .sum factor x rest => do
    let some ⟨a, ha⟩ ← e.term x | return none
    let some ⟨b, hb⟩ ← e.term rest | return none
    return some ⟨b.add factor a, fun ρ v fits => by simp [ha ρ v fits, hb ρ v fits, Int.add_comm]⟩
  | .ite c yes no => onceTerm (.ite c yes no) fun _ => do
    match ← e.formula c with
    | some ⟨true, hc⟩ => return (← e.term yes).map fun ⟨a, h⟩ => ⟨a, fun ρ v fits => by simp [hc ρ v fits, h ρ v fits]⟩
    | some ⟨false, hc⟩ => return (← e.term no).map fun ⟨a, h⟩ => ⟨a, fun ρ v fits => by simp [hc ρ v fits, h ρ v fits]⟩
    | none => return none
  | .div t d => onceTerm (.div t d) fun _ => return div d (← e.term t)
  | .quotient t u => onceTerm (.quotient t u) fun _ => return quotient (← e.term t) (← e.term u)
  | .product t u => onceTerm (.product t u) fun _ => return product (← e.term t) (← e.term u)
  | .bitand w t u => onceTerm (.bitand w t u) fun _ => return bitand w (← e.term t) (← e.term u)
  | .read a t => onceTerm (.read a t) fun _ => return read (← e.array a) (← e.term t)
  | .diff .. => pure none

partial def formula (e : Environment) : (f : Formula) → e.Walk (e.OfFormula f)
  | .top => pure (some ⟨true, fun _ _ _ => rfl⟩)
  | .var r i => pure <| match h : e.lookUp r i with
    | some (.bool b) => some ⟨b, fun _ _ fits => congrArg Value.toBool (fits.agrees r i _ h)⟩
    | _ => none
  | .atom t => return atom (← e.term t)
  | .not f => return (← e.formula f).map fun ⟨b, h⟩ => ⟨!b, fun ρ v fits => by simp [h ρ v fits]⟩
  | .and f rest => onceFormula (.and f rest) fun _ => e.conjuncts (.and f rest)
  | .same a b => onceFormula (.same a b) fun _ => return same (← e.array a) (← e.array b)

/-- The rest of an `and` node is no node, and is not worth remembering. -/
partial def conjuncts (e : Environment) : (f : Formula) → e.Walk (e.OfFormula f)
  | .and f rest => return and (← e.formula f) (← e.conjuncts rest)
  | f => e.formula f

partial def array (e : Environment) : (a : ArrayTerm) → e.Walk (e.OfArray a)
  | .var r i => pure <| match h : e.lookUp r i with
    | some (.array c) => some ⟨c, fun _ _ fits => congrArg Value.toArray (fits.agrees r i _ h)⟩
    | _ => none
  | .lambda body => onceArray (.lambda body) fun _ =>
    return (flat (← e.sumProfile body)).map fun ⟨c, h⟩ => ⟨c, fun ρ v fits => funext (h ρ v fits)⟩
  | table => return ((← readThe Tables).get? table).map fun cells => ⟨cells.get, fun _ v _ => cells.get.property v⟩

partial def sumProfile (e : Environment) : (t : Term) → e.Walk (e.SumProfile t)
  | .number n => pure (some ⟨(0, .constant n), by simp⟩)
  | .sum factor (.var .bound _) rest => return (← e.sumProfile rest).map fun ⟨(slope, c), h⟩ =>
    ⟨(factor + slope, c), fun ρ v fits j => by simp [h ρ v fits, Value.toInt, Int.add_mul, Int.add_assoc]⟩
  | .sum factor x rest => do
    let some ⟨a, ha⟩ ← e.termProfile x | return none
    let some ⟨(slope, b), hb⟩ ← e.sumProfile rest | return none
    return some ⟨(slope, b.add factor a), fun ρ v fits j => by simp [ha ρ v fits, hb ρ v fits]; omega⟩
  | _ => pure none

partial def termProfile (e : Environment) (t : Term) : e.Walk (e.TermProfile t) :=
  if closed : t.span.bound = false then
    return (steady (← e.term t)).map fun ⟨n, h⟩ =>
      ⟨.constant n, fun ρ v fits _ => (t.value_congr (agree_under closed)).trans (h ρ v fits)⟩
  else onceTermProfile t fun _ =>
    let whole (u : Term) : e.Walk (e.TermProfile u) := return flat (← e.sumProfile u)
    match t with
    | .ite c yes no => do
      match ← e.formulaProfile c with
      | none => return none
      | some ⟨.constant true, hc⟩ =>
        return (← whole yes).map fun ⟨a, h⟩ => ⟨a, fun ρ v fits j => by simp [hc ρ v fits, h ρ v fits]⟩
      | some ⟨.constant false, hc⟩ =>
        return (← whole no).map fun ⟨a, h⟩ => ⟨a, fun ρ v fits j => by simp [hc ρ v fits, h ρ v fits]⟩
      | some ⟨condition, hc⟩ =>
        let some ⟨a, ha⟩ ← whole yes | return none
        let some ⟨b, hb⟩ ← whole no | return none
        return some ⟨.choose condition a b, fun ρ v fits j => by simp [hc ρ v fits, ha ρ v fits, hb ρ v fits]⟩
    | .div t d => return combine (u := .number d) _ (· / ·) (fun _ => rfl) (← whole t) (← whole _)
    | .quotient t u => return combine _ (· / ·) (fun _ => rfl) (← whole t) (← whole u)
    | .bitand w t u => return combine _ (bitAnd w) (fun _ => rfl) (← whole t) (← whole u)
    | .product t u => return combine _ (· * ·) (fun _ => rfl) (← e.termProfile t) (← e.termProfile u)
    | .read a t => return readProfile (← e.array a) (← e.sumProfile t)
    | _ => pure none

partial def formulaProfile (e : Environment) (f : Formula) : e.Walk (e.FormulaProfile f) :=
  if closed : f.span.bound = false then
    return (← e.formula f).map fun ⟨b, h⟩ =>
      ⟨.constant b, fun ρ v fits _ => (f.holds_congr (agree_under closed)).trans (h ρ v fits)⟩
  else match f with
    | .atom t => return atomProfile (← e.sumProfile t)
    | .not f => return (← e.formulaProfile f).map fun ⟨s, h⟩ => ⟨s.map (!·), fun ρ v fits j => by simp [h ρ v fits]⟩
    | .and f rest => onceFormulaProfile (.and f rest) fun _ => do
      let some ⟨a, ha⟩ ← e.formulaProfile f | return none
      let some ⟨b, hb⟩ ← e.formulaProfile rest | return none
      return some ⟨a.zip (· && ·) b, fun ρ v fits j => by simp [ha ρ v fits, hb ρ v fits]⟩
    | _ => pure none
end

def Walk.result {α} (walk : e.Walk α) (tables : Tables) : α := (walk tables).run' {}

/-- The values of the variables in one role. An array is `none` until it is computed. -/
abbrev Pending := Array (Option Varying)

/-- Computes the entry of each `Array` value, in order. Any values would be sound. -/
def computeArrays {m} (context : Context m) (given : Array Stored.Given) (pending : Pending)
    (environment : Pending → Environment) : Check (Array Varying) := do
  let mut pending := pending
  for h : position in [0:given.size] do
    if let .array entry := given[position] then
      let a ← context.table.array entry
      let some ⟨cells, _⟩ := ((environment pending).array a).result context.tables | reject "step.array"
      pending := pending.setIfInBounds position (some (.array cells))
  return pending.map (·.getD .zero)

end Environment

/-- A reachable state. -/
structure Reached (m : Machine) where
  place : Place
  store : Store
  reachable : m.Reachable ⟨place, valuesAt store.toArray []⟩

def Reached.state {m} (s : Reached m) : State := ⟨s.place, valuesAt s.store.toArray []⟩

end Flatcert
