"""Everything that a plugin needs. The built-in plugins use nothing else."""

from dnaarchive.distances import edit_distances, stranger_distance
from dnaarchive.kernels import helper, kernel
from dnaarchive.sequences import Array, Bits, Reads, Symbols, from_bits, to_bits
from dnaarchive.stages.base import Clusterer, Compressor, Mapper
from dnaarchive.stages.channel import Channel, Molecules, Sequencer
from dnaarchive.stages.hooks import Register, hookimpl
from dnaarchive.stages.inner import (
    ClusterCode,
    Clusters,
    ErrorRates,
    InnerCode,
    Promise,
    SealedCode,
    StrandShape,
)
from dnaarchive.stages.outer import ForeignFormat, OuterCode, ParityCode, SetShape
from dnaarchive.threads import in_ranges
from dnaarchive.trellis.tree import TreeCode

__all__ = [
    "Array",
    "Bits",
    "Channel",
    "ClusterCode",
    "Clusterer",
    "Clusters",
    "Compressor",
    "ErrorRates",
    "ForeignFormat",
    "InnerCode",
    "Mapper",
    "Molecules",
    "OuterCode",
    "ParityCode",
    "Promise",
    "Reads",
    "Register",
    "SealedCode",
    "Sequencer",
    "SetShape",
    "StrandShape",
    "Symbols",
    "TreeCode",
    "edit_distances",
    "from_bits",
    "helper",
    "hookimpl",
    "in_ranges",
    "kernel",
    "stranger_distance",
    "to_bits",
]
