"""The default model: one record of a cluster holds each true value, and the others copy it with errors."""
