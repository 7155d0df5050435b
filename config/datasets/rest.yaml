# Restaurants from the Fodor's and Zagat guides, from the RIDDLE repository.
path: resources/data/fz-nophone.arff.gz
download:
  url: https://raw.githubusercontent.com/cleanzr/exchanger-experiments/7c363b299d0ea638af472f3bd8f1a14958686cd4/datasets/fz-nophone.arff.gz
  sha256: 9c563e682da66fb90d53011d4700375d5189216b88c549dc303a8bad3951e6cf
truth: class
reading: {missing: []}
attributes:
  name: &phrase
    distance: hybrid
    cutoff: 0.3
    deletion: 0.3
    insertion: 0.5
    clean: &words
      - {replace: '(\w)[.-](\w)', by: '\1 \2'}
      - {replace: '[!-/:-@\[-`{-~]'}
  addr: *phrase
  city: {distance: constant, clean: *words}
  type: {distance: constant, clean: *words}
sadinle:
  breaks: [0.1, 0.2, 0.3, 0.4]
  token_cost: 0.5
  candidates: {name: 2, addr: 2}
