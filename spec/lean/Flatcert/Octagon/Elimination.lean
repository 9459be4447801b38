import Flatcert.Octagon.Bound

/-!
# Fourier–Motzkin elimination, which is exact over the integers for unit coefficients

Floyd–Warshall through both vertices of a variable y adds each lower bound of y to each upper bound.
So any values of the other variables that satisfy the result leave room for an integer y. This is
all that a leap needs: that a closure is tight is never used.
-/
namespace Flatcert

/-- The shortest way from a row's vertex to `p`: directly, or through `p`'s other vertex. -/
@[inline] def Matrix.way (M : Matrix) (row : Nat → Bound) (p : Nat) : Bound :=
  least (row p) (plus (row (bar p)) (M.get (bar p) p))

/-- Floyd–Warshall with the pivots `p` and `bar p`. A row that reaches neither stays as it is. -/
def Matrix.pivot (M : Matrix) (p : Nat) : Matrix :=
  let (onward, onward') := (M.rows.getD p #[], M.rows.getD (bar p) #[])
  Matrix.mk <| M.rows.map fun row =>
    let a := M.way (entry row) p
    let b := M.way (entry row) (bar p)
    if a.isNone && b.isNone then row
    else rowOf (max row.size (max onward.size onward'.size)) fun j =>
      least (entry row j) (least (plus a (entry onward j)) (plus b (entry onward' j)))

theorem Matrix.get_pivot {M : Matrix} {p i j} : (M.pivot p).get i j = least (M.get i j)
    (least (plus (M.way (M.get i) p) (M.get p j)) (plus (M.way (M.get i) (bar p)) (M.get (bar p) j))) := by
  have beyond (row : Array Bound) (h : row.size ≤ j) : entry row j = none := by simp [entry]; grind
  have plus_none (a) : plus a none = none := by cases a <;> rfl
  have least_none (a) : least a none = a := by cases a <;> rfl
  show entry ((M.rows.map _).getD i #[]) j = least (entry (M.rows.getD i #[]) j)
    (least (plus (M.way (entry (M.rows.getD i #[])) p) (entry (M.rows.getD p #[]) j))
      (plus (M.way (entry (M.rows.getD i #[])) (bar p)) (entry (M.rows.getD (bar p) #[]) j)))
  rw [Array.getD_eq_getD_getElem?, Array.getElem?_map, Array.getD_eq_getD_getElem? (i := i)]
  cases M.rows[i]? with
  | none => rfl
  | some row =>
    simp only [Option.map_some, Option.getD_some]
    split
    next h =>
      simp only [Bool.and_eq_true, Option.isNone_iff_eq_none] at h
      rw [h.1, h.2]; exact (least_none _).symm
    next =>
      rw [entry_rowOf]
      split
      · rfl
      · rw [beyond row (by omega), beyond (M.rows.getD p #[]) (by omega),
          beyond (M.rows.getD (bar p) #[]) (by omega), plus_none, plus_none]; rfl

/-- The path i → q → j, or i → q → q̄ → j. -/
def Matrix.Through (M : Matrix) (q i j : Nat) (c : Int) : Prop :=
  (∃ x y, M.get i q ≼ x ∧ M.get q j ≼ y ∧ x + y ≤ c) ∨
  ∃ x y z, M.get i (bar q) ≼ x ∧ M.get (bar q) q ≼ y ∧ M.get q j ≼ z ∧ x + y + z ≤ c

theorem Matrix.way_atMost {M : Matrix} {q i j c} :
    plus (M.way (M.get i) q) (M.get q j) ≼ c ↔ M.Through q i j c := by
  simp only [way, plus_atMost, least_atMost]
  constructor
  · rintro ⟨_, z, first | ⟨x, y, hx, hy, _⟩, hz, _⟩
    · exact .inl ⟨_, _, first, hz, ‹_›⟩
    · exact .inr ⟨x, y, z, hx, hy, hz, by omega⟩
  · rintro (⟨x, y, hx, hy, h⟩ | ⟨x, y, z, hx, hy, hz, h⟩)
    · exact ⟨x, y, .inl hx, hy, h⟩
    · exact ⟨x + y, z, .inr ⟨x, y, hx, hy, Int.le_refl _⟩, hz, h⟩

theorem Matrix.pivot_atMost {M : Matrix} {p i j c} :
    (M.pivot p).get i j ≼ c ↔ M.get i j ≼ c ∨ M.Through p i j c ∨ M.Through (bar p) i j c := by
  simp only [get_pivot, least_atMost, way_atMost]

def Matrix.Coherent (M : Matrix) : Prop := ∀ {i j c}, M.get i j ≼ c → M.get (bar j) (bar i) ≼ c

theorem Matrix.Coherent.through {M : Matrix} (coherent : M.Coherent) {q i j c} (h : M.Through q i j c) :
    M.Through q (bar j) (bar i) c ∨ M.Through (bar q) (bar j) (bar i) c := by
  obtain ⟨x, y, hx, hy, _⟩ | ⟨x, y, z, hx, hy, hz, _⟩ := h
  · exact .inr (.inl ⟨y, x, coherent hy, coherent hx, by omega⟩)
  · exact .inl (.inr ⟨z, y, x, coherent hz, hy, by simpa using coherent hx, by omega⟩)

theorem Matrix.Coherent.pivot {M : Matrix} (coherent : M.Coherent) {p} : (M.pivot p).Coherent := by
  intro i j c h
  rw [pivot_atMost] at h ⊢
  obtain h | h | h := h
  · exact .inl (coherent h)
  · exact .inr (coherent.through h)
  · exact .inr (by simpa using (coherent.through h).symm)

/-- No negative cycle is at the vertex, and an integer lies between its bounds. -/
def Matrix.Room (M : Matrix) (i : Nat) : Prop :=
  (∀ c, M.get i i ≼ c → 0 ≤ c) ∧ ∀ a b, M.get i (bar i) ≼ a → M.get (bar i) i ≼ b → 0 ≤ a / 2 + b / 2

/-- The values of the vertices in a set satisfy the bounds between them. -/
def Matrix.Satisfied (M : Matrix) (set : Nat → Prop) (x : Nat → Int) : Prop :=
  ∀ i j c, set i → set j → M.get i j ≼ c → x i - x j ≤ c

def Signed (x : Nat → Int) : Prop := ∀ i, x (bar i) = -x i

/-- An integer lies between upper bounds of `t` and of `−t`, if it does for each pair. -/
theorem exists_between {P Q : Int → Prop} (pairs : ∀ a b, P a → Q b → 0 ≤ a + b) :
    ∀ (n : Nat) (t : Int), (∀ a, P a → t ≤ a) → (∀ b, Q b → -(t + n) ≤ b) →
      ∃ t : Int, (∀ a, P a → t ≤ a) ∧ ∀ b, Q b → -t ≤ b
  | 0, t, hp, hq => ⟨t, hp, by simpa using hq⟩
  | n + 1, t, hp, hq => by
    by_cases tight : P t
    · exact ⟨t, hp, fun b h => by have := pairs t b tight h; omega⟩
    · exact exists_between pairs n (t + 1) (fun a h => by grind) fun b h => by have := hq b h; omega

theorem bounded_below (f : Nat → Bound) (x : Nat → Int) :
    ∀ n, ∃ low, ∀ j < n, ∀ c, f j ≼ c → low ≤ x j + c
  | 0 => ⟨0, nofun⟩
  | n + 1 =>
    have ⟨low, h⟩ := bounded_below f x n
    ⟨min low (x n + (f n).getD 0), fun j _ c bound => by
      by_cases last : j = n
      · obtain ⟨_, same, _⟩ := bound
        subst last; simp only [same, Option.getD_some]; omega
      · have := h j (by omega) c bound; omega⟩

/-- The upper bounds of vertex `q`, given the values of a set of others. -/
def Matrix.Upper (M : Matrix) (set : Nat → Prop) (x : Nat → Int) (q : Nat) (a : Int) : Prop :=
  (∃ j c, set j ∧ M.get q j ≼ c ∧ a = x j + c) ∨ ∃ c, M.get q (bar q) ≼ c ∧ a = c / 2

theorem Matrix.upper_bounded (M : Matrix) {set : Nat → Prop} {n} (finite : ∀ i, set i → i < n) (x q) :
    ∃ low, ∀ a, M.Upper set x q a → low ≤ a := by
  have ⟨low, h⟩ := bounded_below (M.get q) x n
  refine ⟨min low ((M.get q (bar q)).getD 0 / 2), ?_⟩
  rintro _ (⟨j, c, member, bound, rfl⟩ | ⟨c, ⟨_, same, _⟩, rfl⟩)
  · have := h j (finite j member) c bound; omega
  · simp only [same, Option.getD_some]; omega

theorem Matrix.upper_pairs {M : Matrix} {set : Nat → Prop} {x p} (coherent : M.Coherent)
    (room : M.Room p) (closed : ∀ i, set i → set (bar i)) (signed : Signed x)
    (satisfied : (M.pivot p).Satisfied set x) (a b) :
    M.Upper set x p a → M.Upper set x (bar p) b → 0 ≤ a + b := by
  rintro (⟨i, c, hi, hc, rfl⟩ | ⟨c, hc, rfl⟩) (⟨j, d, hj, hd, rfl⟩ | ⟨d, hd, rfl⟩)
  · have := satisfied (bar j) i (d + c) (closed j hj) hi <| pivot_atMost.mpr <| .inr <| .inl <|
      .inl ⟨d, c, by simpa using coherent hd, hc, Int.le_refl _⟩
    have := signed j; omega
  · have := satisfied (bar i) i (c + d + c) (closed i hi) hi <| pivot_atMost.mpr <| .inr <| .inl <|
      .inr ⟨c, d, c, coherent hc, by simpa using hd, hc, Int.le_refl _⟩
    have := signed i; omega
  · have := satisfied (bar j) j (d + c + d) (closed j hj) hj <| pivot_atMost.mpr <| .inr <| .inr <|
      .inr ⟨d, c, d, coherent hd, by simpa using hc, hd, Int.le_refl _⟩
    have := signed j; omega
  · exact room.2 c d hc (by simpa using hd)

/-- Values that satisfy the matrix after the pivots extend to the pivots' variable. -/
theorem Matrix.extend {M : Matrix} {set : Nat → Prop} {x p n} (coherent : M.Coherent)
    (room : M.Room p) (finite : ∀ i, set i → i < n) (closed : ∀ i, set i → set (bar i))
    (outside : ¬set p) (signed : Signed x) (satisfied : (M.pivot p).Satisfied set x) :
    ∃ y, Signed y ∧ (∀ i, set i → y i = x i) ∧
      M.Satisfied (fun i => set i ∨ i = p ∨ i = bar p) y := by
  have ⟨low, hl⟩ := M.upper_bounded finite x p
  have ⟨low', hl'⟩ := M.upper_bounded finite x (bar p)
  have ⟨t, above, below⟩ := exists_between (upper_pairs coherent room closed signed satisfied)
    (low + low').natAbs low hl fun b h => by have := hl' b h; omega
  have differ : bar p ≠ p := by unfold bar; omega
  obtain ⟨y, atP, atBar, others⟩ : ∃ y : Nat → Int, y p = t ∧ y (bar p) = -t ∧
      ∀ i, i ≠ p → i ≠ bar p → y i = x i :=
    ⟨fun i => if i = p then t else if i = bar p then -t else x i, by grind⟩
  have same i (h : set i) : y i = x i :=
    others i (by grind) fun same => outside (by simpa [same] using closed i h)
  have signedY : Signed y := fun i => by
    have := signed i
    have := @bar_bar i
    have := @bar_bar p
    grind
  have onward q (hq : q = p ∨ q = bar p) j c (hj : set j ∨ j = q ∨ j = bar q) (h : M.get q j ≼ c) :
      y q - y j ≤ c := by
    have upper : ∀ a, M.Upper set x q a → y q ≤ a := by obtain rfl | rfl := hq <;> grind
    obtain hj | rfl | rfl := hj
    · have := upper _ (.inl ⟨j, c, hj, h, rfl⟩); have := same j hj; omega
    · have := room.1 c (by obtain rfl | rfl := hq; exact h; simpa using coherent h); omega
    · have := upper _ (.inr ⟨c, h, rfl⟩); have := signedY q; omega
  have twice := @bar_bar p
  refine ⟨y, signedY, same, fun i j c hi hj h => ?_⟩
  obtain hi | hi := hi
  · obtain hj | hj := hj
    · rw [same i hi, same j hj]; exact satisfied i j c hi hj (pivot_atMost.mpr (.inl h))
    · have := onward (bar j) (by grind) (bar i) c (.inl (closed i hi)) (coherent h)
      have := signedY i; have := signedY j; omega
  · exact onward i hi j c (by grind) h

/-- Pivots on `count` variables, from variable `first` on. -/
def Matrix.eliminate (M : Matrix) (first : Nat) : Nat → Matrix
  | 0 => M
  | count + 1 => (M.pivot (2 * first)).eliminate (first + 1) count

theorem Matrix.eliminate_atMost {M : Matrix} {first count i j c} (h : M.get i j ≼ c) :
    (M.eliminate first count).get i j ≼ c := by
  induction count generalizing M first with
  | zero => exact h
  | succ _ ih => exact ih (pivot_atMost.mpr (.inl h))

/-- Values of the other variables below `n` extend to the eliminated ones. -/
theorem Matrix.extend_all {M : Matrix} {x n first count} {set : Nat → Prop} (coherent : M.Coherent)
    (room : ∀ v, first ≤ v → v < first + count → (M.eliminate first count).Room (2 * v))
    (finite : ∀ i, set i → i < n) (closed : ∀ i, set i → set (bar i))
    (outside : ∀ i, set i → i / 2 < first ∨ first + count ≤ i / 2) (signed : Signed x)
    (satisfied : (M.eliminate first count).Satisfied set x) :
    ∃ y, Signed y ∧ (∀ i, set i → y i = x i) ∧
      M.Satisfied (fun i => set i ∨ first ≤ i / 2 ∧ i / 2 < first + count) y := by
  induction count generalizing M first with
  | zero => exact ⟨x, signed, fun _ _ => rfl, fun i j c hi hj => satisfied i j c (by grind) (by grind)⟩
  | succ count ih =>
    have half i : bar i / 2 = i / 2 := by unfold bar; omega
    have next : bar (2 * first) = 2 * first + 1 := by unfold bar; omega
    have ⟨y, signed, same, satisfied⟩ := ih (M := M.pivot (2 * first)) (first := first + 1)
      coherent.pivot (fun v _ _ => room v (by omega) (by omega))
      (fun i h => by have := outside i h; omega) satisfied
    have last := room first (by omega) (by omega)
    have room : M.Room (2 * first) := ⟨fun c h => last.1 c (eliminate_atMost h),
      fun a b ha hb => last.2 a b (eliminate_atMost ha) (eliminate_atMost hb)⟩
    have ⟨z, signed, kept, satisfied⟩ := extend (n := n + 2 * (first + count + 1)) coherent room
      (fun i h => h.elim (fun h => by have := finite i h; omega) (by omega))
      (fun i h => h.imp (closed i) (by rw [half]; exact id))
      (fun h => h.elim (fun h => by have := outside _ h; omega) (by omega)) signed satisfied
    have widen i (h : set i ∨ first ≤ i / 2 ∧ i / 2 < first + (count + 1)) :
        (set i ∨ first + 1 ≤ i / 2 ∧ i / 2 < first + 1 + count) ∨ i = 2 * first ∨ i = bar (2 * first) := by
      grind
    exact ⟨z, signed, fun i h => (kept i (.inl h)).trans (same i h),
      fun i j c hi hj => satisfied i j c (widen i hi) (widen j hj)⟩

end Flatcert
