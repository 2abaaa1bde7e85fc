"""The four ways from a survey to its rates. `fit` runs them."""
