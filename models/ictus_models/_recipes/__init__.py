"""The recipes that `ictus train` knows."""

from ictus import IctusError
from ictus_models._recipes.default import DEFAULT, LINE_LENGTH, ablations
from ictus_models._recipes.papers import PAPER_RECIPES
from ictus_models._recipes.recipe import Recipe

__all__ = ["RECIPES", "ablations", "find_recipe"]

RECIPES = {recipe.name: recipe for recipe in (DEFAULT, LINE_LENGTH, *PAPER_RECIPES)}


def find_recipe(name: str) -> Recipe:
    if name not in RECIPES:
        raise IctusError(f"there is no recipe {name!r}; choose from {', '.join(RECIPES)}")
    return RECIPES[name]
