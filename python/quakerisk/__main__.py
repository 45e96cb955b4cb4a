import gc


def launch() -> None:
    # Imports make many objects and no garbage: searching them for it took a twentieth of a short run.
    gc.set_threshold(100_000)
    from quakerisk.app.cli import main

    main(prog_name="quakerisk")


if __name__ == "__main__":
    launch()
