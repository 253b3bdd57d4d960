# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws shares of success against a disturbance, side by side, as SVG."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

WIDTH, HEIGHT = 340, 270
LEFT, RIGHT, TOP, BOTTOM = 52, 320, 56, 216
COLOURS = "#1f6fd0", "#c86a00"


class Curve(NamedTuple):
    name: str
    shares: dict[float, float]


class Panel(NamedTuple):
    title: str
    axis: str
    curves: Sequence[Curve]


def text(x: float, y: float, content: str, anchor: str = "middle", fill: str = "#333") -> str:
    return f"<text x='{x:.0f}' y='{y:.0f}' text-anchor='{anchor}' fill='{fill}'>{content}</text>"


def draw_panel(panel: Panel) -> Iterator[str]:
    amounts = list(panel.curves[0].shares)

    def x_of(amount: float) -> float:
        return LEFT + amount / max(amounts) * (RIGHT - LEFT)

    def y_of(share: float) -> float:
        return BOTTOM - share * (BOTTOM - TOP)

    yield f"<g font-weight='bold'>{text(LEFT, 20, panel.title, 'start')}</g>"
    yield text((LEFT + RIGHT) / 2, BOTTOM + 40, panel.axis)
    yield from (text(x_of(amount), BOTTOM + 20, f"{amount:g}") for amount in amounts)
    for share in 0, 0.25, 0.5, 0.75, 1:
        yield f"<path d='M{LEFT} {y_of(share):.0f}H{RIGHT}' stroke='#ddd'/>"
        yield text(LEFT - 8, y_of(share) + 4, f"{share:.0%}", "end")

    for index, (curve, colour) in enumerate(zip(panel.curves, COLOURS)):
        points = [(x_of(amount), y_of(share)) for amount, share in curve.shares.items()]
        yield text(LEFT + 130 * index, 40, f"● read by {curve.name}", "start", colour)
        yield (f"<polyline fill='none' stroke='{colour}' stroke-width='2' points='"
               + " ".join(f"{x:.1f},{y:.1f}" for x, y in points) + "'/>")
        yield from (f"<circle cx='{x:.1f}' cy='{y:.1f}' r='3' fill='{colour}'/>" for x, y in points)


def write_chart(path: Path, panels: Sequence[Panel]) -> None:
    width = WIDTH * len(panels)
    lines = [f"<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{HEIGHT}' "
             f"viewBox='0 0 {width} {HEIGHT}' font-family='sans-serif' font-size='12'>",
             "<rect width='100%' height='100%' fill='#fff'/>"]
    for index, panel in enumerate(panels):
        lines += [f"<g transform='translate({WIDTH * index} 0)'>", *draw_panel(panel), "</g>"]
    path.write_text("\n".join([*lines, "</svg>\n"]), encoding="utf-8")
