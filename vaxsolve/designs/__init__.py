"""Which scenarios a study holds: grids, cases, tables and samples. Private."""
