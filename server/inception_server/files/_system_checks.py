"""What to tell the organizer about the coordinate system that her file was read in."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING

from inception_server.files._china import OFFSETS, is_near_china, system_named_in
from inception_server.files.features import Collector
from inception_server.files.locating import Located, doubt_about_axes, doubt_about_x, projection_of
from inception_server.files.questions import Question, listed

if TYPE_CHECKING:
    from inception_server.files.projection import Projection

# A place may well be called after Baidu or Amap, so their names alone are no clue.
_SHIFTED = re.compile(
    r"gcj|bd[-_ ]?09|坐标|地图|^(amap|gaode|baidu|高德|百度|腾讯)$", re.IGNORECASE
)


def check_system(
    located: Sequence[Located], projection: "Projection | None", filename: str, collector: Collector
) -> bool:
    """Says what was converted, and what speaks against it. True if swapping the axes may help."""
    options, others = collector.options, collector.row_systems
    usual = [one for one in located if one.feature.where not in others]
    if projection and usual:
        accuracy_m = projection.accuracy_m(usual[0].feature.shape.rings[0][0])
        within = f", which is good to about {accuracy_m:g} m" if accuracy_m else ""
        collector.notes.append(f"Converted from {projection.name}{within}.")
        if not projection.has_datum_shift():
            collector.warnings.append(
                "No conversion from this system's datum to that of a GPS is known, so the places "
                "may be some hundred metres out. Check them on a map."
            )
    for code in dict.fromkeys(others.values()):
        rows = [where for where, own in others.items() if own == code]
        collector.notes.append(f"Read in {_system_name(code)}, as they state: {listed(rows)}.")
    if options.crs and collector.declared_crs:
        with suppress(Question):  # The option may be there because the file's own is unknown.
            stated, given = _system_name(collector.declared_crs), _system_name(options.crs)
            if stated != given:
                collector.warnings.append(
                    f"The file says that it is in {stated}, but it was read in {given}."
                )
    elif not options.crs and not collector.declared_crs and is_near_china(located[0].position):
        clues = [filename, *collector.notes, *chain(*located[0].feature.columns.items())]
        clue = next((c for c in clues if _SHIFTED.search(c) and system_named_in(c)), "")
        if system := system_named_in(clue):
            collector.warnings.append(
                f"The file mentions {system}, whose coordinates are {OFFSETS[system]} from those "
                f"of a GPS (WGS 84). They were not converted. If they are in {system}, give that "
                "as the coordinate system."
            )
    doubt, swap_advised = doubt_about_axes(usual, projection) if usual else (None, False)
    if not doubt and usual and collector.axes_in_doubt and not options.swap:
        doubt = doubt_about_x(usual, projection)
        swap_advised = doubt is not None
    if doubt:
        collector.warnings.append(doubt)
    return swap_advised


def _system_name(code: str) -> str:
    projection = projection_of(code)
    return projection.name if projection else "WGS 84"
