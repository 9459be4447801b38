import Flatcert.Certificate
import Flatcert.Input.Parser

/-! # The bytes of a certificate. See `spec/certificate.md`. Every value has exactly one encoding. -/
namespace Flatcert.Decode
open Parser Stored

def malformed {α} : Parser α := throw "it holds a value that the format does not have"

def unsigned (width least : Nat) : Parser Nat := do
  let (bytes, start) := (← read, ← get)
  expect (start + width ≤ bytes.size) "it is cut off"
  set (start + width)
  let value := width.foldRev (fun i _ value => 256 * value + (bytes.get! (start + i)).toNat) 0
  expect (least ≤ value) "an integer is not in its shortest form"
  return value

def nat : Parser Nat := do
  match ← byte with
  | 251 => unsigned 2 251
  | 252 => unsigned 4 (2 ^ 16)
  | 253 => unsigned 8 (2 ^ 32)
  | 254 | 255 => malformed
  | small => return small.toNat

def bool : Parser Bool := do
  match ← byte with
  | 0 => return false
  | 1 => return true
  | _ => malformed

/-- Each item takes a byte at least, so a false length soon runs into the end. -/
@[specialize] def list {α} (item : Parser α) : Parser (Array α) := do
  let length ← nat
  let mut items := Array.emptyWithCapacity (min length 64)
  for _ in [0:length] do items := items.push (← item)
  return items

def option {α} (item : Parser α) : Parser (Option α) := do if ← bool then some <$> item else pure none

def number : Parser Int := do
  let sign ← byte
  let digits ← list nat
  if digits.any (2 ^ 32 ≤ ·) || digits.back? = some 0 then malformed
  let magnitude : Int := ofDigits (2 ^ 32) (digits.getD · 0) 0 digits.size
  match sign, digits.isEmpty with
  | 0, true => return 0
  | 1, false => return magnitude
  | 255, false => return -magnitude
  | _, _ => malformed

def oneOf {α} (choices : Array α) : Parser α := do (choices[← nat]?).elim malformed pure

def weighted : Parser (Nat × Int) := return (← nat, ← number)
def sum : Parser Stored.Sum := return ⟨← list weighted, ← number⟩
def nats : Parser (Array Nat) := list nat

variable (version : Nat)

/-- The tag of a choice. Before version 3, it has only the first `early` alternatives. -/
def tag (early : Nat) : Parser Nat := do
  let tag ← nat
  if version < 3 && early ≤ tag then malformed else return tag

/-- A field that earlier versions do not have. -/
@[inline] def added {α} (default : α) (field : Parser α) : Parser α := if version < 3 then pure default else field

def role : Parser Role := do #[.old, .new, .local, .ghost, .index, .bound][← tag version 4]?.elim malformed pure
def kind : Parser Kind := do #[.int, .bool, .array][← tag version 2]?.elim malformed pure

def operand : Parser Operand := do
  match ← tag version 2 with
  | 0 => return .int (← sum)
  | 1 => return .bool (← nat)
  | 2 => return .array (← nat)
  | _ => malformed

def operands : Parser (Array Operand) := list (operand version)

def operator : Parser Operator := do
  match ← nat with
  | 0 => return .table (← list number)
  | 1 => return .lambda
  | 2 => return .read
  | 3 => return .same
  | 4 => return .diff
  | 5 =>
    let width ← nat
    if width < 2 ^ 32 then return .bitand width else malformed
  | 6 => return .product
  | 7 => return .quotient
  | _ => malformed

def entry : Parser Entry := do
  match ← tag version 5 with
  | 0 => return .var (← role version) (← nat) (← kind version)
  | 1 => return .atom (← sum)
  | 2 => return .and (← nats)
  | 3 => return .ite (← nat) (← sum) (← sum)
  | 4 => return .div (← sum) (← number)
  | 5 => return .apply (← operator) (← operands version)
  | _ => malformed

def proofStep : Parser ProofStep := do
  match ← tag version 3 with
  | 0 => return .definition (← nat) (← nats)
  | 1 => return .farkas (← list weighted)
  | 2 => return .resolution (← nats) (← nats)
  | 3 =>
    let kind ← oneOf #[.congruence, .same, .differ, .slice, .bitBounds, .bits, .product, .quotient]
    return .instantiate kind (← operands version) (← nat)
  | _ => malformed

