# Checks every proof, and that each statement is proved without an axiom.
COQC := coqc -q -w -notation-overridden,-ambiguous-paths,-redundant-canonical-projection -Q . Trimat

.PHONY: check
.DELETE_ON_ERROR:

check: Paper.vo Examples.vo Tables.vo Rationals.vo
	@sh assumptions.sh $(COQC)

%.vo: %.v
	$(COQC) $<

Recursions.vo Triangular.vo: Statements.vo
Eigenvectors.vo: Recursions.vo Triangular.vo
Paper.vo Band.vo: Eigenvectors.vo
Examples.vo: Paper.vo Band.vo Tables.vo
Tables.vo: Recursions.vo
