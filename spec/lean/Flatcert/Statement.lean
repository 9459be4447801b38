/-!
# What is proved

Machines, their runs, the meaning of a passed audit and of each claim, and the statement `Sound`. This file imports
nothing, and no other definition bears on what the theorem says. See `spec/machine.md`.
-/
namespace Flatcert

/-! ## Terms and formulas -/

/-- A variable's sort. (`Sort` is a word of Lean.) -/
inductive Kind | int | bool | array
  deriving DecidableEq, Inhabited, Hashable

/-- `index` is the role of an invariant's universal indices, and `bound` that of a λ's variable. -/
inductive Role | old | new | local | ghost | index | bound
  deriving DecidableEq, Hashable, Ord

section ForSpeedAlone
/-! Each node caches a hash and a `Span`. A reader can skip this section, and the fields after `with`. -/

/-- The modulus is a prime, so that high bits count too. -/
def hashInt (n : Int) : UInt64 := mixHash (hash (n.natAbs % 9123456789012345623)) (hash (n < 0 : Bool))

/-- Which variables may be free in a node: Old `firstOld` to `olds` − 1, the first `ghosts`, and so on. -/
structure Span where
  firstOld : Nat := 2 ^ 30
  (olds ghosts : Nat := 0)
  (new «local» index bound : Bool := false)

def Span.of (index : Nat) : Role → Span
  | .old => { firstOld := index, olds := index + 1 }
  | .ghost => { ghosts := index + 1 }
  | r => { new := r = .new, «local» := r = .local, index := r = .index, bound := r = .bound }

instance : Union Span where
  union a b := ⟨min a.firstOld b.firstOld, max a.olds b.olds, max a.ghosts b.ghosts,
    a.new || b.new, a.local || b.local, a.index || b.index, a.bound || b.bound⟩

end ForSpeedAlone

/- Any tree is a term, a formula or an array, and `value` and `holds` below give its meaning. -/
mutual
inductive Term
  | number (n : Int)
  | var (role : Role) (index : Nat)
  | sum (coefficient : Int) (summand rest : Term)
  | ite (condition : Formula) (yes no : Term)
  | div (dividend : Term) (divisor : Int)
  | quotient (dividend divisor : Term)
  | product (factor rest : Term)
  | bitand (width : Nat) (left right : Term)
  | read (array : ArrayTerm) (index : Term)
  | diff (left right : ArrayTerm)
with
  @[computed_field] key : Term → UInt64
    | .number n => hashInt n
    | .var role index => mixHash (mixHash 1 (hash role)) (hash index)
    | .sum a x rest => mixHash (mixHash (mixHash 2 (hashInt a)) x.key) rest.key
    | .ite c t e => mixHash (mixHash (mixHash 3 c.key) t.key) e.key
    | .div t d => mixHash (mixHash 4 t.key) (hashInt d)
    | .quotient t u => mixHash (mixHash 10 t.key) u.key
    | .product t u => mixHash (mixHash 11 t.key) u.key
    | .bitand width t u => mixHash (mixHash (mixHash 12 (hash width)) t.key) u.key
    | .read a t => mixHash (mixHash 13 a.key) t.key
    | .diff a b => mixHash (mixHash 14 a.key) b.key
  @[computed_field] span : Term → Span
    | .number _ => {}
    | .var role index => .of index role
    | .sum _ t u | .quotient t u | .product t u | .bitand _ t u => t.span ∪ u.span
    | .ite c t e => c.span ∪ (t.span ∪ e.span)
    | .div t _ => t.span
    | .read a t => a.span ∪ t.span
    | .diff a b => a.span ∪ b.span

inductive Formula
  | top
  | var (role : Role) (index : Nat)
  | atom (term : Term)
  | not (formula : Formula)
  | and (first rest : Formula)
  | same (left right : ArrayTerm)
