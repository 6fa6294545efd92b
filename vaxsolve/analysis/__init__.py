"""From a study's rows to sensitivity tables and verdicts on published claims. Private."""
