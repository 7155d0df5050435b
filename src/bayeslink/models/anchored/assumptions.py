"""What the default model assumes and does not learn. docs/default-model.md says where each comes in."""

import numpy as np

# How far a duplicate's value may lie from its entity's, as a distance: not at all, by a slip, as variants do, or by
# any amount. A slip is a typo or two in a short text.
EXACT, SLIP, VARIANT, FREE = 0.0, 0.3, 0.7, np.inf
# By that reach: the most that the errors beyond it make up. Free rates would let the duplicates stand for anything
# that records have in common, such as a surname or a town.
BEYOND_REACH = {EXACT: 0.01, SLIP: 0.1, VARIANT: 0.3, FREE: 1.0}
# The share of the duplicates, other than copies, in which columns that change together have all changed.
CHANGED = 0.6
# The odds against any other entity in the file sharing a value of an identifier.
UNIQUE = 1e6

# Identical rows are fitted once if they are this likely to be one entity.
LIKELY_COPY = 0.5
# A name is distinctive if fewer other entities than this would have its words by chance.
NAMESAKES = 0.02
# A column describes the row if records of one name agree in it less than this share of the way from chance to always.
# Between duplicate-free sources no cluster can split by it, so it goes only if it says next to nothing.
# To keep one such column can split every large entity, and to drop a steady one costs little.
STEADY, STEADY_BETWEEN_LISTS = 0.3, 0.02
# How sure that must be. The prior leans to a column being the entity's own.
SURELY_UNSTEADY, IMAGINED_AGREEMENT = 0.9, (2, 1)
# Other columns that together tell fewer entities apart than this cannot show which near names are strangers.
FEWEST_TOLD_APART = 10

# In a name of up to this many words each has a job, so another word makes another name. Titles are longer.
SHORT_NAME = 5.5
# Duplicates replace a word of a short name at most this many times as often as they leave one out, and then in this
# share of all pairs.
REPLACED_PER_OMITTED, REPLACED_ANYWAY = 1.5, 0.05
# Good fits keep up to about half of the repeats of distinctive names apart. From this share on, a fit is wrong.
MOST_APART = 0.7
# The weight of reading a table of events row by row, if at least this share of its rows are copies.
ROW_BY_ROW, FEWEST_COPIES = 0.3, 0.02
# The weight that answers can raise an interpretation from, and the chance that the right one misses an answer.
OUTSIDE_CHANCE, MISSED_ANSWER = 0.05, 0.1

# Imagined pairs of duplicates in each column, which agree and which do not; and of each kind of relative.
IMAGINED_PAIRS, IMAGINED_RELATIVES = (4, 1), 1.0
# Copies are left out of the fit, but up to this many still count as pairs that agree.
COPIES_COUNTED = 16
# A sparse prior takes about this many pairs off each kind's count.
SPARSITY = 1.0
# A kind whose pairs are on average this likely to be duplicates is just the noisy tail of the duplicates.
MOST_OVERLAP = 0.2

# One column cannot tell duplicates from coincidences. They are taken to be this much rarer than its values suggest,
# and a near value to have a lift of at most this many times the number of entities.
RARITY, MOST_LIFT = 100.0, 300.0
# Then θ, the share of each band of errors relative to the one before, and how far errors reach in a title.
LONE_ERROR_RATE, LONE_DECAY, TITLE_REACH = 0.3, 0.5, 0.45

# Odds, chances and counts below this are taken for 0.
NEGLIGIBLE = 1e-4
# The steps of EM in each round of the pilot, and the sweeps of the sampler that follow.
ROUNDS, PILOT_SWEEPS = (40, 20, 20, 20), 12
# The backgrounds that are drawn, as far as they have this many records in all, and the steps of EM for each.
BACKGROUNDS, BACKGROUND_RECORDS, RESAMPLED_STEPS = 5, 200_000, 5
DISCREPANCY = 2.0
# Clusters of each size that are imagined for `match`, and that grow in proportion to it.
IMAGINED_CLUSTERS = 5
# The prior weights, in a band's rate of strangers, of its own count of them, the nearer bands' and the next one's.
GUIDE_PRIORS = (1.0, 0.1, 0.1)
# Further off, a text may still be part of another. Its weight, if both, one or neither is the other's nearest.
FAR_PART = (2.0, 0.3, 0.0)
# From this many records on, the pilot ends once a round moves less than this share of the linked records.
LARGE, STILL = 100_000, 0.002
