"""What comes after the clusters: matching and adding records, joined tables, and analyses that carry the doubt."""
