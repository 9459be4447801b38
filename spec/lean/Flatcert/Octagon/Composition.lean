import Flatcert.Octagon.Elimination

/-!
# Octagonal relations, their composition and their powers. See `spec/octagon.md`.

Each operation is proved to give no pair that the exact result lacks.
-/
namespace Flatcert

/-- Vertex 2v is +v, and vertex 2v + 1 is −v. -/
def vertex (x : List Int) (i : Nat) : Int := if i % 2 = 0 then x.getD (i / 2) 0 else -x.getD (i / 2) 0

theorem signed_vertex {x} : Signed (vertex x) := fun i => by
  have half : bar i / 2 = i / 2 := by unfold bar; omega
  have parity : bar i % 2 = 1 - i % 2 := by unfold bar; omega
  simp only [vertex, half]; split <;> split <;> omega

theorem vertex_append {x z i} :
    vertex (x ++ z) i = if i < 2 * x.length then vertex x i else vertex z (i - 2 * x.length) := by
  simp only [vertex, List.getD_eq_getElem?_getD]
  by_cases h : i < 2 * x.length
  · rw [if_pos h, List.getElem?_append_left (by omega)]
  · rw [if_neg h, List.getElem?_append_right (by omega),
      show (i - 2 * x.length) % 2 = i % 2 by omega, show (i - 2 * x.length) / 2 = i / 2 - x.length by omega]

/-- The values of `count` variables, from variable `first` on. -/
theorem Signed.slice {w} (signed : Signed w) (first count : Nat) :
    ∃ y : List Int, y.length = count ∧ ∀ i < 2 * count, vertex y i = w (2 * first + i) := by
  refine ⟨(List.range count).map fun v => w (2 * first + 2 * v), by simp, fun i _ => ?_⟩
  simp only [vertex, List.getD_eq_getElem?_getD, List.getElem?_map,
    List.getElem?_range (show i / 2 < count by omega), Option.map_some, Option.getD_some]
  split
  · congr 1; omega
  · rw [← signed]; congr 1; unfold bar; omega

structure Octagon where
  old : Nat
  new : Nat
  bounds : Matrix
  deriving DecidableEq

namespace Octagon

abbrev size (o : Octagon) : Nat := 2 * (o.old + o.new)

structure Relates (o : Octagon) (x z : List Int) : Prop where
  old : x.length = o.old
  new : z.length = o.new
  satisfied : o.bounds.Satisfied (· < o.size) (vertex (x ++ z))

/-- The least that either gives to a cell of their joint matrix. -/
@[inline] def either (A B : Octagon) (i j : Nat) : Bound :=
  least (A.bounds.get i j) <| least (if i = j then some 0 else none) <|
    if 2 * A.old ≤ i ∧ 2 * A.old ≤ j then B.bounds.get (i - 2 * A.old) (j - 2 * A.old) else none

def joint (A B : Octagon) : Matrix :=
  .of (2 * (A.old + A.new + B.new)) fun i j => least (either A B i j) (either A B (bar j) (bar i))

theorem coherent_joint {A B} : (joint A B).Coherent := by
  intro i j c h
  simp only [joint, Matrix.of_atMost, least_atMost, bar_bar] at h ⊢
  exact ⟨by unfold bar; omega, by unfold bar; omega, h.2.2.symm⟩

def closed (A B : Octagon) : Matrix := (joint A B).eliminate A.old A.new

/-- A vertex of the composition, as a vertex of the joint matrix. -/
@[inline] def outer (A : Octagon) (i : Nat) : Nat := if i < 2 * A.old then i else i + 2 * A.new

/-- `O` has at least the bounds that remain when the shared variables are eliminated. -/
structure Composes (A B O : Octagon) : Prop where
  sizes : A.new = B.old ∧ O.old = A.old ∧ O.new = B.new
  room : ∀ v, A.old ≤ v → v < A.old + A.new → (closed A B).Room (2 * v)
  bounds : ∀ i j c, i < O.size → j < O.size → (closed A B).get (A.outer i) (A.outer j) ≼ c →
    O.bounds.get i j ≼ c

