; Storing a cell's own value leaves an array as it is.
(set-logic HORN)
(declare-fun both ((Array Int Int) (Array Int Int)) Bool)
(assert (forall ((a (Array Int Int))) (both a a)))
(assert (forall ((a (Array Int Int)) (b (Array Int Int)) (i Int))
  (=> (both a b) (both (store a i (select b i)) b))))
(assert (forall ((a (Array Int Int)) (b (Array Int Int)))
  (=> (and (both a b) (not (= a b))) false)))
(check-sat)
