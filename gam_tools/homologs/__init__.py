"""The tools that use a phased VCF: reads, GAM tables, copy number and contacts per homolog."""
