import Std.Data.HashMap.Basic
import Flatcert.Graph.Equality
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

def kind : Kind → UInt8 | .int => 0 | .bool => 1

def role : Role → UInt8 | .old => 0 | .new => 1 | .local => 2 | .ghost => 3

def var (r : Role) (index : Nat) (k : Kind) : ByteArray := (u64 ((tag 1).push (role r)) index).push (kind k)

structure Known where
  terms : Std.HashMap Term ByteArray := {}
  formulas : Std.HashMap Formula ByteArray := {}

mutual
partial def termNode (t : Term) : StateM Known ByteArray := do
  if let some digest := (← get).terms[t]? then return digest
  let digest := sha256 <| ← match t with
    | .var r index => pure (var r index .int)
    | .ite c yes no => do term (← term (sorted (tag 4) [← literal c]) [] yes) [] no
    | .div dividend divisor => (int · divisor) <$> term (tag 5) [] dividend
    -- No constructor builds this, so no certificate has the digest.
    | _ => pure (tag 255)
  modify fun ⟨terms, formulas⟩ => ⟨terms.insert t digest, formulas⟩
  return digest

partial def term (bytes : ByteArray) (summands : List ByteArray) : Term → StateM Known ByteArray
  | .sum coefficient node rest => do term bytes (int (← termNode node) coefficient :: summands) rest
  | .number constant => pure (int (sorted bytes summands) constant)
  | node => term bytes summands (.sum 1 node (.number 0))

partial def formulaNode (f : Formula) : StateM Known ByteArray := do
  if let some digest := (← get).formulas[f]? then return digest
  let digest := sha256 <| ← match f with
    | .top => pure (tag 0)
    | .var r index => pure (var r index .bool)
    | .atom t => term (tag 2) [] t
    | _ => conjuncts [] f
  modify fun ⟨terms, formulas⟩ => ⟨terms, formulas.insert f digest⟩
  return digest

partial def conjuncts (earlier : List ByteArray) : Formula → StateM Known ByteArray
  | .and first rest => do conjuncts ((← literal first) :: earlier) rest
  | .top => pure (sorted (tag 3) earlier)
  | last => conjuncts earlier (.and last .top)

partial def literal : Formula → StateM Known ByteArray
  | .not node => return (← formulaNode node).push 1
  | node => return (← formulaNode node).push 0
end

def kinds (bytes : ByteArray) (declared : Array Kind) : ByteArray := list bytes declared (·.push <| kind ·)

def place (bytes : ByteArray) : Place → ByteArray
  | .location index => u64 bytes (index + 1)
  | _ => u64 bytes 0

def ofMachine (m : Machine) : ByteArray :=
  let start := u64 (list .empty m.locations kinds) m.rules.size
  let rules : StateM Known ByteArray := m.rules.foldlM (init := start) fun bytes rule => do
    let formula ← literal rule.formula
    return sorted (kinds (place (place bytes rule.source) rule.target) rule.locals) [formula]
  sha256 (rules.run' {})

/-- Version 2's digest. No claim's meaning depends on the outline, so only its digest is needed. -/
def ofModel (m : Machine) (outline : ByteArray) : ByteArray :=
  let calling := m.rules.zipIdx.filter (!·.1.calls.isEmpty)
  let calls := list (ofMachine m) calling fun bytes (rule, index) =>
    list (u64 bytes index) rule.calls fun bytes call => list (u64 bytes call.location) call.arguments u64
  sha256 (calls ++ outline)

end Flatcert.Digest
