"""Print the figures."""

from benchmarks import floors, flows, wire
from venuesim.testing import Server


def percentiles(times: list[float]) -> str:
    return f"median {times[len(times) // 2] * 1e6:.0f} µs, 99th percentile {times[len(times) * 99 // 100] * 1e6:.0f} µs"


def main() -> None:
    codec = floors.simplefix_rate(flows.plain(10_000, "A"))
    print(f"simplefix's codec alone  {codec:,.0f} messages a second")
    print(f"uvloop echo              {percentiles(floors.echo_round_trips(5000))}")
    with Server('[[symbols]]\nsymbol = "A"\n[[symbols]]\nsymbol = "B"\n') as server:
        client = wire.Client(server.status["fix"]["port"], "BENCH", "BATS")
        rate = wire.throughput([client], [flows.plain(100_000, "A")])
        print(f"plain flow over TCP      {rate:,.0f} messages a second, {rate / codec:.1f} times the codec")
        print(f"round trip               {percentiles(wire.round_trips([client], [flows.plain(5000, 'B')]))}")


if __name__ == "__main__":
    main()
