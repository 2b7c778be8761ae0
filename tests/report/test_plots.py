import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from noisyeq_cli import Result
from noisyeq_cli.report.axis import LossAxis, losses
from noisyeq_cli.report.plot import draw_batch
from noisyeq_cli.report.results import BatchReport, Row

LOSS = st.one_of(st.floats(0, 1), st.floats(-12, 0).map(lambda exponent: 10**exponent))


def row(least, most, eps):
    return Row.of(Result(fidelity_lower=1 - most, fidelity_upper=1 - least, eps=eps, ideal="a", noisy="a"))


@given(st.lists(st.tuples(LOSS, LOSS, LOSS), max_size=5))
def test_the_axis_holds_every_value_in_order(drawn):
    rows = [row(min(a, b), max(a, b), eps) for a, b, eps in drawn]
    axis = LossAxis.fitted(rows)
    positions = [
        axis.position(value) for value in sorted(v for r in rows for v in (*losses(r.result), r.result.eps))
    ]
    assert positions == sorted(positions)
    assert all(0 <= position <= 1 + 1e-12 for position in positions)
    assert 2 <= len(axis.ticks()) <= 7
    for position, label in axis.ticks():
        assert position == pytest.approx(axis.position(float(label)), abs=1e-3)


@pytest.mark.parametrize(("least", "most", "eps"), [(0.4, 0.6, 0.5), (2e-7, 3e-6, 1e-6), (1e-5, 0.1, 0.01)])
def test_the_data_fill_the_plot_and_the_legend_is_outside(least, most, eps):
    figure = Figure(layout="constrained")
    draw_batch(figure, BatchReport([row(least, least, eps), row(most, most, eps)]))
    figure.draw_without_rendering()
    (axes,), (legend,) = figure.axes, figure.legends
    points = [x for line in axes.lines for x in line.get_xdata()]
    left, right = axes.get_xlim()
    assert 0.8 < (max(points) - min(points)) / (right - left) < 1
    assert not legend.get_window_extent().overlaps(axes.get_window_extent())
