"""occ beside its alternatives. Run `python -m bench` from the repository's root."""
