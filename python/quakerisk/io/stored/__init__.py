"""What quakerisk stores and reads back: catalogs and results folders."""
