"""What people type: values and units, strict YAML, and spreadsheets. Private."""
