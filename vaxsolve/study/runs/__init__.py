"""Only for folders made by the first release, whose Snakefile and profile import from here."""
