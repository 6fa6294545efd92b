"""From a table to an array: select, find the layout, drop totals, read numbers and times, merge bands."""
