import gc


def launch() -> None:
    # Imports make many objects and no garbage: searching them for it took a tenth of a short run.
    gc.set_threshold(100_000)
    from quakerisk.app.cli import main

    try:
        main(prog_name="quakerisk")
    finally:
        gc.freeze()


if __name__ == "__main__":
    launch()
