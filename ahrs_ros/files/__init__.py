"""The files that users keep: parameters and learned state."""
