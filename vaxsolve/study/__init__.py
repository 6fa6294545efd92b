"""From users' values, tables and study files to result rows. Private: use the functions of `vaxsolve`."""
