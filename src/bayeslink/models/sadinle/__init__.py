"""The comparison-based model of Sadinle (2014)."""
