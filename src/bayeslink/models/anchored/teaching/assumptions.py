"""What learning from answers assumes. docs/review.md says where each comes in."""

# Log odds are softened from about here on, and beyond it the model counts as sure.
SOFT = 4.0
# No candidate's odds are put lower than this, so that answers can reach it.
LEAST_ODDS = 1e-7
# Beside the model's own pairs, so many of each record's and each cluster's likest are candidates, up to this many.
DISMISSED, MOST_DISMISSED = 4, 200_000
# A pair whose mean feature is this far behind a record's best is clearly not that record's likest.
MARGIN = 0.05
# The model's sure links count together as this many answers, as if there were no fewer than so many of them. Each sure
# non-link counts as much as each link, so that to double the links is as unlikely as to lose them all. Without this,
# ten answers of yes would link everything, and ten of no would part it.
TRUST, FEWEST_LINKS = 4, 50
# At most so many pairs stand for those links, and for the non-links.
VERDICTS = 100, 1000
# The pairs of records with known entities that are learned from.
MOST_EXAMPLES = 2000
# A yes that looks wrong is not trusted to link more pairs than this.
COSTLY_MERGE = 20
# How sharply questions keep to even odds.
FOCUS = 3.0
