"""The built-in clusterer."""

from dnaarchive.stages import Array, Clusterer, Reads
from dnaarchive_builtin.clusterers.neighbours import cluster_by_neighbours
from dnaarchive_builtin.clusterers.sketches import cluster_by_sketches


class Kmer(Clusterer):
    """Finds candidates by shared k-mers, and confirms them by edit distance. Holds at 30% errors."""

    def cluster(self, reads: Reads, sensitivity: int, known: int = 0) -> tuple[Array, Array]:
        if sensitivity < 2:
            return cluster_by_sketches(reads, known, thorough=sensitivity > 0)
        return cluster_by_neighbours(reads, known)
