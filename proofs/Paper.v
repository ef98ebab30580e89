(* The paper's statements for a simple spectrum. *)
From mathcomp Require Import all_ssreflect all_algebra.
From Trimat Require Import Statements Recursions Triangular Eigenvectors.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory.
Local Open Scope ring_scope.

Theorem prop_2_2 : Prop_2_2.
Proof.
move=> F d B sB; split=> [|n|U dU]; first by eexists; apply: diagonalisesU.
  by rewrite theta_uw // u_id w_id mulr1.
by split; [apply: (lower_diagonaliser sB) | apply: theta_eigenvectors].
Qed.

Theorem rank_one : Rank_one.
Proof. exact: theta_uw. Qed.

Theorem difference_form : Difference_form.
Proof.
move=> F d B sB p n m; rewrite mxE; case: (leqP m n) => h; last first.
  by rewrite delta_lt // mul0r add0r (@sum_empty _ _ m n.+1) // sum_empty // ltnW.
rewrite sum_last // thetaE /= h leqnn /= delta_id mul1r subrr invr0 mul0r addr0.
rewrite mulrC mulrBl -addrA mulr_suml (addrC (- _)) -sumrB; congr (_ + _).
by apply: eq_bigr => k _; rewrite mulrBr (mulrC (p k)).
Qed.

Theorem theorem_3_1_semigroup : Theorem_3_1_semigroup.
Proof.
move=> F d B sB T e [e0 eD]; rewrite /funm; split=> [|s t].
  by rewrite -(combine1 sB); apply: eq_combine.
by rewrite combineM //; apply: eq_combine.
Qed.

Theorem corollary_3_2 : Corollary_3_2.
Proof.
move=> F d B sB h; split=> [n m n0|f f0].
  have z j : j != n -> B n j = 0.
    by rewrite -val_eqE /= n0 -lt0n => hj; apply: (proj1 sB); rewrite n0.
  by case: (eqVneq m n) => [->|/z //]; rewrite -(h n) (bigD1 n) //= big1 ?addr0.
apply: (row_sums_transfer sB (p := diagonal B) (c := 0)); last by rewrite combineB.
by rewrite /diagonal => k ->.
Qed.

(* The sum commutes with B, so it obeys Eq. (9), which has only one solution. *)
Theorem corollary_3_3 : Corollary_3_3.
Proof.
move=> F d B sB p n m; transitivity (combine B p n m); last by rewrite mxE.
pose t (x : 'I_d * 'I_d) := combine B p x.1 x.2.
apply/esym/(solve_unique (@parlett_descends _ _ B p) (t := t) _ (n, m)) => {n m} -[n m].
have hP := lower_combine B p; rewrite /t /=; case: (ltngtP m n) => [h|h|/val_inj->].
- apply: (canRL (mulfK (gap sB (negbT (gtn_eqF h))))).
  rewrite (equation_9_corrected (proj1 sB) hP (combine_commutes sB p) (ltnW h)).
  by rewrite !combine_id.
- by rewrite hP // delta_lt // mul0r.
- by rewrite combine_id // delta_id mul1r.
Qed.

Theorem corollary_3_4 : Corollary_3_4.
Proof.
move=> F d B sB f g; split; first exact: lower_combine.
- by move=> U; apply: combine_eigenvectors.
- exact: combine_commutes.
- by rewrite /funm combineM.
Qed.

Theorem corollary_3_4_polynomial : Corollary_3_4_polynomial.
Proof.
move=> F d B sB q; have [[U dU] _ _] := prop_2_2 sB; have [unit e] := dU.
rewrite /funm (combine_eigenvectors sB _ dU) [in RHS]e horner_mx_uconj // horner_mx_diag.
by congr (_ *m diag_mx _ *m _); apply/rowP => k; rewrite !mxE.
Qed.

(* P has the eigenvectors of B, and Prop. 2.2 applies to both. *)
Theorem theorem_4_1 : Theorem_4_1.
Proof.
move=> F d B sB p inj P; have [[U dU] _ _] := prop_2_2 sB.
have Pk k : P k k = p k by apply: combine_id.
have sP : simple P.
  by split=> [|i j]; [apply: lower_combine | rewrite /diagonal !Pk; apply: inj].
have dP : diagonalises U P.
  split; first by case: dU.
  rewrite {1}/P (combine_eigenvectors sB _ dU); congr (_ *m diag_mx _ *m _).
  by apply/rowP => k; rewrite [LHS]mxE [RHS]mxE /diagonal Pk.
split=> // [n k m|]; first by rewrite (theta_eigenvectors sP dP) (theta_eigenvectors sB dU).
by rewrite (combine_eigenvectors sP _ dP); case: dU.
Qed.

Theorem corollary_4_2 : Corollary_4_2.
Proof.
move=> F d B sB f hf h; suff z : row_sums B 0 by split=> //; case: (corollary_3_2 sB z).
by rewrite -(combineB sB); apply: (row_sums_transfer sB hf h).
Qed.
