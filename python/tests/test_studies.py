import json
import math
import pickle
import runpy
import subprocess
import sys

import lqd
import pytest
from pytest import approx


def test_a_simulation_covers_the_closed_form_and_repeats_for_its_seed(queue):
    found = queue.simulate(precision="3%", seed=7).estimate("u.response_time")
    assert abs(found.value - 0.5) < 2 * found.ci95 <= 0.06 * found.value
    assert found == queue.simulate(precision=0.03, seed=7, jobs=1).estimate("u.response_time")
    assert json.loads(queue.simulate(time="1h").report("json"))["solver"]["simulated_time"] == approx(3600)


def test_a_verification_has_both_sides(queue):
    both = queue.verify(precision="3%")
    assert both.solution.figure("u.response_time") == approx(0.5, rel=1e-3)
    assert both.simulation.figure("u.response_time") == approx(0.5, rel=0.06)
    assert all(it.solved.ci95 is None for it in both.differences if it.solved)
    assert "Simulated" in str(both)


def test_a_scenario_has_a_timeline(queue):
    moments = queue.simulate(scenario="surge", interval="10s").timeline
    assert [it.time for it in moments] == approx([10, 20, 30, 40])
    assert moments[-1].results.figure("u.throughput") == approx(1, rel=0.2)
    assert moments[0].waiting["api"] == approx(0.8**2 / 0.2, rel=0.4)


def test_a_sweep_is_a_table(queue):
    sweep = queue.sweep(threads=range(0, 3), rate=["5/s", "12/s"])
    frame = sweep.to_pandas()
    assert list(frame["threads"]) == [0, 0, 1, 1, 2, 2]
    assert list(frame["status"]) == ["invalid", "invalid", "converged", "overloaded", "converged", "converged"]
    assert list(frame["u.response_time"][2:]) == approx([0.2, math.inf, 0.1 / 0.9375, 0.1 / 0.64], rel=1e-3)
    assert list(frame["requirements_met"]) == [False, False, True, False, True, True]
    assert sweep[0].error.diagnostics and sweep[-1].parameters == {"threads": 2, "rate": 12}
    assert len(sweep) + 1 == len(sweep.report("csv").splitlines())


@pytest.mark.parametrize("values", [range(1, 6, 2), range(5, 0, -2), range(4, 5), (1, 4), {2}])
def test_any_iterable_gives_its_values_in_order(queue, values):
    assert [it.parameters["threads"] for it in queue.sweep({"threads": values})] == list(values)


def test_a_sweep_can_simulate(queue):
    points = queue.sweep(rate="2/s..4/s:2/s", simulate=True, precision="3%")
    found = [it.results.estimate("u.response_time") for it in points]
    assert [it.value for it in found] == approx([1 / 8, 1 / 6], rel=0.06) and all(it.ci95 for it in found)


def test_a_plan_finds_the_fewest_servers(queue):
    # Three are overloaded at 35/s, and four take 0.248 s by Erlang's formula.
    plan = queue.set(rate="35/s").plan(minimize="threads", threads=range(1, 100), verify=True, precision="5%")
    assert (plan.parameters, plan.objective, plan.is_feasible, plan.is_proven) == ({"threads": 4}, 4, True, True)
    assert plan.results.figure("u.response_time") == approx(0.248, rel=5e-3)
    assert plan.simulation.meets_requirements
    assert not queue.plan({"rate": ["8/s", "9/s"]}, maximize="rate").is_feasible


def test_a_fit_recovers_the_model_that_made_the_traces(queue, command):
    command("simulate q.lqd --set rate=5/s --time 4000s --traces t.jsonl")
    model = pickle.loads(pickle.dumps(lqd.fit(["t.jsonl"], known={"api.cores": 1})))
    assert model.parameters["api_get_demand"] == approx(0.1, rel=0.05)
    assert "Read" in model.fitting.summary
    assert model.convert() == command("fit t.jsonl --known api.cores=1").stdout
    assert model.verify_against("t.jsonl").agrees
    assert not model.set(api_get_demand="150ms").verify_against("t.jsonl", within="10%").agrees


def test_the_example_finds_kleinrocks_square_root_rule(repository):
    example = runpy.run_path(repository / "examples/optimize.py")
    demands, prices = (0.004, 0.009), example["PRICES"]
    spare = example["BUDGET"] - sum(40 * demand * price for demand, price in zip(demands, prices, strict=True))
    roots = [math.sqrt(demand * price) for demand, price in zip(demands, prices, strict=True)]
    best = [40 * demands[it] + spare * roots[it] / sum(roots) / prices[it] for it in (0, 1)]
    assert example["best_cores"]("traffic.response_time")[:2] == approx(best, rel=0.02)
    for_the_mean = lqd.Model.compile("m", example["SOURCE"]).set(api_cores=best[0], db_cores=best[1])
    assert example["best_cores"]("traffic.p99")[2] < for_the_mean.solve().figure("traffic.p99")


def test_the_manuals_code_runs(repository, monkeypatch, capsys):
    monkeypatch.chdir(repository / "examples")
    blocks = [it.split("```")[0] for it in (repository / "docs/python.md").read_text().split("```python\n")[1:]]
    exec("\n".join(blocks), {})
    assert "E0201" in capsys.readouterr().out


def test_only_a_table_needs_pandas(queue):
    code = "import sys; sys.modules['pandas'] = None; import lqd; lqd.load('q.lqd').sweep(threads=[1]).to_pandas()"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.stderr.splitlines()[-1] == "ImportError: `to_pandas` needs pandas: pip install pandas"


ENDLESS = """
import os, signal, threading, lqd
tier = "task t{0} cores 1 threads 3 {{ entry e {{ demand 1ms; call t{1}.e; phase 2 {{ demand 1ms }} }} }}\\n"
chain = "".join(tier.format(it, it + 1) for it in range(300)) + "task t300 { entry e { demand 1ms } }"
slow = lqd.Model.compile("slow", "edition 2\\nclient u population 9 { call t0.e }\\n" + chain)
queue = lqd.load("q.lqd")
# A shell starts its background jobs with the signal ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Another thread sends the signal, which it can do only if the lock is free.
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    WORK
except KeyboardInterrupt:
    print("interrupted", queue.solve().status)
"""


@pytest.mark.parametrize(
    "work",
    [
        "slow.solve(tolerance=1e-300, max_iterations=10**9)",
        "queue.simulate(time='100000day')",
        "queue.verify(time='100000day')",
        "queue.sweep(threads=range(1, 9), simulate=True, time='100000day')",
        "queue.plan(threads=range(2, 9), minimize='threads', verify=True, time='100000day')",
    ],
)
def test_long_work_frees_the_lock_and_obeys_ctrl_c(queue, work):
    code = ENDLESS.replace("WORK", work)
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert ran.stdout == "interrupted converged\n", ran.stderr
