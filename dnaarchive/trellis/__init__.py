"""The tree code, and the search that decodes it from all the reads of a strand at once.

It is in the core because descriptors are written in it, and because a tree without redundancy
gives the consensus for every other inner code.
"""
