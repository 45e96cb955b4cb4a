import json
import sys

import cities
import numpy as np
import pandas as pd
import toys
from process import measure

import quakerisk as qr
from quakerisk.base.packaged_tables import package_table
from quakerisk.execution.run import Run
from quakerisk.risk.evaluation import evaluate_loss_types
from quakerisk.sources.draws import Draws
from quakerisk.systems.city.classes import class_names


def numpy_sd_in(name, mag, sa03_g, sa10_g):
    """Elastic points in closed form, and the others by bisection in ln(Sd), to about 1e-6."""
    own = [
        package_table("systems.city", table).set_index(["building_type", "design_level"]).loc[tuple(name.split("-"))]
        for table in ("capacity", "damping")
    ]
    dy, ay, du, au, elastic_pct, *kappas = pd.concat(own)
    centre = (au**2 * dy - ay**2 * du) / (2 * au * dy - ay * dy - ay * du)
    width2 = dy * (au - centre) ** 2 * (du - dy) / (ay * (ay - centre))

    def excess(sd, kappa, short, long, corner):
        sa = centre + (au - centre) * np.sqrt(1 - np.maximum(du - sd, 0) ** 2 / width2)
        ln_damping, period = (
            np.log(elastic_pct + 200 / np.pi * kappa * (1 - sa * dy / (ay * sd))),
            2 * np.pi * np.sqrt(sd / (386.08858 * sa)),
        )
        return (
            np.minimum(
                short * (3.21 - 0.68 * ln_damping) / 2.12,
                long * (2.31 - 0.41 * ln_damping) / 1.65 / period * np.minimum(1, corner / period),
            )
            / sa
        )

    inputs = np.array([np.take(kappas, (mag > 5.5) * 1 + (mag >= 7.5)), sa03_g, sa10_g, 10 ** ((mag - 5) / 2)])
    sd = dy * excess(dy, *inputs)
    for part in np.array_split(np.flatnonzero(sd > dy), len(sd) // 8192 + 1):
        own, ln_sd, step = inputs[:, part], np.full(len(part), np.log(dy) + 6), 3.0
        for _ in range(23):
            ln_sd += np.where(excess(np.exp(ln_sd), *own) > 1, step, -step)
            step /= 2
        sd[part] = np.exp(ln_sd)
    return sd


def test_performance_points_beside_numpy(race, say):
    """Large events near the city, so that most points have yielded."""
    zone = toys.zone([(-71.9, -33.3), (-71.3, -33.3), (-71.3, -32.7), (-71.9, -32.7)], min_mag=7)
    draws = Draws.of_all(qr.read_sources(toys.collection(zone)).sample(10_000, seed=1), 1)
    names = ["RM1L-LC", "W1-LC", "C2L-HC", "S2L-MC", "C1M-HC", "RM1L-HC", "W1-HC", "C2M-MC", "S1L-LC", "RM1M-MC"]
    model = cities.city(cities.buildings(names, 50).assign(lon=lambda own: -71.6 + 0.001 * own["block"], vs30=400))
    short, long = np.exp(model.gmf_sampler.sample(draws, Run(2).native()).astype(float)).reshape(-1, 2).T
    shaking = {"mag": np.repeat(draws.catalog.parameters["mag"].to_numpy(), 50), "sa03_g": short, "sa10_g": long}
    exact, yielded = qr.hazus.performance_point("RM1L", "LC", **shaking).sd_in, []
    np.testing.assert_allclose(numpy_sd_in(names[0], **shaking), exact, rtol=2e-6)
    for name in names:
        point = qr.hazus.performance_point(*name.split("-"), **shaking)
        yielded.append((point.sd_in > point._class.yield_in).mean())
    points = len(short) * len(names)
    seconds = race(
        numpy=lambda: [numpy_sd_in(name, **shaking) for name in names],
        direct=lambda: [qr.hazus.performance_point(*name.split("-"), **shaking, threads=1) for name in names],
        one_thread=lambda: qr.simulate(draws.catalog, model, seed=1, threads=1),
        two_threads=lambda: qr.simulate(draws.catalog, model, seed=1, threads=2),
        nine_measures=lambda: evaluate_loss_types([model], draws, Run(1)),
    )
    say(f"Performance points, {np.mean(yielded):.0%} yielded; the last three include the fields, damage and loss:")
    for name, own in seconds.items():
        say(f"  {name}: {points / own / 1e6:.1f} million a second, {seconds['numpy'] / own:.1f} times NumPy")


def test_the_tables_error(say):
    from systems.test_hazus import table_errors

    errors = pd.concat(table_errors(name, 20_000) for name in class_names())
    say(f"The tables against the direct solution, the worst of all classes:\n{errors.groupby(level=0).max().T}")


def test_the_demo(tmp_path, benchmark, say):
    benchmark.pedantic(measure, [[sys.executable, "-m", "quakerisk", "demo", "city", "--out", tmp_path]], rounds=1)
    changes = pd.DataFrame(json.loads((tmp_path / "results/summary.json").read_text())["alternatives_city"]["changes"])
    say(
        changes[changes["return_period"].isna()]
        .pivot(index="measure", columns="alternative", values="relative_change")
        .to_string()
    )
