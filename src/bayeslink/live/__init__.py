"""`bayeslink review`: a page on this machine that learns from each answer."""
