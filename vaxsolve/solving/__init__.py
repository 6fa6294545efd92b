"""How equations are solved: from which easy problem, in which order, and what to say of a failure."""
