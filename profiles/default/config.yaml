# Applied to every run.
scheduler: greedy
rerun-incomplete: true  # A killed fit starts again, and finds its checkpoint.
show-failed-logs: true
