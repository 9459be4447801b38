/-!
# What is proved

Machines, their runs, the meaning of each claim, and the statement `Sound`. This file imports
nothing, and no other definition bears on what the theorem says. See `spec/machine.md`.
-/
namespace Flatcert

/-! ## Terms and formulas -/

/-- A variable's sort. (`Sort` is a word of Lean.) -/
inductive Kind | int | bool
  deriving DecidableEq, Inhabited

inductive Role | old | new | local | ghost
  deriving DecidableEq, Hashable, Ord

/-- For speed alone, like the computed fields below: they are cached in each node. -/
def Role.rank : Role → Nat → Nat
  | .ghost, index => index
  | _, _ => 2 ^ 62

/-- For speed alone. The modulus is a prime, so that high bits count too. -/
def hashInt (n : Int) : UInt64 := mixHash (hash (n.natAbs % 9123456789012345623)) (hash (n < 0 : Bool))

/- Any tree is a term or a formula, and `value` and `holds` below give its meaning. A reader of the
statement can skip the fields after `with`. -/
mutual
inductive Term
  | number (n : Int)
  | var (role : Role) (index : Nat)
  | sum (coefficient : Int) (summand rest : Term)
  | ite (condition : Formula) (yes no : Term)
  | div (dividend : Term) (divisor : Int)
with
  @[computed_field] key : Term → UInt64
    | .number n => hashInt n
    | .var role index => mixHash (mixHash 1 (hash role)) (hash index)
    | .sum a x rest => mixHash (mixHash (mixHash 2 (hashInt a)) x.key) rest.key
    | .ite c t e => mixHash (mixHash (mixHash 3 c.key) t.key) e.key
    | .div t d => mixHash (mixHash 4 t.key) (hashInt d)
  @[computed_field] rank : Term → Nat
    | .number _ => 0
    | .var role index => role.rank index
    | .sum _ x rest => max x.rank rest.rank
    | .ite c t e => max c.rank (max t.rank e.rank)
    | .div t _ => t.rank

inductive Formula
  | top
  | var (role : Role) (index : Nat)
  | atom (term : Term)
  | not (formula : Formula)
  | and (first rest : Formula)
with
  @[computed_field] key : Formula → UInt64
    | .top => 5
    | .var role index => mixHash (mixHash 6 (hash role)) (hash index)
    | .atom t => mixHash 7 t.key
    | .not f => mixHash 8 f.key
    | .and f rest => mixHash (mixHash 9 f.key) rest.key
  @[computed_field] rank : Formula → Nat
    | .top => 0
    | .var role index => role.rank index
    | .atom t => t.rank
    | .not f => f.rank
    | .and f rest => max f.rank rest.rank
end

inductive Value | int (n : Int) | bool (b : Bool)
  deriving DecidableEq

def Value.kind : Value → Kind | .int _ => .int | .bool _ => .bool
def Value.toInt : Value → Int | .int n => n | .bool _ => 0
def Value.toBool : Value → Bool | .int _ => false | .bool b => b

/-- A value for each variable. -/
abbrev Valuation := Role → Nat → Value

mutual
/-- Lean's `/` on integers is SMT-LIB's `div`: the remainder is never negative. -/
def Term.value (v : Valuation) : Term → Int
  | .number n => n
  | .var role index => (v role index).toInt
  | .sum a x rest => a * x.value v + rest.value v
  | .ite c t e => if c.holds v then t.value v else e.value v
  | .div t d => t.value v / d

def Formula.holds (v : Valuation) : Formula → Bool
  | .top => true
  | .var role index => (v role index).toBool
  | .atom t => t.value v ≤ 0
  | .not f => !f.holds v
  | .and f rest => f.holds v && rest.holds v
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

structure Machine where
  /-- The sorts of each location's variables. -/
  locations : Array (Array Kind)
  rules : Array Rule

def Machine.variables (m : Machine) : Place → Array Kind
  | .location index => m.locations.getD index #[]
  | _ => #[]

/-! ## Runs -/

structure State where
  place : Place
  values : Array Value
  deriving DecidableEq

/-- The default is never read: the checker accepts only rules that keep to their own variables. -/
def nth (values : Array Value) (index : Nat) : Value := values.getD index (.int 0)

def stepValuation (old new locals : Array Value) : Valuation
  | .old => nth old
  | .new => nth new
  | .local => nth locals
  | .ghost => nth #[]

/-- With these values of its locals, the rule's formula leads from `s` to `t`. -/
structure Machine.Step (m : Machine) (rule : Rule) (s : State) (locals : Array Value) (t : State) :
    Prop where
  source : s.place = rule.source
  target : t.place = rule.target
  localsFit : locals.map Value.kind = rule.locals
  valuesFit : t.values.map Value.kind = m.variables rule.target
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

/-! ## Claims -/

/-- The four verdicts, and the claims of `spec/claims.md`. A rule is named by its index. -/
inductive Claim
  | reachable
  | unreachable
  | terminating
  | nonterminating
  | fact (state : State) (rules : List Nat)
  | never (rules : List Nat)
  | moves (location : Nat)
  | stuck (state : State)
  | terminates (rules : List Nat)
  | diverges (state : State) (rules : List Nat)

def Claim.Holds (m : Machine) : Claim → Prop
  | .reachable => ∃ s, m.Reachable s ∧ s.place = .error
  | .unreachable => ∀ s, m.Reachable s → s.place ≠ .error
  | .terminating => ∀ rules s, m.Reachable s → ¬m.Endless rules s
  | .nonterminating => ∃ rules s, m.Reachable s ∧ m.Endless rules s
  | .fact s rules => m.Reachable s ∧ ∀ rule ∈ rules, m.Fires rule
  | .never rules => ∀ rule ∈ rules, ¬m.Fires rule
  | .moves l => ∀ s, m.Reachable s → s.place = .location l → ∃ rule t, m.Leads rule s t
  | .stuck s => m.Reachable s ∧ ∀ rule t, ¬m.Leads rule s t
  | .terminates rules => ∀ s, m.Reachable s → ¬m.Endless rules s
  | .diverges s rules => m.Reachable s ∧ m.Endless rules s

/-- **The statement.** Whatever else a checker is given, each claim that it returns is true. -/
def Sound {Input Failure : Type} (check : Machine → Input → Except Failure (List Claim)) : Prop :=
  ∀ m input claims, check m input = .ok claims → ∀ claim ∈ claims, claim.Holds m

end Flatcert
