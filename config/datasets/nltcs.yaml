# The National Long Term Care Survey: three waves of respondents in Alabama, fitted as one source.
path: resources/data/proc_nltcs.csv.gz
obtain: >-
  Apply to NACDA for ICPSR study 9681, which needs a data use agreement, and extract the columns
  REC, FILE, SEQ, STATE, SEX, DOB_DAY, DOB_MONTH, DOB_YEAR and REGOFF.
truth: SEQ
keep: {STATE: [1]}
attributes:
  SEX: {distance: constant, clean: [number]}
  DOB_DAY: {distance: constant, clean: [number]}
  DOB_MONTH: {distance: constant, clean: [number]}
  DOB_YEAR: {distance: constant, clean: [number]}
  REGOFF: {distance: constant, clean: [number]}
sadinle:
  max_differences: 2
