"""The imputation model's Stan programs."""

from retailmethods.errors import StanError, listed
from retailmethods.stan.engines import Program

# The programs that sample the effects have narrow corners, and need smaller steps.
PROGRAMS = {
    "rows": Program(__package__, "rows", warmup=500, acceptance=0.98),
    "collapsed": Program(__package__, "collapsed", warmup=300, acceptance=0.92),
    "piecewise": Program(__package__, "piecewise", acceptance=0.92),
    "zeros": Program(__package__, "zeros", warmup=300, acceptance=0.95),
    "gaussian": Program(__package__, "gaussian"),
}


def stan_program(name: str) -> str:
    """Return one of the imputation model's Stan programs.

    Parameters
    ----------
    name : str
        ``rows``, ``collapsed``, ``piecewise``, ``zeros`` or ``gaussian``.

    Returns
    -------
    str
        Its text.
    """
    if name not in PROGRAMS:
        raise StanError(f"There is no Stan program {name!r}. They are {listed(PROGRAMS)}.")
    return PROGRAMS[name].text
