"""The per-sample path and its settings."""
