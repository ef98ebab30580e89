# The arguments are the coqc command. The list of statements is read from the sources, so none can
# be forgotten: a statement Name must have the proof name, which must rest on no assumption.
set -eu
names=$(sed -n 's/^Definition \([A-Z][A-Za-z0-9_]*\).*/\1/p' Statements.v Tables.v)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

{
    echo "From Trimat Require Import Statements Recursions Triangular Paper Band Examples Tables."
    for name in $names; do
        echo "Definition checked_$name : $name := $(echo "$name" | tr A-Z a-z)."
        echo "Redirect \"$work/$name\" Print Assumptions checked_$name."
    done
} >"$work/Assumptions.v"
"$@" "$work/Assumptions.v"

status=0
for name in $names; do
    answer=$(cat "$work/$name.out")
    echo "Print Assumptions $name: $answer"
    [ "$answer" = "Closed under the global context" ] || status=1
done
exit $status
