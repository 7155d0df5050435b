"""What the default model assumes and does not learn. docs/default-model.md says where each comes in.

Sizes of blocks and of samples, which trade only time against memory or noise, stand beside the code that uses them.
"""

import numpy as np

# Odds, chances and counts below this are taken for 0.
NEGLIGIBLE = 1e-4
# A link with these odds is not sampled. They outweigh even a prior that expects one such cluster in a hundred million.
BEYOND_DOUBT = 1e12

# --- How duplicates differ

# How far a duplicate's value may lie from its original's, as a distance: not at all, by a slip, as variants do, or by
# any amount. A slip is a typo or two in a short text.
EXACT, SLIP, VARIANT, FREE = 0.0, 0.3, 0.7, np.inf
# By that reach: the most that the errors beyond it make up. Free rates would let the duplicates stand for anything
# that records have in common, such as a surname or a town.
BEYOND_REACH = {EXACT: 0.01, SLIP: 0.1, VARIANT: 0.3, FREE: 1.0}
# Imagined pairs of duplicates in each column, which agree and which do not. This is the paper's prior on θ.
IMAGINED_PAIRS = (4, 1)
# Copies are left out of the fit, but up to this many still count as pairs that agree. All of them would swamp it.
COPIES_COUNTED = 16
# Clusters of each size that are imagined for `match`, and that grow in proportion to it.
IMAGINED_CLUSTERS = 5

# --- Strangers

# Keeps a small file from suggesting that its few values are the only ones possible.
UNSEEN_ENTITIES = 100.0
# The prior weights, in a band's rate of strangers, of its own count of them, the nearer bands' and the next one's.
GUIDE_PRIORS = (1.0, 0.1, 0.1)
# The pull of a category's errors towards the column's frequencies, in pairs.
CONFUSION_PULL = 10.0
# A value held by this many entities shows how columns go together. Rarer ones are for relatives to explain.
COMMON = 10
# The odds against any other entity in the file sharing a value of an identifier.
UNIQUE = 1e6

# --- Relatives

# The log likelihood ratio at which a column counts as saying something about the entity.
TELLING = 5.0
# Where EM starts: the share of records in each role, and how often a relative shares a value as a duplicate would.
FIRST_SHARE, FIRST_SHARING = 0.2, 0.6
# Duplicates start this many times as sure to agree as their prior says, so that relatives take shape before they widen.
FIRST_AGREEING = 5
# A kind whose pairs are on average this likely to be duplicates is just the noisy tail of the duplicates.
MOST_OVERLAP = 0.2
# The steps of EM in each round of the pilot. Kinds take that long to settle.
ROUNDS = (40, 20, 20, 20)

# --- The name

# A name is distinctive if fewer other entities than this would have its words by chance, and if at most this share of
# its repeats are namesakes.
NAMESAKES, IMPURITY = 0.02, 0.2
# A column describes the row if records of one name agree in it less than this share of the way from chance to always.
# Between duplicate-free sources no cluster can split by it, so it goes only if it says next to nothing.
# To keep one such column can split every large entity, and to drop a steady one costs little.
STEADY, STEADY_BETWEEN_LISTS = 0.3, 0.02
# How sure that must be.
SURELY_UNSTEADY = 0.9
# Other columns that together tell fewer entities apart than this cannot show which near names are strangers.
FEWEST_TOLD_APART = 10
# In a name of up to this many words each has a job, so another word makes another name. Titles are longer.
SHORT_NAME = 5.5

# --- Interpretations

# Duplicates replace a word of a short name at most this many times as often as they leave one out, and then in this
# share of all pairs.
REPLACED_PER_OMITTED, REPLACED_ANYWAY = 1.5, 0.05
# Good fits keep up to about half of the repeats of distinctive names apart. From this share on, a fit is wrong.
MOST_APART = 0.7
# The weight of reading a table of events row by row, if at least this share of its rows are copies.
ROW_BY_ROW, FEWEST_COPIES = 0.3, 0.02
# One with less weight than this is not sampled. Answers can still raise it, from a fifth of that.
PLAUSIBLE = 0.1

# --- One column, which cannot tell duplicates from coincidences

# They are taken to be this much rarer than its values suggest, and a near value to have a rarity of at most this many
# times the number of entities.
RARER, MOST_RARITY = 100.0, 300.0
# θ, the share of each band of errors relative to the one before, and how far errors reach in a title.
LONE_ERROR_RATE, LONE_DECAY, TITLE_REACH = 0.3, 0.5, 0.45
# Further off, a text may still be part of another. Its weight, if both, one or neither is the other's nearest.
FAR_PART = (2.0, 0.3, 0.0)

# --- Doubt

# The backgrounds that are drawn. Each after the first costs a search, so they stop at this many records in all.
BACKGROUNDS, BACKGROUND_RECORDS = 5, 200_000
# The standard deviation of the model's error in the log odds of all links. Resampling cannot show that error, and
# without it the intervals hold on one labelled file in five.
DISCREPANCY = 2.0
