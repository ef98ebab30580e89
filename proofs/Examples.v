(* Witnesses: matrices that meet the hypotheses, and one that refutes Eq. (9) as printed. *)
From mathcomp Require Import all_ssreflect all_algebra.
From Trimat Require Import Statements Eigenvectors Paper Band Tables.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Import Num.Theory.

Lemma death_simple d : simple (band d 1 (fun n => - n%:R : rat) (fun n => n%:R)).
Proof.
split=> [|i j]; first exact: lower_band.
by rewrite /diagonal !band_id => /oppr_inj/eqP; rewrite eqr_nat => /eqP/val_inj.
Qed.

Theorem hypotheses_can_be_met : Hypotheses_can_be_met.
Proof.
move=> d B; split; first exact: death_simple.
  move=> n; rewrite (bigD1 n) //= band_id; case: n => -[|n] h.
    rewrite big1 ?addr0 ?oppr0 // => m; rewrite mxE eq_sym => /negbTE->.
    by rewrite addn1.
  rewrite (bigD1 (Ordinal (ltnW h))) /=; last by rewrite -val_eqE /= ltn_eqF.
  rewrite band_below //= addn1 eqxx addKr big1 // => m /andP[/negbTE ne].
  by rewrite mxE (eq_sym _ m) ne -val_eqE /= addn1 eqSS eq_sym => /negbTE->.
pose base (x : rat) := 1 + `|x|.
have nz x : base x != 0 by rewrite lt0r_neq0 // ltr_paddr.
have baseB k : base (B k k) = 1 + k%:R by rewrite /base band_id normrN normr_nat.
exists (fun t x => base x ^ t); split.
- by split=> // s t x; rewrite expfzDr.
- by move=> i j; rewrite !expr1z !baseB => /addrI/eqP; rewrite eqr_nat => /eqP/val_inj.
- by rewrite expr1z /base normr0 addr0.
- by move=> k; rewrite expr1z -[X in _ = X -> _]addr0 => /addrI/normr0_eq0.
Qed.

(* In the corner, the left side is -2 and the right side is 2. *)
Theorem equation_9_misprinted : Equation_9_misprinted.
Proof.
cbv delta [Equation_9_misprinted] => B P; have sB : simple B := death_simple 3.
split=> //; [exact: lower_combine | exact: combine_commutes | exists ord_max => // m].
pose b (i j : nat) : rat := if i == j then - i%:R else if i == (j + 1)%N then i%:R else 0.
have table i j : P i j = at2 (parlett_table 3 b (fun k => 2%:R ^+ k)) i j.
  by rewrite parlett_tableE mxE -corollary_3_3.
rewrite big_mkcond !big_ord_recl big_ord0 !table /B !mxE.
by vm_compute.
Qed.
