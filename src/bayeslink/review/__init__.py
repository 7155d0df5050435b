"""After a fit: labels, questions, explanations, audits, and ids that last from one run to the next."""
