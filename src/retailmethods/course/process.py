"""The diagram of a month's production, which opens the book and each of its parts."""

from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from retailmethods.course import page

# Each step's column, row and task.
STEPS = {
    "Frame": (0, 0, "List every\nbusiness"),
    "Sample": (1, 0, "Choose whom\nto ask"),
    "Edit": (2, 0, "Query the\ndoubtful returns"),
    "Impute": (3, 0, "Fill the gaps in\nthe returns"),
    "Estimate": (3, 1, "Weight up to a\nnational total"),
    "Benchmark": (2, 1, "Agree with the\nannual survey"),
    "Adjust": (1, 1, "Take out the\nseasons"),
    "Test": (0, 1, "Ask if sales\nreally moved"),
    "Bulletin": (0, 2, "Say what\nhappened"),
    "States": (2, 2, "Share the total\namong areas"),
}
_MAIN_LINE = [step for step in STEPS if step != "States"]
_ARROWS = [*pairwise(_MAIN_LINE), ("Benchmark", "States"), ("States", "Bulletin")]
DESCRIPTION = (
    f"A flow chart. Its steps are {', '.join(_MAIN_LINE)}. "
    "A second path runs from Benchmark through States to Bulletin."
)
_WIDTH, _HEIGHT = 0.8, 0.7


def draw_process(*marked: str) -> Figure:
    """Draw the steps from frame to bulletin, with the named ones filled in."""
    for step in marked:
        page.require(step in STEPS, f"There is no step {step!r}. They are {', '.join(STEPS)}.")
    # Through pyplot, `init` and `build` would open a window on a desktop.
    figure = Figure(figsize=(6.2, 2.9), layout="constrained")
    axes = figure.subplots()
    boxes = {}
    for step, (x, y, task) in STEPS.items():
        fill, ink = (page.BLUE, "white") if step in marked else ("#f1f5f8", page.INK)
        corner = (x - _WIDTH / 2, y - _HEIGHT / 2)
        boxes[step] = FancyBboxPatch(
            corner, _WIDTH, _HEIGHT, boxstyle="round,pad=0.01", facecolor=fill, edgecolor=page.BLUE
        )
        axes.add_patch(boxes[step])
        axes.text(x, y - 0.19, step, ha="center", va="center", weight="bold", size=11, color=ink)
        axes.text(x, y + 0.12, task, ha="center", va="center", size=9.5, color=ink)
    for start, end in _ARROWS:
        arrow = FancyArrowPatch(
            STEPS[start][:2],
            STEPS[end][:2],
            patchA=boxes[start],
            patchB=boxes[end],
            arrowstyle="-|>",
            mutation_scale=12,
            color=page.INK,
        )
        axes.add_patch(arrow)
    axes.set(xlim=(-0.43, 3.43), ylim=(2.4, -0.4))
    axes.set_axis_off()
    return figure


def show_process(*marked: str, caption: str) -> None:
    """Open a part of the book with the diagram, and mark the steps that the part teaches."""
    alt = f"{DESCRIPTION} Marked: {', '.join(marked)}."
    page.figure(draw_process(*marked), caption, alt=alt)
