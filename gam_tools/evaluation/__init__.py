"""How complete a phasing is, and how accurate against a truth. docs/metrics.md defines each measure."""
