"""Upper limits of the heat flux, after Kim and Kaviany (2018). See docs/limits.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from reduction.properties.fluid import GRAVITY
from reduction.properties.lookup import is_fluid
from reduction.properties.saturation import Saturation
from rig_configs.units import Array

Number = Array | float

TITLES = {
    "kinetic": "kinetic",
    "zuber": "Zuber",
    "modulated": "modulated coating",
    "hall_mudawar": "Hall–Mudawar",
    "katto_ohno": "Katto–Ohno",
    "wojtan": "Wojtan–Revellin–Thome",
    "choking": "choking",
    "capillary_viscous": "capillary-viscous",
    "wick_superheat": "wick superheat",
    "perforation": "perforation",
}
Range = Mapping[str, tuple[float, float, str]]
"""By variable: its lowest and its highest value in SI, and the words for a value outside them."""
HALL_MUDAWAR_RANGE: Range = {
    "D_heated": (0.25e-3, 15e-3, "the diameter is not within 0.25 to 15 mm"),
    "L_over_D_heated": (2, 200, "L/D is not within 2 to 200"),
    "G": (300, 30_000, "the mass flux is not within 300 to 30,000 kg/m²s"),
    "p": (1e5, 200e5, "the pressure is not within 1 to 200 bar"),
    "x_inlet": (-2, 1e-9, "the inlet quality is not within −2 to 0"),
    "x_at_chf": (-1, 0, "the outlet quality at the limit is not within −1 to 0"),
}


@dataclass(frozen=True)
class Scatter:
    """The range of measured CHFs, as fractions of a limit."""

    low: float
    high: float
    label: str
    words: str


SCATTER = {
    "zuber": Scatter(
        0.59,
        0.91,
        "CHF of water on flat copper",
        "With water on flat copper, CHF was measured at 59 to 91 % of Zuber's, "
        "and on structured copper at 131 to 234 %.",
    ),
    "hall_mudawar": Scatter(
        0.925,
        1.075,
        "its mean error, in range",
        "Inside its range, Hall–Mudawar differs from measured CHFs by 7.5 % on average. Outside its range, "
        "the error is not known.",
    ),
    "katto_ohno": Scatter(
        0.88,
        1.12,
        "its mean error, for water",
        "For water in vertical tubes, Katto–Ohno differs from measured CHFs by 12 % on average, with a bias "
        "of +9 %. It has not been checked here for other fluids, horizontal tubes or parallel channels.",
    ),
}


def caution(name: str) -> str:
    """Return a warning that says how far measured CHFs lie from the limit `name`."""
    known = SCATTER[name].words if name in SCATTER else "This limit has not been compared with measured CHFs."
    return f"A limit is not a safe operating point. {known}"


@dataclass(frozen=True)
class Limit:
    """One limit of the heat flux, `q` [W/m²], with the checks of its model's range."""

    name: str
    """A key of TITLES."""
    q: Array
    outside: Mapping[str, NDArray[np.bool_] | np.bool_ | bool] = field(default_factory=dict)
    """Each way of being outside the model's range, in words, and where it holds."""
    chosen: Sequence[str] = ()
    """If the model was chosen state by state, the name of each element of `q`. It replaces `name`."""

    def applies(self) -> NDArray[np.bool_]:
        """Return where `q` has a value and is inside the model's range."""
        inside = np.isfinite(self.q)
        for at in self.outside.values():
            inside = inside & np.logical_not(at)
        return inside

    def names(self) -> list[str]:
        """Return the model's name for each element of `q`."""
        return list(self.chosen) or [self.name] * np.size(self.q)

    def reasons(self) -> list[str]:
        """Return why each element of `q` is outside the model's range, or an empty string if it is inside."""
        masks = {words: np.broadcast_to(at, np.shape(self.q)).ravel() for words, at in self.outside.items()}
        masks["it cannot be computed, because a fluid property or the flow is not known"] = np.isnan(
            self.q
        ).ravel()
        return ["; ".join(words for words, at in masks.items() if at[i]) for i in range(np.size(self.q))]


