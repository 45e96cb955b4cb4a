from quakerisk.app.cli import main

main(prog_name="quakerisk")
