# Citations from the RIDDLE repository, with labels corrected by the paper's authors.
path: resources/data/cora.arff.gz
download:
  url: https://raw.githubusercontent.com/cleanzr/exchanger-experiments/7c363b299d0ea638af472f3bd8f1a14958686cd4/datasets/cora.arff.gz
  sha256: 05164ef1c2a0a1143cb48078578d9bb5e46c627472bccf8db33fd577b2c0b01b
truth: class
reading: {missing: []}
attributes:
  author:
    distance: hybrid
    cutoff: 0.3
    deletion: 0.5
    insertion: 1
    clean:
      - &split_words {replace: '(\w)[.-](\w)', by: '\1 \2'}
      - &drop_punctuation {replace: '[!-/:-@\[-`{-~]'}
      - {replace: '\sand\s', by: ' '}
  title: {distance: hybrid, cutoff: 0.3, deletion: 0.5, insertion: 1, clean: [*split_words, *drop_punctuation]}
  venue: {distance: hybrid, cutoff: 0.5, deletion: 0.5, insertion: 1, clean: [*split_words, *drop_punctuation]}
  year: {distance: levenshtein, cutoff: 0.5, clean: [{replace: '[\W_]'}]}
sadinle:
  compare: {author: 0.3}
  candidates: {author: 2, title: 2, venue: 3, year: 3}
