from occ._core.portable import *  # noqa: F403
