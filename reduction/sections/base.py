"""The interface that every kind of section has. Only `roles` and `reduce` are required."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr

from reduction.limits.heat_flux import Limit
from reduction.properties.fluid import Fluid
from reduction.properties.saturation import Saturation
from reduction.readings import Readings
from reduction.results import Column, SectionResults
from reduction.sensor_checks import apart_from_fellows
from rig_configs.rig import Rig
from rig_configs.schema.infrared import Infrared
from rig_configs.schema.sections import SectionKeys
from rig_configs.tables import TemperatureDifference
from rig_configs.units import Array

Flags = Iterator[tuple[str, NDArray[np.bool_]]]
"""Each flag's name, and which points have it."""

_NEEDED_FOR_A_LIMIT = ("sigma", "rho", "rho_v", "i_l", "i_v")


@dataclass(frozen=True)
class SimulatedState:
    """The true state of a simulated section in each step of the schedule, in SI."""

    q: Array
    T_wall: Array
    T_fluid: Array
    p: Array


class Section(SectionKeys):
    """A kind of section. Its pydantic fields are its rig keys."""

    columns: ClassVar[tuple[Column, ...]] = ()
    """Its results beyond `reduction.results.COMMON`."""
    flag_meanings: ClassVar[Mapping[str, str]] = {}
    """The explanation of each flag that `flags` may raise."""
    has_flow: ClassVar[bool] = False
    """Whether fluid is pumped through it. Its results then include m_dot, T_in and x_out."""
    settings: ClassVar[tuple[str, ...]] = ("onset_superheat", "dryout_superheat")
    """Keys that are choices and not measurements, so that they have no uncertainty to declare."""

    onset_superheat: TemperatureDifference | None = None
    """Your own threshold: the wall superheat from which the wall counts as boiling."""
    dryout_superheat: Annotated[TemperatureDifference, Field(gt=0)] | None = None
    """Your own threshold: the wall superheat from which the wall counts as dry."""

    _labels: dict[str, str] = PrivateAttr({})  # set by the rig's network

    @abstractmethod
    def reduce(self, fluid: Fluid, readings: Readings) -> SectionResults:
        """Return the results for each row of `readings`. No row may depend on another."""

    def at_stations(self, fluid: Fluid, readings: Readings, results: SectionResults) -> SectionResults:
        """Return the local results, each with the shape (stations, rows). `results` is what `reduce` gave."""
        return {}

    def wall_by_sensor(self, readings: Readings, q: Array) -> dict[str, Array]:
        """Return the wetted wall's temperature at each thermocouple, if one can dry out before the others."""
        return {}

    @property
    def station_sensors(self) -> tuple[tuple[str, ...], ...]:
        """The thermocouples of each station, in the order of the flow."""
        return ()

    def limit(self, saturation: Saturation, results: SectionResults) -> Limit | None:
        """Return the predicted critical heat flux at each point, or None if no model applies."""
        return None

    def convection(self, fluid: Fluid, results: SectionResults) -> Array | None:
        """Return a textbook's q/(T_wall − T_fluid) for the liquid without boiling, or None if it is unknown.

        The regime of a point is judged against it, so it may be wrong by a third.
        """
        return None

    @property
    def wetted_area_ratio(self) -> float:
        """The heated wall that the fluid wets, divided by the area that q refers to."""
        return 1.0

    def flags(self, readings: Readings, results: SectionResults) -> Flags:
        """Yield this kind's own flags. `results` includes the `U_` columns."""
        yield from ()

    def simulate(self, fluid: Fluid, state: SimulatedState) -> dict[str, Array] | None:
        """Return, by role, what the sensors read in this state. None means that `--simulate` is refused.

        A role with several sensors may get one row for each. A power is in watts.
        """
        return None

    def labels(self) -> dict[str, str]:
        """Return columns of text that say how the results were obtained."""
        return dict(self._labels)

    def odd_sensors(self, role: str, T: Array, results: SectionResults) -> NDArray[np.bool_]:
        """Return which thermometers of one role the others contradict. T has one row for each."""
        spread = np.zeros(T.shape[1])
        if "wall" in self.roles[role].meanings:  # the wall warms with the fluid, and h varies along it
            middle = pd.DataFrame(T).median().to_numpy()
            rise = results.get("T_out", results["T_fluid"]) - results["T_in"] if self.has_flow else 0.0
            spread = np.nan_to_num(np.abs(rise) + 0.2 * np.abs(middle - results["T_fluid"]))
        return apart_from_fellows(T, spread)

    @property
    def camera(self) -> Infrared | None:
        """The infrared camera that sees the wall, if there is one."""
        return None

    @property
    def heater_sensor(self) -> str | None:
        """The thermometer that shows a change of the heater's power most clearly, if it is not the wall's."""
        return None

    @property
    def flux_is_from_power(self) -> bool:
        """Whether q is computed from the heater's power, and not measured on its way to the surface."""
        return bool(self.channels_for("power")) and not self.channels_for("flux")

    def chf_state(self, results: SectionResults) -> Mapping[str, Array | float]:
        """Return what a correlation of the critical heat flux needs to know, by the name of its column."""
        return {name: results[name] for name in ("p", "T_fluid", "D") if name in results}

    def unexplained_errors(self, readings: Readings) -> dict[str, Array]:
        """Return, by channel, the 95 % bound of an error that the readings show and the rig does not declare."""
        return {}

    def undeclared(self) -> list[str]:
        """Return, in words, its inputs without a declared uncertainty that are neither numbers nor channels."""
        return []


def sections_of(rig: Rig) -> Mapping[str, Section]:
    """Return the rig's sections. The rig must have been loaded with `KINDS`."""
    return cast(Mapping[str, Section], rig.sections)


def limit_columns(section: Section, fluid: Fluid, results: SectionResults) -> dict[str, Any]:
    """Return the columns that set points beside their limit. A limit has no `U_`, only a measured scatter.

    A point outside the limit's range has no `limit_share`.
    """
    known = fluid.has(*_NEEDED_FOR_A_LIMIT) and "p" in results
    if not known or (limit := section.limit(Saturation(fluid, results["p"]), results)) is None:
        return {"limit": "", "limit_outside": "", "q_limit": np.nan, "limit_share": np.nan}
    share = np.where(limit.applies(), results["q"] / limit.q, np.nan)
    return {
        "limit": limit.names(),
        "limit_outside": limit.reasons(),
        "q_limit": limit.q,
        "limit_share": share,
    }
