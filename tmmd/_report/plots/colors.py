"""The plots' own colours, and the user's in their place. All are hexadecimal."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice

import numpy as np

from ..._errors import counted, listed
from ..._messages import Message, Term

# Okabe and Ito's colours, which stay distinct with the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY, PALE = "#E69F00", "#56B4E9", "#222222", "#8C8C8C", "#C4C4C4"
SERIES_COLORS = (GREEN, PURPLE, ORANGE, SKY, BLUE, VERMILION)
# After those six, marker shapes share the work of telling groups apart.
GROUP_COLORS = (
    BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY,
    INK, "#882255", "#999933", "#5D3FD3", "#8C564B", "#44AA99",
)  # fmt: skip
BLUES = ("#F2F7FB", "#6BAED6", "#08457E")
VIRIDIS = (
    "#440154", "#472D7B", "#3B528B", "#2C728E", "#21918C", "#28AE80", "#5EC962", "#ADDC30",
    "#FDE725",
)  # fmt: skip


@dataclass(frozen=True)
class Colors:
    """The colours that a user asked for, if any.

    Attributes
    ----------
    scale : Those of a colormap, from end to end.
    recycled : Whether `in_order` is repeated along the legend, as is the custom in R.
    """

    in_order: Sequence[str] = ()
    by_name: Mapping[str, str] = field(default_factory=dict)
    scale: Sequence[str] = ()
    recycled: bool = False

    def palette(
        self, names: Sequence[str], defaults: Sequence[str], *, complete: bool = False
    ) -> list[str]:
        """A colour for each name. The defaults fill in, unless a list has to be `complete`."""
        usual, given = list(islice(cycle(defaults), len(names))), list(self.in_order)
        if self.by_name:
            if names and not self.by_name.keys() & set(names):
                raise ValueError(
                    Message(Term("colors"), " names ", listed(self.by_name))
                    + Message(", but this plot colours ", listed(names), ".")
                )
            return [self.by_name.get(name, own) for name, own in zip(names, usual, strict=True)]
        if self.recycled:
            return list(islice(cycle(given), len(names)))
        # A name such as "pink" is one colour here, although a colormap has it too.
        if self.scale and len(given) < len(names) and len(given) != 1:
            places = np.linspace(0.1, 0.9, len(names)) * len(self.scale)
            return [self.scale[int(place)] for place in places]
        if complete and 0 < len(given) < len(names):
            raise ValueError(
                f"colors has {counted(len(given), 'colour')}, and this plot needs {len(names):,}: "
                + Message("for ", listed(names), ".")
            )
        return (given + usual[len(given) :])[: len(names)]

    def of_kinds(self, defaults: Mapping[str, str], shown: Collection[str]) -> dict[str, str]:
        """The colours of a fixed list of kinds, of which the legend has only those `shown`."""
        along_legend = self.recycled and not self.by_name
        kinds = [kind for kind in defaults if kind in shown or not along_legend]
        chosen = self.palette(kinds, [defaults[kind] for kind in kinds])
        return {kind: color for kind, color in zip(kinds, chosen, strict=True) if kind in shown}

    def blend(self, default: Sequence[str]) -> Sequence[str]:
        """The colours of a continuous scale. A single one is blended with near white."""
        given = self.scale or self.in_order
        if self.by_name and not given:
            raise TypeError("This plot's scale is continuous: colors must be a colormap or a list.")
        return ["#F0F0F0", *given] if len(given) == 1 else given or default


def brightness(color: str) -> float:
    """From 0 for black to 1 for white."""
    red, green, blue = bytes.fromhex(color[1:7])
    return (0.3 * red + 0.59 * green + 0.11 * blue) / 255
