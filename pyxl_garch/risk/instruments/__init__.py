"""What can be held. Each kind is one module that says what a unit is worth: docs/adding-an-instrument.md."""

from pyxl_garch.risk.instruments import floating, flow, forward, future, option, outright
from pyxl_garch.risk.instruments.interface import Kind

KINDS: dict[str, Kind] = {
    kind.name: kind
    for kind in (
        *(outright.SHARE, outright.CASH, outright.BOND),
        *(future.FUTURE, flow.FLOW, forward.FORWARD, option.CALL, option.PUT, floating.FLOATING),
    )
}
