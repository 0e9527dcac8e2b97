"""The built-in plugins. They load through the `dnaarchive` entry point, as any other package's do."""

from dnaarchive.stages import Register, hookimpl


@hookimpl
def register_compressors(register: Register) -> None:
    register("zstd", f"{__name__}.compressors:Zstd")
    register("none", f"{__name__}.compressors:Store")


@hookimpl
def register_outer_codes(register: Register) -> None:
    register("c1", f"{__name__}.outer.c1:IndexedMds")
    register("c2", f"{__name__}.outer.c2:ConstantWeight")
    register("c3", f"{__name__}.outer.c3:ShortIndices")
    register("subset", f"{__name__}.outer.subset:Subset")
    register("dna-fountain", f"{__name__}.outer.fountain:DnaFountain")


@hookimpl
def register_inner_codes(register: Register) -> None:
    register("tree", f"{__name__}.inner.tree:Tree")
    register("none", f"{__name__}.inner.uncoded:Uncoded")
    register("c4", f"{__name__}.inner.c4:ChecksumSum")
    register("c5", f"{__name__}.inner.c5:VarshamovTenengolts")
    register("c6", f"{__name__}.inner.c6:Bch")


@hookimpl
def register_mappers(register: Register) -> None:
    register("direct", f"{__name__}.mappers:Direct")


@hookimpl
def register_clusterers(register: Register) -> None:
    register("kmer", f"{__name__}.clusterers.kmer:Kmer")


@hookimpl
def register_channels(register: Register) -> None:
    register("synthesis", f"{__name__}.channels.molecules:Synthesis")
    register("pcr", f"{__name__}.channels.molecules:Pcr")
    register("ageing", f"{__name__}.channels.molecules:Ageing")
    register("dilution", f"{__name__}.channels.molecules:Dilution")
    register("illumina", f"{__name__}.channels.illumina:Illumina")
    register("nanopore", f"{__name__}.channels.nanopore:Nanopore")
    register("independent", f"{__name__}.channels.independent:Independent")
    register("sets", f"{__name__}.channels.sets:SetChannel")
