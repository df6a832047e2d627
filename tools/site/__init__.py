"""The web site, which needs no kernel. `make site` builds it with Sphinx."""