with
  @[computed_field] key : Formula → UInt64
    | .top => 5
    | .var role index => mixHash (mixHash 6 (hash role)) (hash index)
    | .atom t => mixHash 7 t.key
    | .not f => mixHash 8 f.key
    | .and f rest => mixHash (mixHash 9 f.key) rest.key
    | .same a b => mixHash (mixHash 15 a.key) b.key
  @[computed_field] span : Formula → Span
    | .top => {}
    | .var role index => .of index role
    | .atom t => t.span
    | .not f => f.span
    | .and f rest => f.span ∪ rest.span
    | .same a b => a.span ∪ b.span

inductive ArrayTerm
  | var (role : Role) (index : Nat)
  | table (entries : Array Int)
  | lambda (body : Term)
with
  @[computed_field] key : ArrayTerm → UInt64
    | .var role index => mixHash (mixHash 16 (hash role)) (hash index)
    | .table entries => entries.foldl (mixHash · <| hashInt ·) 17
    | .lambda body => mixHash 18 body.key
  @[computed_field] span : ArrayTerm → Span
    | .var role index => .of index role
    | .table _ => {}
    | .lambda body => { body.span with bound := false }
end

inductive Value | int (n : Int) | bool (b : Bool) | array (cells : Int → Int)

def Value.kind : Value → Kind | .int _ => .int | .bool _ => .bool | .array _ => .array
def Value.toInt : Value → Int | .int n => n | _ => 0
def Value.toBool : Value → Bool | .bool b => b | _ => false
def Value.toArray : Value → Int → Int | .array cells => cells | _ => fun _ => 0

/-- A value for each variable. -/
abbrev Valuation := Role → Nat → Value

/-- Gives the variables of one role other values. -/
def Valuation.set (v : Valuation) (role : Role) (values : Nat → Value) : Valuation :=
  fun r => if r = role then values else v r

def bitAnd (width : Nat) (a b : Int) : Int := ((a % 2 ^ width).toNat &&& (b % 2 ^ width).toNat : Nat)

def tableAt (entries : Array Int) (index : Int) : Int := if 0 ≤ index then entries.getD index.toNat 0 else 0

open Classical in
/-- Some index at which the arrays differ, or 0. -/
noncomputable def differAt (a b : Int → Int) : Int := if h : ∃ i, a i ≠ b i then h.choose else 0

mutual
/-- Lean's `/` on integers is SMT-LIB's `div`: the remainder is never negative. Division by 0 gives 0. -/
noncomputable def Term.value (v : Valuation) : Term → Int
  | .number n => n
  | .var role index => (v role index).toInt
  | .sum a x rest => a * x.value v + rest.value v
  | .ite c t e => if c.holds v then t.value v else e.value v
  | .div t d => t.value v / d
  | .quotient t u => t.value v / u.value v
  | .product t u => t.value v * u.value v
  | .bitand width t u => bitAnd width (t.value v) (u.value v)
  | .read a t => a.value v (t.value v)
  | .diff a b => differAt (a.value v) (b.value v)

noncomputable def Formula.holds (v : Valuation) : Formula → Bool
  | .top => true
  | .var role index => (v role index).toBool
  | .atom t => t.value v ≤ 0
  | .not f => !f.holds v
  | .and f rest => f.holds v && rest.holds v
  | .same a b => open Classical in decide (a.value v = b.value v)

noncomputable def ArrayTerm.value (v : Valuation) : ArrayTerm → Int → Int
  | .var role index => (v role index).toArray
  | .table entries => tableAt entries
  | .lambda body => fun j => body.value (v.set .bound fun _ => .int j)
end

/-! ## Machines -/

inductive Place | entry | location (index : Nat) | error
  deriving DecidableEq, Hashable

/-- A further premise of a rule: these of its locals form a reachable state of the location. -/
structure Call where
  location : Nat
  arguments : Array Nat

structure Rule where
  source : Place
  target : Place
  locals : Array Kind
  formula : Formula
  calls : Array Call
  /-- The target's variables that the rule lists. It keeps the others. -/
  changes : Array Nat

