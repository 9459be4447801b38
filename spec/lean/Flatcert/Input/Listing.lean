import Flatcert.Input.Parser
import Flatcert.Rules.Table

/-! # The machine that `flatcert-check --listing` prints. See `spec/listing.md`. -/
namespace Flatcert

structure ListedRule where
  source : Place
  target : Place
  locals : Array Kind
  formula : Stored.Literal
  calls : Array Call
  /-- Before version 3, a rule lists all. -/
  changes : Option (Array Nat)

structure Listing where
  sourceDigest : ByteArray
  /-- Version 1 has no outline. -/
  outlineDigest : Option ByteArray
  nodes : Array Stored.Entry
  locations : Array (Array Kind)
  rules : Array ListedRule

namespace Listing
open Parser

/-- The bytes up to the next space or line end, which is passed over. -/
def token : Parser ByteArray := do
  let (bytes, start) := (← read, ← get)
  let some stop := bytes.findIdx? (· ≤ ' '.toUInt8) start | throw "it is cut off"
  set (stop + 1)
  return bytes.extract start stop

def word : Parser String := return (String.fromUTF8? (← token)).getD ""

def keyword (expected : String) : Parser Unit := do
  if (← word) != expected then throw s!"`{expected}` is expected"

/-- Passes over the next byte, if it is this one. -/
def sign (mark : Char) : Parser Bool := fun bytes position =>
  if bytes[position]? = some mark.toUInt8 then .ok true (position + 1) else .ok false position

/-- Passes over the next word, if it is this one. -/
def sees (expected : String) : Parser Bool := do
  let start ← get
  if (← word) = expected then return true
  set start
  return false

def nat : Parser Nat := do
  let digits ← token
  expect (!digits.isEmpty && (digits.findIdx? (9 < · - '0'.toUInt8)).isNone) "a number is expected"
  return ofDigits 10 (fun i => (digits.get! (digits.size - 1 - i) - '0'.toUInt8).toNat) 0 digits.size

def int : Parser Int := do if ← sign '-' then return -(← nat : Nat) else return (← nat : Nat)

def digest : Parser ByteArray := do
  let digits := (← word).toList.toArray.map "0123456789abcdef".toList.idxOf
  expect (digits.size = 64 && digits.all (· < 16)) "a digest is expected"
  return ⟨(Array.range 32).map fun i => (16 * digits[2 * i]! + digits[2 * i + 1]!).toUInt8⟩

@[specialize] def list {α} (item : Parser α) : Parser (Array α) := do
  expect (← sign '[' <&&> sign ' ') "`[` is expected"
  let mut items := #[]
  while !(← sign ']') do items := items.push (← item)
  keyword ""
  return items

/-- The lines that start with this word, and then with their index. `item` is given the earlier ones. -/
def lines {α} (name : String) (item : Array α → Parser α) : Parser (Array α) := do
  let mut items := #[]
  while ← sees name do
    expect ((← nat) = items.size) "the lines are not numbered in order"
    items := items.push (← item items)
  return items

def kind : Parser Kind := do
  match ← word with
  | "int" => return .int
  | "bool" => return .bool
  | "array" => return .array
  | _ => throw "a sort is expected"

def formula : Parser Stored.Literal := return (← sign '!').toNat + 2 * (← nat)

def summand : Parser (Nat × Int) := do
  let coefficient ← int
  return (← nat, coefficient)

def term : Parser Stored.Sum := return ⟨← list summand, ← int⟩

def integer : Parser Stored.Operand := .int <$> term
def array : Parser Stored.Operand := .array <$> nat

def node : Parser Stored.Entry := do
  match ← word with
  | "old" => return .var .old (← nat) (← kind)
  | "new" => return .var .new (← nat) (← kind)
  | "local" => return .var .local (← nat) (← kind)
  | "bound" => return .var .bound (← nat) (← kind)
  | "atom" => return .atom (← term)
  | "and" => return .and (← list formula)
  | "ite" => return .ite (← formula) (← term) (← term)
  | "div" => return .div (← term) (← int)
  | "table" => return .apply (.table (← list int)) #[]
  | "lambda" => return .apply .lambda #[← integer]
  | "read" => return .apply .read #[← array, ← integer]
  | "same" => return .apply .same #[← array, ← array]
  | "diff" => return .apply .diff #[← array, ← array]
  | "bitand" => return .apply (.bitand (← nat)) #[← integer, ← integer]
  | "product" => return .apply .product ((← list nat).map fun factor => .int ⟨#[(factor, 1)], 0⟩)
  | "quotient" => return .apply .quotient #[← integer, ← integer]
  | _ => throw "a kind of node is expected"

def place (name : String) (outside : Place) : Parser Place := do
  if ← sees name then return outside else return .location (← nat)

def call : Parser Call := return ⟨← nat, ← list nat⟩

def variables (earlier : Array (Array Kind)) : Parser (Array Kind) := do
  unless ← sees "as" do return ← list kind
  earlier[← nat]?.elim (throw "an earlier location is expected") pure

def rule (version : Nat) : Parser ListedRule :=
  return ⟨← place "entry" .entry, ← place "error" .error, ← list kind, ← formula, ← list call,
    ← if version < 3 then pure none else some <$> list nat⟩

def parser (version : Nat) : Parser Listing := do
  keyword "flatcert-listing"
  keyword "source"
  let source ← digest
  let outline ← if ← sees "outline" then some <$> digest else pure none
  let listing := ⟨source, outline, ← lines "node" fun _ => node, ← lines "location" variables,
    ← lines "rule" fun _ => rule version⟩
  keyword "end"
  finish
  return listing

/-- The nodes are built as a table's entries are, by the constructors that keep values. -/
def machine (listing : Listing) : Check Machine := do
  let table ← Table.build listing.nodes
  let rules ← listing.rules.mapM fun ⟨source, target, locals, formula, calls, changes⟩ => do
    let all _ := Array.range (Machine.variables ⟨listing.locations, #[]⟩ target).size
    return ⟨source, target, locals, ← table.formula formula, calls, changes.getD (all ())⟩
  return ⟨listing.locations, rules⟩

end Flatcert.Listing
