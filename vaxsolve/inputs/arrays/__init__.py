"""What users give for an Array. `values` takes any form of it, and hands a table to `reading`.

`reading` runs these steps. Files themselves are opened by `sheets`, as for a table of cases.

    source, wanted           what the user asks for, and what the model expects
    selecting, first_row     the table's header, and its chosen rows and columns, as `fields`
    vector, matrix, series   the layout, helped by `titles`
    labels, entries          totals to leave out, and cells as numbers
    bands                    ages merged

`agreement` then checks the arrays of a scenario against each other.
"""
