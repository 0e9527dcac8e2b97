"""Channel models take molecules and give molecules, or reads."""

from dnaarchive.stages.base import Plugin


class Channel(Plugin):
    """One step between the order form and the read files."""
