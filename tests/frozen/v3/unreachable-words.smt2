; A mask that is applied twice gives the word back.
(set-logic HORN)
(declare-fun masked ((_ BitVec 2) (_ BitVec 2) (_ BitVec 2)) Bool)
(assert (forall ((x (_ BitVec 2)) (m (_ BitVec 2))) (masked x m (bvxor x m))))
(assert (forall ((x (_ BitVec 2)) (m (_ BitVec 2)) (y (_ BitVec 2)))
  (=> (and (masked x m y) (distinct (bvxor y m) x)) false)))
(check-sat)
