"""Remedies that several parts give."""

NO_LIMIT = (
    "For no limit, put -1 in the data, and test for it where the limit is used:\n"
    "  var x[<i> in I] <= if cap[i] >= 0 then cap[i] else infinity end;\n"
    "  subto limit: forall <i> in I with cap[i] >= 0: y[i] <= cap[i];"
)
