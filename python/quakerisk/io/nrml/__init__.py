"""OpenQuake's XML formats, NRML 0.4 and 0.5."""
