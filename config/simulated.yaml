# How every simulated household set is described. The workflow supplies the path.
truth: uid
reading: {missing: []}
attributes:
  first_name: {distance: levenshtein, cutoff: 0.5, clean: []}
  last_name: {distance: levenshtein, cutoff: 0.5, clean: []}
  zipcode: {distance: constant, clean: []}
  gender: {distance: constant, clean: []}
  birth_year: {distance: constant, clean: []}
  birth_month: {distance: constant, clean: []}
  birth_day: {distance: constant, clean: []}
sadinle:
  compare: {last_name: 0.5}
  candidates: {first_name: 3, last_name: 3}
