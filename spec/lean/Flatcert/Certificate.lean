import Flatcert.Statement

/-!
# A certificate as it is stored. See `spec/certificate.md`.

The theorem holds for every value of these types, so nothing here is trusted.
-/
namespace Flatcert.Stored

/-- Twice the index of an entry, plus one for its negation. -/
abbrev Literal := Nat

structure Sum where
  summands : Array (Nat × Int)
  constant : Int

inductive Entry
  | var (role : Role) (index : Nat) (kind : Kind)
  | atom (term : Sum)
  | and (conjuncts : Array Literal)
  | ite (condition : Literal) (yes no : Sum)
  | div (dividend : Sum) (divisor : Int)

inductive Operand
  | int (term : Sum)
  | bool (literal : Literal)

inductive ProofStep
  | definition (entry : Nat) (clause : Array Literal)
  | farkas (clause : Array (Literal × Int))
  | resolution (clause : Array Literal) (hints : Array Nat)

structure Obligation where
  assignments : Array (Nat × Operand)
  step : Nat

structure Invariant where
  ghosts : Array Kind
  locations : Array Literal
  rules : Array Obligation

/-- The slopes are innermost first, which is the reverse of their order in the file. -/
structure Affine where
  constant : Int
  slopes : List Int
  deriving DecidableEq

/-- A value in every round of the open repeats. -/
inductive Varying
  | int (value : Affine)
  | bool (truth : Bool)
  deriving DecidableEq

structure Cell where
  row : Nat
  column : Nat
  value : Int

structure Position where
  rule : Nat
  bools : Array Bool
  octagon : Array Cell
  locals : Array Operand
  step : Nat

structure Segment where
  base : Int
  period : Int
  last : Option Int
  rates : Array Cell

structure Leap where
  cycle : Array Position
  count : Int
  segment : Segment
  finish : Array Int

/-- A `FactItem`. Version 1 has only the first four. -/
inductive Item
  | step (rule : Nat) (locals state : Array Varying)
  | leap (leap : Leap)
  | open (count : Affine) (start : Array Varying)
  | close
  | nest (origin : Option Nat)
  | join (rule premise : Nat) (locals state : Array Varying)

structure Fact where
  origin : Option Nat
  items : Array Item

structure RuleProof where
  rule : Nat
  step : Nat

structure Move where
  rule : Nat
  state : Array Operand
  locals : Array Operand

structure Moves where
  location : Nat
  moves : Array Move
  step : Nat

structure Rank where
  location : Nat
  terms : Array Sum

structure Recurrence where
  states : Literal
  moves : Moves

inductive Argument
  | never (invariant : Option Nat) (rules : Array RuleProof)
  | moves (invariant : Option Nat) (moves : Moves)
  | stuck (fact : Nat) (steps : Array Nat)
  | terminates (invariant : Option Nat) (ranks : Array Rank) (rules : Array RuleProof)
  | diverges (fact : Nat) (set : Array Recurrence)

/-- What version 2 holds. Each of its `Claim`s is an argument for a `Flatcert.Claim`. -/
structure Claims where
  asksTermination : Bool
  auditsLoops : Bool
  invariants : Array Invariant
  facts : Array Fact
  arguments : Array Argument

inductive Evidence
  | unreachable (invariant : Invariant)
  | reachable (items : Array Item)
  | closure
  | claims (claims : Claims)

structure Certificate where
  source : ByteArray
  sourceDigest : ByteArray
  digest : ByteArray
  table : Array Entry
  proof : Array ProofStep
  evidence : Evidence

end Flatcert.Stored
