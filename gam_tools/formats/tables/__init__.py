"""Users' tables. `header`, `reader` and `rows` read any table; each other module is one layout."""
