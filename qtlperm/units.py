"""The two scales of a likelihood ratio."""

import math

LR_PER_LOD = 2 * math.log(10)
