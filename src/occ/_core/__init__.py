"""The compiled simulators. Only `occ.forward` imports them."""
