"""Each thing that corrects `eskf`. docs/architecture.md shows how to add one."""
