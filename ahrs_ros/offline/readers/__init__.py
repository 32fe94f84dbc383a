"""Read bags and text tables into a `Log`."""
