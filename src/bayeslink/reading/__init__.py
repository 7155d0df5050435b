"""From a file of any supported format to a data frame of its records, as they were given."""
