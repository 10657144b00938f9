"""How complete a phasing is, and how accurate against a truth, as docs/metrics.md defines them."""
