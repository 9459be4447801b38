import Flatcert.Graph.Scope
import Flatcert.Input.Sha256

/-!
# The digest of a machine. See `spec/certificate.md`.

It is computed from the very `Machine` of which the theorem speaks.
-/
namespace Flatcert.Digest

def u64 (bytes : ByteArray) (n : Nat) : ByteArray :=
  let n := n.toUInt64
  Nat.fold 8 (fun i _ bytes => bytes.push (n >>> (8 * i.toUInt64)).toUInt8) bytes

/-- Halving keeps long numbers cheap. -/
def littleEndian (bytes : ByteArray) (n width : Nat) : ByteArray :=
  if width ≤ 1 then bytes.push n.toUInt8
  else
    let half := width / 2
    littleEndian (littleEndian bytes (n % 1 <<< (8 * half)) half) (n >>> (8 * half)) (width - half)

/-- Two's complement, in the fewest bytes that leave a bit for the sign. -/
def int (bytes : ByteArray) (n : Int) : ByteArray :=
  let magnitude := if n < 0 then n.natAbs - 1 else n.natAbs
  let width := (magnitude.log2 + 1) / 8 + 1
  littleEndian (u64 bytes width) (if n < 0 then 1 <<< (8 * width) - n.natAbs else n.natAbs) width

@[inline] def list {α} (bytes : ByteArray) (items : Array α) (item : ByteArray → α → ByteArray) : ByteArray :=
  items.foldl item (u64 bytes items.size)

def inOrder (a b : ByteArray) (i : Nat := 0) : Bool :=
  if i < a.size then if a.get! i = b.get! i then inOrder a b (i + 1) else a.get! i < b.get! i else true

/-- Strings that each start with a digest, in lexicographic order. -/
def sorted (bytes : ByteArray) (items : List ByteArray) : ByteArray :=
  (items.mergeSort (inOrder · ·)).foldl (· ++ ·) (u64 bytes items.length)

def tag (byte : UInt8) : ByteArray := (ByteArray.emptyWithCapacity 256).push byte

def kind : Kind → UInt8 | .int => 0 | .bool => 1 | .array => 2

def role : Role → UInt8 | .old => 0 | .new => 1 | .local => 2 | .ghost => 3 | .index => 4 | .bound => 5

def var (r : Role) (index : Nat) (k : Kind) : ByteArray := (u64 ((tag 1).push (role r)) index).push (kind k)

/-- By node, its digest. -/
abbrev Known := Std.HashMap Expression ByteArray

/-- Starts a node that has no parameters and this many operands. -/
def operation (byte : UInt8) (operands : Nat) : ByteArray := u64 (tag byte) operands

/-- term(1·n + 0), from the digest of n. -/
def factor (bytes digest : ByteArray) : ByteArray := int (sorted bytes [int digest 1]) 0

mutual
partial def node (e : Expression) : StateM Known ByteArray := do
  if let some digest := (← get)[e]? then return digest
  let arrays byte a b : StateM Known ByteArray := return operation byte 2 ++ (← node (.array a)) ++ (← node (.array b))
  let digest := sha256 <| ← match e with
    | .int (.var r index) | .bool (.var r index) | .array (.var r index) => pure (var r index e.kind)
    | .bool .top => pure (tag 0)
    | .bool (.atom t) => term (tag 2) [] t
    | .bool f@(.and ..) => sorted (tag 3) <$> f.conjuncts.mapM literal
    | .int (.ite c yes no) => do term (← term (sorted (tag 4) [← literal c]) [] yes) [] no
    | .int (.div dividend divisor) => (int · divisor) <$> term (tag 5) [] dividend
    | .array (.table entries) => pure (u64 (list (tag 6) entries int) 0)
    | .array (.lambda body) => term (operation 7 1) [] body
    | .int (.read a index) => do term (operation 8 2 ++ (← node (.array a))) [] index
    | .bool (.same a b) => arrays 9 a b
    | .int (.diff a b) => arrays 10 a b
    | .int (.bitand width t u) => do term (← term (u64 (u64 (tag 11) width) 2) [] t) [] u
    | .int product@(.product ..) => do
      let factors ← product.factors.mapM (node <| .int ·)
      pure ((factors.mergeSort (inOrder · ·)).foldl factor (operation 12 factors.length))
    | .int (.quotient t u) => do term (← term (operation 13 2) [] t) [] u
    -- No constructor builds this, so no certificate has the digest.
    | _ => pure (tag 255)
  modify (·.insert e digest)
  return digest

