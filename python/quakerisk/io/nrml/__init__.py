"""NRML, the XML format of the OpenQuake engine, in its versions 0.4 and 0.5."""
