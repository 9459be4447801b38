import Flatcert.Statement

/-! # The bitwise and, bit by bit -/
namespace Flatcert

theorem two_pow_pos (w : Nat) : (0 : Int) < 2 ^ w := Int.pow_pos (by decide)

theorem div_two_pow_succ (a : Int) (w : Nat) : a / 2 ^ (w + 1) = a / 2 ^ w / 2 := by
  rw [Int.ediv_ediv_of_nonneg (Int.le_of_lt (two_pow_pos w)), Int.pow_succ]

theorem mod_two_pow_succ (a : Int) (w : Nat) : a % 2 ^ (w + 1) = a % 2 ^ w + 2 ^ w * (a / 2 ^ w % 2) := by
  rw [Int.emod_def, Int.emod_def, Int.emod_def, div_two_pow_succ, Int.pow_succ]
  generalize a / 2 ^ w = q
  generalize q / 2 = half
  grind

/-- The low `w + 1` bits, as the low `w` bits and the next one. -/
theorem low_bits (a : Int) (w : Nat) :
    (a % 2 ^ (w + 1)).toNat % 2 ^ w = (a % 2 ^ w).toNat ∧ (a % 2 ^ (w + 1)).toNat / 2 ^ w = (a / 2 ^ w % 2).toNat := by
  have positive := two_pow_pos w
  have whole : ((a % 2 ^ (w + 1)).toNat : Int) = a % 2 ^ w + 2 ^ w * (a / 2 ^ w % 2) := by
    rw [← mod_two_pow_succ, Int.toNat_of_nonneg (Int.emod_nonneg _ (Int.ne_of_gt (two_pow_pos _)))]
  have low := Int.emod_nonneg a (Int.ne_of_gt positive)
  have both := (Int.ediv_emod_unique positive).mpr ⟨whole.symm, low, Int.emod_lt_of_pos a positive⟩
  generalize (a % 2 ^ (w + 1)).toNat = n at both
  rw [← both.1, ← both.2]
  exact ⟨by norm_cast, by norm_cast⟩

theorem bitAnd_zero (a b : Int) : bitAnd 0 a b = 0 := by simp [bitAnd]

theorem bitAnd_succ (w : Nat) (a b : Int) :
    bitAnd (w + 1) a b = bitAnd w a b + 2 ^ w * if a / 2 ^ w % 2 = 1 ∧ b / 2 ^ w % 2 = 1 then 1 else 0 := by
  unfold bitAnd
  rw [← Nat.mod_add_div ((a % 2 ^ (w + 1)).toNat &&& _) (2 ^ w), Nat.and_mod_two_pow, Nat.and_div_two_pow]
  simp only [low_bits]
  obtain ha | ha := Int.emod_two_eq (a / 2 ^ w) <;> obtain hb | hb := Int.emod_two_eq (b / 2 ^ w) <;> simp [ha, hb]

theorem bitAnd_comm (w : Nat) (a b : Int) : bitAnd w a b = bitAnd w b a := by
  rw [bitAnd, Nat.and_comm, bitAnd]

/-- The last says that the bitwise or has `w` bits too. -/
theorem bitAnd_bounds (w : Nat) (a b : Int) : 0 ≤ bitAnd w a b ∧ bitAnd w a b ≤ a % 2 ^ w ∧
    bitAnd w a b ≤ b % 2 ^ w ∧ a % 2 ^ w + b % 2 ^ w - bitAnd w a b ≤ 2 ^ w - 1 := by
  induction w with
  | zero => simp [bitAnd_zero]
  | succ w ih =>
    have := two_pow_pos w
    rw [bitAnd_succ, mod_two_pow_succ, mod_two_pow_succ, Int.pow_succ]
    generalize a % 2 ^ w = x, b % 2 ^ w = y at *
    obtain ha | ha := Int.emod_two_eq (a / 2 ^ w) <;> obtain hb | hb := Int.emod_two_eq (b / 2 ^ w) <;>
      rw [ha, hb] <;> generalize (2 : Int) ^ w = p at * <;> simp <;> omega

end Flatcert
