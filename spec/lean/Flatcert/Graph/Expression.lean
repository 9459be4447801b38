import Flatcert.Graph.Operations
import Flatcert.Graph.Span

/-! # Expressions of any sort -/
namespace Flatcert

inductive Expression
  | int (term : Term)
  | bool (formula : Formula)
  | array (array : ArrayTerm)
  deriving DecidableEq, Hashable

namespace Expression

def kind : Expression → Kind
  | .int _ => .int
  | .bool _ => .bool
  | .array _ => .array

def span : Expression → Span
  | .int t => t.span
  | .bool f => f.span
  | .array a => a.span

noncomputable def value (v : Valuation) : Expression → Value
  | .int t => .int (t.value v)
  | .bool f => .bool (f.holds v)
  | .array a => .array (a.value v)

@[simp] theorem kind_value {v} {e : Expression} : (e.value v).kind = e.kind := by cases e <;> rfl

theorem value_congr {v w} : ∀ e : Expression, e.span.Agree v w → e.value v = e.value w
  | .int t, h => congrArg Value.int (t.value_congr h)
  | .bool f, h => congrArg Value.bool (f.holds_congr h)
  | .array a, h => congrArg Value.array (a.value_congr h)

end Expression

/-- An expression in which a λ's variable is not free. So it keeps its value when it is put under a λ. -/
abbrev Closed := {e : Expression // e.span.bound = false}

def Closed.zero : Closed := ⟨.int (.number 0), rfl⟩

def Closed.truth (b : Bool) : Closed := ⟨.bool (.constant b), by cases b <;> rfl⟩

noncomputable def valuesOf (es : Array Closed) (v : Valuation) : Array Value := es.map (·.val.value v)

theorem kinds_valuesOf {v es} : (valuesOf es v).map Value.kind = es.map (·.val.kind) := by
  simp [valuesOf, Function.comp_def]

end Flatcert
