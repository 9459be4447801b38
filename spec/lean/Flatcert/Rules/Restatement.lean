import Flatcert.Rules.Context

/-! # Versions 1 and 2 in the terms of version 3. See `spec/versions.md`. The result is checked like any other. -/
namespace Flatcert.Stored

/-- Gives the obligations to these rules, in order. -/
def Invariant.forRules (invariant : Invariant) (rules : Array Nat) : Check Invariant := do
  demand (invariant.rules.size = rules.size) "invariant.rules"
  return { invariant with rules := invariant.rules.zipWith ({ · with rule := · }) rules }

def Certificate.restate (m : Machine) (certificate : Certificate) : Check Claims := do
  let leadsOn (index : Nat) := m.rules[index]?.any (·.target.isLocation)
  match certificate.evidence with
  | .closure => throw (.notCovered "closure")
  | .reachable items => return ⟨false, false, #[], #[⟨none, items⟩], #[]⟩
  | .unreachable stored =>
    let invariant ← stored.forRules (.range m.rules.size)
    let refuted := invariant.rules.filter (!leadsOn ·.rule)
    return ⟨false, false, #[invariant], #[], #[.never (some 0) (refuted.map (·.toRuleProof))]⟩
  | .claims claims =>
    if 3 ≤ certificate.version then return claims
    let isAboutSteps := claims.asksTermination || claims.auditsLoops || claims.arguments.any (!· matches .never ..)
    demand (!isAboutSteps || m.rules.all (·.calls.isEmpty)) "claim.calls"
    let rules := (Array.range m.rules.size).filter leadsOn
    return { claims with invariants := ← claims.invariants.mapM (·.forRules rules) }

end Flatcert.Stored
