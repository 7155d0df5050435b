"""HTML reports, and the plotting style that they share with the paper's figures."""
