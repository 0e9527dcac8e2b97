"""From files to an order sheet and back, through the commands."""

import csv
import json
import re

from dnaarchive.primers import parse_primers


def test_an_order_keeps_its_constraints_and_reports_its_margin(command, tmp_path, rng):
    data, order, tube = tmp_path / "data.bin", tmp_path / "order.csv", tmp_path / "tube.txt"
    data.write_bytes(rng.bytes(1500))
    pairs = command("primers", "--pairs", 2)[1].splitlines()[:2]
    tube.write_text("\n".join(pairs))
    settings = [f"--set=screen.{option}" for option in ("homopolymer=4", "sites=HaeIII", f"tube={tube}")]
    choices = ["--vendor", "twist", "--primers", pairs[0], "--oligos", 90, *settings]
    status, printed = command("archive", data, "-o", order, *choices)
    assert status == 0
    assert "no HaeIII site, no look-alike of 4 primers" in printed
    assert "--oligos 100 " in printed

    lines, primers = order.read_text().splitlines(), parse_primers(pairs[0])
    for row in csv.DictReader(lines):
        payload = re.fullmatch(f"{primers.head}([ACGT]{{150}}){primers.tail}", row["sequence"])[1]
        assert not re.search(r"GGCC|(.)\1{4}", payload)

    def block_after(kept, name):
        (tmp_path / f"{name}.csv").write_text("\n".join(kept))
        report = tmp_path / f"{name}.json"
        status, _ = command("restore", tmp_path / f"{name}.csv", "-o", tmp_path / name, "--report", report)
        return status, json.loads(report.read_text())["archives"][0]["blocks"][0]

    for lost, expected in ((5, 0), (50, 1)):
        status, block = block_after(lines[:-lost], f"lost-{lost}")
        assert (status, block["oligos"] - block["found"], block["restored"]) == (expected, lost, not expected)
    assert (tmp_path / "lost-5" / "data.bin").read_bytes() == data.read_bytes()
