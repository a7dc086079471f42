"""Runs the gateway beside its baselines, and prints the medians against the targets."""

import argparse
import os
import pathlib
import platform
import re
import statistics

import backlog
import bandwidth
import subjects

FULL_RATE = 18000


def medians(runs, *measurements):
    """Run the measurements in turn, so that all meet the same noise."""
    rounds = [[measure() for measure in measurements] for _ in range(runs)]
    return [{key: statistics.median(result[key] for result in results) for key in results[0]}
            for results in zip(*rounds)]


def verdict(work, is_met, figures):
    print(f"{'met   ' if is_met else 'MISSED'} {work}: {figures}", flush=True)


def saturated(runs):
    """Two full buses for 60 s with 8 PLCs. It reports the worst run, not the median."""
    results = [subjects.stream("gateway", FULL_RATE, 60, plcs=8) for _ in range(min(runs, 3))]
    missing = max(result["sent"] - result["received"] for result in results)
    late = max(result["heartbeat_late_ms"] for result in results)
    verdict("two saturated buses", missing == 0 and late <= 10,
            f"{missing} of {results[0]['sent']} changes missing, heartbeat at most {late} ms late")


def bridges(runs, rate, seconds):
    return medians(runs, *(lambda subject=subject: subjects.stream(subject, rate, seconds)
                           for subject in ("gateway", "floor", "script")))


def cpu(runs):
    gateway, floor, script = (each["cpu_us_per_frame"] for each in bridges(runs, FULL_RATE, 5))
    figures = f"{gateway} us; floor {floor} us, script {script} us"
    verdict("CPU per frame, 1.5 x floor", gateway <= 1.5 * floor, figures)
    verdict("CPU per frame, a third of the script", gateway <= script / 3, figures)


def latency(runs):
    gateway, floor, script = bridges(runs, 2000, 4)
    for key, factor in (("median_us", 1.25), ("p99_us", 2)):
        verdict(f"frame to subscriber, {key} {factor} x floor", gateway[key] <= factor * floor[key],
                f"{gateway[key]}; floor {floor[key]}, script {script[key]}")


def relay(runs):
    for work, from_modbus in (("encoder to sCAN", False), ("Modbus write to frame", True)):
        gateway, bare = medians(runs, lambda: subjects.round_trip("gateway", from_modbus),
                                lambda: subjects.round_trip("relay", from_modbus))
        verdict(f"{work}, p99 2 x relay", gateway["p99_us"] <= 2 * bare["p99_us"],
                f"p99 {gateway['p99_us']} us, median {gateway['median_us']} us;"
                f" relay {bare['p99_us']} us, {bare['median_us']} us")


def modbus(runs):
    for clients, factor in ((1, 0.8), (64, 1)):
        gateway, stock = (each["reads_per_s"] for each in medians(
            runs, lambda: subjects.modbus_reads("gateway", clients),
            lambda: subjects.modbus_reads("stock", clients)))
        verdict(f"Modbus reads with {clients}, {factor} x stock", gateway >= factor * stock,
                f"{gateway:.0f}/s; stock {stock:.0f}/s")


def image(runs):
    [result] = medians(runs, lambda: subjects.image_speed(500))
    verdict("frame into the image", result["frames_per_s"] >= 5e6 and result["allocations"] == 0,
            f"{result['frames_per_s'] / 1e6:.1f} million/s, {result['allocations']} allocations")


def footprint(runs):
    results = medians(min(runs, 3), subjects.footprint, lambda: subjects.footprint(http={}))
    for result, sides in zip(results, ("MQTT and Modbus", "HTTP too")):
        verdict(f"memory with {sides}", result["memory_mb"] <= 12,
                f"{result['memory_mb']:.1f} MB resident with {result['points']} points,"
                f" {result['private_mb']:.1f} MB of it private")
        verdict(f"idle with {sides}", result["idle_percent"] < 0.2,
                f"{result['idle_percent']:.3f} % of a core")


def tenfold(work, runs, cost_key, small, large):
    """`cost_key` is a cost for each piece of work, so it should not rise."""
    one, ten = medians(min(runs, 3), small, large)
    verdict(f"ten times the {work}",
            ten[cost_key] <= 1.2 * one[cost_key] and ten["memory_mb"] <= 10 * one["memory_mb"],
            f"{cost_key} {one[cost_key]:.3g} to {ten[cost_key]:.3g},"
            f" memory {one['memory_mb']:.1f} to {ten['memory_mb']:.1f} MB")


def scaling(runs):
    tenfold("load", runs, "cpu_us_per_frame",
            lambda: subjects.stream("gateway", FULL_RATE // 10, 3),
            lambda: subjects.stream("gateway", FULL_RATE, 3))
    tenfold("points", runs, "cpu_us_per_frame",
            lambda: subjects.stream("gateway", FULL_RATE, 3, points=100),
            lambda: subjects.stream("gateway", FULL_RATE, 3, points=1000))
    tenfold("devices", runs, "cpu_percent_per_device", lambda: subjects.devices(10),
            lambda: subjects.devices(100))
    tenfold("backlog", runs, "us_per_sample", lambda: backlog.measure(100000),
            lambda: backlog.measure(1000000))


def overload(runs):
    """The broker stands still for 2 s at the full rate."""
    [result] = medians(min(runs, 3),
                       lambda: subjects.stream("gateway", FULL_RATE, 5, broker_stall_s=2))
    verdict("past capacity", result["newest_missing"] == 0 and result["uncounted"] == 0,
            f"{result['counted_lost']:.0f} of {result['sent']:.0f} changes counted as lost,"
            f" {result['uncounted']:.0f} lost uncounted, {result['newest_missing']:.0f} last values"
            f" missing, memory {result['memory_mb']:.1f} MB")


def history(runs):
    [result] = medians(min(runs, 3), lambda: backlog.measure(1000000))
    verdict("a backlog of a million", result["seconds"] < 60 and result["missing"] == 0,
            f"{result['seconds']:.1f} s from a file of {result['file_mb']:.0f} MB,"
            f" at most {result['memory_mb']:.1f} MB resident")


def uplink(_runs):
    """No target; one run of two minutes."""
    for name, (payload, wire) in bandwidth.measure(120).items():
        print(f"       {name}: {payload:.1f} MB a day, {wire:.1f} MB with TCP/IP")


WORKS = [saturated, cpu, latency, relay, modbus, image, footprint, scaling, overload, history,
         uplink]


def main():
    names = [work.__name__ for work in WORKS]
    parser = argparse.ArgumentParser(prog="tests/bench/run.sh", description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    model = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    print(f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()},"
          f" Linux {platform.release()}, {arguments.runs} runs", flush=True)
    for work in WORKS:
        if work.__name__ in arguments.only:
            work(arguments.runs)


if __name__ == "__main__":
    main()
