import Flatcert.Graph.Indices
import Flatcert.Runs.Varying

/-! # The values of a run, in blocks that copies share. So a step, a fact and a fork cost little besides the change. -/
namespace Flatcert

abbrev Blocks := Array (Array Varying)

namespace Blocks

def get (blocks : Blocks) (i : Nat) : Varying := (blocks.getD (i / 64) #[]).getD (i % 64) .zero

@[inline] def atLeast {α} (size : Nat) (default : α) (items : Array α) : Array α :=
  if size ≤ items.size then items else items ++ .replicate (size - items.size) default

theorem getD_modify_atLeast {α} {items : Array α} {default i j f} :
    ((atLeast (i + 1) default items).modify i f).getD j default =
    if i = j then f (items.getD j default) else items.getD j default := by
  simp only [atLeast, Array.getD_eq_getD_getElem?, Array.getElem?_modify]
  grind

def set (blocks : Blocks) (i : Nat) (x : Varying) : Blocks :=
  (atLeast (i / 64 + 1) #[] blocks).modify (i / 64) fun block =>
    (atLeast (i % 64 + 1) .zero block).modify (i % 64) fun _ => x

theorem get_set {blocks : Blocks} {i x j} : (blocks.set i x).get j = if i = j then x else blocks.get j := by
  rw [get, set, getD_modify_atLeast]
  split
  · rw [getD_modify_atLeast]; exact ite_congr (propext (by omega)) (fun _ => rfl) fun _ => rfl
  · exact (if_neg (by omega)).symm

end Blocks

/-- Whether it has no slopes. -/
def Varying.isGround : Varying → Bool
  | .int a => a.slopes.isEmpty
  | _ => true

theorem Varying.value_ground {x : Varying} {ρ} (h : x.isGround) : x.value ρ = x.value [] := by
  obtain ⟨_, _ | _⟩ | _ | _ := x <;> first | rfl | contradiction

structure Store where
  size : Nat := 0
  blocks : Blocks := #[]
  /-- It is true outside all repeats. -/
  isGround : Bool := true
  ground : isGround → ∀ i, (blocks.get i).isGround := by intros; rfl

namespace Store

def get? (store : Store) (i : Nat) : Option Varying := if i < store.size then some (store.blocks.get i) else none

def toArray (store : Store) : Array Varying := .ofFn (n := store.size) (store.blocks.get ·)

theorem getElem?_toArray {store : Store} {i} : store.toArray[i]? = store.get? i := by
  simp [toArray, get?, Array.getElem?_ofFn]

theorem valuesAt_ground {store : Store} {ρ} (h : store.isGround) :
    valuesAt store.toArray ρ = valuesAt store.toArray [] := by
  simp only [valuesAt, toArray, Array.map_ofFn]
  exact congrArg _ (funext fun _ => Varying.value_ground (store.ground h _))

def set : Store → Nat → Varying → Store
  | ⟨size, blocks, isGround, ground⟩, i, x => ⟨size, blocks.set i x, isGround && x.isGround, fun h j => by
    have ⟨all, own⟩ := Bool.and_eq_true_iff.mp h
    rw [Blocks.get_set]; split
    · exact own
    · exact ground all j⟩

theorem get?_set {store : Store} {i x j} : (store.set i x).get? j = (store.get? j).map (if i = j then x else ·) := by
  simp only [get?, set, Blocks.get_set]
  split <;> rfl

/-- Drops variables, or adds some with these values. -/
def resize (store : Store) (size : Nat) (value : Nat → Varying) : Store :=
  if store.size < size then
    have : (set { store with size := store.size + 1 } store.size (value store.size)).size = store.size + 1 := rfl
    (set { store with size := store.size + 1 } store.size (value store.size)).resize size value
  else { store with size }
termination_by size - store.size

theorem get?_resize {store : Store} {size value i} :
    (store.resize size value).get? i = if i < size then some ((store.get? i).getD (value i)) else none := by
  fun_induction resize store size value with
  | case1 store _ _ ih => rw [ih, get?_set]; simp only [get?]; grind
  | case2 => simp only [get?]; grind

def ofArray (values : Array Varying) : Store := resize {} values.size (values.getD · .zero)

@[simp] theorem toArray_ofArray {values} : (ofArray values).toArray = values :=
  Array.ext_getElem? fun i => by
    rw [getElem?_toArray, ofArray, get?_resize]
    split <;> simp_all [get?]

/-- Sets the listed variables, from the `k`th on. -/
def write (store : Store) (changes : Indices) (listed : Array Varying) (k : Nat := 0) : Store :=
  if h : k < changes.items.size then
    (store.set changes.items[k] (listed.getD k .zero)).write changes listed (k + 1)
  else store

theorem toArray_write {store : Store} {changes listed k} :
    (store.write changes listed k).toArray = changes.write (listed.getD · .zero) store.toArray k := by
  fun_induction write store changes listed k with
  | case1 store k h ih =>
    rw [ih, Indices.write.eq_1 (k := k), dif_pos h]
    congr 1
    refine Array.ext_getElem? fun i => ?_
    rw [Array.getElem?_setIfInBounds, getElem?_toArray, getElem?_toArray, get?_set]
    simp only [get?, toArray, Array.size_ofFn]; grind
  | case2 _ _ h => rw [Indices.write, dif_neg h]

def update (store : Store) (changes : Indices) (listed : Array Varying) (size : Nat) : Store :=
  (store.resize size fun _ => .zero).write changes listed

theorem toArray_update {store : Store} {changes listed size} :
    (store.update changes listed size).toArray = changes.update .zero store.toArray listed size := by
  rw [update, toArray_write, Indices.update]
  congr 1
  refine Array.ext_getElem? fun i => ?_
  rw [getElem?_toArray, get?_resize, Indices.getElem?_resized, Array.getD_eq_getD_getElem?, getElem?_toArray]

end Flatcert.Store