theorem Composes.sound {A B O x z} (h : Composes A B O) (relates : O.Relates x z) :
    ∃ y, A.Relates x y ∧ B.Relates y z := by
  obtain ⟨⟨shared, old, new⟩, room, bounds⟩ := h
  obtain ⟨hx, hz, satisfied⟩ := relates
  let n := 2 * (A.old + A.new + B.new)
  let set i := i < n ∧ (i / 2 < A.old ∨ A.old + A.new ≤ i / 2)
  let start := vertex (x ++ (List.replicate A.new 0 ++ z))
  have inner i (h : set i) : ∃ k < O.size, A.outer k = i ∧ start i = vertex (x ++ z) k := by
    refine ⟨if i < 2 * A.old then i else i - 2 * A.new, ?_, ?_, ?_⟩
    · grind
    · unfold outer; grind
    · simp only [start, vertex_append, List.length_replicate]; grind
  have ⟨w, signed, same, all⟩ := Matrix.extend_all (set := set) (x := start) coherent_joint room
    (fun _ h => h.1) (fun i h => by simp only [set, n, bar] at h ⊢; omega) (fun _ h => h.2) signed_vertex
    fun i j c hi hj h => by
      obtain ⟨i, smallI, rfl, atI⟩ := inner i hi
      obtain ⟨j, smallJ, rfl, atJ⟩ := inner j hj
      rw [atI, atJ]; exact satisfied i j c smallI smallJ (bounds i j c smallI smallJ h)
  have all i j c (hi : i < n) (hj : j < n) (h : either A B i j ≼ c) : w i - w j ≤ c :=
    all i j c (by simp only [set]; omega) (by simp only [set]; omega)
      (Matrix.of_atMost.mpr ⟨hi, hj, least_atMost.mpr (.inl h)⟩)
  have ⟨y, hy, middle⟩ := signed.slice A.old A.new
  have left i (h : i < A.size) : vertex (x ++ y) i = w i := by
    rw [vertex_append]; split
    next low => rw [same i (by simp only [set, n]; omega)]; exact (vertex_append.trans (if_pos low)).symm
    next => rw [middle _ (by unfold size at h; omega)]; congr 1; omega
  have right i (h : i < B.size) : vertex (y ++ z) i = w (2 * A.old + i) := by
    rw [vertex_append]; split
    · exact middle _ (by omega)
    · rw [same _ (by simp only [set, n, size] at h ⊢; omega)]
      simp only [start, vertex_append, List.length_replicate]
      rw [if_neg (by omega), if_neg (by omega)]; congr 1; omega
  refine ⟨y, ⟨hx.trans old, hy, fun i j c hi hj h => ?_⟩, hy.trans shared, hz.trans new, fun i j c hi hj h => ?_⟩
  · rw [left i hi, left j hj]
    simp only [size] at hi hj
    exact all i j c (by omega) (by omega) (least_atMost.mpr (.inl h))
  · rw [right i hi, right j hj]
    simp only [size] at hi hj
    exact all _ _ c (by omega) (by omega) (by simp [either, h])

end Octagon

def Matrix.upper (M : Matrix) (i : Nat) : Bound := (M.get i (bar i)).map (· / 2)

def Matrix.hasRoom (M : Matrix) (i : Nat) : Bool :=
  (M.get i i).all (0 ≤ ·) && (plus (M.upper i) (M.upper (bar i))).all (0 ≤ ·)

theorem Matrix.room_of {M : Matrix} {i} (h : M.hasRoom i) : M.Room i := by
  simp only [hasRoom, upper, bar_bar, Bool.and_eq_true] at h
  refine ⟨fun c ⟨_, same, _⟩ => ?_, fun a b ⟨_, first, _⟩ ⟨_, second, _⟩ => ?_⟩
  · have := h.1; simp [same] at this; omega
  · have := h.2; simp [first, second, plus] at this; omega

