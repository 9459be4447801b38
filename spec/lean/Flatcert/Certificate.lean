import Flatcert.Statement

/-!
# A certificate as it is stored. See `spec/certificate.md`.

Earlier versions are restated in these types.
The theorem holds for every value of these types, so nothing here is trusted.
-/
namespace Flatcert.Stored

/-- Twice the index of an entry, plus one for its negation. -/
abbrev Literal := Nat

structure Sum where
  summands : Array (Nat × Int)
  constant : Int

inductive Operand
  | int (term : Sum)
  | bool (literal : Literal)
  | array (entry : Nat)

inductive Operator
  | table (entries : Array Int)
  | lambda | read | same | diff
  | bitand (width : Nat)
  | product | quotient

inductive Entry
  | var (role : Role) (index : Nat) (kind : Kind)
  | atom (term : Sum)
  | and (conjuncts : Array Literal)
  | ite (condition : Literal) (yes no : Sum)
  | div (dividend : Sum) (divisor : Int)
  | apply (operator : Operator) (operands : Array Operand)

inductive Axiom | congruence | same | differ | slice | bitBounds | bits | product | quotient

inductive ProofStep
  | definition (entry : Nat) (clause : Array Literal)
  | farkas (clause : Array (Literal × Int))
  | resolution (clause : Array Literal) (hints : Array Nat)
  | instantiate (kind : Axiom) (operands : Array Operand) (clause : Nat)

structure Instance where
  premise : Nat
  assumed : Option Nat
  indices : Array Sum

structure RuleProof where
  rule : Nat
  instances : Array Instance
  step : Nat

abbrev Assignments := Array (Nat × Operand)

structure Obligation extends RuleProof where
  assignments : Assignments

structure Invariant where
  ghosts : Array Kind
  assumes : Array Nat
  /-- Each stretch is a length and a formula. -/
  locations : Array (Nat × Literal)
  rules : Array Obligation

/-- The slopes are innermost first, which is the reverse of their order in the file. -/
structure Affine where
  constant : Int
  slopes : List Int

/-- A `Value` of the specification. An array is computed from an entry. -/
inductive Given
  | int (value : Affine)
  | bool (truth : Bool)
  | array (entry : Nat)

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
  variables : Option (Array Nat)
  cycle : Array Position
  count : Int
  segment : Segment
  finish : Array Int

/-- A `FactItem`. Version 1 has only the first four. -/
inductive Item
  | step (rule : Nat) (locals state : Array Given)
  | leap (leap : Leap)
  | open (count : Affine) (variables : Option (Array Nat)) (start : Array Given)
  | close
  | nest (origin : Option Nat)
  | join (rule premise : Nat) (locals state : Array Given)
  | fork

structure Fact where
  origin : Option Nat
  items : Array Item

structure Move where
  rule : Nat
  state : Array Operand
  locals : Array Operand
  /-- Only the moves of an arrival have any. -/
  assignments : Assignments

structure Moves where
  location : Nat
  moves : Array Move
  step : Nat

structure Rank where
  location : Nat
  terms : Array Sum

/-- A `Recurrence` or a `Waypoint`. -/
structure Recurrence where
  states : Literal
  moves : Moves

inductive Goal
  | rule (index : Nat)
  | set (set : Array Recurrence)

inductive Argument
  | never (invariant : Option Nat) (rules : Array RuleProof)
  | moves (invariant : Option Nat) (moves : Moves)
  | stuck (fact : Nat) (steps : Array Nat)
  | terminates (invariant : Option Nat) (ranks : Array Rank) (rules : Array RuleProof)
  | diverges (fact : Nat) (set : Array Recurrence)
  | arrives (fact : Nat) (ghosts : Array Given) (set : Array Recurrence) (ranks : Array Rank) (goal : Goal)

/-- Each stored `Claim` is an argument for a `Flatcert.Claim`. -/
structure Claims where
  asksTermination : Bool
  auditsLoops : Bool
  invariants : Array Invariant
  facts : Array Fact
  arguments : Array Argument

/-- The first three are of version 1. Before version 3, obligations do not name their rules. -/
inductive Evidence
  | unreachable (invariant : Invariant)
  | reachable (items : Array Item)
  | closure
  | claims (claims : Claims)

structure Certificate where
  version : Nat
  source : ByteArray
  sourceDigest : ByteArray
  digest : ByteArray
  table : Array Entry
  proof : Array ProofStep
  evidence : Evidence

end Flatcert.Stored
