"""Reading the export of BenchLink Data Logger, from a 34970A or 34972A."""

import re
from dataclasses import replace

from daq.logs.plain_text.delimited import parse_under
from daq.logs.table import LogTable, count_remark
from rig_configs.rig import LogSettings

_HEADER = re.compile(rb'(?m)^"?Scan"?(?P<separator>[,;\t])"?(?:Time"?[,;\t]"?)?\d{3,4}\b')
_PREAMBLE_BYTES = 100_000  # it has a line for each channel


def parse(text: bytes, settings: LogSettings) -> LogTable | None:
    header = b"Scan" in text[:_PREAMBLE_BYTES] and _HEADER.search(text, 0, _PREAMBLE_BYTES)
    if not header:
        return None
    table = parse_under(header, settings)
    alarms = [name for name in table.frame if re.fullmatch(r"Alarm \d+", name)]
    remarks = list(table.remarks)
    for name in table.frame[alarms].select_dtypes("float64"):
        remarks += count_remark(
            table.lines[table.frame[name] > 0], "row", f"with {name!r} raised, kept as read"
        )
    frame = table.frame.drop(columns=alarms)
    units, names = ({name: known[name] for name in frame} for known in (table.units, table.names))
    return replace(table, frame=frame, units=units, names=names, remarks=tuple(remarks))
