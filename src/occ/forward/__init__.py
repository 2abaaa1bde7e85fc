"""What would be observed: populations, and typed wrappers of the compiled simulators."""
