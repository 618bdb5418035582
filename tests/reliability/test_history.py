import numpy as np
import pandas as pd
import pytest

from maintplan.reliability.errors import InputError
from maintplan.reliability.history import History
from support.histories import history_of


def test_times_alone_are_failures_of_one_component_of_one_unit():
    history = History(pd.DataFrame({"time": [3, 1, 2]}))
    assert (history.units, history.components, history.failures) == (("unit",), ("system",), 3)


def test_the_callers_table_is_left_as_it_was():
    table = pd.DataFrame({"unit": [7, 8], "time": [1, 2]})
    before = table.copy()
    assert History(table).units == ("7", "8")
    pd.testing.assert_frame_equal(table, before)


def test_summary_and_notebook_view():
    table = pd.DataFrame(
        {
            "component": ["<b>", "<b>", "door", "door", None],
            "time": [1, 2, 3, 4, 5],
            "event": ["failure", "replacement", "failure", "failure", "end"],
        }
    )
    history = History(table, "km")
    assert history.summary().to_numpy().tolist() == [[1, 0, 1], [2, 0, 0]]
    assert str(history) == "History of 3 failures: 2 components on 1 unit, ages in km"
    assert "&lt;b&gt;" in history._repr_html_()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"age": [1]}, "`time` column"),
        ({"time": []}, "no events"),
        ({"time": [1, -2]}, "Row 1 .* 0 or more, not '-2'"),
        ({"time": [np.nan]}, "Row 0"),
        ({"time": ["soon"]}, "not 'soon'"),
        ({"time": pd.to_datetime(["2024-01-01"])}, "read_history"),
        ({"time": [1], "event": ["repair"]}, "unknown event.*not 'repair'"),
        ({"time": [1, 2], "component": ["door", ""]}, "Row 1 .* no component"),
        ({"time": [1, 2], "unit": ["A", None]}, "Row 1 .* no unit"),
        ({"time": [1], "cost": ["dear"]}, "cost, not 'dear'"),
        ({"time": [1, 2], "event": ["end", "end"]}, "more than one end"),
        ({"time": [5, 2], "event": ["start", "end"]}, "ends at 2, before its start at 5"),
    ],
)
def test_bad_events_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        History(pd.DataFrame(columns))


def test_the_same_end_may_be_stated_twice():
    assert history_of(A={"failure": 1, "end": [5, 5]}).failures == 1
