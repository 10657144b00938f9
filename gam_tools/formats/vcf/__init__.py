"""VCF and BCF: `file` gives the lines, `reader` what they say, and `writer` the phased copy."""
