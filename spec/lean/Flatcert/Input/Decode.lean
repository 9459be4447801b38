import Flatcert.Certificate
import Flatcert.Input.Parser

/-! # The bytes of a certificate. See `spec/certificate.md`. Every value has exactly one encoding. -/
namespace Flatcert.Decode
open Parser Stored

def malformed {α} : Parser α := throw "it holds a value that the format does not have"

def unsigned (width least : Nat) : Parser Nat := do
  let bytes ← take width
  let value := ofDigits 256 (bytes.get! · |>.toNat) 0 width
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

def role : Parser Role := oneOf #[.old, .new, .local, .ghost]
def kind : Parser Kind := oneOf #[.int, .bool]
def weighted : Parser (Nat × Int) := return (← nat, ← number)
def sum : Parser Stored.Sum := return ⟨← list weighted, ← number⟩
def nats : Parser (Array Nat) := list nat

def entry : Parser Entry := do
  match ← nat with
  | 0 => return .var (← role) (← nat) (← kind)
  | 1 => return .atom (← sum)
  | 2 => return .and (← nats)
  | 3 => return .ite (← nat) (← sum) (← sum)
  | 4 => return .div (← sum) (← number)
  | _ => malformed

def operand : Parser Operand := do
  match ← nat with
  | 0 => return .int (← sum)
  | 1 => return .bool (← nat)
  | _ => malformed

def proofStep : Parser ProofStep := do
  match ← nat with
  | 0 => return .definition (← nat) (← nats)
  | 1 => return .farkas (← list weighted)
  | 2 => return .resolution (← nats) (← nats)
  | _ => malformed

def assignment : Parser (Nat × Operand) := return (← nat, ← operand)
def obligation : Parser Obligation := return ⟨← list assignment, ← nat⟩
def invariant : Parser Invariant := return ⟨← list kind, ← nats, ← list obligation⟩
def affine : Parser Affine := return ⟨← number, (← list number).toList.reverse⟩

def value : Parser Varying := do
  match ← nat with
  | 0 => return .int (← affine)
  | 1 => return .bool (← bool)
  | _ => malformed

def values : Parser (Array Varying) := list value
def operands : Parser (Array Operand) := list operand
def cell : Parser Cell := return ⟨← nat, ← nat, ← number⟩
def cells : Parser (Array Cell) := list cell
def position : Parser Position := return ⟨← nat, ← list bool, ← cells, ← operands, ← nat⟩
def segment : Parser Segment := return ⟨← number, ← number, ← option number, ← cells⟩

def runItem : Parser Item := do
  match ← nat with
  | 0 => return .step (← nat) (← values) (← values)
  | 1 => return .leap ⟨← list position, ← number, ← segment, ← list number⟩
  | 2 => return .open (← affine) (← values)
  | 3 => return .close
  | _ => malformed

/-- A closure is decoded only to tell it from a damaged file. -/
def phase : Parser Unit := option number *> list cells *> pure ()
def group : Parser Unit := nats *> list phase *> pure ()

def evidence : Parser Evidence := do
  match ← nat with
  | 0 => return .unreachable (← invariant)
  | 1 => return .reachable (← list runItem)
  | 2 => list group *> pure .closure
  | _ => malformed

def factItem : Parser Item := do
  match ← nat with
  | 0 => runItem
  | 1 => return .nest (← option nat)
  | 2 => return .join (← nat) (← nat) (← values) (← values)
  | _ => malformed

def fact : Parser Fact := return ⟨← option nat, ← list factItem⟩
def ruleProof : Parser RuleProof := return ⟨← nat, ← nat⟩
def move : Parser Move := return ⟨← nat, ← operands, ← operands⟩
def moves : Parser Moves := return ⟨← nat, ← list move, ← nat⟩
def rank : Parser Rank := return ⟨← nat, ← list sum⟩
def recurrence : Parser Recurrence := return ⟨← nat, ← moves⟩

def argument : Parser Argument := do
  match ← nat with
  | 0 => return .never (← option nat) (← list ruleProof)
  | 1 => return .moves (← option nat) (← moves)
  | 2 => return .stuck (← nat) (← nats)
  | 3 => return .terminates (← option nat) (← list rank) (← list ruleProof)
  | 4 => return .diverges (← nat) (← list recurrence)
  | _ => malformed

def claims : Parser Evidence :=
  return .claims ⟨← oneOf #[false, true], ← bool, ← list invariant, ← list fact, ← list argument⟩

def certificate : Parser Certificate := do
  expect ((← take 8) == "flatcert".toUTF8) "it is no flatcert certificate"
  let version ← unsigned 4 0
  expect (version = 1 || version = 2) s!"it has format version {version}, and this program reads 1 and 2"
  let certificate := ⟨← take (← nat), ← take 32, ← take 32, ← list entry, ← list proofStep,
    ← if version = 1 then evidence else claims⟩
  finish
  return certificate

end Flatcert.Decode
