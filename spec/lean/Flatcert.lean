import Flatcert.Rules.Claims

/-! # The checker and its theorem. `Flatcert/Statement.lean` says what the theorem means. -/
namespace Flatcert

/-- Checks a certificate against a machine. The `Nodes` only let the two share memory. -/
def check (m : Machine) (input : Stored.Certificate × Nodes) : Except Failure (List Claim) :=
  match checkCertificate m input.1 input.2 with
  | .ok claims _ => .ok (claims.map (·.val))
  | .error failure _ => .error failure

theorem sound : Sound check := by
  intro m input claims accepted claim member
  unfold check at accepted
  split at accepted <;> cases accepted
  obtain ⟨⟨_, holds⟩, _, rfl⟩ := List.mem_map.mp member
  exact holds

end Flatcert
