"""The versions that a result depends on."""

import platform

__version__ = "0.1.0"


def versions() -> dict[str, str]:
    import numpy
    import pandas
    import scipy

    packages = {package.__name__: package.__version__ for package in (numpy, scipy, pandas)}
    return {"occ": __version__, "python": platform.python_version(), **packages}