def _dense_vapour(s: Saturation) -> dict[str, NDArray[np.bool_]]:
    """Return where the vapour is too dense for a model that takes it as light or ideal. The bound is our own."""
    dense = (s.rho_v > 0.1 * s.rho_l) | (s.p > 0.9 * s.fluid.p_critical)  # there the densities may be unknown
    return {"the vapour density is above a tenth of the liquid density": dense}


def kinetic(s: Saturation) -> Limit:
    """Return the kinetic limit, at which no molecule that evaporates comes back to the surface.

    Parameters
    ----------
    s : Saturation
        The fluid at its saturation pressure.

    Returns
    -------
    Limit
        The heat flux `q` [W/m²], and the reasons why the state is outside the model's range.

    References
    ----------
    Kim and Kaviany (2018), doi 10.1016/j.ijheatmasstransfer.2017.10.079, Eq. 1.

    Examples
    --------
    >>> from reduction.properties.lookup import find_fluid
    >>> water = Saturation(find_fluid("water"), np.array(101325.0))
    >>> print(f"{kinetic(water).q / 1e6:.0f} MW/m²")
    223 MW/m²
    """
    from scipy.constants import gas_constant

    speed = np.sqrt(gas_constant * s.T / (2 * np.pi * s.molar_mass))
    return Limit("kinetic", s.rho_v * s.latent_heat * speed, _dense_vapour(s))


def zuber(s: Saturation, subcooling: Number = 0.0, width: Number = np.inf) -> Limit:
    """Return Zuber's critical heat flux for a large, flat, upward-facing surface in a saturated pool.

    Parameters
    ----------
    s : Saturation
        The fluid at its saturation pressure.
    subcooling : float or array
        The subcooling of the pool [K]. It is used only to check the range.
    width : float or array
        The width of the heater [m]. It is used only to check the range.

    Returns
    -------
    Limit
        The heat flux `q` [W/m²], and the reasons why the state is outside the model's range.

    References
    ----------
    Zuber's formula, as given by Kim and Kaviany (2018), doi 10.1016/j.ijheatmasstransfer.2017.10.079.

    Examples
    --------
    >>> from reduction.properties.lookup import find_fluid
    >>> water = Saturation(find_fluid("water"), np.array(101325.0))
    >>> print(f"{zuber(water).q / 1e6:.2f} MW/m²")
    1.11 MW/m²
    """
    q = np.pi / 24 * s.latent_heat * np.sqrt(s.rho_v) * (s.sigma * GRAVITY * (s.rho_l - s.rho_v)) ** 0.25
    outside = {
        "the pool is subcooled by over 5 K": np.greater(subcooling, 5),
        "the heater is narrower than Zuber's wavelength": width < 9 * s.capillary_length,
    }
    return Limit("zuber", q, outside | _dense_vapour(s))


def modulated(s: Saturation, pitch: Number, subcooling: Number = 0.0) -> Limit:
    """Return the critical heat flux of a modulated porous coating in a pool.

    The stacks set the spacing of the vapour columns. The result is never below Zuber's limit.

    Parameters
    ----------
    s : Saturation
        The fluid at its saturation pressure.
    pitch : float or array
        The distance between the stacks of the coating [m].
    subcooling : float or array
        The subcooling of the pool [K]. It is used only to check the range.

    Returns
    -------
    Limit
        The heat flux `q` [W/m²], and the reasons why the state is outside the model's range.

    References
    ----------
    Kim and Kaviany (2018), doi 10.1016/j.ijheatmasstransfer.2017.10.079, Eqs. 2 and 3.

    Examples
    --------
    >>> from reduction.properties.lookup import find_fluid
    >>> water = Saturation(find_fluid("water"), np.array(101325.0))
    >>> print(f"{modulated(water, pitch=5.636e-3).q / 1e6:.1f} MW/m²")
    2.2 MW/m²
    """
    plain = zuber(s, subcooling)
    wide = {
        "the pitch is larger than Zuber's wavelength, so the limit equals Zuber's": pitch
        > 9 * s.capillary_length
    }
    gain = np.maximum(3 * np.sqrt(s.capillary_length / pitch), 1)
    return Limit("modulated", plain.q * gain, {**plain.outside, **wide})


