"""Files that are whole or absent, checksums and digests, and Arrow helpers. Private."""