/-- What a waiver may excuse. -/
inductive Finding | noProperty | vacuous | deadRule | stuck | endless | blocked
  deriving DecidableEq, Hashable

/-- An error state or a query, with its rules into the error. -/
structure Property where
  rules : List Nat
  isImplicit : Bool

/-- A state as the text has it. Inlining may give it several locations. -/
structure TextState where
  copies : List Nat
  (isFinal isError : Bool)

/-- What the text says besides its rules. Only an audit, and the verdict on termination, look at it. -/
structure Outline where
  (isNts isTranslation hasTranslator : Bool := false)
  properties : Array Property := #[]
  /-- The property that fails where a prediction of the translator does. -/
  unforeseen : Option Nat := none
  /-- For each transition, its rules. -/
  transitions : Array (List Nat) := #[]
  states : Array TextState := #[]
  /-- For each passage, the state before it and the states behind it. -/
  passages : Array (Nat × List Nat) := #[]
  /-- Each names a property, a transition or a state by its index. -/
  waivers : List (Finding × Nat) := []
  /-- The rules that call a translation's entry again, and those into the start of a shared procedure. -/
  (resumptions entering : List Nat := [])
  cancelledUpdates : Nat := 0

structure Machine where
  /-- The sorts of each location's variables. -/
  locations : Array (Array Kind)
  rules : Array Rule
  outline : Outline := {}

def Machine.variables (m : Machine) : Place → Array Kind
  | .location index => m.locations.getD index #[]
  | _ => #[]

/-! ## Runs -/

structure State where
  place : Place
  values : Array Value

/-- The default is never read: the checker accepts only rules that keep to their own variables. -/
def nth (values : Array Value) (index : Nat) : Value := values.getD index (.int 0)

def stepValuation (old new locals : Array Value) : Valuation
  | .old => nth old
  | .new => nth new
  | .local => nth locals
  | _ => nth #[]

/-- With these values of its locals, the rule's formula leads from `s` to `t`. -/
structure Machine.Step (m : Machine) (rule : Rule) (s : State) (locals : Array Value) (t : State) :
    Prop where
  source : s.place = rule.source
  target : t.place = rule.target
  localsFit : locals.map Value.kind = rule.locals
  size : t.values.size = (m.variables rule.target).size
  changed : ∀ i ∈ rule.changes, (m.variables rule.target)[i]? = some (nth t.values i).kind
  kept : ∀ i < t.values.size, i ∉ rule.changes → nth t.values i = nth s.values i
  holds : rule.formula.holds (stepValuation s.values t.values locals)

def Call.state (call : Call) (locals : Array Value) : State :=
  ⟨.location call.location, call.arguments.map (nth locals)⟩

/-- Some run ends in the state. Without calls a run is a sequence, and with calls it is a tree. -/
inductive Machine.Reachable (m : Machine) : State → Prop
  | entry : m.Reachable ⟨.entry, #[]⟩
  | step {rule s locals t} : rule ∈ m.rules → m.Reachable s → m.Step rule s locals t →
      (∀ call ∈ rule.calls, m.Reachable (call.state locals)) → m.Reachable t

/-- A run that has come to `s` can go on to `t` by the rule with this index. -/
def Machine.Leads (m : Machine) (index : Nat) (s t : State) : Prop :=
  ∃ rule locals, m.rules[index]? = some rule ∧ m.Step rule s locals t ∧
    ∀ call ∈ rule.calls, m.Reachable (call.state locals)

/-- Some run uses the rule. -/
def Machine.Fires (m : Machine) (index : Nat) : Prop := ∃ s t, m.Reachable s ∧ m.Leads index s t

/-- These rules alone can go on for ever from `s`. -/
def Machine.Endless (m : Machine) (rules : List Nat) (s : State) : Prop :=
  ∃ run : Nat → State, run 0 = s ∧ ∀ n, ∃ rule ∈ rules, m.Leads rule (run n) (run (n + 1))

