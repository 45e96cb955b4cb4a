"""OpenQuake's job files, translated into ours."""
