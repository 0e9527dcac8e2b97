"""The stored format, as docs/format.md specifies it. Writing and reading share these modules."""
