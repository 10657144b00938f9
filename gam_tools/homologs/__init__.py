"""What a phased VCF is for: reads, GAM tables, copy number and contacts per homolog."""
