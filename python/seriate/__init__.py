"""Put unordered noisy rows back in order along a loop or an open curve.

>>> result = seriate.order(x)
>>> result.verdict, result.topology
('curve', 'loop')
>>> x[result.order]                 # the rows in order
>>> result.model.place(new).t       # more rows, on the same curve
"""

from ._embedding import SpectralEmbedding
from ._errors import (DisconnectedError, InputError, MemoryBudgetError, ModelError, NewerModelError, NotConvergedError,
                      NotFiniteError, OptionError, SeriateError)
from ._estimator import Seriation
from ._model import Model, Result
from ._neighbors import KNeighborsTransformer
from ._order import order, order_matrix
from ._particles import ParticleModel, ParticleResult, particles
from ._parts import Barrier, Part
from ._sklearn import NotFittedError

__all__ = ["Barrier", "DisconnectedError", "InputError", "KNeighborsTransformer", "MemoryBudgetError", "Model",
           "ModelError", "NewerModelError", "NotConvergedError", "NotFiniteError", "NotFittedError", "OptionError",
           "Part", "ParticleModel", "ParticleResult", "Result", "SeriateError", "Seriation", "SpectralEmbedding",
           "order", "order_matrix", "particles"]
__version__ = "0.1.0"
