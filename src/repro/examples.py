"""The modules in experiments/, under names that no file of a user's can hide.

The shipped worlds name their disturbances so, as in `repro.examples.disturbances.decaying_dc`.
"""

from repro.locate import EXPERIMENTS

__path__ = [str(EXPERIMENTS)]
