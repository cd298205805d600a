"""Passive contents in growth and melt. Each is well mixed within its carrier, so a loss leaves its value as it was."""

from ice_component.compute.arrays import Floats
from ice_component.compute.elementary import ratio
from ice_component.compute.jit import vectorised
from ice_component.compute.records import LANES
from ice_component.contents.rules import Rules
from ice_component.contents.table import AREA, SNOW, VOLUME
from ice_component.thermodynamics.column import Column
from ice_component.thermodynamics.new_ice import NewIce


@vectorised
def follow_column(column: Column, contents: Floats, rules: Rules) -> None:
    """After growth and melt, while `contents` still has the volumes from before."""
    for row in range(len(contents)):
        rule = rules[row]
        new = rule.new
        if rule.is_passive and rule.carrier == VOLUME:
            for i in range(LANES):
                value, old = ratio(contents[row, i], contents[VOLUME, i]), column.old_ice[i]
                contents[row, i] = column.area[i] * (value * old + new * (column.new_thickness[i] - old))
        elif rule.is_passive and rule.carrier == SNOW:
            for i in range(LANES):
                value, old, fresh = ratio(contents[row, i], contents[SNOW, i]), column.old_snow[i], column.fresh_snow[i]
                contents[row, i] = column.area[i] * column.snow_depth[i] * ratio(value * old + new * fresh, old + fresh)


@vectorised
def follow_new_ice(new_ice: NewIce, contents: Floats, rules: Rules) -> None:
    """After a category has taken its part of the ice that formed in the leads."""
    for row in range(len(contents)):
        rule = rules[row]
        if rule.is_passive and rule.new > 0.0 and rule.carrier != SNOW:
            added, new = new_ice.added_area if rule.carrier == AREA else new_ice.added_volume, rule.new
            for i in range(LANES):
                contents[row, i] += new * added[i]