partial def term (bytes : ByteArray) (summands : List ByteArray) : Term → StateM Known ByteArray
  | .sum coefficient x rest => do term bytes (int (← node (.int x)) coefficient :: summands) rest
  | .number constant => pure (int (sorted bytes summands) constant)
  | x => term bytes summands (.sum 1 x (.number 0))

partial def literal : Formula → StateM Known ByteArray
  | .not f => return (← node (.bool f)).push 1
  | f => return (← node (.bool f)).push 0
end

def kinds (bytes : ByteArray) (declared : Array Kind) : ByteArray := list bytes declared (·.push <| kind ·)

def place (bytes : ByteArray) : Place → ByteArray
  | .location index => u64 bytes (index + 1)
  | _ => u64 bytes 0

/-- Version 3 hashes each list of variables. Neighbours mostly share theirs. -/
def hashedLocations (locations : Array (Array Kind)) : ByteArray := Id.run do
  let mut bytes := u64 .empty locations.size
  let mut known : Std.HashMap (Array Kind) ByteArray := {}
  let mut (previous, digest) := (#[], sha256 (kinds .empty #[]))
  for declared in locations do
    if let isFalse _ := sameKinds declared previous then
      digest := known[declared]?.getD (sha256 (kinds .empty declared))
      known := known.insert declared digest
      previous := declared
    bytes := bytes ++ digest
  return bytes

def ofMachine (version : Nat) (m : Machine) : ByteArray :=
  let locations := if version < 3 then list .empty m.locations kinds else hashedLocations m.locations
  let rules : StateM Known ByteArray := m.rules.foldlM (init := u64 locations m.rules.size) fun bytes rule => do
    let formula ← literal rule.formula
    let bytes := sorted (kinds (place (place bytes rule.source) rule.target) rule.locals) [formula]
    return if version < 3 then bytes else list bytes rule.changes u64
  sha256 (rules.run' {})

/-- The words of an outline, on which no claim's meaning depends. -/
structure Texts where
  /-- By property, its label or none. -/
  labels : Array (Array ByteArray) := #[]
  /-- By waiver. -/
  (reasons translation assumptions : Array ByteArray := #[])

def ofOutline (outline : Outline) (texts : Texts) : ByteArray :=
  let text (bytes words : ByteArray) := u64 bytes words.size ++ words
  let indices (bytes : ByteArray) (items : List Nat) := list bytes items.toArray u64
  let bytes := list .empty (texts.labels.zip outline.properties) fun bytes (label, property) =>
    (indices (list bytes label text) property.rules).push property.isImplicit.toUInt8
  let bytes := list bytes outline.transitions indices
  let bytes := list bytes outline.states fun bytes state =>
    ((indices bytes state.copies).push state.isFinal.toUInt8).push state.isError.toUInt8
  let bytes := list bytes (outline.waivers.toArray.zip texts.reasons) fun bytes ((finding, place), reason) =>
    text (u64 (bytes.push finding.ctorIdx.toUInt8) place) reason
  let bytes := list (list bytes texts.translation text) texts.assumptions text
  sha256 <| if outline.hasTranslator || !outline.passages.isEmpty || outline.unforeseen.isSome then
    indices (list bytes outline.passages fun bytes (before, behind) => indices (u64 bytes before) behind)
      outline.unforeseen.toList
  else bytes

def ofModel (version : Nat) (m : Machine) (texts : Texts) : ByteArray :=
  let calling := m.rules.zipIdx.filter (!·.1.calls.isEmpty)
  let calls := list (ofMachine version m) calling fun bytes (rule, index) =>
    list (u64 bytes index) rule.calls fun bytes call => list (u64 bytes call.location) call.arguments u64
  sha256 (calls ++ ofOutline m.outline texts)

end Flatcert.Digest
