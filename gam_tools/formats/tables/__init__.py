"""Users' tables: `reader` finds the rows, `rows` interprets their cells, and each other module is one layout."""
