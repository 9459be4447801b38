import Flatcert.Certificate
import Flatcert.Graph.Substitution

/-! # The table, which asserts nothing. See `spec/certificate.md`. -/
namespace Flatcert
open Stored

/-- What each entry denotes. An integer entry denotes one node. -/
structure Table where
  entries : Array Expression

namespace Table

def entry (table : Table) (index : Nat) : Check Expression :=
  return (← lookUp table.entries index "table.index").val

def formula (table : Table) (literal : Literal) : Check Formula := do
  let .bool f ← table.entry (literal / 2) | reject "table.formula"
  return if literal % 2 = 1 then f.negate else f

def formulas (table : Table) (literals : Array Literal) : Check (List Formula) :=
  literals.foldrM (fun literal rest => return (← table.formula literal) :: rest) []

def linear (table : Table) (sum : Stored.Sum) : Check Linear :=
  sum.summands.foldlM (init := .number sum.constant) fun total (index, coefficient) => do
    let .int node ← table.entry index | reject "table.term"
    return total.add coefficient node

def term (table : Table) (sum : Stored.Sum) : Check Term :=
  return (← table.linear sum).normal.toTerm

def array (table : Table) (index : Nat) : Check ArrayTerm := do
  let .array a ← table.entry index | reject "table.array"
  return a

def operand (table : Table) : Operand → Check Expression
  | .int sum => return .int (← table.term sum)
  | .bool literal => return .bool (← table.formula literal)
  | .array index => return .array (← table.array index)

/-- An operand that is to replace a variable. -/
def closed (table : Table) (operand : Operand) : Check Closed := do
  let e ← table.operand operand
  return ⟨e, (← require (e.span.bound = false) "table.closed").proof⟩

def integer (t : Term) : Check Expression := do
  let some node := t.toLinear.normal.toTerm.node? | reject "table.node"
  return .int node

def application : Operator → List Expression → Check Expression
  | .table entries, [] => return .array (← (ArrayTerm.table entries).share).val
  | .lambda, [.int body] => return .array (← mkLambda body.toLinear).val
  | .read, [.array a, .int index] => do integer (← mkRead a index.toLinear)
  | .same, [.array a, .array b] => return .bool (← mkSame a b).val
  | .diff, [.array a, .array b] => do integer (← mkDiff a b)
  | .bitand width, [.int t, .int u] => do integer (← mkBitAnd width t.toLinear u.toLinear)
  | .quotient, [.int t, .int u] => do integer (← mkQuotient t.toLinear u.toLinear)
  | .product, .int first :: others@(_ :: _) => do
    let product ← others.foldlM (init := first.toLinear) fun product factor => do
      let .int factor := factor | reject "table.operands"
      return (← mkProduct product factor.toLinear).val
    integer product.toTerm
  | _, _ => reject "table.operands"

def denote (table : Table) : Entry → Check Expression
  | .var role index kind => do
    demand ((role != .bound || index = 0) && (kind = .int || role != .bound && role != .index)) "table.bound"
    match kind with
    | .int => return .int (← (Term.var role index).share).val
    | .bool => return .bool (← (Formula.var role index).share).val
    | .array => return .array (← (ArrayTerm.var role index).share).val
  | .apply operator operands => do application operator (← operands.mapM table.operand).toList
  | .atom sum => return .bool (← mkAtom (← table.linear sum)).val
  | .and conjuncts => return .bool (← mkAnd (← table.formulas conjuncts)).val
  | .ite condition yes no => do
    let condition ← table.formula condition
    let (yes, no) := (← table.linear yes, ← table.linear no)
    demand (!(condition.isFalse || condition.negate.isFalse)) "table.ite"
    return .int (← mkIte condition yes no).val
  | .div dividend divisor => do
    let dividend ← table.linear dividend
    demand (divisor != 0) "table.divisor"
    demand (!dividend.normal.summands.isEmpty) "table.dividend"
    return .int (← mkDiv dividend divisor).val

def build (entries : Array Entry) : Check Table :=
  entries.foldlM (init := ⟨#[]⟩) fun table entry => do
    let denoted ← table.denote entry
    return ⟨table.entries.push denoted⟩

end Flatcert.Table
