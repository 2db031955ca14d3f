"""What the rig file knows of every test section. Each kind declares its own keys, in `reduction.sections`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainValidator, PrivateAttr, ValidationInfo

from rig_configs.errors import InputError, KeyPath, suggest
from rig_configs.schema.channels import Channel
from rig_configs.tables import BadKey, Names, RigTable, validated

Meaning = Literal[
    "wall", "liquid", "inlet", "outlet", "power", "flux", "flow", "pressure", "pressure_drop", "preheat"
]


@dataclass(frozen=True)
class Role:
    """A rig key that names channels. Shared code goes by its meanings, never by the key's name."""

    units: tuple[str, ...]
    """The SI units that its channels may have."""
    meanings: tuple[Meaning, ...] = ()


WALL = Role(("K",), ("wall",))
LIQUID = Role(("K",), ("liquid",))
INLET = Role(("K",), ("inlet",))
OUTLET = Role(("K",), ("outlet",))
POWER = Role(("W",), ("power",))  # one channel in watts, or a voltage and a current
PREHEAT = Role(("W",), ("preheat",))
INLET_QUALITY = Role(("1",), ("preheat",))
FLUX = Role(("W/m^2",), ("flux",))
FLOW = Role(("m^3/s", "kg/s"), ("flow",))
PRESSURE = Role(("Pa",), ("pressure",))
PRESSURE_DROP = Role(("Pa",), ("pressure_drop",))


class Network(RigTable):
    """How sections are connected. A channel that several of them name is one sensor that they share."""

    arrangement: Literal["parallel", "series"]
    """How the sections are connected."""
    sections: Names
    """The names of the sections. In series, list them in the order of the flow."""
    total_flow: str | None = None
    """In parallel, the channel of a meter that the flow of all branches passes."""


def _channels_at(table: Any, keys: Sequence[str], path: KeyPath) -> Iterator[tuple[KeyPath, tuple[str, ...]]]:
    """Yield the channels that are named under these nested keys, with their place in the section's table."""
    if not keys:
        if table and isinstance(table, str | tuple):  # a number in place of a channel names none
            yield path, (table,) if isinstance(table, str) else table
    elif isinstance(table, tuple):
        for index, item in enumerate(table):
            yield from _channels_at(item, keys, (*path, index))
    elif table is not None:
        yield from _channels_at(getattr(table, keys[0]), keys[1:], (*path, keys[0]))


class SectionKeys(RigTable):
    """The keys of one `[sections.NAME]` table."""

    roles: ClassVar[Mapping[str, Role]]
    """By key. A key inside a table, or inside each of a list of tables, has a dot: `preheater.power`."""
    connects: ClassVar[bool] = False
    """Whether a `[network]` may list sections of this kind."""

    kind: str
    """The kind of test section."""

    _tolerances: dict[KeyPath, float] = PrivateAttr({})  # of its own numbers; set by the rig

    _with_tolerance: frozenset[str] = PrivateAttr(frozenset())  # its keys under which a ± was written

    def placed_channels(self) -> Iterator[tuple[str, KeyPath, tuple[str, ...]]]:
        """Yield each role that is filled, its place in the section's table, and its channels."""
        for role in self.roles:
            for path, names in _channels_at(self, role.split("."), ()):
                yield role, path, names

    def channels(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Yield each role that is filled, with its channels. A role in a list of tables comes once for each."""
        for role, _, names in self.placed_channels():
            yield role, names

    def check_channels(self, channels: Mapping[str, Channel]) -> None:
        """Check what depends on the channels' units, beyond the roles. Raise `BadKey` for a fault."""

    def channels_for(self, *meanings: Meaning) -> tuple[str, ...]:
        """Return the channels of all roles that have one of these meanings."""
        return tuple(
            name
            for key, role in self.roles.items()
            if any(meaning in role.meanings for meaning in meanings)
            for _, names in _channels_at(self, key.split("."), ())
            for name in names
        )

    @classmethod
    def connect(cls, network: Network, members: Mapping[str, Self]) -> None:
        """Check the sections of a network against each other. Raise `BadKey` for a fault."""


Kinds = Mapping[str, type[SectionKeys]]


def _of_its_kind(keys: Any, info: ValidationInfo) -> SectionKeys:
    kinds: Kinds = info.context or {}
    if not isinstance(keys, dict):
        raise InputError(f"found {keys!r}. Write a table of keys and values.")
    if "kind" not in keys:
        raise InputError("the key 'kind' is missing. Add it.")
    if (kind := str(keys["kind"])) not in kinds:
        raise InputError(f"unknown kind {kind!r}. {suggest(kind, kinds)}")
    return validated(kinds[kind], keys)


AnySection = Annotated[SectionKeys, PlainValidator(_of_its_kind)]


def check_network(network: Network, sections: Mapping[str, SectionKeys]) -> None:
    """Refuse a network that lists unknown sections, or whose sensors cannot tell its sections apart."""
    key, known = ("network", "sections"), [name for name, each in sections.items() if each.connects]
    for name in network.sections:
        if name not in known:
            raise BadKey(key, f"no heat sink {name!r}. {suggest(name, known)}")
    members = {name: sections[name] for name in network.sections}
    if len(members) < max(2, len(network.sections)):
        raise BadKey(key, "list two heat sinks or more, each once.")
    members[network.sections[0]].connect(network, members)