/-- Keeps `n` vertices of a closed matrix, and lowers each entry to u(i) + u(j̄). -/
@[inline] def Matrix.tightened (M : Matrix) (n : Nat) (place : Nat → Nat) : Matrix :=
  let uppers := rowOf n fun i => M.upper (place i)
  .of n fun i j => least (M.get (place i) (place j)) (plus (entry uppers i) (entry uppers (bar j)))

namespace Octagon

/-- `A` and then `B`, or `none` if that is empty. -/
def compose (A B : Octagon) : Option {O // Composes A B O} :=
  let M := closed A B
  if h : A.new = B.old ∧ (List.range (2 * (A.old + A.new + B.new))).all M.hasRoom then
    some ⟨⟨A.old, B.new, M.tightened (2 * (A.old + B.new)) A.outer⟩, ⟨h.1, rfl, rfl⟩,
      fun v _ _ => Matrix.room_of (List.all_eq_true.mp h.2 _ (List.mem_range.mpr (by omega))),
      fun _ _ _ hi hj h => Matrix.of_atMost.mpr ⟨hi, hj, least_atMost.mpr (.inl h)⟩⟩
  else none

def identity (n : Nat) : Octagon :=
  ⟨n, n, .of (2 * (n + n)) fun i j => if i = j ∨ i + 2 * n = j ∨ j + 2 * n = i then some 0 else none⟩

theorem identity_sound {n x z} (h : (identity n).Relates x z) : x = z := by
  have hx : x.length = n := h.old
  have hz : z.length = n := h.new
  refine List.ext_getElem (by omega) fun v _ _ => ?_
  have bound i j (_ : i < 2 * (n + n)) (_ : j < 2 * (n + n)) (apart : i + 2 * n = j ∨ j + 2 * n = i) :=
    h.satisfied i j 0 ‹_› ‹_› (Matrix.of_atMost.mpr ⟨‹_›, ‹_›, by simp [apart]⟩)
  have := bound (2 * v) (2 * v + 2 * n) (by omega) (by omega) (by omega)
  have := bound (2 * v + 2 * n) (2 * v) (by omega) (by omega) (by omega)
  have : vertex (x ++ z) (2 * v) = x[v] := by rw [vertex_append, if_pos (by omega)]; simp [vertex]; grind
  have : vertex (x ++ z) (2 * v + 2 * n) = z[v] := by
    rw [vertex_append, if_neg (by omega), hx, Nat.add_sub_cancel]; simp [vertex]; grind
  omega

/-- Exactly `n` rounds of the relation. -/
def Rounds (R : Octagon) : Nat → List Int → List Int → Prop
  | 0, x, z => x = z
  | n + 1, x, z => ∃ y, R.Rounds n x y ∧ R.Relates y z

theorem Rounds.add {R : Octagon} {a x y} (first : R.Rounds a x y) :
    ∀ {b z}, R.Rounds b y z → R.Rounds (a + b) x z
  | 0, _, same => same ▸ first
  | _ + 1, _, ⟨u, most, last⟩ => ⟨u, first.add most, last⟩

/-- An octagon within Rⁿ. -/
abbrev Power (R : Octagon) (n : Nat) := {O : Octagon // ∀ x z, O.Relates x z → R.Rounds n x z}

def Power.times {R a b c} (A : Power R a) (B : Power R b) (sum : a + b = c) : Option (Power R c) :=
  (compose A.val B.val).map fun ⟨O, composes⟩ => ⟨O, fun _ _ relates =>
    have ⟨_, first, second⟩ := composes.sound relates
    sum ▸ (A.property _ _ first).add (B.property _ _ second)⟩

/-- By squaring. -/
def power (R : Octagon) (n : Nat) : Option (Power R n) :=
  if zero : n = 0 then some ⟨identity R.old, fun _ _ h => zero ▸ identity_sound h⟩
  else do
    let half ← R.power (n / 2)
    if even : n % 2 = 0 then half.times half (by omega)
    else (← half.times half rfl).times (b := 1) ⟨R, fun x _ h => ⟨x, rfl, h⟩⟩ (by omega)
decreasing_by omega

end Flatcert.Octagon
