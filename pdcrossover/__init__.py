"""Plan and analyse crossover trials with pandas."""

__version__ = "0.1.0"