/-- No run ends in an endless stretch of the rules that count. -/
def Machine.Ends (m : Machine) (counts : Nat → Prop) : Prop :=
  ∀ rules s, (∀ rule ∈ rules, counts rule) → m.Reachable s → ¬m.Endless rules s

/-- Some run comes to the location. -/
def Machine.Visits (m : Machine) (l : Nat) : Prop := ∃ s, m.Reachable s ∧ s.place = .location l

/-- Every run that is at the location can go on. -/
def Machine.MovesOn (m : Machine) (l : Nat) : Prop :=
  ∀ s, m.Reachable s → s.place = .location l → ∃ rule t, m.Leads rule s t

/-! ## Audits. See `spec/audit.md`. -/

/-- The source, unless it is the entry, and the callees. -/
def Rule.premises (rule : Rule) : List Nat :=
  (if let .location l := rule.source then [l] else []) ++ rule.calls.toList.map (·.location)

/-- The failing zone: the error states, and the locations from which a run can only go on to fail. -/
inductive Machine.Zone (m : Machine) : Nat → Prop
  | error {state l} : state ∈ m.outline.states → l ∈ state.copies → state.isError → m.Zone l
  | doomed {l} : (∀ state ∈ m.outline.states, l ∈ state.copies → ¬state.isFinal) →
      (∃ rule ∈ m.rules, l ∈ rule.premises) →
      (∀ rule ∈ m.rules, l ∈ rule.premises → ∀ next, rule.target = .location next → m.Zone next) → m.Zone l

/-- Whatever their formulas say, rules lead from the entry to the location, through none that is avoided. -/
inductive Machine.Connected (m : Machine) (avoided : Nat → Prop) : Nat → Prop
  | step {rule l} : rule ∈ m.rules → rule.target = .location l → ¬avoided l →
      (∀ premise ∈ rule.premises, m.Connected avoided premise) → m.Connected avoided l

def Machine.PastFailure (m : Machine) (l : Nat) : Prop :=
  m.Zone l ∨ m.Connected (fun _ => False) l ∧ ¬m.Connected m.Zone l

def Machine.MeantToFire (m : Machine) (index : Nat) : Prop :=
  ∃ rule l, m.rules[index]? = some rule ∧ rule.target = .location l ∧ ¬m.Zone l ∧
    ∀ premise ∈ rule.premises, ¬m.PastFailure premise

/-- The rule is one of the property's, or leads to one within the zone. -/
inductive Machine.Approaches (m : Machine) (property : Property) : Nat → Prop
  | own {index} : index ∈ property.rules → m.Approaches property index
  | before {index rule later next l} : m.Approaches property later → m.rules[later]? = some next →
      (∀ premise ∈ next.premises, m.Connected (fun _ => False) premise) → l ∈ next.premises → m.Zone l →
      m.rules[index]? = some rule → rule.target = .location l → m.Approaches property index

/-- Runs come to where a rule enters the zone on the way to the property. -/
def Machine.Tests (m : Machine) (property : Property) : Prop :=
  ∃ index rule, m.Approaches property index ∧ m.rules[index]? = some rule ∧
    (∀ premise ∈ rule.premises, ¬m.Zone premise ∧ m.Visits premise) ∧
    (m.outline.isNts → rule.premises = [] → m.Fires index)

def Machine.VisitsState (m : Machine) (index : Nat) : Prop :=
  ∃ state ∈ m.outline.states[index]?, ∃ l ∈ state.copies, m.Visits l

/-- The rule leads to a copy of a state that may be the head of an endless loop. -/
def Machine.MayLoop (m : Machine) (index : Nat) : Prop :=
  ∃ rule ∈ m.rules[index]?, ∃ i, (.endless, i) ∈ m.outline.waivers ∧
    ∃ state ∈ m.outline.states[i]?, ∃ l ∈ state.copies, rule.target = .location l

