import Flatcert.Certificate
import Flatcert.Graph.Constructors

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

def operand (table : Table) : Operand → Check Expression
  | .int sum => return .int (← table.term sum)
  | .bool literal => return .bool (← table.formula literal)

def denote (table : Table) : Entry → Check Expression
  | .var role index .int => return .int (← (Term.var role index).share).val
  | .var role index .bool => return .bool (← (Formula.var role index).share).val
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