def assignments : Parser Assignments := list (return (← nat, ← operand version))
def instances : Parser (Array Instance) := added version #[] (list (return ⟨← nat, ← option nat, ← list sum⟩))

def obligation : Parser Obligation := do
  let (rule, assignments) := (← added version 0 nat, ← assignments version)
  return ⟨⟨rule, ← instances version, ← nat⟩, assignments⟩

def stretch : Parser (Nat × Literal) := return (← added version 1 nat, ← nat)

def invariant : Parser Invariant :=
  return ⟨← list (kind version), ← added version #[] nats, ← list (stretch version), ← list (obligation version)⟩

def affine : Parser Affine := return ⟨← number, (← list number).toList.reverse⟩

def value : Parser Given := do
  match ← tag version 2 with
  | 0 => return .int (← affine)
  | 1 => return .bool (← bool)
  | 2 => return .array (← nat)
  | _ => malformed

def values : Parser (Array Given) := list (value version)
def selection : Parser (Option (Array Nat)) := added version none (option nats)
def cell : Parser Cell := return ⟨← nat, ← nat, ← number⟩
def cells : Parser (Array Cell) := list cell
def position : Parser Position := return ⟨← nat, ← list bool, ← cells, ← operands version, ← nat⟩
def segment : Parser Segment := return ⟨← number, ← number, ← option number, ← cells⟩

def runItem : Parser Item := do
  match ← nat with
  | 0 => return .step (← nat) (← values version) (← values version)
  | 1 => return .leap ⟨← selection version, ← list (position version), ← number, ← segment, ← list number⟩
  | 2 => return .open (← affine) (← selection version) (← values version)
  | 3 => return .close
  | _ => malformed

/-- A closure is decoded only to tell it from a damaged file. -/
def phase : Parser Unit := option number *> list cells *> pure ()
def group : Parser Unit := nats *> list phase *> pure ()

def evidence : Parser Evidence := do
  match ← nat with
  | 0 => return .unreachable (← invariant 1)
  | 1 => return .reachable (← list (runItem 1))
  | 2 => list group *> pure .closure
  | _ => malformed

def factItem : Parser Item := do
  match ← tag version 3 with
  | 0 => runItem version
  | 1 => return .nest (← option nat)
  | 2 => return .join (← nat) (← nat) (← values version) (← values version)
  | 3 => return .fork
  | _ => malformed

def fact : Parser Fact := return ⟨← option nat, ← list (factItem version)⟩
def ruleProofs : Parser (Array RuleProof) := list (return ⟨← nat, ← instances version, ← nat⟩)

/-- `assignments` reads those of a move. -/
def moves (assignments : Parser Assignments := pure #[]) : Parser Moves :=
  return ⟨← nat, ← list (return ⟨← nat, ← operands version, ← operands version, ← assignments⟩), ← nat⟩

def ranks : Parser (Array Rank) := list (return ⟨← nat, ← list sum⟩)
def recurrences : Parser (Array Recurrence) := list (return ⟨← nat, ← moves version⟩)
def waypoints : Parser (Array Recurrence) := list (return ⟨← nat, ← moves version (assignments version)⟩)

def goal : Parser Goal := do
  match ← nat with
  | 0 => return .rule (← nat)
  | 1 => return .set (← recurrences version)
  | _ => malformed

def argument : Parser Argument := do
  match ← tag version 5 with
  | 0 => return .never (← option nat) (← ruleProofs version)
  | 1 => return .moves (← option nat) (← moves version)
  | 2 => return .stuck (← nat) (← nats)
  | 3 => return .terminates (← option nat) (← ranks) (← ruleProofs version)
  | 4 => return .diverges (← nat) (← recurrences version)
  | 5 => return .arrives (← nat) (← values version) (← waypoints version) (← ranks) (← goal version)
  | _ => malformed

def claims : Parser Evidence :=
  return .claims ⟨← oneOf #[false, true], ← bool,
    ← list (invariant version), ← list (fact version), ← list (argument version)⟩

def certificate : Parser Certificate := do
  expect ((← take 8) == "flatcert".toUTF8) "it is no flatcert certificate"
  let version ← unsigned 4 0
  expect (1 ≤ version && version ≤ 3) s!"it has format version {version}, and this program reads 1 to 3"
  let certificate := ⟨version, ← take (← nat), ← take 32, ← take 32, ← list (entry version), ← list (proofStep version),
    ← if version = 1 then evidence else claims version⟩
  finish
  return certificate

end Flatcert.Decode
