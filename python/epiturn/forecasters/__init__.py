"""The forecasters: the protocol that they share, and those that come with epiturn."""
