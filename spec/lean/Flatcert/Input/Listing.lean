import Flatcert.Input.Digest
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
  nodes : Array Stored.Entry
  locations : Array (Array Kind)
  rules : Array ListedRule
  outline : Outline
  texts : Digest.Texts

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
def sees (expected : String) : Parser Bool := fun bytes start =>
  let (wanted, stop) := (expected.toUTF8, start + expected.utf8ByteSize)
  if bytes[stop]?.any (· ≤ ' '.toUInt8) && wanted.size.all fun i _ => bytes.get! (start + i) = wanted[i] then
    .ok true (stop + 1)
  else .ok false start

def nat : Parser Nat := do
  let digits ← token
  expect (!digits.isEmpty && (digits.findIdx? (9 < · - '0'.toUInt8)).isNone) "a number is expected"
  return ofDigits 10 (fun i => (digits.get! (digits.size - 1 - i) - '0'.toUInt8).toNat) 0 digits.size

def int : Parser Int := do if ← sign '-' then return -(← nat : Nat) else return (← nat : Nat)

def hexadecimal : Parser ByteArray := do
  let digits := (← word).toList.toArray.map "0123456789abcdef".toList.idxOf
  expect (digits.size % 2 = 0 && digits.all (· < 16)) "hexadecimal digits are expected"
  return ⟨(Array.range (digits.size / 2)).map fun i => (16 * digits[2 * i]! + digits[2 * i + 1]!).toUInt8⟩

def text : Parser ByteArray := do
  expect (← sign 'x') "a text is expected"
  hexadecimal

def oneOf {α} (choices : List (String × α)) (what : String) : Parser α := do
  for (name, choice) in choices do
    if ← sees name then return choice
  throw s!"{what} is expected"

def flag : Parser Bool := oneOf [("true", true), ("false", false)] "a flag"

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

def kind : Parser Kind := oneOf [("int", .int), ("bool", .bool), ("array", .array)] "a sort"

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

def finding : Parser Finding :=
  oneOf [("no-property", .noProperty), ("vacuous", .vacuous), ("dead-rule", .deadRule), ("stuck", .stuck),
    ("endless", .endless), ("blocked", .blocked)] "a kind of finding"

def indices : Parser (List Nat) := Array.toList <$> list nat

def outlineAndTexts : Parser (Outline × Digest.Texts) := do
  let isNts ← keyword "nts" *> flag
  let translation ← keyword "translation" *> list text
  let hasTranslator ← keyword "translator" *> flag
  let unforeseen ← keyword "unforeseen" *> List.head? <$> indices
  let assumptions ← keyword "assumptions" *> list text
  let resumptions ← keyword "resumptions" *> indices
  let entering ← keyword "entering" *> indices
  let cancelledUpdates ← keyword "cancelled" *> nat
  let (labels, properties) := Array.unzip (← lines "property" fun _ => do return (← list text, ⟨← indices, ← flag⟩))
  let transitions ← lines "transition" fun _ => indices
  let states ← lines "state" fun _ => do return ⟨← indices, ← flag, ← flag⟩
  let (waivers, reasons) := Array.unzip (← lines "waiver" fun _ => do return ((← finding, ← nat), ← text))
  let passages ← lines "passage" fun _ => do return (← nat, ← indices)
  return (
    { isNts, isTranslation := !translation.isEmpty, hasTranslator, properties, unforeseen, transitions, states,
      passages, waivers := waivers.toList, resumptions, entering, cancelledUpdates },
    { labels, reasons, translation, assumptions })

/-- A listing of the text with this digest, for a certificate of this version. -/
def parser (source : ByteArray) (version : Nat) : Parser Listing := do
  keyword "flatcert-listing"
  expect ((← keyword "source" *> hexadecimal) == source) "it is of another text"
  -- The outline's digest is computed anew.
  if 2 ≤ version then discard (keyword "outline" *> hexadecimal)
  let nodes ← lines "node" fun _ => node
  let locations ← lines "location" variables
  let rules ← lines "rule" fun _ => rule version
  let (outline, texts) ← if 2 ≤ version then outlineAndTexts else pure ({}, {})
  keyword "end"
  finish
  return ⟨nodes, locations, rules, outline, texts⟩

/-- The nodes are built as a table's entries are, by the constructors that keep values. -/
def machine (listing : Listing) : Check Machine := do
  let table ← Table.build listing.nodes
  let bare : Machine := ⟨listing.locations, #[], listing.outline⟩
  let rules ← listing.rules.mapM fun ⟨source, target, locals, formula, calls, changes⟩ =>
    return ⟨source, target, locals, ← table.formula formula, calls, changes.getD (.range (bare.variables target).size)⟩
  return { bare with rules }

end Flatcert.Listing
