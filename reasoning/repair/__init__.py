"""Restores consistency after a write."""

from rescind.reasoning.repair.every_justification import repair_every_justification
from rescind.reasoning.repair.losses import Loss
from rescind.reasoning.repair.minimal import MinimalRepair
from rescind.reasoning.repair.minimising import Minimiser
from rescind.reasoning.repair.standing import Standings
from rescind.reasoning.repair.superseding import supersede

__all__ = ["Loss", "MinimalRepair", "Minimiser", "Standings", "repair_every_justification", "supersede"]
