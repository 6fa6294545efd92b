"""From a study's rows to sensitivity tables, and what a claim is. Private."""