/-- What `passed` means. The fields are named after the findings that they rule out. -/
structure Machine.Passes (m : Machine) (auditsLoops : Bool) : Prop where
  reachable : ∀ s, m.Reachable s → s.place ≠ .error
  noProperty : (.noProperty, 0) ∈ m.outline.waivers ∨ ∃ i < m.outline.properties.size, m.outline.unforeseen ≠ some i
  vacuous : ∀ i, ∀ property ∈ m.outline.properties[i]?,
    (.vacuous, i) ∈ m.outline.waivers ∨ property.isImplicit ∨ m.Tests property
  deadRule : ¬m.outline.isTranslation → ∀ i, ∀ rules ∈ m.outline.transitions[i]?,
    (.deadRule, i) ∈ m.outline.waivers ∨ (∃ rule ∈ rules, m.MeantToFire rule ∧ m.Fires rule) ∨
      rules ≠ [] ∧ ∀ rule ∈ rules, ¬m.MeantToFire rule
  stuck : m.outline.isNts ∧ ¬m.outline.isTranslation ∧ (∀ rule ∈ m.rules, rule.calls.isEmpty) →
    ∀ i, ∀ state ∈ m.outline.states[i]?,
      (.stuck, i) ∈ m.outline.waivers ∨ state.isFinal ∨ ∀ l ∈ state.copies, m.PastFailure l ∨ m.MovesOn l
  blocked : ∀ passage ∈ m.outline.passages,
    (.blocked, passage.1) ∈ m.outline.waivers ∨ ¬m.VisitsState passage.1 ∨ ∃ behind ∈ passage.2, m.VisitsState behind
  cancelled : m.outline.cancelledUpdates = 0
  /-- So an endless run calls the entry again, or comes to a waived state, infinitely often. -/
  endless : auditsLoops → m.Ends fun rule => rule ∉ m.outline.resumptions ∧ ¬m.MayLoop rule

/-! ## Claims -/

/-- The four verdicts, a passed audit, and the claims of `spec/claims.md`. A rule is named by its index.
A `Thunk` is a value that is computed when it is needed. -/
inductive Claim
  | reachable
  | unreachable
  | terminating
  | nonterminating
  | passed (auditsLoops : Bool)
  | fact (state : Thunk State) (rules : List Nat)
  | never (rules : List Nat)
  | moves (location : Nat)
  | stuck (state : State)
  | terminates (rules : List Nat)
  | diverges (state : State) (rules : List Nat)
  /-- The two goals of an arrival. -/
  | fires (rule : Nat)
  | endless (rules : List Nat)

def Claim.Holds (m : Machine) : Claim → Prop
  | .reachable => ∃ s, m.Reachable s ∧ s.place = .error
  | .unreachable => ∀ s, m.Reachable s → s.place ≠ .error
  | .terminating => m.Ends (· ∉ m.outline.resumptions)
  | .nonterminating => ¬m.Ends (· ∉ m.outline.resumptions)
  | .passed auditsLoops => m.Passes auditsLoops
  | .fact s rules => m.Reachable s.get ∧ ∀ rule ∈ rules, m.Fires rule
  | .never rules => ∀ rule ∈ rules, ¬m.Fires rule
  | .moves l => m.MovesOn l
  | .stuck s => m.Reachable s ∧ ∀ rule t, ¬m.Leads rule s t
  | .terminates rules => ∀ s, m.Reachable s → ¬m.Endless rules s
  | .diverges s rules => m.Reachable s ∧ m.Endless rules s
  | .fires rule => m.Fires rule
  | .endless rules => ∃ s, m.Reachable s ∧ m.Endless rules s

/-- **The statement.** Whatever else a checker is given, each claim that it returns is true. -/
def Sound {Input Failure : Type} (check : Machine → Input → Except Failure (List Claim)) : Prop :=
  ∀ m input claims, check m input = .ok claims → ∀ claim ∈ claims, claim.Holds m

end Flatcert
