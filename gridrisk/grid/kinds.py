"""Codes that the network model and the kernels share."""

# Kinds of branch
LINE = 0
TRANSFORMER = 1
IMPEDANCE = 2

# Kinds of unit
EXTERNAL = 0  # an external grid: the first to take up an imbalance
GENERATOR = 1  # dispatchable
LOAD = 2  # customers' demand; where it is negative, an infeed
FIXED = 3  # neither dispatchable nor customers' demand: static generators, shunts

# Why a branch is out
IN_SERVICE = 0
DIRECT = 1
HIDDEN_FAILURE = 2
OVERLOAD = 3
CAUSE_NAMES = ("in service", "direct", "hidden failure", "overload")
