# Synthetic people with 10% duplicates, by Sariyar and Borg (R package RecordLinkage).
path: resources/data/RLdata10000.csv.gz
download:
  url: https://raw.githubusercontent.com/cleanzr/exchanger-experiments/7c363b299d0ea638af472f3bd8f1a14958686cd4/datasets/RLdata10000.csv.gz
  sha256: 62c130881d04793359f721c2807a27e32c93bbbbbf36910787604ce5a6b97940
truth: ent_id
reading: {missing: [NA]}
attributes:
  fname_c1: {distance: levenshtein, cutoff: 0.3, clean: []}
  lname_c1: {distance: levenshtein, cutoff: 0.3, clean: []}
  by: {distance: constant, clean: []}
  bm: {distance: constant, clean: []}
  bd: {distance: constant, clean: []}
sadinle:
  compare: {fname_c1: 0.3}
  candidates: {fname_c1: 2, lname_c1: 2}
