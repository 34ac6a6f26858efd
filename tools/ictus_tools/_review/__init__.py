"""`ictus review`: the page on which a person judges recordings and has a model learn from them."""

from ictus_tools._review.desk import Desk

__all__ = ["Desk"]