def hall_mudawar(s: Saturation, G: Number, D: Number, L: Number, x_in: Number) -> Limit:
    """Return Hall and Mudawar's critical heat flux for subcooled water in a uniformly heated tube.

    Kim and Kaviany (2018) print We² where We^C2 is meant.

    Parameters
    ----------
    s : Saturation
        The fluid at its saturation pressure.
    G : float or array
        The mass flux [kg/m²s].
    D, L : float or array
        The diameter and the heated length of the tube [m].
    x_in : float or array
        The equilibrium quality at the inlet [-]. It is negative for a subcooled liquid.

    Returns
    -------
    Limit
        The heat flux `q` [W/m²], and the reasons why the state is outside the model's range.

    References
    ----------
    Hall and Mudawar's correlation, as given by Kim and Kaviany (2018), doi
    10.1016/j.ijheatmasstransfer.2017.10.079, Eq. 4.

    Examples
    --------
    >>> from reduction.properties.lookup import find_fluid
    >>> water = Saturation(find_fluid("water"), np.array(101325.0))
    >>> print(f"{hall_mudawar(water, G=1917, D=9.545e-3, L=0.015, x_in=0).q / 1e6:.2f} MW/m²")
    0.33 MW/m²
    """
    with np.errstate(all="ignore"):
        ratio, We = s.rho_l / s.rho_v, s.weber(G, D)
        saturated, slope = 0.0722 * We**-0.312 * ratio**-0.644, 0.900 * ratio**0.724
        boiling_number = saturated * (1 - slope * x_in) / (1 + 4 * saturated * slope * L / D)
    values = (D, L / D, G, s.p, x_in, x_in + 4 * boiling_number * L / D)
    outside = {
        words: np.less(x, low) | np.greater(x, high)
        for x, (low, high, words) in zip(values, HALL_MUDAWAR_RANGE.values(), strict=True)
    }
    # A wet enough inlet, or a flow that runs backwards, would give a flux below zero.
    q = np.where((boiling_number > 0) & np.greater(G, 0), G * s.latent_heat * boiling_number, np.nan)
    return Limit("hall_mudawar", q, {"the fluid is not water": not is_fluid("Water", s.fluid), **outside})


def choking(s: Saturation, open_share: Number, discharge: Number = 1.0) -> Limit:
    """Return the heat flux at which the vapour reaches the speed of sound in the openings above a surface.

    Kim and Kaviany (2018) print the equation without the latent heat.

    Parameters
    ----------
    s : Saturation
        The fluid at its saturation pressure.
    open_share : float or array
        The area of the openings over the heated area [-].
    discharge : float or array
        The discharge coefficient of the openings [-].

    Returns
    -------
    Limit
        The heat flux `q` [W/m²], and the reasons why the state is outside the model's range.

    References
    ----------
    Kim and Kaviany (2018), doi 10.1016/j.ijheatmasstransfer.2017.10.079, Eq. 5.

    Examples
    --------
    >>> from reduction.properties.lookup import find_fluid
    >>> water = Saturation(find_fluid("water"), np.array(101325.0))
    >>> print(f"{choking(water, open_share=0.157).q / 1e6:.0f} MW/m²")
    59 MW/m²
    """
    gamma = s.fluid("gamma_v", s.p)
    mass_flux = np.sqrt(gamma * s.rho_v * s.p * (2 / (gamma + 1)) ** ((gamma + 1) / (gamma - 1)))
    return Limit("choking", discharge * open_share * s.latent_heat * mass_flux, _dense_vapour(s))
